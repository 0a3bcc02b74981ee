// The team of step/team.hpp on the CPU: one thread, whose lanes are a few vectors of floats. For cpu/simd
// only.
#pragma once

#include "cpu/vector.hpp"
#include "step/team.hpp"

namespace windkeel {
namespace {  // NOLINT(google-build-namespaces): each instruction set must keep its own copy

constexpr int kFloats = kLanes == 1 ? 4 : 2 * kLanes;  ///< in a register
using Floats [[gnu::vector_size(kFloats * sizeof(float))]] = float;

WINDKEEL_STEP Floats fma_floats(Floats a, Floats b, Floats c) {
#if WINDKEEL_LANES == 8
  return _mm512_fmadd_ps(a, b, c);
#elif WINDKEEL_LANES == 4
  return _mm256_fmadd_ps(a, b, c);
#else
  for (int i = 0; i < kFloats; ++i) c[i] = __builtin_fmaf(a[i], b[i], c[i]);
  return c;
#endif
}

WINDKEEL_STEP Floats sqrt_floats(Floats a) {
#if WINDKEEL_LANES == 8
  return _mm512_maskz_sqrt_ps(0xffff, a);
#elif WINDKEEL_LANES == 4
  return _mm256_sqrt_ps(a);
#else
  for (int i = 0; i < kFloats; ++i) a[i] = __builtin_sqrtf(a[i]);
  return a;
#endif
}

// The compiler finds neither instruction itself. Both treat NaN as `select` would.
WINDKEEL_STEP Floats min_floats(Floats a, Floats b) {
#if WINDKEEL_LANES == 8
  return _mm512_maskz_min_ps(0xffff, a, b);
#elif WINDKEEL_LANES == 4
  return _mm256_min_ps(a, b);
#else
  return a < b ? a : b;
#endif
}

WINDKEEL_STEP Floats max_floats(Floats a, Floats b) {
#if WINDKEEL_LANES == 8
  return _mm512_maskz_max_ps(0xffff, a, b);
#elif WINDKEEL_LANES == 4
  return _mm256_max_ps(a, b);
#else
  return a > b ? a : b;
#endif
}

WINDKEEL_STEP Floats load_floats(const float* from) {
  Floats floats;
  std::memcpy(&floats, from, sizeof(floats));
  return floats;
}

/// kWide floats.
struct Wide {
  static constexpr int kParts = teams::kWide / kFloats;
  Floats part[kParts];

  /// Part i is `make(i)`.
  template <class Make>
  WINDKEEL_STEP static Wide of(Make&& make) {
    Wide made;
    WINDKEEL_UNROLL
    for (int i = 0; i < kParts; ++i) made.part[i] = make(i);
    return made;
  }

  Wide() = default;
  WINDKEEL_STEP explicit Wide(float x) : Wide(of([&](int) { return x - Floats{}; })) {}
};

/// A comparison, which is made by the `select` that takes it.
struct Below {
  Wide smaller;
  Wide larger;
};

WINDKEEL_STEP Wide operator-(Wide a) {
  return Wide::of([&](int i) { return -a.part[i]; });
}
WINDKEEL_STEP Wide operator+(Wide a, Wide b) {
  return Wide::of([&](int i) { return a.part[i] + b.part[i]; });
}
WINDKEEL_STEP Wide operator-(Wide a, Wide b) {
  return Wide::of([&](int i) { return a.part[i] - b.part[i]; });
}
WINDKEEL_STEP Wide operator*(Wide a, Wide b) {
  return Wide::of([&](int i) { return a.part[i] * b.part[i]; });
}
WINDKEEL_STEP Wide operator/(Wide a, Wide b) {
  return Wide::of([&](int i) { return a.part[i] / b.part[i]; });
}
WINDKEEL_STEP Below operator<(Wide a, Wide b) { return {a, b}; }
WINDKEEL_STEP Below operator>(Wide a, Wide b) { return {b, a}; }

WINDKEEL_STEP Wide select(const Below& below, Wide yes, Wide no) {
  return Wide::of(
      [&](int i) { return below.smaller.part[i] < below.larger.part[i] ? yes.part[i] : no.part[i]; });
}

WINDKEEL_STEP Wide multiply_add(Wide a, Wide b, Wide c) {
  return Wide::of([&](int i) { return fma_floats(a.part[i], b.part[i], c.part[i]); });
}

WINDKEEL_STEP Wide min(Wide a, Wide b) {
  return Wide::of([&](int i) { return min_floats(a.part[i], b.part[i]); });
}

WINDKEEL_STEP Wide max(Wide a, Wide b) {
  return Wide::of([&](int i) { return max_floats(a.part[i], b.part[i]); });
}

struct Solo {
  using Lanes = Wide;

  WINDKEEL_STEP static Wide load(const float* from) {
    return Wide::of([&](std::ptrdiff_t i) { return load_floats(from + i * kFloats); });
  }
  WINDKEEL_STEP static void store(float* to, Wide lanes) {
    WINDKEEL_UNROLL
    for (std::ptrdiff_t i = 0; i < Wide::kParts; ++i) {
      const Floats part = lanes.part[i];
      std::memcpy(to + i * kFloats, &part, sizeof(part));
    }
  }
  template <class Job>
  WINDKEEL_STEP static void each(int count, Job&& job) {
    for (int i = 0; i < count; ++i) job(i);
  }
  WINDKEEL_STEP static void sync() {}
};

}  // namespace
}  // namespace windkeel
