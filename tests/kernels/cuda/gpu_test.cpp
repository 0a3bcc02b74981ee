#include <cstdlib>

#include "backends/gpus.hpp"
#include "cpu/launchers.hpp"
#include "kernels/conformance/conformance.hpp"
#include "self_tests/self_tests.hpp"

namespace windkeel {
namespace {

const Gpus& gpus() {
  setenv("WINDKEEL_CUDA_PLUGIN", PLUGIN_FILE, 1);
  return find_gpus();
}

std::shared_ptr<Backend> first_gpu() { return gpus().count > 0 ? open_gpu(0) : nullptr; }

INSTANTIATE_TEST_SUITE_P(Cuda, Conformance, testing::Values(Subject{"gpu", first_gpu, 70}), subject_name);

TEST(CudaPlugin, LoadsAndAsksTheDriver) {
  if (gpus().count > 0) {
    EXPECT_EQ(open_gpu(0)->name(), "cuda");
  } else {
    EXPECT_NE(gpus().problem.find("driver"), std::string::npos) << gpus().problem;
  }
}

// With no GPU, the scalar CPU kernels stand in for one, so that the timed half of `doctor` runs somewhere.
TEST(CudaPlugin, SelfTestsPassAndAreTimed) {
  const std::shared_ptr<Backend> subject =
      gpus().count > 0 ? first_gpu() : make_cpu_backend({Isa::scalar, 1});
  const std::vector<SelfTestResult> verdicts =
      run_self_tests(*subject, *make_cpu_backend({widest_isa(), 2}), gpus().count > 0 ? kTimingSize : 2);
  ASSERT_FALSE(verdicts.empty());
  for (const SelfTestResult& verdict : verdicts) {
    EXPECT_TRUE(verdict.passed()) << verdict.kernel << ": " << verdict.error << verdict.failure;
    EXPECT_GT(std::min(verdict.rate, verdict.cpu_rate), 0);
  }
}

}  // namespace
}  // namespace windkeel
