#include "forecasts/peak_risk.hpp"

#include <algorithm>
#include <cmath>

namespace windkeel {
namespace {

constexpr int kLevels = PeakForecast::kLevels;
constexpr int kThresholds = PeakForecast::kThresholds;
constexpr int kDays = 56;
constexpr double kDailyDecay = 0.97;  // of a day's weight, for each day since
/// The battery also works for the price of energy, so only this share of it is counted on for later days.
constexpr double kReliableShare = 0.8;
/// For the same reason, it is taken to recharge at only this share of what the threshold allows.
constexpr double kRechargeShare = 0.25;
/// A past step counts half if its import differs from the present one by this share of the greatest.
constexpr double kBandwidth = 0.12;
constexpr double kNearHours = 2;  // either side of the present time of day

bool is_weekend(std::int64_t day) { return weekday_of(day) >= 5; }

/// The stored energy that is needed before a step, if `after` is needed after it. It is infinite if the
/// battery lacks the power.
double need_before(const Site& site, double import, double threshold, double after) {
  const Battery& battery = site.battery;
  if (!is_number(import)) return after;
  if (import - threshold > battery.max_discharge) return kInfinity;
  const double supply = site.charges_from_grid ? std::min(threshold, site.import_limit) - import : -import;
  const double draw =
      import > threshold ? threshold - import : kRechargeShare * clamp(supply, 0.0, battery.max_charge);
  return positive_part(after - move_of(battery, draw));
}

}  // namespace

double PeakForecast::final_peak(double peak, double fullness) const {
  if (peak >= spacing * kThresholds) return peak;
  const double x = peak / spacing;
  const double y = clamp(fullness, 0.0, 1.0) * kLevels;
  const int k = std::min(static_cast<int>(x), kThresholds - 1);
  const int level = std::min(static_cast<int>(y), kLevels - 1);
  const auto at = [&](int row) { return std::lerp(excess[row][level], excess[row][level + 1], y - level); };
  return peak + std::lerp(at(k), at(k + 1), x - k);
}

PeakRisk::PeakRisk(const Site& site, const DayTable& imports, std::int64_t day, int slots_a_day, int interval)
    : day_(day), slots_(slots_a_day), needs_(std::size_t{kDays} * slots_a_day) {
  for (std::int64_t first = (day - kDays) * slots_; first < day * slots_; first += interval) {
    double mean = 0;
    for (int i = 0; i < interval; ++i) mean += imports.at(0, first + i) / interval;
    imports_.insert(imports_.end(), interval, mean);
    if (is_number(mean)) spacing_ = std::max(spacing_, mean / kThresholds);
  }
  const double capacity = site.battery.store.capacity;
  for (int k = 0; k < kThresholds; ++k) {
    double need = 0;
    int infeasible_steps = 0;  // the steps before a failure in which no charge can help
    double days = 0;
    for (int d = kDays - 1; d >= 0; --d) {
      bool failed = false;
      bool seen = false;
      for (int t = (d + 1) * slots_ - 1; t >= d * slots_; --t) {
        needs_[t][k] = static_cast<std::uint8_t>(infeasible_steps > 0 ? kLevels + 1
                                                                      : std::ceil(need / capacity * kLevels));
        const double after = need;
        need = need_before(site, imports_[t], (k + 0.5) * spacing_, after);
        seen |= is_number(imports_[t]);
        failed |= need > after && need > kReliableShare * capacity;
        infeasible_steps = need > capacity ? slots_ : need > 0 ? std::max(infeasible_steps - 1, 0) : 0;
        need = std::min(need, capacity);
      }
      const double weight = seen ? std::pow(kDailyDecay, kDays - d) : 0;
      days += weight;
      failures_[k] += failed ? weight : 0;
    }
    failures_[k] = days > 0 ? failures_[k] / days : 0;
  }
}

PeakForecast PeakRisk::forecast(std::int64_t slot, double import, double days_left) const {
  PeakForecast made{spacing_};
  if (spacing_ <= 0) return made;
  // For each threshold, the weight of the past steps that needed each level.
  std::array<std::array<double, kLevels + 2>, kThresholds> needed{};
  double total = 0;
  const bool weekend = is_weekend(step_number(slot, slots_));
  const int near = std::max(1, static_cast<int>(kNearHours * slots_ / 24));
  double decay = 1;
  for (int d = kDays - 1; d >= 0; --d, decay *= kDailyDecay) {
    for (const int offset : {-near, 0, near}) {
      const int t = d * slots_ + phase_of(slot, slots_) + offset;
      if (t < 0 || t >= std::ssize(imports_) || !is_number(imports_[t])) continue;
      const double distance = (imports_[t] - import) / (kBandwidth * kThresholds * spacing_);
      const double weight = decay * (offset == 0 ? 1 : 0.5) *
                            (is_weekend(day_ - kDays + d) == weekend ? 1 : 0.3) / (1 + distance * distance);
      total += weight;
      for (int k = 0; k < kThresholds; ++k) needed[k][needs_[t][k]] += weight;
    }
  }
  // The expected excess is the integral over the thresholds of the chance that each is passed.
  for (int k = kThresholds - 1; total > 0 && k >= 0; --k) {
    const double later = std::pow(1 - failures_[k], positive_part(days_left - 1));
    double held = 0;
    for (int level = 0; level <= kLevels; ++level) {
      held += needed[k][level] / total;
      made.excess[k][level] = made.excess[k + 1][level] + spacing_ * (1 - held * later);
    }
  }
  return made;
}

}  // namespace windkeel
