#include "cpu/adaptive.hpp"

#include "cpu/path_lanes.hpp"
#include "cpu/path_tile.hpp"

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
      sums[i][0] = fma_floats(factor, left, sums[i][0]);
      sums[i][1] = fma_floats(factor, right, sums[i][1]);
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
void run_episode<kIsa>(const ValueModel& model, const Episodes& episodes, const Episode& episode) {
  for (int point = 0; point < points_in_each(episodes); point += PathLanes::kOwn)
    evaluate_points<PathLanes>(model, episodes, episode, point);
  EpisodeRoom room;
  play_backward(Solo{}, room, model, episodes, episode);
}

template <>
void advance_one<kIsa>(Appraisal& appraisal, float* state, const Model& model, const Present& now,
                       Depth depth) {
  appraise(Solo{}, appraisal, state, model, now, depth);
}

template <>
void roll_out_group<kIsa>(Outcome* outcomes, GroupMemory memory, const Rollouts& rollouts,
                          const Player& player, Ring ring, std::int64_t first) {
  static_assert(group_size(kIsa) == PathLanes::kPaths);
  Progress<PathLanes> progress;
  start_paths(progress, memory, rollouts, player, ring, first);
  GroupRoom<PathLanes> room;
  for (int t = 0; t < rollouts.steps; ++t) roll_out_step(progress, memory, room, rollouts, player, ring, t);
  const auto count =
      static_cast<int>(min<std::int64_t>(PathLanes::kPaths, rollouts.first + rollouts.count - first));
  for (int path = 0; path < count; path += kLanes)
    store_outcomes(outcomes + path, progress.totals[path / kLanes], min(kLanes, count - path));
}

}  // namespace windkeel
