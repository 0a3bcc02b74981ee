// The team of step/team.hpp and the group of step/path_group.hpp on a GPU.
#pragma once

#include "cuda/launch.hpp"
#include "step/path_group.hpp"
#include "step/team.hpp"

namespace windkeel::cuda {

/// A block of one warp.
struct Warp {
  using Lanes = float;
  static_assert(teams::kWide == kWarp);

  __device__ static float load(const float* from) { return from[threadIdx.x]; }
  __device__ static void store(float* to, float lane) { to[threadIdx.x] = lane; }
  template <class Job>
  __device__ static void each(int count, Job&& job) {
    for (int i = static_cast<int>(threadIdx.x); i < count; i += kWarp) job(i);
    __syncthreads();
  }
  __device__ static void sync() { __syncthreads(); }
};

/// A block of one warp, with a path for each thread.
struct WarpOfPaths : OnePath<Warp> {
  using Cell = Interleaved<kWarp>;
  static constexpr int kPaths = kWarp;

  __device__ static int first_path() { return static_cast<int>(threadIdx.x); }
  __device__ static void store(double* to, double x) { to[threadIdx.x] = x; }
  __device__ static int places() { return static_cast<int>(threadIdx.x); }
};

}  // namespace windkeel::cuda
