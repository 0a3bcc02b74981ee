// h tables, sweeps, fits and summaries against the plain references.
#include <list>
#include <numeric>

#include "kernels/conformance/conformance.hpp"
#include "support/cases.hpp"
#include "support/reference.hpp"

namespace windkeel {
namespace {

struct Case {
  Site site;
  std::vector<Step<double>> steps;
  std::vector<Stage> samples;
  std::vector<double> start;
  ValueProblem problem;

  Case(int seed, bool interpolated) {
    cases::Random random(seed);
    site = cases::site(random, seed % 2 == 0, interpolated && seed % 3 == 0);
    const int levels = std::array{1, 7, 20, 31, 32, 67, 130}[seed % 7];
    for (int i = levels < 10 ? random.integer(250, 600) : random.integer(1, 40); i > 0; --i) {
      steps.push_back(cases::step(random));
      samples.push_back(stage_of(site, steps.back()));
    }
    start = cases::value(random, levels, site.battery.store.capacity);
    problem = {samples,
               {site.battery.store, levels, interpolated},
               std::array{0.99, 0.6, 0.0, 0.9, 0.999}[seed % 5],
               start};
  }

  std::vector<double> sweep(std::span<const double> value) const {
    return reference::sweep(site, steps, problem.grid, problem.discount, value);
  }
};

void expect_close(std::span<const double> found, std::span<const double> expected, double tolerance) {
  ASSERT_EQ(found.size(), expected.size());
  double scale = 1;
  for (const double x : expected) scale = std::max(scale, std::abs(x));
  for (std::size_t k = 0; k < found.size(); ++k)
    ASSERT_NEAR(found[k], expected[k], tolerance * scale) << "level " << k;
}

/// Fits all cases as one batch of mixed sizes, and checks each.
template <class Check>
void fit_batch(Backend& backend, int count, bool interpolated, const FitSettings& settings, Check check) {
  std::list<Case> batch;
  std::vector<ValueProblem> problems;
  problems.reserve(count);
  for (int seed = 0; seed < count; ++seed) problems.push_back(batch.emplace_back(seed, interpolated).problem);
  const std::vector<ValueFit> fits = backend.fit_values(problems, settings);
  ASSERT_EQ(fits.size(), batch.size());
  int seed = 0;
  for (const Case& one : batch) {
    SCOPED_TRACE(seed);
    check(one, fits[seed++]);
  }
}

void check_one_sweep(const Case& one, const ValueFit& fit) {
  const std::vector<double> image = one.sweep(one.start);
  expect_close(fit.value, image, 1e-13);
  double residual = 0;
  for (std::size_t k = 0; k < image.size(); ++k)
    residual = std::max(residual, std::abs(image[k] - one.start[k]));
  EXPECT_NEAR(fit.residual, residual, 1e-9);
  EXPECT_EQ(fit.sweeps, 1);
}

void check_fixed_point(const Case& one, const ValueFit& fit) {
  EXPECT_TRUE(fit.converged);
  expect_close(fit.value, one.sweep(fit.value), 1e-12);
}

TEST_P(Conformance, MoveCosts) {
  for (int seed = 0; seed < GetParam().cases; ++seed) {
    const Case one(seed, false);
    const int levels = one.problem.grid.levels;
    const std::vector<double> table = backend->move_costs(one.samples, one.problem.grid);
    ASSERT_EQ(table.size(), one.steps.size() * (2 * levels + 1));
    auto found = table.begin();
    for (const Step<double>& step : one.steps) {
      for (int move = -levels; move <= levels; ++move, ++found) {
        const double expected = reference::move_cost(one.site, step, levels, move);
        ASSERT_TRUE(*found == expected || std::abs(*found - expected) < 1e-10)
            << seed << ": " << *found << " for " << expected;
      }
    }
  }
}

TEST_P(Conformance, BandedSweep) {
  fit_batch(*backend, GetParam().cases, false, {Iteration::value, SweepForm::banded, 0, 1}, check_one_sweep);
}

TEST_P(Conformance, LinearSweep) {
  fit_batch(*backend, GetParam().cases, false, {Iteration::value, SweepForm::linear, 0, 1}, check_one_sweep);
}

TEST_P(Conformance, InterpolatedSweep) {
  fit_batch(*backend, GetParam().cases, true, {.iteration = Iteration::value, .max_sweeps = 1},
            check_one_sweep);
}

TEST_P(Conformance, FirstSweepOfPolicyIteration) {
  fit_batch(*backend, GetParam().cases, false, {.max_sweeps = 1}, check_one_sweep);
}

/// With a wrong count of transitions the fit would still end at F, but later.
TEST_P(Conformance, EverySweepFormTakesTheSameSteps) {
  cases::Random random(3);
  const Site site{.battery = {.store = {8}, .charge_efficiency = 0.85, .discharge_efficiency = 0.9}};
  std::vector<Stage> samples(60);
  for (Stage& stage : samples) {
    const double net = random.real(0, 10);
    stage = stage_of(site, {net, net + random.real(-4, 4), random.real(20, 60), random.real(1, 20)});
  }
  for (const int levels : {13, 160}) {
    const ValueProblem problem{samples, {site.battery.store, levels}, 0.99};
    const auto third = [&](SweepForm form) {
      return backend->fit_values({&problem, 1}, {.form = form, .max_sweeps = 3})[0].value;
    };
    expect_close(third(SweepForm::automatic), third(SweepForm::linear), 1e-11);
  }
}

/// Sums along runs must not lose the ordinary samples' digits to one that dwarfs them.
TEST_P(Conformance, APriceSpikeCostsTheRunsNoDigits) {
  cases::Random random(5);
  const Site site{.battery = {.store = {500}, .charge_efficiency = 0.85, .discharge_efficiency = 0.9}};
  std::vector<Stage> samples(200, stage_of(site, {30, 30, 1e7, 1e7}));
  for (Stage& stage : std::span(samples).subspan(1))
    stage = stage_of(site, {30, random.real(10, 50), random.real(20, 60), random.real(1, 20)});
  const ValueProblem problem{samples, {site.battery.store, 100}, 0.9};
  const ValueFit fit = backend->fit_values({&problem, 1}, {})[0];
  EXPECT_LT(fit.sweeps, 12);
  expect_close(fit.value, backend->fit_values({&problem, 1}, {.form = SweepForm::linear})[0].value, 1e-12);
}

TEST_P(Conformance, PolicyIteration) {
  fit_batch(*backend, GetParam().cases, false, {}, check_fixed_point);
  fit_batch(*backend, GetParam().cases, true, {}, check_fixed_point);
}

TEST_P(Conformance, ValueIterationAgreesAndAWarmStartEndsAtOnce) {
  Case one(16, false);  // 20 levels, discount 0.6
  one.problem.start = {};
  const ValueFit slow = backend->fit_values({&one.problem, 1}, {.iteration = Iteration::value})[0];
  const ValueFit fast = backend->fit_values({&one.problem, 1}, {})[0];
  check_fixed_point(one, slow);
  expect_close(slow.value, fast.value, 1e-11);
  EXPECT_LT(3 * fast.sweeps, slow.sweeps);
  one.problem.start = fast.value;
  EXPECT_EQ(backend->fit_values({&one.problem, 1}, {})[0].sweeps, 1);
  one.problem.start = {};
  EXPECT_FALSE(
      backend->fit_values({&one.problem, 1}, {.iteration = Iteration::value, .max_sweeps = 3})[0].converged);
}

TEST_P(Conformance, Summary) {
  std::vector<double> values(50);
  std::iota(values.rbegin(), values.rend(), 1.0);
  const Summary summary = backend->summarise(values);
  EXPECT_NEAR(summary.mean, 25.5, 1e-12);
  EXPECT_NEAR(summary.deviation, std::sqrt(50.0 * 51 / 12), 1e-12);
  EXPECT_NEAR(summary.p05, 3.45, 1e-12);
  EXPECT_NEAR(summary.p50, 25.5, 1e-12);
  EXPECT_NEAR(summary.p95, 47.55, 1e-12);
  EXPECT_NEAR(summary.cvar95, (50 + 49 + 0.5 * 48) / 2.5, 1e-12);
  const Summary one = backend->summarise(std::array{-3.0});
  EXPECT_EQ(one.deviation, 0);
  for (const double x : {one.mean, one.p05, one.p50, one.p95, one.cvar95}) EXPECT_NEAR(x, -3, 1e-15);
}

}  // namespace
}  // namespace windkeel
