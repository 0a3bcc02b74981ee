// The CUDA runner executes the unchanged .cu files on the CPU. This header is what tests use to steer it.
#pragma once

#include <vector_types.h>

#include <cstddef>
#include <cstdint>
#include <string>

namespace windkeel::runner {

/// The machine that the runner pretends to be. Each field starts from the environment variable beside it.
struct Machine {
  int devices = 1;                    // RUNNER_DEVICES
  int capability = 75;                // RUNNER_CAPABILITY; 75 is sm_75, whose limits the runner enforces
  int driver_status = 0;              // RUNNER_DRIVER_STATUS, the cudaError_t of cudaGetDeviceCount
  std::size_t memory = 1024UL << 20;  // RUNNER_MEMORY, in bytes
  bool backwards = false;             // RUNNER_BACKWARDS: run blocks, warps and lanes from last to first

  /// Most kernels are counted but not run, so memory starts as zeros and matrix products are left out. The
  /// PTX interpreter sets this.
  bool only_counts = false;

  // Countdowns: 1 fails the next such call, 2 the one after it, and 0 none.
  int failing_allocation = 0;  // RUNNER_FAILING_ALLOCATION
  int failing_launch = 0;      // RUNNER_FAILING_LAUNCH: the launch is refused
  int failing_kernel = 0;      // RUNNER_FAILING_KERNEL: the kernel dies, which only a later call reports
  int failing_cublas = 0;      // RUNNER_FAILING_CUBLAS
  int wrong_download = 0;      // RUNNER_WRONG_DOWNLOAD: from that copy on, results reach the host damaged
};

/// What has been asked of the device since the last reset.
struct Usage {
  int allocations = 0;
  int launches = 0;
  int downloads = 0;
  int cublas_calls = 0;
  std::size_t bytes_held = 0;
  std::size_t bytes_uploaded = 0;
  std::size_t bytes_downloaded = 0;
  std::uint64_t cublas_multiply_adds = 0;
};

/// The most shared memory that a block may ask for.
inline constexpr std::size_t kMaxShared = 64UL << 10;

Machine& machine();
Usage& usage();

/// Restores the machine, clears its errors and zeroes the counts. Memory that is held stays held.
void reset();

/// Ends the process over something that is undefined on a GPU. No handler can take it for an ordinary error.
[[noreturn]] void fault(const std::string& what);

/// Says whether a launch goes ahead. If not, the runtime has an error to report.
bool accept_launch(const void* kernel, dim3 grid, dim3 block, std::size_t shared_bytes);

/// Which of `count` blocks, warps or lanes is the i-th to run.
template <class Count>
Count in_order(Count i, Count count) {
  return machine().backwards ? count - 1 - i : i;
}

/// The index of the thread or block with this number.
inline uint3 unflatten(std::size_t number, dim3 extent) {
  return {static_cast<unsigned>(number % extent.x), static_cast<unsigned>(number / extent.x % extent.y),
          static_cast<unsigned>(number / extent.x / extent.y)};
}

/// Counts one call, and says whether it is the one to fail.
inline bool due(int& countdown) {
  if (countdown <= 0) return false;
  return --countdown == 0;
}

}  // namespace windkeel::runner
