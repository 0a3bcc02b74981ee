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

}  // namespace windkeel::teams
