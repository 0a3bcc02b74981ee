// The consumer's rollouts on the CPU: threads over tiles, vector lanes over paths.
#pragma once

#include <cstdint>
#include <vector>

#include "cpu/isa.hpp"

namespace windkeel::consumer {

struct Batch;

std::vector<double> roll_out(const Cpu& cpu, const Batch& batch);

/// `totals` is for the whole batch.
template <Isa>
void simulate_tile(const Batch& batch, std::int64_t tile, double* totals);

}  // namespace windkeel::consumer
