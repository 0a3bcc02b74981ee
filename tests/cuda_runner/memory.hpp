// Which memory is the device's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace windkeel::runner {

/// Held while the device works; host threads take turns. At other times AddressSanitizer treats device memory
/// as poisoned, so that host code cannot read it.
struct DeviceAccess {
  DeviceAccess();
  ~DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
};

bool on_device(const void* pointer);

/// The part in use of the allocation that `pointer` is in. It is empty if there is none on the current
/// device.
std::span<std::byte> allocation_at(const void* pointer);

/// For a pool: only the first `bytes` of an allocation may be used from now on. They become unset again
/// unless `keep`.
void set_bytes_in_use(void* allocation, std::size_t bytes, bool keep);

/// Faults unless `bytes` from `pointer` lie in one device allocation. Returns the bytes from there to its
/// end.
std::size_t require_device(const void* pointer, std::size_t bytes, const char* what);

template <class T>
void require_device_pointers(const T& value, const char* what);

namespace fields {

/// Where a struct holds a pointer, and how to check it.
struct Pointer {
  std::size_t offset;
  void (*check)(const void* field, const char* what);
};

inline constexpr std::uintptr_t kMark = 0x5a5a'c0de'0000'0000;

/// Converts to any field that is not itself a struct or an array, so braces full of probes reach every leaf
/// of a nested struct. The n-th pointer gets the value kMark + n, by which its place is then found.
struct Probe {
  std::vector<Pointer>* found;

  template <class Field>
    requires(!std::is_aggregate_v<Field>)
  operator Field() const {
    if constexpr (std::is_pointer_v<Field>) {
      found->push_back({0, [](const void* field, const char* what) {
                          require_device_pointers(*static_cast<const Field*>(field), what);
                        }});
      return reinterpret_cast<Field>(kMark + found->size());  // NOLINT(performance-no-int-to-ptr): never read
    } else {
      return Field{};  // NOLINT(bugprone-invalid-enum-default-initialization): never read
    }
  }
};

template <std::size_t>
using ProbeAt = Probe;

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"
template <class T, std::size_t... Leaf>
std::vector<Pointer> find_pointers(std::index_sequence<Leaf...> /*leaves*/) {
  if constexpr (requires { T{ProbeAt<Leaf>{}..., Probe{}}; }) {
    return find_pointers<T>(std::make_index_sequence<sizeof...(Leaf) + 1>{});
  } else {
    std::vector<Pointer> found;
    const T marked{ProbeAt<Leaf>{&found}...};
    std::size_t next = 0;
    for (std::size_t at = 0; next < found.size() && at + sizeof(void*) <= sizeof(T); at += sizeof(void*)) {
      std::uintptr_t word = 0;
      std::memcpy(&word, reinterpret_cast<const char*>(&marked) + at, sizeof word);
      if (word == kMark + next + 1) found[next++].offset = at;
    }
    return found;
  }
}
#pragma GCC diagnostic pop

template <class T>
const std::vector<Pointer>& pointers_in() {
  static const std::vector<Pointer> found = find_pointers<T>(std::index_sequence<>{});
  return found;
}

}  // namespace fields

/// Faults if `value` leads to host memory: as a pointer, through a field, or through an array on the device.
template <class T>
void require_device_pointers(const T& value, const char* what) {
  if constexpr (std::is_pointer_v<T>) {
    // Fresh device memory has every bit set.
    if (value == nullptr || reinterpret_cast<std::uintptr_t>(value) == UINTPTR_MAX) return;
    [[maybe_unused]] const std::size_t bytes = require_device(value, 0, what);
    using Element = std::remove_cv_t<std::remove_pointer_t<T>>;
    if constexpr (std::is_pointer_v<Element> || std::is_class_v<Element>) {
      for (std::size_t i = 0; i < bytes / sizeof(Element); ++i) require_device_pointers(value[i], what);
    }
  } else if constexpr (requires { typename T::NumbersOnly; }) {
    // A struct with more fields than the compiler can probe, some hundreds, must say that none is a pointer.
  } else if constexpr (std::is_class_v<T>) {
    static_assert(std::is_aggregate_v<T>, "give kernels plain structs, whose pointers can be checked");
    for (const fields::Pointer& field : fields::pointers_in<T>()) {
      field.check(reinterpret_cast<const char*>(&value) + field.offset, what);
    }
  }
}

}  // namespace windkeel::runner
