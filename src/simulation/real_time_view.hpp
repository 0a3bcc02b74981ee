// What the policy that moves the battery is shown at a site that trades. It knows nothing of markets: the
// position and the schedule are two more columns that are known ahead. If it must bid before each step, it is
// shown that step one step early, when less is known.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// The frame as that policy knows it. `bookings` has one for each row if the site sells day-ahead.
Frame real_time_frame(const Setup& setup, Frame frame, std::span<const Booking> bookings);

class RealTimeView {
 public:
  /// The observation of the step of `now`, or with `early` of the step after it. `bookings` start at that
  /// step. It refers to `now`, and lasts until the next call.
  const Observation& show(const Setup& setup, const Clock& clock, const Observation& now,
                          std::span<const Booking> bookings, bool early);

  /// An observation of the step of `now` in which every series is a gap. It stands in for a step that should
  /// have been shown early, when nothing was known.
  const Observation& show_nothing(const Setup& setup, const Clock& clock, const Observation& now);

  const Observation& shown() const { return shown_; }

 private:
  Observation shown_;
  std::vector<double> positions_;
  std::vector<double> draws_;
};

}  // namespace windkeel
