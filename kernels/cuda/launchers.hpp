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

std::vector<double> plan_smpc(Device& device, const smpc::Planner& planner, const smpc::Present& now,
                              std::span<const double> ahead);

std::vector<Outcome> roll_out_smpc(Device& device, const PathBatch& batch, const smpc::Start& start);

std::vector<double> plan_contracts(Device& device, const market::PlanBatch& batch);

std::vector<double> cross_products(Device& device, std::span<const float> rows, int width);

std::vector<double> run_episodes(Device& device, const adaptive::ValueModel& model,
                                 const adaptive::Episodes& episodes);

std::vector<Outcome> roll_out_adaptive(Device& device, const adaptive::Rollouts& rollouts);

std::vector<Booking> plan_days(Device& device, const trading::DayPlans& plans);

void solve_chains(Device& device, const chains::Programme& programme, chains::Solution& solution);

std::vector<double> roll_out_consumer(Device& device, const consumer::Batch& batch);

std::vector<double> roll_out_portfolio(const portfolio::PortfolioBatch& batch);

Summary summarise(std::span<const double> values);

}  // namespace windkeel::cuda
