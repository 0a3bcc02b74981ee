// The portfolio's rollouts on the CPU: threads over groups of paths, a path in each vector lane.
#pragma once

#include <vector>

#include "cpu/isa.hpp"

namespace windkeel::portfolio {

struct PortfolioBatch;

std::vector<double> roll_out(const Cpu& cpu, const PortfolioBatch& batch);

/// The paths at places [from, to) of the batch. `scratch` has result_rows vectors, aligned to 64 bytes.
template <Isa>
void roll_out_places(const PortfolioBatch& batch, std::int64_t from, std::int64_t to, double* scratch,
                     double* results);

}  // namespace windkeel::portfolio
