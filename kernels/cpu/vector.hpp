// `Vector<T>`: the lane type of the instruction set that this file is compiled for. For cpu/simd only.
//
// Code there must not instantiate anything that another file might too, such as std::vector: the linker
// keeps one copy, and it could be the AVX-512 one. A test checks the object files.
#pragma once

#include <cstring>
#include <type_traits>

#include "cpu/isa.hpp"
#include "step/lanes.hpp"

#if WINDKEEL_LANES > 1
#include <immintrin.h>
#endif

namespace windkeel {

constexpr int kLanes = WINDKEEL_LANES;
constexpr Isa kIsa = kLanes == 8 ? Isa::avx512 : kLanes == 4 ? Isa::avx2 : Isa::scalar;

#if WINDKEEL_LANES == 1

template <class T>
using Vector = T;

#else

/// kLanes numbers, whatever their size. A comparison gives integers of the same size, all ones where true.
template <class T, int Count = kLanes>
struct Vector {
  using Raw [[gnu::vector_size(Count * sizeof(T))]] = T;
  using Integer = std::conditional_t<sizeof(T) == 8, std::int64_t, std::int32_t>;
  using Index = Vector<Integer, Count>;
  Raw raw;

  Vector() = default;
  WINDKEEL_STEP Vector(Raw lanes) : raw(lanes) {}
  template <class Number>
    requires std::is_arithmetic_v<Number>
  WINDKEEL_STEP explicit Vector(Number x) : raw(static_cast<T>(x) - Raw{}) {}
  template <class Other>
  WINDKEEL_STEP explicit Vector(Vector<Other, Count> x) : raw(__builtin_convertvector(x.raw, Raw)) {}

  WINDKEEL_STEP friend Vector operator-(Vector a) { return -a.raw; }
  WINDKEEL_STEP friend Vector operator+(Vector a, Vector b) { return a.raw + b.raw; }
  WINDKEEL_STEP friend Vector operator-(Vector a, Vector b) { return a.raw - b.raw; }
  WINDKEEL_STEP friend Vector operator*(Vector a, Vector b) { return a.raw * b.raw; }
  WINDKEEL_STEP friend Vector operator/(Vector a, Vector b) { return a.raw / b.raw; }
  WINDKEEL_STEP friend Vector operator&(Vector a, Vector b) { return a.raw & b.raw; }
  WINDKEEL_STEP friend Vector operator|(Vector a, Vector b) { return a.raw | b.raw; }
  WINDKEEL_STEP friend Index operator<(Vector a, Vector b) { return typename Index::Raw(a.raw < b.raw); }
  WINDKEEL_STEP friend Index operator<=(Vector a, Vector b) { return typename Index::Raw(a.raw <= b.raw); }
  WINDKEEL_STEP friend Index operator==(Vector a, Vector b) { return typename Index::Raw(a.raw == b.raw); }
  WINDKEEL_STEP friend Index operator>(Vector a, Vector b) { return b < a; }
  WINDKEEL_STEP friend Index operator>=(Vector a, Vector b) { return b <= a; }
  WINDKEEL_STEP friend Vector select(Index condition, Vector yes, Vector no) {
    return condition.raw ? yes.raw : no.raw;
  }
};

template <class T, int Count>
struct LaneTraits<Vector<T, Count> > {
  using Scalar = T;
  using Index = typename Vector<T, Count>::Index;
};

using Doubles = Vector<double>;
using Longs = Vector<std::int64_t>;

template <class T>
WINDKEEL_STEP bool any(Vector<T> condition) {
  if constexpr (sizeof(condition) == 16) {
    return _mm_movemask_ps(__m128(condition.raw)) != 0;
  } else if constexpr (sizeof(condition) == 32) {
    return _mm256_movemask_ps(__m256(condition.raw)) != 0;
  } else {
    return _mm512_test_epi64_mask(__m512i(condition.raw), __m512i(condition.raw)) != 0;
  }
}

template <class T>
WINDKEEL_STEP IndexOf<Vector<T> > to_index(Vector<T> x) {
  return IndexOf<Vector<T> >(x);
}

template <class T>
WINDKEEL_STEP Vector<T> lookup(const T* table, int /*size*/, IndexOf<Vector<T> > index) {
  Vector<T> found(0);
  WINDKEEL_UNROLL
  for (int lane = 0; lane < kLanes; ++lane) found.raw[lane] = table[index.raw[lane]];
  return found;
}

/// One instruction, where `abs` takes two. The two differ in the sign of a zero, so this is for comparisons.
WINDKEEL_STEP Doubles quick_abs(Doubles x) { return Doubles::Raw(Longs::Raw(x.raw) & INT64_MAX); }

// The compiler finds none of these instructions itself. vminpd and vmaxpd treat NaN as `select` would.
#if WINDKEEL_LANES == 8

WINDKEEL_STEP Doubles min(Doubles a, Doubles b) { return _mm512_maskz_min_pd(0xff, a.raw, b.raw); }
WINDKEEL_STEP Doubles max(Doubles a, Doubles b) { return _mm512_maskz_max_pd(0xff, a.raw, b.raw); }

WINDKEEL_STEP Doubles lookup(const double* table, int size, Longs index) {
  const auto at = __m512i(index.raw);
  if (size == 1) return Doubles(table[0]);
  if (size > 32) return _mm512_mask_i64gather_pd(_mm512_setzero_pd(), 0xff, at, table, 8);
  const __m512d low = _mm512_permutex2var_pd(_mm512_loadu_pd(table), at, _mm512_loadu_pd(table + 8));
  if (size <= 16) return low;
  const __m512d high = _mm512_permutex2var_pd(_mm512_loadu_pd(table + 16), at, _mm512_loadu_pd(table + 24));
  return _mm512_mask_blend_pd(_mm512_test_epi64_mask(at, _mm512_set1_epi64(16)), low, high);
}

#else

WINDKEEL_STEP Doubles min(Doubles a, Doubles b) { return _mm256_min_pd(a.raw, b.raw); }
WINDKEEL_STEP Doubles max(Doubles a, Doubles b) { return _mm256_max_pd(a.raw, b.raw); }

// AVX2 cannot convert between doubles and 64-bit integers, but 2^52 + n has n as its low bits.
WINDKEEL_STEP Longs to_index(Doubles x) {
  const Doubles shift(0x1p52);
  return Longs::Raw(_mm256_floor_pd(x.raw) + shift.raw) ^ Longs::Raw(shift.raw);
}

template <>
WINDKEEL_STEP Doubles from_index<Doubles>(Longs index) {
  const Doubles shift(0x1p52);
  return Doubles::Raw(index.raw | Longs::Raw(shift.raw)) - shift.raw;
}

// Four loads beat vgatherqpd, on AMD's processors by far.
WINDKEEL_STEP Doubles lookup(const double* table, int size, Longs index) {
  if (size == 1) return Doubles(table[0]);
  if (size == 2) return select(index == Longs(0), Doubles(table[0]), Doubles(table[1]));
  return Doubles::Raw{table[index.raw[0]], table[index.raw[1]], table[index.raw[2]], table[index.raw[3]]};
}

#endif
#endif

template <class T>
WINDKEEL_STEP Vector<T> load(const T* from) {
  Vector<T> lanes;
  std::memcpy(&lanes, from, sizeof(lanes));
  return lanes;
}

template <class T>
WINDKEEL_STEP void store(T* to, Vector<T> lanes) {
  std::memcpy(to, &lanes, sizeof(lanes));
}

/// 0, 1, 2, ...
WINDKEEL_STEP Vector<double> lane_numbers() {
  constexpr double numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(numbers);
}

}  // namespace windkeel
