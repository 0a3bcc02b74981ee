// Some step functions follow a group of paths side by side, all at the same step. On a GPU the group is a
// warp, and each thread owns one path. On the CPU one thread owns them all, in the lanes of its vectors. The
// paths' floats are interleaved in memory, so that a load serves the whole group. A group has these members:
//
//   Floats               a float for each of a thread's kOwn paths
//   Doubles              a double for each path in a part of those
//   Cell                 how a Floats is kept in memory
//   Team                 the same threads as a team (team.hpp), for work on one path at a time
//   kPaths, kOwn         the number of paths in the group, and of those of one thread
//   kParts               how many Doubles cover a thread's paths
//   first_path()         the thread's first path within the group
//   floats(f)            f(0) to f(kOwn - 1)
//   doubles(part, f)     the same for one part
//   part_of(x, part)     a part of some Floats, as Doubles
//   scatter(rows, k, b)  writes each path's numbers in a block of Floats to its row, if any, from place k
//   gather(b, rows, k)   reads such a block
//   store(p, x)          writes Doubles to the thread's places among the kPaths / kParts numbers at p
//   places()             those places
#pragma once

#include "step/lanes.hpp"

// WINDKEEL_LOOP marks a short loop, which unrolling would only lengthen. WINDKEEL_UNROLL_ON_GPU marks a long
// one over an array that a GPU must keep in registers. Unrolled, it would overflow a CPU's cache of
// instructions.
#ifdef __CUDACC__
#define WINDKEEL_LOOP _Pragma("unroll 1")
#define WINDKEEL_UNROLL_ON_GPU _Pragma("unroll")
#else
#define WINDKEEL_LOOP
#define WINDKEEL_UNROLL_ON_GPU _Pragma("GCC unroll 1")
#endif

namespace windkeel {

/// Matrix products make this many sums at a time, which stay in registers.
inline constexpr int kBlock = 8;

/// A thread's own float among those of `Paths` paths.
template <int Paths>
struct Interleaved {
  float own;
  float others[Paths - 1];

  Interleaved(const Interleaved&) = delete;
  Interleaved& operator=(const Interleaved&) = delete;
  WINDKEEL_STEP operator float() const { return own; }
  WINDKEEL_STEP Interleaved& operator=(float x) {
    own = x;
    return *this;
  }
};

template <class Cell>
struct CellTraits {
  using Number = Cell;
};
template <int Paths>
struct CellTraits<Interleaved<Paths>> {
  using Number = float;
};
template <class Cell>
using NumberIn = typename CellTraits<Cell>::Number;

/// A group in which each thread owns one path. A GPU's group replaces the members that tell its threads
/// apart.
template <class ItsTeam = void>
struct OnePath {
  using Floats = float;
  using Doubles = double;
  using Cell = float;
  using Team = ItsTeam;
  static constexpr int kPaths = 1;
  static constexpr int kOwn = 1;
  static constexpr int kParts = 1;

  WINDKEEL_STEP static int first_path() { return 0; }
  template <class Make>
  WINDKEEL_STEP static float floats(Make&& make) {
    return make(0);
  }
  template <class Make>
  WINDKEEL_STEP static double doubles(int /*part*/, Make&& make) {
    return make(0);
  }
  WINDKEEL_STEP static double part_of(float x, int /*part*/) { return x; }
  WINDKEEL_STEP static void scatter(float* const* rows, int place, const float* block) {
    if (rows[0] == nullptr) return;
    WINDKEEL_UNROLL
    for (int j = 0; j < kBlock; ++j) rows[0][place + j] = block[j];
  }
  WINDKEEL_STEP static void gather(float* block, const float* const* rows, int place) {
    WINDKEEL_UNROLL
    for (int j = 0; j < kBlock; ++j) block[j] = rows[0][place + j];
  }
  WINDKEEL_STEP static void store(double* to, double x) { *to = x; }
  WINDKEEL_STEP static int places() { return 0; }
};

/// The thread's cells in a block of interleaved floats.
template <class Group>
WINDKEEL_STEP typename Group::Cell* cells_of(float* block) {
  return reinterpret_cast<typename Group::Cell*>(block + Group::first_path());
}

WINDKEEL_STEP float first_lane(float x) { return x; }

/// A count that is the same on all paths.
template <class Cell>
WINDKEEL_STEP int count_in(const Cell& cell) {
  return to_index(first_lane(NumberIn<Cell>(cell)));
}

/// One input's weights in a block of sums. A GPU reads them in two loads.
struct alignas(16) Weights {
  float of[kBlock];
};

template <class R>
WINDKEEL_STEP void add_term(R (&sums)[kBlock], R input, const Weights& weights) {
#ifdef __CUDA_ARCH__
  const float4 low = reinterpret_cast<const float4*>(&weights)[0];
  const float4 high = reinterpret_cast<const float4*>(&weights)[1];
  const float each[kBlock] = {low.x, low.y, low.z, low.w, high.x, high.y, high.z, high.w};
#else
  const float(&each)[kBlock] = weights.of;
#endif
  WINDKEEL_UNROLL
  for (int j = 0; j < kBlock; ++j) sums[j] = multiply_add(input, R(each[j]), sums[j]);
}

}  // namespace windkeel
