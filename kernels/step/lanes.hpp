// What step functions may do with a number. They are templates on a type R, which is a double or a float
// in a CUDA thread and a vector of them on the CPU (cpu/vector.hpp has the same functions for vectors).
// So they never branch on an R: they `select`, and loop while `any` lane has work.
#pragma once

#include <cfloat>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "step/expect.hpp"

// Always inlined, so that the linker can never pick an AVX-512 copy for a machine without it.
#ifdef __CUDACC__
#define WINDKEEL_STEP __host__ __device__ __forceinline__
#define WINDKEEL_UNROLL _Pragma("unroll")
#else
#define WINDKEEL_STEP [[gnu::always_inline]] inline
#define WINDKEEL_UNROLL _Pragma("GCC unroll 8")
#endif

namespace windkeel {

inline constexpr double kInfinity = HUGE_VAL;
inline constexpr double kMissing = __builtin_nan("");

template <class R>
struct LaneTraits {
  using Scalar = R;
  using Index = int;
};
template <class R>
using ScalarOf = typename LaneTraits<R>::Scalar;
template <class R>
using IndexOf = typename LaneTraits<R>::Index;

template <class R>
inline constexpr double kEpsilon = sizeof(ScalarOf<R>) == sizeof(double) ? DBL_EPSILON : FLT_EPSILON;

template <class R>
WINDKEEL_STEP R select(bool condition, R yes, R no) {
  return condition ? yes : no;
}
/// A choice between two parameters. Left to itself, nvcc chooses between the doubles and rounds to a float at
/// every step, which desktop GPUs do slowly; the empty statement makes it round once, before the loop.
template <class R, class Condition>
WINDKEEL_STEP R select_parameter(Condition condition, double yes, double no) {
  R rounded = R(yes);
#ifdef __CUDA_ARCH__
  if constexpr (sizeof(R) == sizeof(float)) asm("" : "+f"(rounded));
#endif
  return select(condition, rounded, R(no));
}
WINDKEEL_STEP bool any(bool condition) { return condition; }

// If `a` is NaN, `min` and `max` give `b`. A NaN in `b` must be dropped by the caller, since a GPU's one
// instruction for floats then gives `a`, where the CPU gives NaN.
template <class R>
WINDKEEL_STEP R min(R a, R b) {
#ifdef __CUDA_ARCH__
  if constexpr (std::is_same_v<R, float>) return fminf(a, b);
#endif
  return select(a < b, a, b);
}
template <class R>
WINDKEEL_STEP R max(R a, R b) {
#ifdef __CUDA_ARCH__
  if constexpr (std::is_same_v<R, float>) return fmaxf(a, b);
#endif
  return select(a > b, a, b);
}
template <class R>
WINDKEEL_STEP R clamp(R x, R low, R high) {
  return min(max(x, low), high);
}
template <class R>
WINDKEEL_STEP R positive_part(R x) {
  return max(x, R(0));
}
template <class R>
WINDKEEL_STEP R abs(R x) {
#ifdef __CUDA_ARCH__
  if constexpr (std::is_same_v<R, float>) return fabsf(x);
#endif
  return max(x, -x);
}
/// a x b + c with one rounding, which is the same on every device.
WINDKEEL_STEP float multiply_add(float a, float b, float c) { return fmaf(a, b, c); }
WINDKEEL_STEP float square_root(float x) { return sqrtf(x); }
/// False for NaN, which marks a gap.
template <class R>
WINDKEEL_STEP auto is_number(R x) {
  return x == x;  // NOLINT(misc-redundant-expression)
}

/// Rounds a number that is not negative down to an index, and back.
WINDKEEL_STEP int to_index(double x) { return static_cast<int>(x); }
WINDKEEL_STEP int to_index(float x) { return static_cast<int>(x); }
template <class R>
WINDKEEL_STEP R from_index(IndexOf<R> index) {
  return R(index);
}

/// table[index]. `size` lets a vector keep a short table in registers, which may read 32 entries.
template <class T>
WINDKEEL_STEP T lookup(const T* table, int /*size*/, int index) {
  return table[index];
}

}  // namespace windkeel
