// The CUDA back end under the runner: the conformance suite, and what only a GPU back end can get wrong.
#include <cstring>
#include <thread>

#include "cuda/plugin.hpp"
#include "cuda/pool.hpp"
#include "cuda_runner/runner.hpp"
#include "kernels/conformance/conformance.hpp"
#include "support/cases.hpp"

namespace windkeel {
namespace {

std::shared_ptr<Backend> emulated(bool backwards = false) {
  runner::reset();
  runner::machine().backwards = backwards;
  return windkeel_cuda_plugin()->open(0);
}

auto subjects() {
#ifdef __SANITIZE_THREAD__
  // A race shows in either order, and each fiber is slow here. Seven cases reach every number of levels.
  return testing::Values(Subject{"emulated", [] { return emulated(); }, 7});
#else
  return testing::Values(Subject{"emulated", [] { return emulated(); }, 21},
                         Subject{"emulated_backwards", [] { return emulated(true); }, 14});
#endif
}

INSTANTIATE_TEST_SUITE_P(Cuda, Conformance, subjects(), subject_name);

/// Some of every kind of work. `run` gives all the results in a row.
struct Workload {
  static constexpr int kSteps = 8;
  std::array<std::vector<double>, 4> columns;
  std::vector<Stage> samples;
  std::vector<double> value;
  std::vector<ValueProblem> problems;
  std::vector<Rollout> rollouts;
  PathBatch batch;

  Workload(int copies, int paths) {
    cases::Random random(5);
    const Site site = cases::site(random, true);
    for (int row = 0; row < kSteps * (paths + 1); ++row) {
      const Step<double> step = cases::step(random);
      for (int c = 0; const double x : {step.net, step.committed, step.shortage, step.surplus})
        columns[c++].push_back(x);
      if (row < 40) samples.push_back(stage_of(site, step));
    }
    value = cases::value(random, 20, site.battery.store.capacity);
    for (int i = 0; i < copies; ++i) {
      const auto own = std::span(samples).first(samples.size() - i / 2);
      problems.push_back({own, {site.battery.store, 20, i % 2 == 1}, 0.9 - 0.05 * i, {}});
      const Rule rule{RuleKind::value, {value.data(), 20, 1, 0.9}, {}, {}};
      rollouts.push_back({cases::site(random, i % 2 == 1), 0, rule});
    }
    batch = {{PathKind::given, kSteps, 0, std::ssize(columns[0]), columns[0].data(), columns[1].data(),
              columns[2].data(), columns[3].data(), columns[2].data(), columns[3].data()},
             1,
             paths};
  }

  std::vector<double> run(Backend& backend) const {
    std::vector<double> all = backend.move_costs(samples, {problems[0].grid.store, 60});
    for (const ValueFit& fit : backend.fit_values(problems, {.max_sweeps = 3})) {
      all.insert(all.end(), fit.value.begin(), fit.value.end());
    }
    for (const Outcome& outcome : backend.roll_out(batch, rollouts)) all.push_back(outcome.cost);
    all.push_back(backend.summarise(columns[0]).mean);
    return all;
  }
};

TEST(CudaBackend, NeverClaimsAGpuUnderTheRunner) { EXPECT_EQ(emulated()->name(), "cuda-emulated"); }

TEST(CudaBackend, OrderOfThreadsAndSizeOfMemoryChangeNoBit) {
  const Workload work(8, 70);
  const std::vector<double> expected = work.run(*emulated());
  const int launches = runner::usage().launches;
  const auto backend = emulated(true);
  runner::machine().memory = 32'000;
  EXPECT_EQ(work.run(*backend), expected);
  EXPECT_GT(runner::usage().launches, 4 * launches);
}

TEST(CudaBackend, SaysWhenNotEvenOneFitHasRoom) {
  const auto backend = emulated();
  runner::machine().memory = 4'000;
  try {
    backend->fit_values(Workload(1, 5).problems, {});
    ADD_FAILURE() << "no error";
  } catch (const std::runtime_error& error) {
    EXPECT_NE(std::strstr(error.what(), "making room for a value function of 20 levels"), nullptr);
  }
}

TEST(CudaBackend, EveryFailedCallIsAnErrorAndLeaksNothing) {
  Workload work(1, 1);
  work.samples.resize(2);
  work.problems[0].samples = work.samples;
  const std::vector<double> expected = work.run(*emulated());
  const runner::Usage calls = runner::usage();
  ASSERT_GT(calls.cublas_calls, 0);
  using runner::Machine;
  for (const auto& [failing, count] : {std::pair{&Machine::failing_allocation, calls.allocations},
                                       std::pair{&Machine::failing_launch, calls.launches},
                                       std::pair{&Machine::failing_kernel, calls.launches},
                                       std::pair{&Machine::failing_cublas, calls.cublas_calls}}) {
    for (int call = 1; call <= count; ++call) {
      const auto backend = emulated();
      runner::machine().*failing = call;
      EXPECT_THROW(work.run(*backend), std::runtime_error) << "call " << call;
      EXPECT_EQ(runner::usage().bytes_held, cuda::idle_bytes());
      if (call == count && failing != &Machine::failing_kernel) {
        EXPECT_EQ(work.run(*backend), expected) << "after a failure that leaves the device working";
      }
    }
  }
}

TEST(CudaBackend, TheHostWaitsNeitherForEachStepNorForEachSweep) {
  const Workload work(2, 5);
  const auto backend = emulated();
  backend->roll_out(work.batch, work.rollouts);
  EXPECT_EQ(runner::usage().downloads, 1);
  runner::reset();
  EXPECT_EQ(backend->fit_values(work.problems, {Iteration::value, SweepForm::linear, 0, 20})[0].sweeps, 20);
  EXPECT_EQ(runner::usage().downloads, 3);  // two looks, and the result
}

TEST(CudaBackend, ASecondCallAllocatesNothingAndKeepsThePaths) {
  const Workload work(2, 70);
  const auto backend = emulated();
  const std::vector<double> expected = work.run(*backend);
  runner::reset();
  EXPECT_EQ(work.run(*backend), expected);
  EXPECT_EQ(runner::usage().allocations, 0);
  backend->roll_out(work.batch, work.rollouts);
  runner::reset();
  backend->roll_out(work.batch, work.rollouts);
  EXPECT_LT(runner::usage().bytes_uploaded, sizeof(double) * 70 * Workload::kSteps) << "less than one column";
}

TEST(CudaBackend, ClosingItFreesThePool) {
  Workload(1, 5).run(*emulated());
  EXPECT_GT(runner::usage().allocations, 0);
  EXPECT_EQ(runner::usage().bytes_held, 0);
}

TEST(CudaBackend, ATableTooLargeForSharedMemoryIsReadWhereItLies) {
  const Workload work(1, 5);
  const auto backend = emulated();
  for (const int levels : {1023, 1024}) {
    cases::Random random(levels);
    const Grid grid{work.problems[0].grid.store, levels};
    const std::vector<double> start = cases::value(random, levels, grid.store.capacity);
    const ValueProblem problem{std::span(work.samples).first(1), grid, 0.9, start};
    const ValueFit fit = backend->fit_values({&problem, 1}, {Iteration::value, SweepForm::linear, 0, 1})[0];
    for (int k = 0; k <= levels; k += 31) {
      double best = kInfinity;
      for (int j = 0; j <= levels; ++j) {
        best = std::min(best, move_cost(work.samples[0], grid, j - k) + 0.9 * start[j]);
      }
      EXPECT_NEAR(fit.value[k], best, 1e-10);
    }
  }
}

TEST(CudaBackend, AnyHostThreadUsesTheChosenGpu) {
  const Workload work(1, 5);
  const std::vector<double> expected = work.run(*emulated());
  runner::machine().devices = 2;
  const auto second = windkeel_cuda_plugin()->open(1);
  EXPECT_EQ(work.run(*second), expected);
  // A new thread starts on GPU 0, where the runner would refuse the cuBLAS handle that was just made.
  const std::jthread one([&] { EXPECT_EQ(work.run(*second), expected); });
  const std::jthread other([&] { EXPECT_EQ(work.run(*second), expected); });
}

}  // namespace
}  // namespace windkeel
