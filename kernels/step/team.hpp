// Some step functions are run by a team, which shares the work of one path or one plan. On a GPU the team is
// a warp. On the CPU it is one thread, whose lanes are vectors. A team has these members:
//
//   Lanes                 kWide numbers in all: one for each thread of a warp, or all of them on the CPU
//   load(p), store(p, x)  the team's share of the kWide numbers at p
//   each(n, f)            calls f(0) to f(n - 1) in any order, and then waits for the whole team
//   sync()                waits until the whole team has read and written all that came before
#pragma once

#include "step/lanes.hpp"

namespace windkeel::teams {

inline constexpr int kWide = 32;

template <class R>
WINDKEEL_STEP R within(R x, R limit) {
  return clamp(x, -limit, limit);
}

/// out = x W, for the matrix W of `depth` rows and `width` columns. `depth` is even, and `width` is a
/// multiple of kWide. Every back end adds in the same order.
template <class Team>
WINDKEEL_STEP void multiply(Team team, float* out, const float* x, const float* weights, int depth,
                            int width) {
  using R = typename Team::Lanes;
  for (int j = 0; j < width; j += kWide) {
    R even(0);  // two chains of additions overlap
    R odd(0);
    const float* row = weights + j;
    for (int k = 0; k < depth; k += 2, row += std::ptrdiff_t{2} * width) {
      even = multiply_add(R(x[k]), team.load(row), even);
      odd = multiply_add(R(x[k + 1]), team.load(row + width), odd);
    }
    team.store(out + j, even + odd);
  }
  team.sync();
}

}  // namespace windkeel::teams
