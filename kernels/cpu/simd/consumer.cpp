#include "cpu/consumer.hpp"

#include "cpu/lane_draws.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::consumer {

template <>
[[gnu::flatten]] void simulate_tile<kIsa>(const Batch& batch, std::int64_t tile, double* totals) {
  for (std::int64_t path = tile * kTile; path < min((tile + 1) * kTile, batch.count); path += kLanes) {
    const auto paths = lane_paths(batch.first + path, kLanes);
    const std::ptrdiff_t start = given_at(batch, path, 0);
    const Totals<Vector<double>> sums = simulate_path<Vector<double>>(
        batch, [&](int step) { return lane_words(batch.seed, Purpose::scenario_model, paths, step); },
        [&](std::ptrdiff_t offset) { return load(batch.given + start + offset); });
    write_totals(sums,
                 [&](int k, Vector<double> total) { store<double>(totals + total_at(path, k), total); });
  }
}

}  // namespace windkeel::consumer
