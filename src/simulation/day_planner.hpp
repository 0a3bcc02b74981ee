// What a site does at a gate: from forecasts of tomorrow to its position, schedule and reserve.
#pragma once

#include "forecasts/day_ahead.hpp"
#include "forecasts/offer_quantiles.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

namespace trading {
struct DayStep;  // step/day_plan.hpp
}

/// All that one path remembers for its gates.
class DayPlanner {
 public:
  explicit DayPlanner(const Setup& setup);

  void observe(const Observation& now) { forecasts_.observe(now); }

  /// Adds the steps of the local day that runs from the time `first` on, as they were expected at its gate.
  /// With `learns`, it first improves its forecasts.
  void expect(std::vector<trading::DayStep>& steps, const Setup& setup, const Clock& clock,
              const Observation& now, std::int64_t first, bool learns);

  /// Carries on as if all that it has seen had happened this many days later.
  void postpone(std::int64_t days);

  void save(Arrays& arrays) const;
  void load(const Arrays& arrays);

  /// What a MW that is left free in both directions earns in an hour in real time, beyond its schedule.
  /// Reserve must pay more.
  double real_time_worth = 0;

 private:
  /// Generation less demand for each slot of a day: what is to be offered, and how low and high it may well
  /// be.
  std::vector<std::array<double, 3>> net_offers(const Setup& setup, std::int64_t day,
                                                std::span<const double> demand, bool learns);

  MarketColumns prices_;
  DayAheadForecasts forecasts_;
  DayTable expected_net_;
  std::vector<ErrorQuantiles> errors_;  ///< of the forecasts in `expected_net_`
};

/// The bookings of the rest of a local day from the time `first` on, for each of some paths in turn. `stored`
/// has the charge that each expects then.
std::vector<Booking> plan_days(const Setup& setup, const Clock& clock, std::int64_t first,
                               std::span<const trading::DayStep> steps, std::span<const double> stored);

/// The charge that is left if the battery follows the bookings. `stored` is after the self-discharge of the
/// first.
double stored_after(const Battery& battery, double stored, std::span<const Booking> bookings);

}  // namespace windkeel
