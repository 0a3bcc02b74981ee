// The consumer's rollouts: a thread for each path.
#include "cuda/buffer.hpp"
#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::cuda {
namespace {

using consumer::kTile;
using consumer::kTotals;
using consumer::total_at;

constexpr int kPathThreads = 64;

__global__ void __launch_bounds__(kPathThreads, 1) simulate_consumers(consumer::Batch batch, double* totals) {
  const auto path = static_cast<std::int64_t>(thread_number());
  if (path >= batch.count) return;
  const std::ptrdiff_t start = given_at(batch, path, 0);
  const Outcome sums = consumer::simulate_path<double>(
      batch,
      [&](int step) { return lane_words(batch.seed, Purpose::scenario_model, batch.first + path, step); },
      [&](std::ptrdiff_t offset) { return batch.given[start + offset]; });
  consumer::write_totals(sums, [&](int k, double total) { totals[total_at(path, k)] = total; });
}

}  // namespace

std::vector<double> roll_out_consumer(Device& device, const consumer::Batch& batch) {
  const std::size_t tiles = tiles_of(batch);
  const std::size_t found = total_at(kTile, 0);  // for each tile
  const std::size_t read = batch.given != nullptr ? given_at(batch, kTile, 0) : 0;
  std::vector<double> results(tiles * found);
  if (tiles == 0) return results;
  const Constants<double> process(std::span(batch.process.table, batch.process.table_size()));
  const Constants<double> table(std::span(batch.rule.table, batch.rule.table_size));
  const std::size_t most = device.batch_size(tiles, sizeof(double) * (found + read), "a tile of paths");
  Buffer<double> given(most * read);
  Buffer<double> totals(most * found);
  totals.zero();
  consumer::Batch there = batch;
  there.process.table = process.data();
  there.rule.table = table.data();
  there.given = given.data();
  for (std::size_t first = 0; first < tiles; first += most) {
    const std::size_t count = std::min(most, tiles - first);
    there.first = batch.first + first * kTile;
    there.count = std::min<std::int64_t>(count * kTile, batch.count - first * kTile);
    given.upload({batch.given + first * read, count * read});
    launch("simulating consumers' paths", simulate_consumers,
           {groups_of(kPathThreads, there.count), kPathThreads}, there, totals.data());
    totals.download(std::span(results).subspan(first * found, count * found));
  }
  return results;
}

}  // namespace windkeel::cuda
