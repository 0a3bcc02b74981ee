// The team of step/team.hpp on a GPU.
#pragma once

#include "cuda/launch.hpp"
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

}  // namespace windkeel::cuda
