#include "cpu/portfolio.hpp"

#include <algorithm>
#include <memory>

#include "backend/parallel.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {

std::vector<double> roll_out(const Cpu& cpu, const PortfolioBatch& batch) {
  constexpr std::int64_t kGroup = kCacheLine / sizeof(double);  // the widest vector
  std::vector<double> results(result_rows(batch) * batch.count);
  const Isa isa = batch.count == 1 ? Isa::scalar : cpu.isa;
  const std::size_t size = kCacheLine + result_rows(batch) * (isa == Isa::scalar ? 1 : kGroup);
  parallel_for(cpu.threads, (batch.count + kGroup - 1) / kGroup, [&](std::int64_t group) {
    const auto scratch = std::make_unique_for_overwrite<double[]>(size);
    dispatch(isa, [&](auto set) {
      roll_out_places<set.value>(batch, group * kGroup, std::min(batch.count, (group + 1) * kGroup),
                                 cache_aligned(scratch.get()), results.data());
    });
  });
  return results;
}

}  // namespace windkeel::portfolio
