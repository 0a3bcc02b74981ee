// The portfolio's rollouts and backups against trying every whole-numbered flow. With whole-numbered energies
// and no loss in charging, one of those is the optimum.
#include <numeric>
#include <random>

#include "conformance.hpp"
#include "step/chains.hpp"
#include "step/portfolio_backup.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {
namespace {

using Levels = std::vector<int>;
using After = std::function<double(const Levels&)>;

struct Dice {
  std::mt19937 engine;
  int operator()(int low, int high) { return std::uniform_int_distribution(low, high)(engine); }
};

std::vector<StorageDevice> whole_devices(Dice& dice, int count) {
  std::vector<StorageDevice> devices;
  for (int m = 0, first = 0; m < count; first += devices[m++].segments) {
    const int capacity = dice(1, 4);
    devices.push_back({1.0 * capacity, 1, dice(2, 4) / 4.0, 1.0 * dice(0, 2), 1.0 * dice(0, 2),
                       dice(0, 2) / 4.0, 1.0 * dice(0, capacity), 1, capacity, first});
  }
  return devices;
}

/// The most that a step's profit and the value after it can come to, as the paper's flows define it.
double best_worth(std::span<const StorageDevice> devices, Levels& levels, const PortfolioStep<double>& seen,
                  const After& after, std::size_t m = 0, double charged = 0) {
  if (m == devices.size()) {
    const double used = seen.price < 0 ? 0 : std::min(seen.wind, seen.demand + charged);
    return seen.price * (used - charged) + after(levels);
  }
  const StorageDevice& device = devices[m];
  const int level = levels[m];
  double best = -kInfinity;
  for (int c = 0; c <= std::min(device.max_charge, device.capacity - level); ++c) {
    for (int d = 0; d <= std::min<double>(device.max_withdrawal, level); ++d) {
      levels[m] = level + c - d;
      const double own = seen.price * device.discharge_efficiency * d - device.holding_cost * levels[m];
      best = std::max(best, own + best_worth(devices, levels, seen, after, m + 1, charged + c));
    }
  }
  levels[m] = level;
  return best;
}

/// Concave slopes with many ties, or for two devices any values at all.
std::vector<double> random_rows(Dice& dice, std::span<const StorageDevice> devices, const ValueTable& table) {
  std::vector<double> rows;
  while (std::ssize(rows) < table.periods * period_size(table)) {
    for (int k = 0; table.joint && k < table.width; ++k) rows.push_back(dice(0, 20));
    for (const StorageDevice& device : devices) {
      for (int k = 0, slope = dice(0, 9); !table.joint && k < device.segments; ++k)
        rows.push_back(slope -= dice(0, 2));
    }
  }
  return rows;
}

TEST_P(Conformance, EveryPortfolioStepIsTheBestUnderItsTable) {
  Dice dice{std::mt19937(1)};
  constexpr double kEdges[] = {0.5, 2.5, 1.5};
  for (int trial = 0; trial < GetParam().cases; ++trial) {
    const std::vector<StorageDevice> devices = whole_devices(dice, 1 + trial % 3);
    const int count = static_cast<int>(devices.size());
    const bool joint = count == 2 && trial % 2 == 0;
    const int across = devices.back().segments + 1;
    ValueTable table{3,
                     {2, kEdges},
                     {2, kEdges},
                     joint ? (devices[0].segments + 1) * across : devices.back().first + across - 1,
                     joint};
    const std::vector<double> rows = random_rows(dice, devices, table);
    table.rows = rows.data();
    PortfolioBatch batch{devices.data(), count, table, trial % 3, 5, 0, 11, {}, nullptr, true};
    std::vector<double> recorded;
    for (int i = 0; i < batch.count * batch.steps; ++i)
      recorded.insert(recorded.end(),
                      {i % 13 == 5 ? kMissing : dice(0, 5), 1.0 * dice(0, 2), 1.0 * dice(-2, 8)});
    batch.recorded = recorded.data();
    const std::vector<double> results = backend->roll_out_portfolio(batch);
    for (std::ptrdiff_t path = 0; path < batch.count; ++path) {
      const auto at = [&](std::ptrdiff_t row) { return results[row * batch.count + path]; };
      Levels levels;
      for (const StorageDevice& device : devices) levels.push_back(static_cast<int>(device.initial));
      double total = 0;
      for (int t = 0; t < batch.steps; ++t) {
        const double* const seen = &recorded[(path * batch.steps + t) * kSeries];
        const int period = (batch.first_period + t) % table.periods;
        const std::ptrdiff_t bin =
            4 * period + 2 * (seen[0] - seen[1] > kEdges[period]) + (seen[2] > kEdges[period]);
        const double* const row = &rows[bin * table.width];
        const After after = [&](const Levels& ends) {
          if (joint) return row[ends[0] * across + ends[1]];
          double value = 0;
          for (int m = 0; m < count; ++m)
            value = std::accumulate(row + devices[m].first, row + devices[m].first + ends[m], value);
          return value;
        };
        const double best = is_number(seen[0])
                                ? best_worth(devices, levels, {seen[0], seen[1], seen[2]}, after)
                                : after(levels);
        for (int m = 0; m < count; ++m)
          levels[m] = static_cast<int>(at(trace_row(count, t) + kStored + 2L * m));
        ASSERT_NEAR(at(trace_row(count, t) + kProfit) + after(levels), best, 1e-12)
            << trial << " " << path << " " << t;
        total += at(trace_row(count, t) + kProfit);
      }
      EXPECT_EQ(at(kProfit), total);
    }
  }
}

TEST_P(Conformance, PortfolioPathsDependOnlyOnTheirNumbers) {
  constexpr int kSteps = 4;
  const StorageDevice device{5, 0.9, 0.8, 2, 2, 0.1, 1, 2.5, 2, 0};
  const double slopes[] = {45, 20};
  const double winds[] = {0, 3, 1, 4, 0, 5, 2, 3};
  const double demands[] = {1, 0, 2, 1};
  const std::array<double, 32> cumulative{0.7, 1, 0.4, 1};
  const SeriesSampler sampler{
      {{2, 1, winds, cumulative.data()}, {1, 0, demands}, {0, 40, nullptr, nullptr, {35, 0.5, 9, 0.3, 60}}},
      7};
  PortfolioBatch batch{&device, 1, {.width = 2, .rows = slopes}, 0, kSteps, 1000, 77, sampler};
  const std::vector<double> drawn = backend->roll_out_portfolio(batch);
  std::vector<double> recorded;
  for (std::int64_t path = batch.first; path < batch.first + batch.count; ++path) {
    PortfolioStep<double> states{};
    for (int t = 0; t < kSteps; ++t) {
      const PortfolioStep<double> seen = draw_step(sampler, path, t, states);
      recorded.insert(recorded.end(), {seen.wind, seen.demand, seen.price});
    }
  }
  batch.recorded = recorded.data();
  EXPECT_EQ(backend->roll_out_portfolio(batch), drawn);
  EXPECT_NE(drawn[0], drawn[1]);
}

TEST_P(Conformance, PortfolioBackupsAreTheBestOfAllFlows) {
  Dice dice{std::mt19937(2)};
  constexpr int kPeriods = 4;
  constexpr double kMoves[] = {0.75, 0.25, 0.5, 0.5};
  for (int trial = 0; trial < GetParam().cases; ++trial) {
    const std::vector<StorageDevice> devices = whole_devices(dice, 1 + trial % 2);
    const bool pair = devices.size() == 2;
    const int across = pair ? devices[1].segments + 1 : 1;
    const int levels = (devices[0].segments + 1) * across;
    std::vector<double> supply;
    for (int i = 0; i < 2 * kPeriods; ++i) {
      const double price = dice(-2, 8);
      supply.insert(supply.end(), {price, price < 0 ? 0.0 : dice(0, 3)});
    }
    const Backup backup{pair ? BackupKind::pair : BackupKind::best,
                        {devices[0], devices.back()},
                        2,
                        supply.data(),
                        std::ssize(supply)};
    const chains::Programme programme{
        .periods = kPeriods, .levels = levels, .chains = {{2, 1, kMoves}}, .portfolio = &backup};
    chains::Solution solution;
    backend->solve_chains(programme, solution);
    std::vector<double> value(2UL * levels);
    for (std::ptrdiff_t t = kPeriods - 1; t >= 0; --t) {
      const std::vector<double> next = value;
      for (std::ptrdiff_t i = 0; i < 2L * levels; ++i) {
        const std::ptrdiff_t state = i / levels;
        const int level = static_cast<int>(i % levels);
        Levels held{level / across, level % across};
        const double* const entry = &supply[4 * t + 2 * state];
        value[i] = best_worth(devices, held, {entry[1], 0, entry[0]}, [&](const Levels& ends) {
          const int end = ends[0] * across + ends[1];
          return kMoves[2 * state] * next[end] + kMoves[2 * state + 1] * next[levels + end];
        });
      }
    }
    for (int i = 0; i < 2 * levels; ++i)
      ASSERT_NEAR(solution.value[i / levels * chains::width_of(levels) + i % levels], value[i], 1e-11)
          << trial;
  }
}

}  // namespace
}  // namespace windkeel::portfolio
