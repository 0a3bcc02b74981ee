// From the options to a consumer: its readings, its battery, and a model stated in a study or fitted to them.
#pragma once

#include "jobs/plant.hpp"
#include "papers/kwon/policies.hpp"

namespace windkeel::consumer {

/// The first Monday of the clock, where every cycle has phase 0.
inline constexpr std::int64_t kMonday = 4 * kDay;

/// The steps of a data file. There are none if the study states its model.
struct Meter {
  std::int64_t start = kMonday;  ///< seconds since 1970
  std::int64_t step = kHour;
  bool utc = false;
  std::vector<Reading> rows;
  std::size_t train_rows = 0;
  bool has_solar = true;
  std::vector<std::string> notes;
  /// For each row and then the end, how far the consumer's own clock is ahead of `time`. Habits and tariffs
  /// keep to that clock.
  std::vector<int> offsets = {0};

  std::int64_t time(std::size_t row) const { return start + step * static_cast<std::int64_t>(row); }
  std::int64_t local_time(std::size_t row) const { return time(row) + offsets[row]; }
  /// The rows with no gap, from `first` to before `last`.
  std::size_t complete(std::size_t first, std::size_t last) const;
};

/// Refuses the options that the consumer has no use for.
Meter load_meter(const Options& options, const Monitor& monitor);

/// The rows at their local times: an hour that the clock skips is a gap, and one that it repeats is there
/// once.
Meter on_local_clock(const Meter& meter);

/// The parametric model, or one fitted to the training rows, which adds a note. Without `weekdays`, its paths
/// do not keep the days of the week.
Model model_for(const Options& options, Meter& meter, bool weekdays);

/// For policies that use none.
Model blank_model();

int phase_at(int period, std::int64_t time, std::int64_t step);

Installation installation_for(const Options& options, std::int64_t step);

RuleSettings rule_settings(const Options& options, std::int64_t step, const Machine& machine);

/// Nothing for perfect foresight. Refuses an unknown name.
std::optional<Kind> kind_named(const std::string& name);

}  // namespace windkeel::consumer
