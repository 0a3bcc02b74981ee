// The shape of the features of `adaptive`. Its directions are random, and their seed is fixed, because they
// are part of the method and not of a run.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {
namespace {

constexpr int kCurves = 24;  ///< hidden units that are S-shaped functions of the mismatch's signals
constexpr int kSideStates = (kClockSignals - kPriceStates) / 2;
constexpr float kUnbounded = 1e6;

/// The places of the factors among the units.
enum Factor {
  kPriceLevels = kHidden,  ///< buy, sell, and the inverse of the scale
  kPriceSlopes = kPriceLevels + 3,
  kSituations = kPriceSlopes + 2 * kWindows,
};

void make_curve(Basis& basis, int unit) {
  basis.low[unit] = -1.5;
  basis.high[unit] = 1.5;
  basis.bend[unit] = 4.0F / 27;  // which is flat at both ends
}

/// What energy is worth is a chance of running empty or full, times the price then. So the products are of
/// terms of the mismatch with the prices' levels and slopes.
void set_mismatch_products(Basis& basis) {
  for (int side = 0; side < 2; ++side) {
    for (int w = 0; w < kWindows; ++w) {
      float(&from_window)[kUnits] = basis.direction[kLinearPrices + side * kWindows + w];
      const float share = w >= 2 ? 1.0F / (kWindows - 2) : 0;
      from_window[kPriceLevels + side] = share;
      for (int other = 0; other < kWindows; ++other)
        from_window[kPriceSlopes + side * kWindows + other] = (other == w ? 1.0F : 0) - share;
    }
  }
  basis.direction[kInverseScale][kPriceLevels + 2] = 1;
  constexpr std::array kSituationSignals{kMeanMismatch + 0, kMeanMismatch + 2, kNetSignal + 0};
  for (int i = 0; i < std::ssize(kSituationSignals); ++i) {
    basis.direction[kSituationSignals[i]][kSituations + i] = 1;
    make_curve(basis, kSituations + i);
  }
  int k = 0;
  const auto add = [&](int term, int unit) {
    basis.pair[k][0] = static_cast<std::uint8_t>(term);
    basis.pair[k++][1] = static_cast<std::uint8_t>(kSignals + unit);
  };
  for (int i = 0; i < std::ssize(kSituationSignals); ++i) {
    for (int slope = 0; slope < 2 * kWindows; ++slope) {
      if (slope < kWindows || slope % 2 == 1) add(kSignals + kSituations + i, kPriceSlopes + slope);
    }
  }
  for (int term = 0; k < kProducts; ++term) {
    for (int side = 0; side < 2; ++side)
      add(term < kMismatchSignals ? term : kSignals + term - kMismatchSignals, kPriceLevels + side);
  }
}

}  // namespace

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
  basis = {};
  std::ranges::fill(basis.low, -kUnbounded);
  std::ranges::fill(basis.high, kUnbounded);
  std::fill_n(basis.softness, kLinearPrices, 0.5F);
  for (int unit = 0; unit < kHidden; ++unit) {
    const bool curve = with_mismatch && unit < kCurves;
    const int count = curve ? kMismatchSignals : kLinearPrices;
    for (int i = 0; i < count; ++i) basis.direction[i][unit] = draw((curve ? 0.9 : 1.1) / std::sqrt(count));
    basis.direction[kOne][unit] = draw(0.5);
    basis.low[unit] = 0;
    if (curve) make_curve(basis, unit);
  }
  if (with_mismatch) return set_mismatch_products(basis);
  // A price's recent course counts for more at some times of day, and in some weeks, than in others.
  int k = 0;
  const auto add = [&](int first, int second) {
    basis.pair[k][0] = static_cast<std::uint8_t>(first);
    basis.pair[k++][1] = static_cast<std::uint8_t>(second);
  };
  for (int clock = kClockSignals; clock < kPlanSignals; ++clock) {
    for (int i = 0; i < kSideStates; ++i) add(clock, kPriceStates + i);
    for (int w = 0; w < kWindows; ++w) add(clock, kPriceWindows + w);
  }
  for (int i = 0; k < kProducts; ++i) add(kPriceStates + i % 4, kPlanSignals + i / 4 * 7 / 3);
}

void measure_signals(Basis& basis, std::span<const Row> rows, bool with_mismatch) {
  const double weight = 1 / static_cast<double>(rows.size());
  std::array<double, kUsedSignals> means{};
  std::array<double, kUsedSignals> squares{};
  for (const Row& row : rows) {
    for (int i = 0; i < kUsedSignals; ++i) means[i] += weight * row.situation.outlook.signals[i];
  }
  for (int i = 0; i < kOne; ++i) basis.centre[i] = static_cast<float>(means[i]);
  const std::size_t stride = rows.size() / 8000 * 2 + 1;
  double count = 0;
  for (std::size_t t = 0; t < rows.size(); t += stride, ++count) {
    for (int i = 0; i < kLinearPrices; ++i) {
      const double x = compressed(rows[t].situation.outlook.signals[i] - basis.centre[i], basis.softness[i]);
      squares[i] += x * x;
    }
  }
  for (int i = with_mismatch ? 0 : kMismatchSignals; i < kUsedSignals; ++i)
    basis.unit[i] = i < kLinearPrices ? static_cast<float>(1 / (std::sqrt(squares[i] / count) + 0.05)) : 1;
}

}  // namespace windkeel::adaptive
