#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <vector>

#include "cuda/pool.hpp"
#include "cuda/status.hpp"

namespace windkeel::cuda {

/// An array in the current device's memory, from the pool. An empty one has a null data(). Copies wait for
/// earlier kernels, so a download is also where a kernel's failure comes to light.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;

  /// The elements are not initialised.
  explicit Buffer(std::size_t size) : size_(size) {
    if (size == 0) return;
    if (size > SIZE_MAX / sizeof(T)) fail("allocating memory", "the size is beyond 64 bits");
    memory_ = borrow(size * sizeof(T));
  }

  explicit Buffer(std::span<const T> values) : Buffer(values.size()) { upload(values); }

  T* data() const { return static_cast<T*>(memory_of(memory_)); }
  std::size_t size() const { return memory_ ? size_ : 0; }

  void upload(std::span<const T> values, std::size_t first = 0) {
    if (!holds(first, values.size())) return;
    check(cudaMemcpy(static_cast<void*>(data() + first), static_cast<const void*>(values.data()),
                     values.size_bytes(), cudaMemcpyHostToDevice),
          "receiving data");
  }

  void download(std::span<T> values, std::size_t first = 0) const {
    if (!holds(first, values.size())) return;
    check(cudaMemcpy(values.data(), data() + first, values.size_bytes(), cudaMemcpyDeviceToHost),
          "computing or returning results");
  }

  std::vector<T> download() const {
    std::vector<T> values(size());
    download(values);
    return values;
  }

  void zero() {
    if (memory_) check(cudaMemset(memory_of(memory_), 0, size_ * sizeof(T)), "clearing memory");
  }

 private:
  /// Whether there is anything to copy. A range beyond the buffer is our own fault.
  bool holds(std::size_t first, std::size_t count) const {
    if (first + count > size()) throw std::out_of_range("a copy overruns a device buffer");
    return count > 0;
  }

  Loan memory_;
  std::size_t size_ = 0;
};

/// An array that kernels only read, such as a history or a fitted model. It stays on the device after its
/// last use, and a later call that needs the same values sends nothing.
template <class T>
class Constants {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Constants() = default;
  explicit Constants(std::span<const T> values)
      : memory_(values.empty() ? nullptr : borrow_holding(std::as_bytes(values))) {}

  const T* data() const { return static_cast<const T*>(memory_of(memory_)); }

 private:
  Loan memory_;
};

}  // namespace windkeel::cuda
