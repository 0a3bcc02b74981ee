// Running a program on a grid of blocks, and what that counts.
#pragma once

#include <vector_types.h>

#include "ptx/program.hpp"

namespace windkeel::ptx {

/// All but `warp_instructions` are summed over threads.
struct Work {
  std::uint64_t instructions = 0;
  std::uint64_t single_precision = 0;  ///< arithmetic, comparisons and conversions among the instructions
  std::uint64_t double_precision = 0;
  std::uint64_t warp_instructions = 0;  ///< a warp issues each side of a divergent branch in turn
  std::uint64_t bytes_read = 0;         ///< from global memory, as if there were no cache
  std::uint64_t bytes_written = 0;
  std::uint64_t shared_bytes = 0;  ///< read or written
  std::uint64_t local_bytes = 0;
};

struct Launch {
  dim3 grid;
  dim3 block;
  std::size_t shared_bytes = 0;            ///< dynamic
  const void* const* arguments = nullptr;  ///< the address of each
};

/// Runs one block at a time, and adds to `work`. Throws Fault. The caller holds a runner::DeviceAccess.
void run_grid(const Program& program, const Launch& launch, Work& work);

}  // namespace windkeel::ptx
