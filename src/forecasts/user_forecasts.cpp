#include "forecasts/user_forecasts.hpp"

#include <Eigen/QR>

namespace windkeel {
namespace {

constexpr std::array kArrayNames{"guide_mismatch", "guide_shortage", "guide_surplus"};

}  // namespace

void UserForecasts::find_inputs(const Frame& layout, const SiteColumns& columns) {
  for (int c = 0; c < std::ssize(layout.columns); ++c) {
    const Column& column = layout.columns[c];
    if (!column.forecast_of.empty()) inputs_[column.quantity == Quantity::price ? 1 : 0].push_back(c);
  }
  inputs_[2] = inputs_[1];
  if (!inputs_[0].empty() && columns.committed != kNoColumn) inputs_[0].push_back(columns.committed);
}

UserForecasts::UserForecasts(const Frame& training, const SiteColumns& columns) {
  find_inputs(training, columns);
  for (std::size_t part = 0; part < inputs_.size(); ++part) {
    const Eigen::Index count = std::ssize(inputs_[part]);
    if (count == 0) continue;
    Eigen::MatrixXd rows(training.rows, count + 2);
    Eigen::Index known = 0;
    for (std::size_t t = 0; t < training.rows; ++t) {
      const auto value = [&](int column) { return training.columns[column].values[t]; };
      const Step<double> step = columns.step(value);
      for (Eigen::Index i = 0; i < count; ++i) rows(known, i) = value(inputs_[part][i]);
      rows(known, count) = 1;
      rows(known, count + 1) = guide_of(step)[part];
      known += rows.row(known).hasNaN() ? 0 : 1;
    }
    // With too few rows to check it by, a forecast is not used.
    weights_[part].assign(count + 1, kMissing);
    if (known < 4 * (count + 1)) continue;
    const Eigen::MatrixXd inputs = rows.topLeftCorner(known, count + 1);
    const Eigen::VectorXd target = rows.col(count + 1).head(known);
    const Eigen::VectorXd weights = inputs.colPivHouseholderQr().solve(target);
    weights_[part].assign(weights.begin(), weights.end());
  }
}

UserForecasts::UserForecasts(const Frame& layout, const SiteColumns& columns, const Arrays& arrays) {
  find_inputs(layout, columns);
  for (std::size_t part = 0; part < inputs_.size(); ++part) {
    if (!inputs_[part].empty())
      weights_[part] = saved(arrays, kArrayNames[part], std::ssize(inputs_[part]) + 1);
  }
}

void UserForecasts::save(Arrays& arrays) const {
  for (std::size_t part = 0; part < inputs_.size(); ++part) {
    if (!inputs_[part].empty()) arrays[kArrayNames[part]] = weights_[part];
  }
}

template <class Value>
Guide UserForecasts::guide_from(const Value& value) const {
  Guide guide{};
  for (std::size_t part = 0; part < inputs_.size(); ++part) {
    guide[part] = inputs_[part].empty() ? kMissing : weights_[part].back();
    for (std::size_t i = 0; i < inputs_[part].size(); ++i)
      guide[part] += weights_[part][i] * value(inputs_[part][i]);
  }
  return guide;
}

Guide UserForecasts::at(const Frame& frame, std::size_t row) const {
  return guide_from([&](int column) { return frame.columns[column].values[row]; });
}

std::vector<Guide> UserForecasts::ahead(const Observation& now, std::size_t count) const {
  std::vector<Guide> guides(count + 1);
  guides[0] = guide_from([&](int column) { return now.series[column].arrived; });
  for (std::size_t h = 0; h < count; ++h) {
    guides[h + 1] = guide_from([&](int column) {
      const std::span<const double> known = now.series[column].ahead;
      return h < known.size() ? known[h] : kMissing;
    });
  }
  return guides;
}

}  // namespace windkeel
