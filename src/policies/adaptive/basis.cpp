// The shape of the features of `adaptive`. Its directions are random, and their seed is fixed, because they
// are part of the method and not of a run.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {

bool mismatch_matters(const Site& site, std::span<const Row> rows) {
  const auto has_mismatch = [](const Row& row) { return row.step.net != row.step.committed; };
  const auto has_spread = [](const Row& row) {
    return std::abs(row.step.shortage + row.step.surplus) >
           0.01 * std::abs(row.step.shortage) + 0.01 * std::abs(row.step.surplus);
  };
  return std::ranges::any_of(rows, has_mismatch) &&
         (!is_plain(site) || !site.charges_from_grid || std::ranges::any_of(rows, has_spread));
}

void draw_basis(Basis& basis, bool with_mismatch) {
  std::uint32_t draws = 0;
  const auto draw = [&](double deviation) {
    const double x = uniform(random_words(0, Purpose::adaptive, 0, draws++, 1).word[0]) - 0.5;
    return static_cast<float>(2 * std::numbers::sqrt3 * deviation * x);
  };
  basis = {.with_mismatch = with_mismatch};
  for (int unit = 0; unit < kHidden; ++unit) {
    const bool is_curve = with_mismatch && unit < kCurves;
    const int block = unit / kBlock;
    for (int i = 0; i < (is_curve ? kMismatchSignals : kLinearPrices); ++i) {
      const float weight = draw(is_curve ? 0.9 / std::sqrt(double{kMismatchSignals})
                                         : 1.1 / std::sqrt(double{kLinearPrices} / kHingeStride));
      if (is_curve || i % kHingeStride == block % kHingeStride)
        basis.direction[block][i].of[unit % kBlock] = weight;
    }
    basis.offset[block].of[unit % kBlock] = draw(0.5);
  }
}

void measure_signals(Basis& basis, std::span<const Row> rows) {
  // An odd stride meets every time of day.
  const std::size_t stride = rows.size() / 8000 * 2 + 1;
  const double weight = 1 / std::ceil(static_cast<double>(rows.size()) / static_cast<double>(stride));
  std::array<double, kSignals> means{};
  std::array<double, kLinearPrices> squares{};
  for (std::size_t t = 0; t < rows.size(); t += stride) {
    for (int i = 0; i < kSignals; ++i) means[i] += weight * rows[t].situation.outlook.signals[i];
  }
  for (int i = 0; i < kOne; ++i) basis.centre[i] = static_cast<float>(means[i]);
  for (std::size_t t = 0; t < rows.size(); t += stride) {
    for (int i = 0; i < kLinearPrices; ++i) {
      const double x = compressed(rows[t].situation.outlook.signals[i] - basis.centre[i]);
      squares[i] += weight * x * x;
    }
  }
  for (int i = basis.with_mismatch ? 0 : kMismatchSignals; i < kLinearPrices; ++i)
    basis.unit[i] = static_cast<float>(1 / (std::sqrt(squares[i]) + 0.05));
}

}  // namespace windkeel::adaptive
