// The work behind each call of the CUDA back end; backend/backend.hpp says what each returns. The caller has
// selected the device, and no other thread is using it.
#pragma once

#include "backend/backend.hpp"
#include "cuda/device.hpp"

namespace windkeel::cuda {

std::vector<double> move_costs(Device& device, std::span<const Stage> samples, const Grid& grid);

std::vector<ValueFit> fit_values(Device& device, std::span<const ValueProblem> problems,
                                 const FitSettings& settings);

std::vector<Outcome> roll_out(Device& device, const PathBatch& batch, std::span<const Rollout> rollouts);

std::vector<double> cross_products(Device& device, std::span<const float> rows, int width);

std::vector<double> run_episodes(Device& device, const adaptive::ValueModel& model,
                                 const adaptive::Episodes& episodes);

std::vector<Outcome> roll_out_adaptive(Device& device, const adaptive::Rollouts& rollouts);

std::vector<Booking> plan_days(Device& device, const trading::DayPlans& plans);

Summary summarise(std::span<const double> values);

}  // namespace windkeel::cuda
