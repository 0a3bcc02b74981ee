// Finding a column that gives away the future.
#pragma once

#include "data/frame.hpp"

namespace windkeel {

struct Leak {
  std::string series;  ///< the billed column that is given away
  std::int64_t shift;  ///< the steps from a row of the leaking column to the row that it gives away
  double correlation;
};

/// The closest match of `column` with a billed series that is not yet known when the column is, if it is
/// closer than any honest forecast's. It compares changes from step to step, less those of the day before, so
/// that a shared trend or daily shape counts for nothing.
std::optional<Leak> find_leak(const Frame& frame, const Column& column);

}  // namespace windkeel
