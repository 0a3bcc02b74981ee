// The only syntax that is not C++ lives here, so that the tests can also compile every .cu file for the CUDA
// runner. For the same reason kernels use no CUB, cooperative groups or inline PTX.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "cuda/status.hpp"

namespace windkeel::cuda {

inline constexpr int kWarp = 32;
inline constexpr unsigned kAllLanes = 0xffffffffU;

/// The size of a launch. Counts are 64-bit, so that one too large is refused and never wraps round.
struct LaunchSize {
  std::size_t blocks = 1;        // gridDim.x, below 2^31
  int threads = kWarp;           // blockDim.x
  std::size_t shared_bytes = 0;  // for shared_memory()
  std::size_t rows = 1;          // gridDim.y, at most kMaxRows
};

inline constexpr std::size_t kMaxRows = 65535;

/// How many groups of `size` cover `count` items.
__host__ __device__ constexpr std::size_t groups_of(std::size_t size, std::size_t count) {
  return (count + size - 1) / size;
}

/// The thread's number along x in the whole grid.
__device__ inline std::size_t thread_number() { return std::size_t{blockIdx.x} * blockDim.x + threadIdx.x; }

/// The block's dynamic shared memory, aligned to 16 bytes.
template <class T>
__device__ T* shared_memory() {
#ifdef __CUDACC__
  extern __shared__ __align__(16) unsigned char bytes[];
  return reinterpret_cast<T*>(bytes);
#else
  return static_cast<T*>(runner::dynamic_shared_memory());
#endif
}

/// Copies `count` numbers into the block's dynamic shared memory and returns the copy, if they are no more
/// than `room`; otherwise returns the original, which the cache then serves. The whole block must call it.
template <class T>
__device__ const T* share_if_room(const T* numbers, std::size_t count, std::size_t room) {
  if (count > room) return numbers;
  T* const copy = shared_memory<T>();
  for (unsigned i = threadIdx.x; i < count; i += blockDim.x) copy[i] = numbers[i];
  __syncthreads();
  return copy;
}

/// Queues a kernel on the default stream; an empty grid does nothing. `doing` names the work in errors.
template <class... Parameters>
void launch(const char* doing, void (*kernel)(Parameters...), LaunchSize grid,
            const std::type_identity_t<Parameters>&... arguments) {
  if (grid.blocks == 0 || grid.rows == 0) return;
  if (grid.blocks > INT32_MAX || grid.rows > kMaxRows || grid.shared_bytes > INT32_MAX) {
    fail(doing, "the work is too large for one launch");
  }
  // A kernel must ask for more than 48 KB, static and dynamic together. This leaves 16 KB for the static
  // part.
  if (grid.shared_bytes > 32UL << 10) {
    check(cudaFuncSetAttribute(reinterpret_cast<const void*>(kernel),
                               cudaFuncAttributeMaxDynamicSharedMemorySize,
                               static_cast<int>(grid.shared_bytes)),
          doing);
  }
  const dim3 blocks(static_cast<unsigned>(grid.blocks), static_cast<unsigned>(grid.rows));
#ifdef __CUDACC__
  kernel<<<blocks, grid.threads, grid.shared_bytes>>>(arguments...);
#else
  runner::launch(doing, kernel, blocks, dim3(grid.threads), grid.shared_bytes, arguments...);
#endif
  check(cudaGetLastError(), doing);
}

/// Runs Thrust algorithms, which report failure by exceptions of their own.
template <class Algorithms>
auto with_thrust(const char* doing, Algorithms algorithms) {
#ifndef __CUDACC__
  const runner::DeviceAccess access;
  check(cudaDeviceSynchronize(), doing);
#endif
  try {
    return algorithms();
  } catch (const std::exception& error) {
    cudaGetLastError();
    fail(doing, error.what());
  }
}

}  // namespace windkeel::cuda
