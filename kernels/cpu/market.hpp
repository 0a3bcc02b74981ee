// The market's MPC on the CPU: threads over plans, vector lanes over scenarios.
#pragma once

#include <cstddef>
#include <vector>

#include "cpu/isa.hpp"

namespace windkeel::market {

struct PlanBatch;

std::vector<double> plan_contracts(const Cpu& cpu, const PlanBatch& batch);

/// `draw_normals` for all the scenarios of a plan.
template <Isa>
void draw_plan_normals(const PlanBatch& batch, std::ptrdiff_t plan, double* quotes, double* wind_normals);

/// `scratch` has scratch_size x width_of numbers, aligned to 64 bytes.
template <Isa>
void back_up_tails(const PlanBatch& batch, std::ptrdiff_t plan, double* scratch);

template <Isa>
void evaluate_plan(const PlanBatch& batch, std::ptrdiff_t plan, double* scratch, const double* point,
                   double* rows);

}  // namespace windkeel::market
