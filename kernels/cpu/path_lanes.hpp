// The group of step/path_group.hpp on the CPU: a path in each lane of a vector of floats. For cpu/simd only.
#pragma once

#include <utility>

#include "cpu/wide.hpp"
#include "step/path_group.hpp"

namespace windkeel {

#if WINDKEEL_LANES == 1

using PathLanes = OnePath<Solo>;

#else

using Singles = Vector<float, kFloats>;

WINDKEEL_STEP Singles multiply_add(Singles a, Singles b, Singles c) {
  return fma_floats(a.raw, b.raw, c.raw);
}
WINDKEEL_STEP Singles square_root(Singles a) { return sqrt_floats(a.raw); }
WINDKEEL_STEP Singles min(Singles a, Singles b) { return min_floats(a.raw, b.raw); }
WINDKEEL_STEP Singles max(Singles a, Singles b) { return max_floats(a.raw, b.raw); }
WINDKEEL_STEP float first_lane(Singles a) { return a.raw[0]; }
WINDKEEL_STEP bool any(Singles::Index condition) { return any(Longs(Longs::Raw(condition.raw))); }

namespace {  // NOLINT(google-build-namespaces): each instruction set must keep its own copy

struct PathLanes {
  using Floats = Singles;
  using Doubles = windkeel::Doubles;
  using Cell = Singles;
  using Team = Solo;
  static constexpr int kPaths = kFloats;
  static constexpr int kOwn = kFloats;
  static constexpr int kParts = kFloats / kLanes;

  WINDKEEL_STEP static int first_path() { return 0; }
  template <class Make>
  WINDKEEL_STEP static Singles floats(Make&& make) {
    return of_lanes<Singles>(make, 0, std::make_integer_sequence<int, kFloats>());
  }
  template <class Make>
  WINDKEEL_STEP static Doubles doubles(int part, Make&& make) {
    return of_lanes<Doubles>(make, part * kLanes, std::make_integer_sequence<int, kLanes>());
  }
  WINDKEEL_STEP static Doubles part_of(const Singles& x, std::ptrdiff_t part) {
    const float* const half = reinterpret_cast<const float*>(&x) + part * kLanes;
#if WINDKEEL_LANES == 8
    return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(half));
#else
    return _mm256_cvtps_pd(_mm_loadu_ps(half));
#endif
  }
  WINDKEEL_STEP static void scatter(float* const* rows, int place, const Singles* block) {
    for (int first = 0; first < kOwn; first += 4) {
      __m256 four[4];
      WINDKEEL_UNROLL
      for (int j = 0; j < 4; ++j) {
        four[j] = _mm256_loadu2_m128(reinterpret_cast<const float*>(block + j + 4) + first,
                                     reinterpret_cast<const float*>(block + j) + first);
      }
      transpose(four);
      WINDKEEL_UNROLL
      for (int i = 0; i < 4; ++i) {
        if (rows[first + i] != nullptr) _mm256_storeu_ps(rows[first + i] + place, four[i]);
      }
    }
  }
  WINDKEEL_STEP static void gather(Singles* block, const float* const* rows, int place) {
    for (int first = 0; first < kOwn; first += 8) {
      WINDKEEL_UNROLL
      for (int half = 0; half < kBlock; half += 4) {
        __m256 four[4];
        WINDKEEL_UNROLL
        for (int i = 0; i < 4; ++i)
          four[i] = _mm256_loadu2_m128(rows[first + i + 4] + place + half, rows[first + i] + place + half);
        transpose(four);
        WINDKEEL_UNROLL
        for (int j = 0; j < 4; ++j)
          _mm256_storeu_ps(reinterpret_cast<float*>(block + half + j) + first, four[j]);
      }
    }
  }
  WINDKEEL_STEP static void store(double* to, Doubles x) { windkeel::store(to, x); }
  WINDKEEL_STEP static Longs places() { return to_index(lane_numbers()); }

 private:
  /// Of the 4 x 4 matrix in each half of the vectors.
  WINDKEEL_STEP static void transpose(__m256 (&four)[4]) {
    const __m256 low[2] = {_mm256_unpacklo_ps(four[0], four[1]), _mm256_unpacklo_ps(four[2], four[3])};
    const __m256 high[2] = {_mm256_unpackhi_ps(four[0], four[1]), _mm256_unpackhi_ps(four[2], four[3])};
    four[0] = _mm256_shuffle_ps(low[0], low[1], 0x44);
    four[1] = _mm256_shuffle_ps(low[0], low[1], 0xee);
    four[2] = _mm256_shuffle_ps(high[0], high[1], 0x44);
    four[3] = _mm256_shuffle_ps(high[0], high[1], 0xee);
  }

  template <class V, class Make, int... Lane>
  WINDKEEL_STEP static V of_lanes(Make& make, int first, std::integer_sequence<int, Lane...> /*lanes*/) {
    return typename V::Raw{make(first + Lane)...};
  }
};

}  // namespace

#endif

}  // namespace windkeel
