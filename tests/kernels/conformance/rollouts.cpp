// Rollouts against a plain simulation.
#include "kernels/conformance/conformance.hpp"
#include "support/cases.hpp"
#include "support/reference.hpp"

namespace windkeel {
namespace {

/// Rows with gaps, seen late on odd seeds, as given paths or a bootstrap; and every rule on one site.
struct Case {
  static constexpr int kDay = 6;
  static constexpr int kSteps = 42;
  static constexpr int kPaths = 37;
  std::array<std::vector<double>, 6> columns;
  std::array<std::vector<double>, kStepLimits> limits;
  std::vector<std::uint8_t> complete;
  std::vector<std::int32_t> donors;
  std::vector<std::int32_t> donor_start{0};
  std::vector<double> value;
  std::vector<Rollout> rollouts;
  PathBatch batch;

  explicit Case(int seed, bool connected = false) {
    cases::Random random(seed);
    constexpr int kRows = kPaths * kSteps;
    for (int row = 0; row < kRows; ++row) {
      const Step<double> step = connected ? cases::connected_step(random) : cases::step(random);
      for (int which = 0; which < kStepLimits; ++which) limits[which].push_back(limit_of(step, which));
      std::array numbers{step.net,     step.committed,       step.shortage,
                         step.surplus, cases::price(random), cases::price(random)};
      complete.push_back(random.chance(0.05) ? 0 : 1);
      if (complete.back() == 0) numbers[random.integer(0, 3)] = kMissing;
      for (int c = 0; c < 6; ++c) columns[c].push_back(numbers[c]);
    }
    for (int slot = 0; slot < kDay; ++slot) {
      for (int row = slot; row < kRows; row += kDay) {
        if (complete[row] != 0) donors.push_back(row);
      }
      donor_start.push_back(static_cast<int>(donors.size()));
    }
    const int seen = seed % 2 == 1 ? 4 : 2;
    batch = {{.kind = seed % 4 < 2 ? PathKind::given : PathKind::bootstrap,
              .steps = kSteps,
              .seed = 77,
              .rows = kRows,
              .net = columns[0].data(),
              .committed = columns[1].data(),
              .shortage = columns[2].data(),
              .surplus = columns[3].data(),
              .seen_shortage = columns[seen].data(),
              .seen_surplus = columns[seen + 1].data(),
              .day = kDay,
              .block = 2 * kDay,
              .complete = complete.data(),
              .donors = donors.data(),
              .donor_start = donor_start.data()},
             2,
             kPaths - 2};
    for (int which = 0; connected && which < kStepLimits; ++which)
      batch.paths.limits[which] = limits[which].data();

    Site site = cases::site(random, seed % 3 != 0, seed % 5 == 0);
    if (connected) cases::connect(random, site);
    if (seed == 4) site.battery.store.capacity = 0;
    const double capacity = site.battery.store.capacity;
    const int levels = std::array{20, 1, 100, 31, 32, 9, 300}[seed % 7];
    const int phases = seed % 3 == 1 ? kDay : 1;
    for (int phase = 0; phase < phases; ++phase) {
      std::ranges::copy(cases::value(random, levels, capacity), std::back_inserter(value));
    }
    for (const RuleKind kind :
         {RuleKind::none, RuleKind::greedy, RuleKind::value, RuleKind::lyapunov, RuleKind::threshold}) {
      Rule rule{kind, {}, {random.real(0, capacity), random.real(0.01, 1)}, {30, random.real(0, capacity)}};
      if (kind == RuleKind::value) rule.value = {value.data(), levels, phases, 0.9};
      rollouts.push_back({site, random.real(0, capacity), rule});
    }
  }
};

double wanted_move(const Rollout& rollout, const Step<double>& seen, int t, double stored) {
  const auto& [site, initial, rule] = rollout;
  const double greedy = reference::move(
      site, seen.net - (site.caps_commitment ? std::min(seen.committed, site.export_limit) : seen.committed));
  if (rule.kind == RuleKind::greedy) return greedy;
  if (rule.kind == RuleKind::threshold) {
    return seen.shortage > rule.threshold.price ? greedy
                                                : std::max({greedy, 0.0, rule.threshold.level - stored});
  }
  if (rule.kind == RuleKind::lyapunov) {
    const auto objective = [&](double move) {
      return (stored - rule.lyapunov.target) * move / rule.lyapunov.weight +
             reference::cost(site, seen, move);
    };
    return reference::best_of(reference::breakpoints(site, seen, 1, stored), objective).move;
  }
  if (rule.kind == RuleKind::none) return 0;
  const std::size_t size = rule.value.levels + 1;
  return reference::decide(site, seen, {rule.value.value + (t + 1) % rule.value.phases * size, size},
                           rule.value.discount, stored)
      .move;
}

Outcome simulate(const Rollout& rollout, const Paths& paths, std::int64_t path) {
  const Site& site = rollout.site;
  Outcome outcome{.stored = rollout.initial};
  double& stored = outcome.stored;
  Cursor cursor = start_path(paths, path);
  for (int t = 0; t < paths.steps; ++t) {
    const PathStep<double> step = next_step<double>(paths, cursor);
    const Step<double> seen = seen_of(step);
    stored = reference::rest(site.battery.store, stored);
    if (!is_complete(step.billed)) continue;
    const auto [low, high] = reference::feasible_moves(site, seen, stored);
    const double move = std::clamp(wanted_move(rollout, seen, t, stored), low, high);
    outcome.overload += std::max(0.0, reference::draw(site, move) - seen.net - site.import_limit);
    const double ceiling = reference::ceiling(site, seen);
    outcome.cost += reference::cost(site, step.billed, move, ceiling);
    outcome.discharged += std::max(0.0, -move);
    outcome.curtailed += std::max(0.0, seen.net - reference::draw(site, move) - ceiling);
    stored = std::min(stored + move, site.battery.store.capacity);
  }
  return outcome;
}

TEST_P(Conformance, Rollouts) {
  for (int seed = 0; seed < 2 * GetParam().cases; ++seed) {
    const Case one(seed / 2, seed % 2 == 1);
    const std::vector<Outcome> outcomes = backend->roll_out(one.batch, one.rollouts);
    ASSERT_EQ(outcomes.size(), one.rollouts.size() * one.batch.count);
    auto found = outcomes.begin();
    for (const Rollout& rollout : one.rollouts) {
      for (std::int64_t i = 0; i < one.batch.count; ++i, ++found) {
        SCOPED_TRACE(testing::Message() << "seed " << seed << ", rule " << static_cast<int>(rollout.rule.kind)
                                        << ", path " << i);
        const Outcome expected = simulate(rollout, one.batch.paths, one.batch.first + i);
        ASSERT_NEAR(found->cost, expected.cost, 1e-8);
        ASSERT_NEAR(found->discharged, expected.discharged, 1e-9);
        ASSERT_NEAR(found->curtailed, expected.curtailed, 1e-9);
        ASSERT_NEAR(found->overload, expected.overload, 1e-9);
        ASSERT_NEAR(found->stored, expected.stored, 1e-9);
      }
    }
  }
}

TEST_P(Conformance, BatchSizeChangesNoBit) {
  const Case one(2);
  std::vector<Rollout> many;
  for (int copy = 0; copy < 7; ++copy) many.insert(many.end(), one.rollouts.begin(), one.rollouts.end());
  const std::vector<Outcome> whole = backend->roll_out(one.batch, many);
  PathBatch part = one.batch;
  part.first += 11;
  part.count = 3;
  for (std::size_t r = 28; r < many.size(); ++r) {
    const std::vector<Outcome> alone = backend->roll_out(part, {&many[r], 1});
    for (int i = 0; i < part.count; ++i) EXPECT_EQ(alone[i].cost, whole[r * one.batch.count + 11 + i].cost);
  }
}

TEST_P(Conformance, SinglePrecisionIsClose) {
  for (const int seed : {2, 3}) {
    Case one(seed);
    const std::vector<Outcome> full = backend->roll_out(one.batch, one.rollouts);
    one.batch.precision = Precision::single;
    const std::vector<Outcome> single = backend->roll_out(one.batch, one.rollouts);
    double error = 0;
    double size = 0;
    for (std::size_t i = 0; i < full.size(); ++i) {
      error += std::abs(single[i].cost - full[i].cost);
      size += std::abs(full[i].cost);
    }
    EXPECT_GT(error, 0);
    EXPECT_LT(error, 1e-5 * size);
  }
}

}  // namespace
}  // namespace windkeel
