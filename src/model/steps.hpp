// A site's frame in the form that the kernels read.
#pragma once

#include <array>

#include "core/arrays.hpp"
#include "data/frame.hpp"
#include "step/site_columns.hpp"

namespace windkeel {

/// The columns of a Step on a regular local clock. A gap is NaN.
struct Steps {
  std::int64_t start = 0;  ///< local time, in seconds since 1970
  std::int64_t step = kHour;
  std::vector<double> net;
  std::vector<double> committed;  ///< may run on past the last step
  std::vector<double> shortage;
  std::vector<double> surplus;
  /// In the order of `set_limits`. They are empty until a step has a limit of its own.
  std::array<std::vector<double>, kStepLimits> limits = {};

  std::size_t size() const { return net.size(); }
  bool has_limits() const { return !limits[0].empty(); }
  std::int64_t time(std::size_t t) const { return start + step * static_cast<std::int64_t>(t); }

  Step<double> operator[](std::size_t t) const {
    Step<double> one{net[t], committed[t], shortage[t], surplus[t]};
    if (has_limits()) set_limits(one, [&](int which) { return limits[which][t]; });
    return one;
  }
};

inline constexpr Step<double> kGap{kMissing, kMissing, kMissing, kMissing};

void append(Steps& steps, const Step<double>& step);

/// Rows [first, last).
Steps slice(const Steps& steps, std::size_t first, std::size_t last);

std::size_t count_complete(const Steps& steps, std::size_t first, std::size_t last);

/// Adds the columns to a model's arrays, with a prefix on their names. The net generation is called actual.
void save_steps(Arrays& arrays, const std::string& prefix, const Steps& steps, bool with_prices = true);

/// Reads what `save_steps` wrote, which has no clock. Prices that were left out are gaps.
Steps saved_steps(const Arrays& arrays, const std::string& prefix, bool with_prices = true);

/// The stage cost of every complete step.
std::vector<Stage> samples_of(const Site& site, const Steps& steps);

/// Where a frame keeps each of a site's series. It also accepts the names that the commitment and consumer
/// problems use: actual or pv, price or price_shortage, and price_surplus.
SiteColumns site_columns(const Frame& frame);

/// One row of a frame as a site's step.
inline Step<double> step_at(const Frame& frame, const SiteColumns& columns, std::size_t row) {
  return columns.step([&](int column) { return frame.columns[column].values[row]; });
}

/// The steps of a frame, put on its local clock.
Steps steps_of(const Frame& frame, const SiteColumns& columns);

/// The inverse of `steps_of`, for steps that a model has drawn. They give only the net of generation and
/// demand, so the one of those that is the smaller in a step is 0. Columns that a Step does not have are all
/// gaps.
Frame frame_of(const Steps& steps, const Frame& layout);

/// The commitment that repeats the generation of `lead` steps earlier, for `lead` steps past the end too.
std::vector<double> persistence(std::span<const double> generation, std::size_t lead);

}  // namespace windkeel
