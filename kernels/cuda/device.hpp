#pragma once

#include <cstddef>
#include <string_view>

struct cublasContext;

namespace windkeel::cuda {

/// "cuda", or "cuda-emulated" where the tests' stand-in takes the place of the CUDA runtime.
const char* backend_name();

/// One GPU, and what the launchers need to know about it.
class Device {
 public:
  explicit Device(int index);
  ~Device();
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;

  /// Makes this the calling thread's device. Each host thread has its own, so every entry point calls this.
  void select() const;

  /// The most shared memory that one block may have, static and dynamic together.
  std::size_t shared_bytes() const { return shared_bytes_; }

  /// How many of `wanted` items of `bytes_each` to take at a time, to fit the memory that is free now. It is
  /// an error if not even one fits; `item` names one.
  std::size_t batch_size(std::size_t wanted, std::size_t bytes_each, std::string_view item) const;

  /// The cuBLAS handle. It is made on first use, because a run that only rolls out has no need of it.
  cublasContext* blas();

 private:
  int index_;
  std::size_t shared_bytes_ = 0;
  cublasContext* blas_ = nullptr;
};

}  // namespace windkeel::cuda
