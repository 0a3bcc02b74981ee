#include "papers/salas_powell/series_models.hpp"

#include <algorithm>
#include <numbers>

#include "core/memory.hpp"
#include "core/sums.hpp"
#include "step/expect.hpp"

namespace windkeel::portfolio {
namespace {

std::vector<double> chances_of(const MeshNoise& noise, double mesh) {
  WINDKEEL_EXPECT(noise.reach >= 0 && noise.deviation > 0);
  std::vector<double> chances;
  for (int k = -noise.reach; k <= noise.reach; ++k)
    chances.push_back(std::exp(-std::pow(k * mesh / noise.deviation, 2) / 2));
  const double total = sum_of(chances);
  for (double& chance : chances) chance /= total;
  return chances;
}

/// Completes a chain that has its transition weights with `value(step, state)` for each step and state.
template <class Value>
SeriesModel with_values(SeriesModel chain, int steps, Value value) {
  require_memory(4.0 * sizeof(double) * steps * chain.states, "a model of this horizon", {Setting::horizon});
  chain.values.reserve(std::size_t{1} * steps * chain.states);
  for (int t = 0; t < steps; ++t) {
    for (int k = 0; k < chain.states; ++k) chain.values.push_back(value(t, k));
  }
  finish_chain(chain);
  return chain;
}

double shape_at(const ShapedSeries& series, int t) {
  const double shape = series.sine
                           ? series.first + series.second * std::sin(2 * std::numbers::pi * t / series.period)
                           : (std::fmod(t, series.period) < series.period / 2 ? series.first : series.second);
  return series.floor > 0 ? series.floor * std::floor(shape / series.floor + kPointSlack) : shape;
}

}  // namespace

SeriesModel constant_model(double value, int steps) {
  return with_values({}, steps, [&](int /*t*/, int /*k*/) { return value; });
}

SeriesModel shaped_model(const ShapedSeries& series, int steps) {
  WINDKEEL_EXPECT(series.period > 0 && series.low <= series.high);
  const std::vector<double> noise = chances_of(series.noise, series.mesh);
  const int reach = series.noise.reach;
  SeriesModel chain{.states = 2 * reach + 1, .start = static_cast<double>(reach), .transition = {}};
  for (int i = 0; i < chain.states; ++i)
    chain.transition.insert(chain.transition.end(), noise.begin(), noise.end());
  return with_values(std::move(chain), steps, [&](int t, int k) {
    return std::clamp(shape_at(series, t) + (k - reach) * series.mesh, series.low, series.high);
  });
}

SeriesModel walk_model(const RandomWalk& walk, int steps) {
  WINDKEEL_EXPECT(walk.start >= 0 && walk.start < walk.states);
  const std::vector<double> noise = chances_of(walk.noise, walk.mesh);
  std::vector<double> jumps = chances_of(walk.jump, walk.mesh);
  for (double& chance : jumps) chance *= walk.jump_rate;
  jumps[walk.jump.reach] += 1 - walk.jump_rate;
  std::vector<double> moves(noise.size() + jumps.size() - 1);
  for (std::size_t i = 0; i < noise.size(); ++i) {
    for (std::size_t j = 0; j < jumps.size(); ++j) moves[i + j] += noise[i] * jumps[j];
  }
  const int reach = walk.noise.reach + walk.jump.reach;
  const int states = walk.states;
  SeriesModel chain{.states = states,
                    .start = static_cast<double>(walk.start),
                    .transition = std::vector<double>(1UL * states * states)};
  for (int from = 0; from < states; ++from) {
    for (int k = -reach; k <= reach; ++k)
      chain.transition[from * states + std::clamp(from + k, 0, states - 1)] += moves[k + reach];
  }
  return with_values(std::move(chain), steps, [&](int /*t*/, int k) { return walk.low + k * walk.mesh; });
}

}  // namespace windkeel::portfolio
