// step/draws.hpp for vectors: one path in each lane. For cpu/simd only.
#pragma once

#include "cpu/vector.hpp"
#include "step/draws.hpp"

namespace windkeel {

#if WINDKEEL_LANES > 1

template <>
struct LaneBits<Doubles> {
  using Type = Vector<std::uint64_t>::Raw;
#if WINDKEEL_LANES == 8
  WINDKEEL_STEP static Doubles root(Doubles x) { return _mm512_maskz_sqrt_pd(0xff, x.raw); }
  /// Of the low halves.
  WINDKEEL_STEP static Type product(Type a, std::uint32_t b) {
    return Type(_mm512_maskz_mul_epu32(0xff, __m512i(a), _mm512_set1_epi64(b)));
  }
#else
  WINDKEEL_STEP static Doubles root(Doubles x) { return _mm256_sqrt_pd(x.raw); }
  WINDKEEL_STEP static Type product(Type a, std::uint32_t b) {
    return Type(_mm256_mul_epu32(__m256i(a), _mm256_set1_epi64x(b)));
  }
#endif
};

/// Philox4x32-10 in every lane; Random123 has no vector form. The high half of a lane holds rubbish until the
/// end, since the multiplication ignores it. `draw` is one number, or one for each lane.
template <class Draw = std::uint32_t>
WINDKEEL_STEP LaneWords<Doubles> lane_words(std::uint64_t seed, Purpose purpose, BitsOf<Doubles> path,
                                            std::uint32_t step, Draw draw = 0) {
  using Bits = BitsOf<Doubles>;
  Bits a = path;
  Bits b = Bits{} + step;
  Bits c = Bits{} + draw;
  Bits d = Bits{} + static_cast<std::uint32_t>(purpose);
  Bits low_key = Bits{} + seed;
  Bits high_key = Bits{} + (seed >> 32);
#pragma GCC unroll 10
  for (int round = 0; round < 10; ++round) {
    const Bits first = LaneBits<Doubles>::product(a, PHILOX_M4x32_0);
    const Bits second = LaneBits<Doubles>::product(c, PHILOX_M4x32_1);
    a = (second >> 32) ^ b ^ low_key;
    c = (first >> 32) ^ d ^ high_key;
    b = second;
    d = first;
    low_key += PHILOX_W32_0;
    high_key += PHILOX_W32_1;
  }
  constexpr std::uint64_t kLow = 0xffffffffU;
  return {{a & kLow, b & kLow, c & kLow, d & kLow}};
}

#endif

/// The paths `first`, `first` + 1, ..., for `lane_words`. Lanes beyond `count` repeat the last.
WINDKEEL_STEP BitsOf<Vector<double>> lane_paths(std::int64_t first, int count) {
  std::uint64_t paths[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) paths[lane] = first + min(lane, count - 1);
  BitsOf<Vector<double>> lanes;
  std::memcpy(&lanes, paths, sizeof(lanes));
  return lanes;
}

}  // namespace windkeel
