// Hands Monte Carlo paths to the rollout kernel of `adaptive`.
#include <algorithm>

#include "backend/parallel.hpp"
#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {
namespace {

constexpr std::int64_t kNumbersWrittenAtOnce = 1 << 22;

/// Frames with the same columns, as one table in which each has `length` rows.
std::vector<double> table_of(std::span<const Frame> frames, std::size_t columns, std::size_t length) {
  std::vector<double> table(columns * frames.size() * length, kMissing);
  for (std::size_t c = 0; c < columns; ++c) {
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const std::vector<double>& values = frames[i].columns[c].values;
      std::copy_n(values.begin(), std::min(length, values.size()), &table[(c * frames.size() + i) * length]);
    }
  }
  return table;
}

}  // namespace

std::vector<Outcome> roll_out_on(Backend& backend, Rollouts rollouts, std::vector<Player> players,
                                 const SiteColumns& columns, const Table& table, int threads) {
  constexpr std::int64_t kAtOnce = 4096;
  const auto for_rows = [&](const auto& job) {
    parallel_for(threads, (table.rows + kAtOnce - 1) / kAtOnce, [&](std::int64_t part) {
      for (std::int64_t row = part * kAtOnce; row < std::min(table.rows, (part + 1) * kAtOnce); ++row)
        job(row);
    });
  };
  std::vector<Step<double>> billed(table.rows + 1, {kMissing, kMissing, kMissing, kMissing});
  for_rows([&](std::int64_t row) {
    billed[row] = columns.step([&](int column) { return table.values[column * table.stride + row]; });
  });
  std::vector<std::vector<float>> values;
  for (Player& player : players) {
    const std::span channels(player.model.forecaster.channels, player.model.forecaster.channel_count);
    std::vector<float>& own =
        values.emplace_back((table.rows + 1) * channels.size(), static_cast<float>(kMissing));
    for_rows([&](std::int64_t row) {
      for (std::size_t c = 0; c < channels.size(); ++c)
        own[row * channels.size() + c] = value_at(channels[c], table, row);
    });
    player.values = own.data();
  }
  rollouts.players = players.data();
  rollouts.player_count = static_cast<int>(players.size());
  rollouts.rows = static_cast<int>(table.rows);
  rollouts.billed = billed.data();
  return backend.roll_out_adaptive(rollouts);
}

std::vector<PathResults> roll_out_players(const Setup& setup, const std::vector<Player>& players,
                                          const PathSource& source, std::int64_t first, std::int64_t count) {
  const std::size_t columns = setup.layout->columns.size();
  int horizon = 0;
  for (const Player& player : players) horizon = std::max(horizon, player.model.forecaster.horizon);
  const int length = source.steps + std::min(static_cast<int>(setup.lags.furthest), horizon);
  std::vector<PathResults> results(players.size());
  const auto roll_out = [&](std::span<const Frame> frames, std::size_t rows, Paths paths, std::int64_t from,
                            std::int64_t size) {
    const std::vector<double> table = table_of(frames, columns, rows);
    const auto total = static_cast<std::int64_t>(frames.size() * rows);
    paths.steps = length;
    const Rollouts rollouts{.paths = paths,
                            .steps = source.steps,
                            .step_of_week = step_of_week(source.start, setup.step),
                            .first = from,
                            .count = size};
    const std::vector<Outcome> all = roll_out_on(*setup.backend, rollouts, players, setup.columns,
                                                 {table.data(), total, total}, setup.threads);
    for (std::size_t i = 0; i < players.size(); ++i)
      results[i].outcomes.insert(results[i].outcomes.end(), &all[i * size], &all[i * size] + size);
  };
  if (source.rows && source.site_paths) {
    roll_out({source.rows.get(), 1}, source.rows->rows, source.site_paths->paths, first, count);
    return results;
  }
  // Paths that are no bootstrap of rows are written out first.
  const std::int64_t at_once =
      std::max<std::int64_t>(1, kNumbersWrittenAtOnce / length / std::ssize(setup.layout->columns));
  for (std::int64_t from = first; from < first + count; from += at_once) {
    std::vector<Frame> frames(std::min(at_once, first + count - from));
    parallel_for(setup.threads, std::ssize(frames),
                 [&](std::int64_t i) { frames[i] = source.path(from + i, length); });
    roll_out(frames, length, {}, 0, std::ssize(frames));
  }
  return results;
}

}  // namespace windkeel::adaptive
