// What a policy may know in one step. It holds no way back to the frame, so no policy can read the future.
#pragma once

#include <memory>

#include "data/frame.hpp"

namespace windkeel {

/// What is known of one column.
struct KnownValues {
  /// The value that has just come in: this step's own, or an earlier one if the series is late. NaN in a gap.
  double arrived = 0;
  double latest = 0;              ///< the last number that came in, and 0 until one has
  std::span<const double> ahead;  ///< of the next steps, as far as they are known; it may hold gaps
  /// What `ahead` refers to if the column is revised.
  std::shared_ptr<std::vector<double>> issued = nullptr;
};

struct Observation {
  std::int64_t time = 0;  ///< the step's start
  std::int64_t local_time = 0;
  std::vector<KnownValues> series;  ///< for each column of the frame
};

/// What is known just before `row`, to be moved on by `reveal`.
Observation observation_before(const Frame& frame, std::size_t row);

/// Moves the observation of the row before on to `row`. It then refers to the frame.
void reveal(Observation& now, const Frame& frame, std::size_t row);

}  // namespace windkeel
