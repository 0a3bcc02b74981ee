// The Markov chains of Salas and Powell's benchmark problems, from their parameters.
#pragma once

#include "papers/salas_powell/exogenous.hpp"

namespace windkeel::portfolio {

/// The rounding error that a number of mesh points may have. Without it, 3 - 4 sin(pi) would be floored to 2.
inline constexpr double kPointSlack = 1e-9;

/// Salas and Powell's discrete pseudonormal distribution on the mesh points from -reach to reach. It is
/// uniform if the deviation is infinite.
struct MeshNoise {
  int reach = 0;
  double deviation = kInfinity;
};

/// A known periodic shape, plus noise that is new at each step and 0 at the first.
struct ShapedSeries {
  bool sine = true;   ///< otherwise it is a square wave
  double first = 0;   ///< a sine's mean, or the value in the first half of a period
  double second = 0;  ///< a sine's amplitude, or the value in the second half
  double period = 1;  ///< in steps
  double floor = 0;   ///< if above 0, the shape is rounded down to a multiple of it
  double mesh = 1;
  double low = -kInfinity;
  double high = kInfinity;
  MeshNoise noise = {};
};

/// A random walk on the mesh points from `low` up. It moves by noise, sometimes jumps as well, and is then
/// clamped to its states.
struct RandomWalk {
  double low = 0;
  double mesh = 1;
  int states = 1;
  int start = 0;
  MeshNoise noise = {};
  double jump_rate = 0;
  MeshNoise jump = {};
};

SeriesModel constant_model(double value, int steps);
SeriesModel shaped_model(const ShapedSeries& series, int steps);
SeriesModel walk_model(const RandomWalk& walk, int steps);

}  // namespace windkeel::portfolio
