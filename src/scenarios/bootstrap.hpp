// A block bootstrap of row numbers. Whatever columns a frame has, its paths keep them together.
#pragma once

#include <vector>

#include "step/paths.hpp"

namespace windkeel {

struct Bootstrap {
  int day = 1;
  int block = 1;
  std::vector<std::uint8_t> complete;  ///< for each row, and padded with gaps to whole days
  std::vector<std::int32_t> donors;
  std::vector<std::int32_t> donor_start;
};

/// Blocks of `block_days` whole days, which keep the time of day; every path starts at that of the first row.
/// With `block_days` = 0, rows are drawn independently. Refuses less than a day of rows.
Bootstrap make_bootstrap(std::vector<std::uint8_t> complete, std::int64_t step, int block_days);

/// Paths that have row numbers, and no columns yet. They refer to `bootstrap`, which must outlive them.
Paths paths_of(const Bootstrap& bootstrap);

}  // namespace windkeel
