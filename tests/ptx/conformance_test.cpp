// The conformance suite on the PTX that nvcc made for the plug-in.
#include "kernels/conformance/conformance.hpp"

#include "cuda/plugin.hpp"
#include "ptx/kernels.hpp"

namespace windkeel {
namespace {

std::shared_ptr<Backend> interpreted() { return windkeel_cuda_plugin()->open(0); }

INSTANTIATE_TEST_SUITE_P(Ptx, Conformance, testing::Values(Subject{"ptx", interpreted, 21}), subject_name);

TEST(PtxBackend, NeverClaimsAGpu) { EXPECT_EQ(interpreted()->name(), "cuda-emulated"); }

class EveryKernelIsLaunched : public testing::Environment {
  void TearDown() override {
    const testing::UnitTest& tests = *testing::UnitTest::GetInstance();
    if (tests.test_to_run_count() < tests.total_test_count()) return;
    ASSERT_FALSE(ptx::kernels().empty());
    for (const auto& [stub, kernel] : ptx::kernels()) {
      if (kernel.name == "probe") continue;  // it is empty, and only ever asked about
      EXPECT_GT(kernel.work.instructions, 0) << "no conformance test launches " << kernel.name;
    }
  }
};

// NOLINTNEXTLINE(bugprone-throwing-static-initialization)
const testing::Environment* const kCoverage = testing::AddGlobalTestEnvironment(new EveryKernelIsLaunched);

}  // namespace
}  // namespace windkeel
