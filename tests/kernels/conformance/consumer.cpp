// The consumer's rollouts against each policy in the paper's own terms: the battery holds u and delivers z.
#include <algorithm>
#include <numeric>
#include <random>

#include "conformance.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::consumer {
namespace {

using Random = std::function<double()>;

struct Moment {
  const Batch& batch;
  int phase;
  std::array<int, kSeries> state;
  double net;
  double price;
  double u;
  const Battery& battery = batch.site.battery;
  double in = battery.charge_efficiency;
  double out = battery.discharge_efficiency;
  double lowest = -std::min(battery.max_charge, (battery.store.capacity - u) / in);
  double possible = std::min(battery.max_discharge, out* u);
  double highest = std::max(lowest, std::min(possible, net));

  double after(double z) const { return u - (z > 0 ? z / out : z * in); }
  double toward(double level) const { return level < u ? (u - level) * out : (u - level) / in; }
  double bill(double z) const { return price * std::max(net - z, 0.0); }

  double tabled(double level) const {
    const Mesh& mesh = batch.rule.mesh;
    const int n = batch.process.states;
    const std::ptrdiff_t row = ((phase * n + state[0]) * n + state[1]) * n + state[2];
    const int below = std::clamp(static_cast<int>(level / mesh.spacing), 0, mesh.intervals - 1);
    const double* const pair = batch.rule.table + row * chains::width_of(mesh.intervals + 1) + below;
    return std::lerp(pair[0], pair[1], level / mesh.spacing - below);
  }

  double next_bill(double supply) const {
    const ChainProcess& process = batch.process;
    const int n = process.states;
    double sum = 0;
    for (int joint = 0; joint < n * n * n; ++joint) {
      const std::array to{joint / n / n, joint / n % n, joint % n};
      const auto value = [&](int s) { return process.values((phase + 1) % process.phases, s)[to[s]]; };
      double chance = 1;
      for (int s = 0; s < kSeries; ++s) chance *= process.matrix(phase, s)[state[s] * n + to[s]];
      sum += chance * value(kPrice) * std::max(value(kDemand) - value(kSolar) - supply, 0.0);
    }
    return sum;
  }

  double best() const {
    const Rule& rule = batch.rule;
    std::vector<double> actions{std::min(0.0, highest)};
    for (int k = 0; k < 6; ++k) actions.push_back(std::lerp(highest, lowest, k / 5.0));
    for (int j = 0; rule.kind == Kind::mdp && j <= rule.mesh.intervals; ++j)
      actions.push_back(std::clamp(toward(j * rule.mesh.spacing), lowest, highest));
    double least = kInfinity;
    double chosen = 0;
    for (const double z : actions) {
      const double later = rule.kind == Kind::ola ? next_bill(out * after(z))
                           : rule.kind == Kind::ola_rate_limited
                               ? next_bill(std::min(out * after(z), battery.max_discharge))
                               : tabled(after(z));
      if (const double total = bill(z) + rule.mesh.discount * later; total + 1e-9 < least) {
        least = total;
        chosen = z;
      }
    }
    return chosen;
  }

  double wanted() const {
    const Rule& rule = batch.rule;
    const double* const plan = rule.table + std::ptrdiff_t{phase} * kPlanColumns;
    const double excess = u - rule.queue_level;
    switch (rule.kind) {
      case Kind::none:
        return 0;
      case Kind::uce:
        return -plan[kPlannedDraw];
      case Kind::tba:
        return toward(plan[kNextLevel]);
      case Kind::tba_clipped:
        return std::min(toward(plan[kNextLevel]), highest);
      case Kind::noa:
        if (price < rule.cheap_price) return lowest;
        return net > plan[kHighNet] ? net - plan[kPlannedPurchase] : std::min(net, -plan[kPlannedDraw]);
      case Kind::hwr:
        if (in * excess + rule.price_weight * price < 0) return lowest;
        if (net > 0) return excess / out + rule.price_weight * price > 0 ? net : 0;
        return excess < 0 ? net : 0;
      default:
        return best();
    }
  }
};

/// The totals of one path, which is drawn by a plain search of each row unless it is given.
std::array<double, kTotals> plain_totals(const Batch& batch, int path) {
  const ChainProcess& process = batch.process;
  const int n = process.states;
  std::array<double, kTotals> total{};
  std::array state{n, n, n};
  double& u = total[kStored] = batch.initial;
  for (int t = 0; t < batch.steps; ++t) {
    const int phase = (batch.first_phase + t) % process.phases;
    const auto words = lane_words(batch.seed, Purpose::scenario_model, batch.first + path, t);
    std::array<double, kSeries> value{};
    for (std::ptrdiff_t s = 0; s < kSeries; ++s) {
      if (batch.given != nullptr) {
        value[s] = batch.given[given_at(batch, path, t) + s * kTile];
        state[s] = static_cast<int>(batch.given[given_at(batch, path, t) + (kSeries + s) * kTile]);
        continue;
      }
      const double* const sums = process.cumulative(phase, s) + std::ptrdiff_t{state[s]} * n;
      state[s] = std::upper_bound(sums, sums + n - 1, lane_uniform<double>(words.word[s])) - sums;
      value[s] = process.values(phase, s)[state[s]];
    }
    u = std::max(0.0, batch.site.battery.store.retention * u - batch.site.battery.store.leak);
    const auto price = [&](std::ptrdiff_t which, double drawn) {
      return batch.given != nullptr ? batch.given[given_at(batch, path, t) + which * kTile] : drawn;
    };
    const double buy = price(kBuyPrice, value[kPrice]);
    const double sell = price(kSellPrice, batch.sell_price);
    if (std::isnan(value[kDemand] + value[kSolar] + buy + sell)) continue;
    const Moment moment{batch, phase, state, value[kDemand] - value[kSolar], value[kPrice], u};
    const double z = std::clamp(moment.wanted(), moment.lowest, moment.possible);
    const double weight = std::pow(batch.discount, t);
    const double wear = batch.site.battery.discharge_wear * std::max(z, 0.0);
    total[kCost] +=
        weight * (buy * std::max(moment.net - z, 0.0) - sell * std::max(z - moment.net, 0.0) + wear);
    total[kWear] += weight * wear;
    total[kDischarged] += std::max(z, 0.0) / moment.out;
    total[kDiscarded] += std::max(z - moment.net, 0.0);
    u = std::clamp(moment.after(z), 0.0, batch.site.battery.store.capacity);
  }
  return total;
}

double random_value(const Random& uniform, int series) {
  return series == kPrice ? 12 * uniform() - 2 : (series == kDemand ? 5 : 4) * uniform();
}

std::vector<double> random_chains(const ChainProcess& process, const Random& uniform) {
  const int n = process.states;
  std::vector<double> table;
  for (int chain = 0; chain < process.phases * kSeries; ++chain) {
    for (int i = 0; i < n; ++i) table.push_back(random_value(uniform, chain % kSeries));
    for (int row = 0; row <= 2 * n; ++row) {
      std::vector<double> shares(n);
      for (const double share : {0.5, 0.3, 0.2}) shares[static_cast<int>(n * uniform())] += share;
      if (row >= n) std::partial_sum(shares.begin(), shares.end(), shares.begin());
      table.insert(table.end(), shares.begin(), shares.end());
    }
  }
  table.resize(process.table_size());
  return table;
}

/// Costs-to-go, or else numbers that will do for a plan.
std::vector<double> random_table(const Batch& batch, const Random& uniform) {
  const Mesh& mesh = batch.rule.mesh;
  const int n = batch.process.states;
  std::vector<double> table;
  for (int row = 0; row < batch.process.phases * n * n * n; ++row) {
    double worth = 12;
    double value = 100;
    for (int i = 0; i < chains::width_of(mesh.intervals + 1); ++i) {
      table.push_back(batch.rule.kind < Kind::ora ? 8 * uniform() - 2 : value);
      worth = mesh.convex ? worth * (1 - uniform() * 0.5) : 12 * uniform() - 1;
      value -= worth * mesh.spacing;
    }
  }
  table.resize(table.size() + chains::kSlack);
  return table;
}

std::vector<double> random_paths(const Batch& batch, const Random& uniform) {
  std::vector<double> given(given_size(batch));
  for (std::size_t i = 0; i < given.size(); ++i) {
    const int column = static_cast<int>(i / kTile) % kGivenNumbers;
    const bool billed = column >= kBuyPrice;
    given[i] = column >= kSeries && !billed           ? std::floor(batch.process.states * uniform())
               : column != kPrice && uniform() < 0.03 ? kMissing
                                                      : random_value(uniform, billed ? kPrice : column);
  }
  return given;
}

}  // namespace

TEST_P(Conformance, ConsumerRolloutsFollowEachPolicy) {
  // Every policy, with mdp twice, on drawn and on given paths.
  for (int seed = 0; seed < std::max(24, 2 * GetParam().cases); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const Random uniform = [&] { return std::uniform_real_distribution<double>()(random); };
    const auto up_to = [&](int most) { return static_cast<int>(random() % (most + 1)); };
    Batch batch{.site = {.battery = {.store = {10, seed % 5 == 3 ? 0.95 : 1, seed % 10 == 3 ? 0.1 : 0},
                                     .charge_efficiency = 1 - 0.07 * up_to(3),
                                     .discharge_efficiency = 1 - 0.09 * up_to(3),
                                     .max_charge = seed % 7 == 0 ? kInfinity : 0.5 + 4 * uniform(),
                                     .max_discharge = seed % 9 == 0 ? kInfinity : 0.5 + 4 * uniform()},
                         .charges_from_grid = true,
                         .has_demand = true,
                         .unpaid_exports = true},
                .process = {1 + up_to(3), 2 + up_to(4)},
                .rule = {.kind = static_cast<Kind>(std::min(seed % 12, static_cast<int>(Kind::mdp))),
                         .mesh = mesh_of(10, 1 + up_to(20), 0.9),
                         .cheap_price = 2,
                         .queue_level = 6.1,
                         .price_weight = 0.7},
                .initial = 10 * uniform(),
                .discount = seed % 2 == 0 ? 1 : 0.97,
                .steps = 20 + up_to(10),
                .first = up_to(1000),
                .count = 1 + up_to(70),
                .seed = random()};
    batch.sell_price = seed % 4;
    batch.site.battery.discharge_wear = seed % 12 < static_cast<int>(Kind::ola) ? 0.5 : 0;
    batch.first_phase = up_to(batch.process.phases - 1);
    batch.rule.mesh.convex = seed % 12 == 11;
    const std::vector<double> process = random_chains(batch.process, uniform);
    const std::vector<double> table = random_table(batch, uniform);
    const std::vector<double> given = random_paths(batch, uniform);
    batch.process.table = process.data();
    batch.rule.table = table.data();
    batch.rule.table_size = std::ssize(table);
    if (seed / 12 % 2 == 1) batch.given = given.data();

    const std::vector<double> found = backend->roll_out_consumer(batch);
    ASSERT_EQ(std::ssize(found), total_at(tiles_of(batch) * kTile, 0));
    for (int path = 0; path < batch.count; ++path) {
      const std::array<double, kTotals> expected = plain_totals(batch, path);
      for (int k = 0; k < kTotals; ++k)
        ASSERT_NEAR(found[total_at(path, k)], expected[k], 1e-9) << "path " << path << ", total " << k;
    }
  }
}

}  // namespace windkeel::consumer
