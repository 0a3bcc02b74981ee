// When the values of a series become known.
#pragma once

#include <optional>

#include "data/clock.hpp"

namespace windkeel {

struct Availability {
  static constexpr std::int64_t kAlways = std::int64_t{1} << 40;

  /// Each value is known this many steps before its own step. A negative number means that it comes late.
  std::int64_t lead = 0;
  /// In place of a lead: all of today is known, and from this many seconds after local midnight all of
  /// tomorrow too.
  std::optional<std::int64_t> published = {};

  /// For a price that is known in its own step, but only after the step's bids have been handed in.
  bool cleared = false;

  std::size_t delay() const { return lead < 0 ? -lead : 0; }
};

/// How many of the steps after the one that starts at `time` are known in that step.
std::size_t steps_known_ahead(const Availability& known, const Clock& clock, std::int64_t time);

/// The least that `steps_known_ahead` is at any time of day.
std::size_t steps_always_known(const Availability& known, std::int64_t step);

/// As `steps_always_known`, but negative for a series that comes late.
std::int64_t sure_lead(const Availability& known, std::int64_t step);

}  // namespace windkeel
