#include "cpu/adaptive.hpp"

#include "cpu/wide.hpp"

namespace windkeel {
namespace {

using namespace adaptive;

constexpr int kTileRows = 4;

/// A tile of X'X that stays in registers: kTileRows rows from `first`, and two vectors from `column`.
WINDKEEL_STEP void add_tile(double* products, const float* x, std::int64_t count, int width, int first,
                            int column) {
  Floats sums[kTileRows][2] = {};
  for (std::int64_t k = 0; k < count; ++k, x += width) {
    const Floats left = load_floats(x + column);
    const Floats right = load_floats(x + column + kFloats);
    WINDKEEL_UNROLL
    for (int i = 0; i < kTileRows; ++i) {
      const Floats factor = x[first + i] - Floats{};
      sums[i][0] = fused(factor, left, sums[i][0]);
      sums[i][1] = fused(factor, right, sums[i][1]);
    }
  }
  float tile[kTileRows][2 * kFloats];
  WINDKEEL_UNROLL
  for (int i = 0; i < kTileRows; ++i) {
    const Floats halves[2] = {sums[i][0], sums[i][1]};
    std::memcpy(tile[i], halves, sizeof(halves));
  }
  for (std::ptrdiff_t i = 0; i < kTileRows; ++i) {
    for (int j = 0; j < 2 * kFloats; ++j) products[(first + i) * width + column + j] += tile[i][j];
  }
}

}  // namespace

template <>
void add_cross_products<kIsa>(double* products, const float* x, std::int64_t count, int width) {
  for (int column = 0; column < width; column += 2 * kFloats) {
    for (int first = 0; first < column + 2 * kFloats; first += kTileRows)
      add_tile(products, x, count, width, first, column);
  }
}

template <>
void run_episode<kIsa>(float* samples, float* room, const ValueModel& model, const Episodes& episodes,
                       int episode) {
  const std::ptrdiff_t steps = episodes.steps;
  const Pairing* const pairings = episodes.pairings + episode * steps;
  float* const features = room;
  float* const fitted = room + steps * kFeatures;
  EpisodeRoom own;
  // A loop for each matrix keeps that matrix in the first-level cache.
  for (std::ptrdiff_t t = 0; t < steps; ++t)
    paired_features(Solo{}, features + t * kFeatures, own, model.basis, episodes.rows, pairings[t]);
  for (std::ptrdiff_t t = 0; t < steps; ++t)
    multiply(Solo{}, fitted + t * kWide, features + t * kFeatures, &model.coefficient[0][0], kFeatures,
             kWide);
  play_backward(Solo{}, samples, own, episodes, pairings, features, fitted);
}

template <>
void advance_one<kIsa>(StepRoom& room, float* state, const Model& model, const Present& now, Depth depth) {
  if (room.cost.numbers[0] == 0) clear(Solo{}, room);
  advance(Solo{}, room, state, model, now, depth);
}

template <>
Outcome roll_out_path<kIsa>(float* state, double* table, const Rollouts& rollouts, std::int64_t path) {
  draw_table(table, rollouts, path);
  PathProgress progress;
  StepRoom room;
  if (is_plain(rollouts.model.scaling.site)) {
    simulate_steps<kPlainPieces>(Solo{}, progress, room, state, rollouts, table, 0, rollouts.steps);
  } else {
    simulate_steps<kMaxPieces>(Solo{}, progress, room, state, rollouts, table, 0, rollouts.steps);
  }
  return progress.totals;
}

}  // namespace windkeel
