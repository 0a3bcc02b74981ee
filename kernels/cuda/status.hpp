#pragma once

#include <cuda_runtime_api.h>

#include <stdexcept>
#include <string>
#include <string_view>

namespace windkeel::cuda {

/// Reports that the GPU failed while `doing` something, which is worded to follow "while".
[[noreturn]] inline void fail(std::string_view doing, std::string_view reason) {
  throw std::runtime_error("the GPU failed while " + std::string(doing) + ": " + std::string(reason) +
                           "; `windkeel doctor` checks it, and the cpu back end does without it");
}

/// Every call to the CUDA runtime goes through this.
inline void check(cudaError_t status, std::string_view doing) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // clears the error, which the next launch would otherwise report as its own
  fail(doing, cudaGetErrorString(status));
}

}  // namespace windkeel::cuda
