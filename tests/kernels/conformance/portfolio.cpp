// The portfolio's rollouts and backups against two plain references. One tries every whole-numbered flow:
// with whole-numbered energies and no loss in charging (or, behind a grid line, in discharging), one of those
// is the optimum. The other is the Lagrangian dual of a step, which holds for any devices under concave
// values.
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

std::vector<StorageDevice> whole_devices(Dice& dice, int count, const GridLine& line) {
  std::vector<StorageDevice> devices;
  for (int m = 0, first = 0; m < count; first += devices[m++].segments) {
    const int capacity = dice(1, 4);
    devices.push_back({1.0 * capacity, 1, line.exists ? 1 : dice(2, 4) / 4.0, 1.0 * dice(0, 2),
                       1.0 * dice(0, 2), dice(0, 2) / 4.0, 1.0 * dice(0, capacity), 1, capacity, first,
                       1.0 * dice(0, 1)});
  }
  return devices;
}

/// The profit of a step before holding costs, or minus infinity if the devices overfill the line.
double site_profit(const GridLine& line, const PortfolioStep<double>& seen, double charged,
                   double delivered) {
  if (line.exists && delivered - charged > std::max(line.limit + seen.demand - seen.wind, 0.0) + 1e-12)
    return -kInfinity;
  const double outlets = seen.demand + charged + (line.exists ? line.limit - delivered : 0);
  return seen.price * ((seen.price < 0 ? 0 : std::min(seen.wind, outlets)) + delivered - charged);
}

/// The most that a step's profit and the value after it can come to, from levels after self-discharge.
double best_worth(std::span<const StorageDevice> devices, const GridLine& line, Levels& levels,
                  const PortfolioStep<double>& seen, const After& after, std::size_t m = 0,
                  double charged = 0, double delivered = 0) {
  if (m == devices.size()) return site_profit(line, seen, charged, delivered) + after(levels);
  const StorageDevice& device = devices[m];
  const int level = levels[m];
  double best = -kInfinity;
  for (int c = 0; c <= std::min(device.max_charge, device.capacity - level); ++c) {
    for (int d = 0; d <= std::min<double>(device.max_withdrawal, level); ++d) {
      levels[m] = level + c - d;
      const double holding = device.holding_cost * (device.floor + levels[m]);
      best = std::max(best, best_worth(devices, line, levels, seen, after, m + 1, charged + c,
                                       delivered + device.discharge_efficiency * d) -
                                holding);
    }
  }
  levels[m] = level;
  return best;
}

/// The value of a level under a row of slopes, less the cost of holding it.
double net_value(const StorageDevice& device, const double* row, double level) {
  double value = -device.holding_cost * (device.floor + level);
  for (int k = 0; k < device.segments; ++k)
    value += row[device.first + k] * std::clamp(level - k * device.mesh, 0.0, device.mesh);
  return value;
}

/// The most that one device can make at two prices. Its best flows have one flow at a bound, and either the
/// other at a bound too or the level at a mesh point.
double best_at_prices(const StorageDevice& device, const double* row, double level, double buy, double sell) {
  const double max_charge = std::min(device.max_charge, device.capacity - level);
  const double max_withdrawal = std::min(device.max_withdrawal, level);
  double best = -kInfinity;
  const auto offer = [&](double charge, double withdrawal) {
    const double c = std::clamp(charge, 0.0, max_charge);
    const double d = std::clamp(withdrawal, 0.0, max_withdrawal);
    best = std::max(best, sell * device.discharge_efficiency * d - buy * c +
                              net_value(device, row, level + device.charge_efficiency * c - d));
  };
  for (int k = 0; k <= device.segments; ++k) {
    const double change = k * device.mesh - level;
    for (const double c : {0.0, max_charge}) offer(c, device.charge_efficiency * c - change);
    for (const double d : {0.0, max_withdrawal}) offer((change + d) / device.charge_efficiency, d);
  }
  return best;
}

/// The same maximum as `best_worth` for any levels, as the least bound over all prices of energy within the
/// site.
double dual_worth(std::span<const StorageDevice> devices, const GridLine& line,
                  std::span<const double> levels, const PortfolioStep<double>& seen, const double* row) {
  const auto bound = [&](double cost) {
    double site = -kInfinity;  // its profit is piecewise linear in what the devices take, so try the kinks
    const double excess = seen.wind - seen.demand - line.limit;
    for (const double taken : {0.0, line.exists ? excess : std::max(excess, 0.0)})
      site =
          std::max(site, site_profit(line, seen, std::max(taken, 0.0), std::max(-taken, 0.0)) + cost * taken);
    for (std::size_t m = 0; m < devices.size(); ++m)
      site += best_at_prices(devices[m], row, levels[m], cost, line.exists ? cost : seen.price);
    return site;
  };
  double low = -100;
  double high = seen.price;
  while (high - low > 1e-12) {
    const double third = (high - low) / 3;
    if (bound(low + third) < bound(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return bound(high);
}

GridLine random_line(Dice& dice) { return dice(0, 1) == 0 ? GridLine{} : GridLine{true, 1.0 * dice(0, 3)}; }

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
    const GridLine line = random_line(dice);
    const std::vector<StorageDevice> devices = whole_devices(dice, 1 + trial % 3, line);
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
    PortfolioBatch batch{devices.data(), count, table, trial % 3, 5, 0, 11, {}, nullptr, true, line};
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
                                ? best_worth(devices, line, levels, {seen[0], seen[1], seen[2]}, after)
                                : after(levels);
        for (int m = 0; m < count; ++m) levels[m] = static_cast<int>(at(trace_row(count, t) + kStored + m));
        ASSERT_NEAR(at(trace_row(count, t) + kProfit) + after(levels), best, 1e-12)
            << trial << " " << path << " " << t;
        total += at(trace_row(count, t) + kProfit);
      }
      EXPECT_EQ(at(kProfit), total);
    }
  }
}

TEST_P(Conformance, LossyPortfolioStepsWithBandsAndSelfDischargeMeetTheirDualBound) {
  Dice dice{std::mt19937(3)};
  for (int trial = 0; trial < GetParam().cases; ++trial) {
    const GridLine line = random_line(dice);
    std::vector<StorageDevice> devices = whole_devices(dice, 1 + trial % 4, {});
    for (StorageDevice& device : devices) {
      device.charge_efficiency = dice(7, 10) / 10.0;
      device.retention = dice(8, 10) / 10.0;
      device.leak = (1 - device.retention) * device.floor;
    }
    const int count = static_cast<int>(devices.size());
    ValueTable table{.width = devices.back().first + devices.back().segments};
    std::vector<double> row = random_rows(dice, devices, table);
    for (double& slope : row) slope -= trial % 3 * 2;  // so that energy is often a burden
    table.rows = row.data();
    PortfolioBatch batch{devices.data(), count, table, 0, 4, 0, 9, {}, nullptr, true, line};
    std::vector<double> recorded;
    for (int i = 0; i < batch.count * batch.steps; ++i)
      recorded.insert(recorded.end(), {dice(0, 15) / 3.0, dice(0, 4) / 2.0, 1.0 * dice(-2, 8)});
    batch.recorded = recorded.data();
    const std::vector<double> results = backend->roll_out_portfolio(batch);
    for (std::ptrdiff_t path = 0; path < batch.count; ++path) {
      std::vector<double> levels(count);
      std::ranges::transform(devices, levels.begin(), &StorageDevice::initial);
      for (int t = 0; t < batch.steps; ++t) {
        const auto at = [&](std::ptrdiff_t row_of_step) {
          return results[(trace_row(count, t) + row_of_step) * batch.count + path];
        };
        const double* const numbers = &recorded[(path * batch.steps + t) * kSeries];
        const PortfolioStep<double> seen{numbers[0], numbers[1], numbers[2]};
        for (int m = 0; m < count; ++m)
          levels[m] = std::max(devices[m].retention * (devices[m].floor + levels[m]) - devices[m].floor, 0.0);
        const double bound = dual_worth(devices, line, levels, seen, row.data());
        double profit = site_profit(line, seen, at(kCharged), at(kDelivered));
        double worth = profit;
        for (int m = 0; m < count; ++m) {
          levels[m] = at(kStored + m);
          worth += net_value(devices[m], row.data(), levels[m]);
          profit -= devices[m].holding_cost * (devices[m].floor + levels[m]);
        }
        ASSERT_NEAR(worth, bound, 1e-9) << trial << " " << path << " " << t;
        ASSERT_NEAR(at(kProfit), profit, 1e-12) << trial << " " << path << " " << t;
      }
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
    const GridLine line = random_line(dice);
    std::vector<StorageDevice> devices = whole_devices(dice, 1 + trial % 2, line);
    const bool pair = devices.size() == 2;
    const int mesh =
        trial % 4 == 0 ? 2 : 1;  // with a mesh of 2, losing half of a level leaves a whole number
    devices[0].mesh = mesh;
    devices[0].capacity *= mesh;
    devices[0].retention = 1.0 / mesh;
    const int across = pair ? devices[1].segments + 1 : 1;
    const int levels = (devices[0].segments + 1) * across;
    std::vector<PortfolioStep<double>> seen;
    std::vector<double> supply;
    for (int i = 0; i < 2 * kPeriods; ++i) {
      const double price = dice(-2, 8);
      seen.push_back({1.0 * dice(0, 4), 0, price});
      const SupplyCurve<double> curve = supply_of(line, seen.back().wind, price);
      supply.insert(supply.end(), {price, curve.surplus, curve.headroom});
    }
    const Backup backup{pair ? BackupKind::pair : BackupKind::best,
                        {devices[0], devices.back()},
                        2,
                        supply.data(),
                        std::ssize(supply),
                        line.exists};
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
        const auto expected = [&](int end) {
          return kMoves[2 * state] * next[end] + kMoves[2 * state + 1] * next[levels + end];
        };
        const After after = [&](const Levels& ends) {
          if (pair) return expected(ends[0] * across + ends[1]);
          return (expected(ends[0] / mesh) + expected((ends[0] + mesh - 1) / mesh)) / 2;
        };
        const PortfolioStep<double>& now = seen[2 * t + state];
        value[i] = best_worth(devices, line, held, now, after) - site_profit(line, now, 0, 0);
      }
    }
    for (int i = 0; i < 2 * levels; ++i)
      ASSERT_NEAR(solution.value[i / levels * chains::width_of(levels) + i % levels], value[i], 1e-11)
          << trial;
  }
}

}  // namespace
}  // namespace windkeel::portfolio
