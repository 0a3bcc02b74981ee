// What nvcc gives device code, for a C++ compiler. The build includes this ahead of every .cu file.
#pragma once

#define __host__
#define __device__
#define __global__
#define __shared__ static  // blocks run one at a time

#include <cuda_runtime_api.h>

#undef __launch_bounds__
#define __launch_bounds__(...)

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <functional>

#include "cuda_runner/memory.hpp"
#include "cuda_runner/runner.hpp"

extern uint3 threadIdx;
extern uint3 blockIdx;
extern dim3 blockDim;
extern dim3 gridDim;

namespace windkeel::runner {

/// A place in the source. Threads that wait for one another must wait at the same one.
struct CallSite {
  const char* file;
  int line;
  static CallSite here(const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
    return {file, line};
  }
};

/// Waits for the whole block, and returns the number of threads that voted true.
int block_barrier(bool vote, CallSite site);
void warp_barrier(unsigned mask, CallSite site);
/// Waits for the whole warp, and returns what each lane gave. Like a shuffle, it does not order memory.
const std::uint64_t* warp_exchange(unsigned mask, std::uint64_t bits, CallSite site);
int lane();
void* dynamic_shared_memory();

/// Runs `thread` once for each thread of the grid. It does not check the launch.
void run_grid(dim3 grid, dim3 block, std::size_t shared_bytes, const std::function<void()>& thread);

/// kernel<<<grid, block, shared_bytes>>>(arguments...)
template <class... Parameters>
void launch([[maybe_unused]] const char* name, void (*kernel)(Parameters...), dim3 grid, dim3 block,
            std::size_t shared_bytes, const std::type_identity_t<Parameters>&... arguments) {
  static_assert((sizeof(Parameters) + ... + 0) <= 4096, "a kernel's parameters must fit 4 KB");
  const DeviceAccess access;
  if (!accept_launch(reinterpret_cast<const void*>(kernel), grid, block, shared_bytes)) return;
  (require_device_pointers(arguments, name), ...);
  run_grid(grid, block, shared_bytes, [&] { kernel(arguments...); });
}

/// The value of lane `source`, or the caller's own if that is outside the caller's group of `width` lanes.
template <class T>
T shuffle(unsigned mask, T value, int source, int width, CallSite site) {
  static_assert(std::is_arithmetic_v<T> && (sizeof(T) == 4 || sizeof(T) == 8));
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  const std::uint64_t* given = warp_exchange(mask, std::bit_cast<Bits>(value), site);
  if (source < 0 || source / width != lane() / width) return value;
  return std::bit_cast<T>(static_cast<Bits>(given[source]));
}

/// Replaces *address by change(*address) in one step, and returns the old value.
template <class T, class Change>
T atomic_update(T* address, Change change) {
  const std::atomic_ref<T> target(*address);
  T old = target.load(std::memory_order_relaxed);
  while (!target.compare_exchange_weak(old, change(old), std::memory_order_relaxed)) {
  }
  return old;
}

}  // namespace windkeel::runner

#define WINDKEEL_SITE windkeel::runner::CallSite site = windkeel::runner::CallSite::here()

inline void __syncthreads(WINDKEEL_SITE) { windkeel::runner::block_barrier(false, site); }
inline int __syncthreads_count(int vote, WINDKEEL_SITE) {
  return windkeel::runner::block_barrier(vote != 0, site);
}
inline int __syncthreads_or(int vote, WINDKEEL_SITE) { return __syncthreads_count(vote, site) != 0; }
inline void __syncwarp(unsigned mask = ~0U, WINDKEEL_SITE) { windkeel::runner::warp_barrier(mask, site); }

template <class T>
T __shfl_sync(unsigned mask, T value, int source, int width = 32, WINDKEEL_SITE) {
  const int first = windkeel::runner::lane() / width * width;
  return windkeel::runner::shuffle(mask, value, first + (source & (width - 1)), width, site);
}
template <class T>
T __shfl_down_sync(unsigned mask, T value, unsigned delta, int width = 32, WINDKEEL_SITE) {
  return windkeel::runner::shuffle(mask, value, windkeel::runner::lane() + int(delta), width, site);
}
template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned delta, int width = 32, WINDKEEL_SITE) {
  return windkeel::runner::shuffle(mask, value, windkeel::runner::lane() - int(delta), width, site);
}
template <class T>
T __shfl_xor_sync(unsigned mask, T value, int lane_mask, WINDKEEL_SITE) {
  return windkeel::runner::shuffle(mask, value, windkeel::runner::lane() ^ lane_mask, 32, site);
}
inline unsigned __ballot_sync(unsigned mask, int vote, WINDKEEL_SITE) {
  const std::uint64_t* votes = windkeel::runner::warp_exchange(mask, vote != 0, site);
  unsigned ballot = 0;
  for (int lane = 0; lane < 32; ++lane) ballot |= static_cast<unsigned>(votes[lane]) << lane;
  return ballot;
}
inline int __any_sync(unsigned mask, int vote, WINDKEEL_SITE) { return __ballot_sync(mask, vote, site) != 0; }
inline int __all_sync(unsigned mask, int vote, WINDKEEL_SITE) {
  return __ballot_sync(mask, vote, site) == ~0U;
}

#undef WINDKEEL_SITE

// Atomics on integers only: a sum of doubles in the order of arrival would not repeat.
template <std::integral T>
T atomicAdd(T* address, std::type_identity_t<T> value) {
  return windkeel::runner::atomic_update(address, [=](T old) { return old + value; });
}
template <std::integral T>
T atomicMin(T* address, std::type_identity_t<T> value) {
  return windkeel::runner::atomic_update(address, [=](T old) { return std::min(old, value); });
}
template <std::integral T>
T atomicMax(T* address, std::type_identity_t<T> value) {
  return windkeel::runner::atomic_update(address, [=](T old) { return std::max(old, value); });
}
template <std::integral T>
T atomicOr(T* address, std::type_identity_t<T> value) {
  return windkeel::runner::atomic_update(address, [=](T old) { return old | value; });
}

template <class T>
T __ldg(const T* address) {
  return *address;
}
inline int __popc(unsigned bits) { return std::popcount(bits); }
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __clz(int bits) { return std::countl_zero(static_cast<unsigned>(bits)); }
