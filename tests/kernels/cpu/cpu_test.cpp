#include "cpu/launchers.hpp"
#include "kernels/conformance/conformance.hpp"
#include "support/cases.hpp"

namespace windkeel {
namespace {

Subject cpu(Isa isa) {
  return {name_of(isa),
          [isa]() -> std::shared_ptr<Backend> {
            return isa <= widest_isa() ? make_cpu_backend({isa, 2}) : nullptr;
          },
          70};
}

INSTANTIATE_TEST_SUITE_P(Cpu, Conformance,
                         testing::Values(cpu(Isa::scalar), cpu(Isa::avx2), cpu(Isa::avx512)), subject_name);

TEST(Cpu, ThreadsAndInstructionSetChangeNoBitOfAFit) {
  cases::Random random(1);
  const Site site = cases::site(random, true);
  std::vector<Stage> samples(2001);
  for (Stage& stage : samples) stage = stage_of(site, cases::step(random));
  for (const bool interpolated : {false, true}) {
    const ValueProblem problem{samples, {site.battery.store, 45, interpolated}, 0.99};
    const std::vector<double> first = fit_values({Isa::scalar, 1}, {&problem, 1}, {})[0].value;
    for (const Cpu& other : {Cpu{std::min(Isa::avx2, widest_isa()), 2}, Cpu{widest_isa(), 7}}) {
      EXPECT_EQ(fit_values(other, {&problem, 1}, {})[0].value, first);
    }
  }
}

TEST(Random, PhiloxGivesItsPublishedAnswer) {
  const RandomWords words =
      random_words(0x299f31d0a4093822, Purpose{0x03707344}, 0x243f6a88, 0x85a308d3, 0x13198a2e);
  EXPECT_EQ(std::to_array(words.word),
            (std::array<std::uint32_t, 4>{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}));
}

TEST(Parallel, PassesOnAnException) {
  const auto job = [](std::int64_t i) {
    if (i == 5) throw std::out_of_range("five");
  };
  EXPECT_THROW(parallel_for(3, 100, job), std::out_of_range);
}

}  // namespace
}  // namespace windkeel
