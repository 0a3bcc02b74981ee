// The exact programme against plain value iteration on the joint transition matrix.
#include <random>

#include "conformance.hpp"
#include "step/chains_backups.hpp"

namespace windkeel {
namespace {

using chains::Programme;

double joint_chance(const Programme& programme, int period, int from, int to) {
  double chance = 1;
  for (int c = chains::kMaxChains - 1; c >= 0; --c) {
    const int n = programme.chains[c].states;
    if (n > 1) chance *= matrix_of(programme.chains[c], period)[from % n * n + to % n];
    from /= n;
    to /= n;
  }
  return chance;
}

/// The spec's own terms: the battery delivers z, and the best z is a limit, 0, or a move onto a level.
double least_total(const consumer::Backup& backup, double net, double price, const double* expected,
                   int level) {
  const Battery& battery = backup.battery;
  const double in = battery.charge_efficiency;
  const double out = battery.discharge_efficiency;
  const double spacing = backup.mesh.spacing;
  const double stored = std::max(0.0, battery.store.retention * level * spacing - battery.store.leak);
  const double lowest = -std::min(battery.max_charge, (battery.store.capacity - stored) / in);
  const double highest = std::max(lowest, std::min({battery.max_discharge, out * stored, net}));
  double least = kInfinity;
  for (int j = -1; j <= backup.mesh.intervals; ++j) {
    const double fall = j < 0 ? 0 : stored - j * spacing;
    const double z = std::clamp(fall > 0 ? fall * out : fall / in, lowest, highest);
    const double place = (stored - (z > 0 ? z / out : z * in)) / spacing;
    const int below = std::min(static_cast<int>(place), backup.mesh.intervals - 1);
    const double after = std::lerp(expected[below], expected[below + 1], place - below);
    least = std::min(least, price * std::max(net - z, 0.0) + backup.mesh.discount * after);
  }
  return least;
}

/// One sweep from `value`, in the layout of a Solution.
void plain_sweep(const Programme& programme, std::vector<double>& value, std::vector<double>& expected) {
  const consumer::Backup& backup = *programme.consumer;
  const std::ptrdiff_t width = chains::width_of(programme.levels);
  expected.assign(programme.periods * value.size(), 0);
  for (int t = programme.periods - 1; t >= 0; --t) {
    double* const layer = &expected[t * value.size()];
    for (int from = 0; from < backup.states; ++from) {
      for (int to = 0; to < backup.states; ++to) {
        const double chance = joint_chance(programme, t, from, to);
        for (int i = 0; i < width; ++i) layer[from * width + i] += chance * value[to * width + i];
      }
    }
    for (int y = 0; y < backup.states; ++y) {
      const double* const revealed = backup.table + 2L * (t * backup.states + y);
      for (int i = 0; i < width; ++i) {
        value[y * width + i] = least_total(backup, revealed[0], revealed[1], layer + y * width,
                                           std::min(i, programme.levels - 1));
      }
    }
  }
}

}  // namespace

TEST_P(Conformance, ChainsMeetBellmansEquation) {
  for (int seed = 0; seed < std::max(12, GetParam().cases); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto up_to = [&](int most) { return static_cast<int>(random() % (most + 1)); };
    const bool negative = seed % 3 == 1;
    const int intervals = seed % 6 == 0 ? 33 + up_to(20) : 1 + up_to(18);
    Programme programme{
        .periods = 1 + up_to(3), .levels = intervals + 1, .cyclic = seed % 2 == 1, .discount = 0.5};
    std::vector<double> matrices[chains::kMaxChains];
    for (int c = 0; c < chains::kMaxChains; ++c) {
      const int n = seed == 2 ? 1 : 1 + up_to(2);
      programme.chains[c] = {n, 1 + up_to(programme.periods - 1)};
      for (int row = 0; row < n * programme.chains[c].matrices; ++row) {
        matrices[c].resize(matrices[c].size() + n);
        for (const double share : {0.5, 0.3, 0.2}) matrices[c][row * n + up_to(n - 1)] += share;
      }
      programme.chains[c].transitions = matrices[c].data();
    }
    const Battery battery{.store = {10, seed % 4 == 3 ? 0.9 : 1, seed % 8 == 7 ? 0.4 : 0},
                          .charge_efficiency = 1 - 0.1 * up_to(3),
                          .discharge_efficiency = 1 - 0.1 * up_to(3),
                          .max_charge = seed % 5 == 0 ? kInfinity : 0.7 * up_to(9),
                          .max_discharge = 0.9 * up_to(9)};
    consumer::Backup backup{battery, consumer::mesh_of(10, intervals, programme.discount),
                            states_of(programme)};
    backup.mesh.convex = !negative && battery.store.leak == 0;
    std::vector<double> table;
    for (int i = 0; i < programme.periods * backup.states; ++i)
      table.insert(table.end(), {0.37 * up_to(30) - 3, up_to(40) - (negative ? 15.0 : 0)});
    backup.table = table.data();
    backup.table_size = std::ssize(table);
    programme.consumer = &backup;

    chains::Solution solution;
    backend->solve_chains(programme, solution);
    ASSERT_TRUE(solution.converged);
    ASSERT_EQ(std::ssize(solution.value), layer_size(programme));
    std::vector<double> value =
        programme.cyclic ? solution.value : std::vector<double>(solution.value.size());
    std::vector<double> expected;
    plain_sweep(programme, value, expected);
    ASSERT_EQ(solution.expected.size(), expected.size() + chains::kSlack);
    for (std::size_t i = 0; i < value.size(); ++i) ASSERT_NEAR(solution.value[i], value[i], 1e-8) << i;
    for (std::size_t i = 0; i < expected.size(); ++i)
      ASSERT_NEAR(solution.expected[i], expected[i], 1e-7) << i;
  }
}

}  // namespace windkeel
