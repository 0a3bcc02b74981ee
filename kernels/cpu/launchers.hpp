// The CPU's side of each call in backend/backend.hpp: threads around the vector kernels in cpu/simd.
#pragma once

#include <memory>

#include "backend/backend.hpp"
#include "backend/parallel.hpp"
#include "cpu/isa.hpp"

namespace windkeel {

std::unique_ptr<Backend> make_cpu_backend(const Cpu& cpu);

std::vector<ValueFit> fit_values(const Cpu& cpu, std::span<const ValueProblem> problems,
                                 const FitSettings& settings);

std::vector<Outcome> roll_out(const Cpu& cpu, const PathBatch& batch, std::span<const Rollout> rollouts);

std::vector<double> cross_products(const Cpu& cpu, std::span<const float> rows, int width);

std::vector<double> run_episodes(const Cpu& cpu, const adaptive::ValueModel& model,
                                 const adaptive::Episodes& episodes);

std::vector<Outcome> roll_out_adaptive(const Cpu& cpu, const adaptive::Rollouts& rollouts);

}  // namespace windkeel
