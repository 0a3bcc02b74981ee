#include "cpu/consumer.hpp"

#include "backend/parallel.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::consumer {

std::vector<double> roll_out(const Cpu& cpu, const Batch& batch) {
  std::vector<double> totals(total_at(tiles_of(batch) * kTile, 0));
  parallel_for(cpu.threads, tiles_of(batch), [&](std::int64_t tile) {
    dispatch(cpu.isa, [&](auto set) { simulate_tile<set.value>(batch, tile, totals.data()); });
  });
  return totals;
}

}  // namespace windkeel::consumer
