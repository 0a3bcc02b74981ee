#include "cuda/device.hpp"

#include <algorithm>

#include "cuda/blas.hpp"

namespace windkeel::cuda {

const char* backend_name() {
#ifdef WINDKEEL_CUDA_RUNNER
  return "cuda-emulated";  // no result may claim a GPU that it never saw
#else
  return "cuda";
#endif
}

Device::Device(int index) : index_(index) {
  select();
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, index), "describing itself");
  shared_bytes_ = properties.sharedMemPerBlockOptin;
}

Device::~Device() {
  if (cudaSetDevice(index_) != cudaSuccess) return;
  if (blas_ != nullptr) cublasDestroy(blas_);
  free_idle_blocks();
}

void Device::select() const { check(cudaSetDevice(index_), "starting"); }

std::size_t Device::batch_size(std::size_t wanted, std::size_t bytes_each, std::string_view item) const {
  // Not all that is free can be had: allocations are rounded up, and libraries and other programs take some.
  const std::size_t usable = (free_bytes() + idle_bytes()) / 4 * 3;
  if (wanted > 0 && bytes_each > usable) {
    fail("making room for " + std::string(item), "it needs " + std::to_string(bytes_each / 1'000'000 + 1) +
                                                     " MB, and " + std::to_string(usable / 1'000'000) +
                                                     " MB are available");
  }
  return std::min(wanted, usable / std::max<std::size_t>(bytes_each, 1));
}

cublasContext* Device::blas() {
  if (blas_ == nullptr) {
    cublasHandle_t handle = nullptr;
    check(cublasCreate(&handle), "starting cuBLAS");
    blas_ = handle;
  }
  return blas_;
}

}  // namespace windkeel::cuda
