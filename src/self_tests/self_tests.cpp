#include "self_tests/self_tests.hpp"

#include <algorithm>

#include "core/stopwatch.hpp"
#include "self_tests/sample.hpp"

namespace windkeel {
namespace self_tests {

// A new file of self-tests gets its name in these two lines, and `windkeel doctor` then runs it.
extern const SelfTests kCommitment, kAdaptiveKernels, kSmpc, kDayPlans, kMarket, kConsumerKernels, kPortfolio;
constexpr const SelfTests* kAll[] = {&kCommitment, &kAdaptiveKernels, &kSmpc,     &kDayPlans,
                                     &kMarket,     &kConsumerKernels, &kPortfolio};

}  // namespace self_tests

namespace {

using self_tests::Sample;
using self_tests::SelfTest;

std::vector<double> run_timed(const SelfTest& test, Backend& backend, const Sample& sample, double& rate) {
  const Stopwatch watch;
  self_tests::Work work = test.run(backend, sample);
  rate = work.units / watch.seconds();
  return std::move(work.results);
}

}  // namespace

double relative_error(const std::vector<double>& found, const std::vector<double>& expected) {
  if (found.size() != expected.size()) return kInfinity;
  double error = 0;
  double scale = DBL_MIN;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (std::isfinite(expected[i])) scale = std::max(scale, std::abs(expected[i]));
    if (found[i] == expected[i]) continue;
    if (!std::isfinite(found[i] - expected[i])) return kInfinity;
    error = std::max(error, std::abs(found[i] - expected[i]));
  }
  return error / scale;
}

std::vector<SelfTestResult> run_self_tests(Backend& subject, Backend& cpu, int size) {
  // The small site comes first in any case, so that loading a kernel is no part of its time.
  std::vector<Sample> sites{Sample(1)};
  if (size > 1) sites.emplace_back(size);
  std::vector<SelfTest> all;
  for (const self_tests::SelfTests* some : self_tests::kAll)
    all.insert(all.end(), some->begin(), some->end());
  std::vector<SelfTestResult> results;
  for (const SelfTest& test : all) {
    SelfTestResult& result = results.emplace_back();
    result.kernel = test.kernel;
    result.unit = test.unit;
    result.tolerance = test.tolerance;
    try {
      for (const Sample& sample : sites) {
        const std::vector<double> found = run_timed(test, subject, sample, result.rate);
        const std::vector<double> expected = run_timed(test, cpu, sample, result.cpu_rate);
        result.error = std::max(result.error, relative_error(found, expected));
      }
    } catch (const std::runtime_error& error) {
      result.failure = error.what();
      result.error = result.rate = result.cpu_rate = kMissing;
    }
  }
  return results;
}

}  // namespace windkeel
