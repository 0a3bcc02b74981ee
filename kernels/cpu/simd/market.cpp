#include "cpu/market.hpp"

#include "cpu/lane_draws.hpp"
#include "step/market_draws.hpp"

namespace windkeel::market {
namespace {

using Lanes = PlanLanes<Vector<double>>;

Lanes lanes_from(const PlanBatch& batch, std::ptrdiff_t plan, int first, double* scratch) {
  return {batch, plan, first, reinterpret_cast<Vector<double>*>(scratch + first * scratch_size(batch)), 1};
}

}  // namespace

template <>
void draw_plan_normals<kIsa>(const PlanBatch& batch, std::ptrdiff_t plan, double* quotes,
                             double* wind_normals) {
  const ScenarioModel& model = batch.model;
  const auto path = lane_paths(model.paths[plan], 1);
  const auto words = [&](std::uint32_t draw) __attribute__((always_inline)) {
    return lane_words(model.seed, Purpose::smpc, path, model.clock, lane_paths(draw, kLanes));
  };
  for (int first = 0; first < batch.scenarios; first += kLanes)
    draw_normals<Vector<double>>(batch, first, quotes, wind_normals, words);
}

template <>
void back_up_tails<kIsa>(const PlanBatch& batch, std::ptrdiff_t plan, double* scratch) {
  for (int first = 0; first < batch.scenarios; first += kLanes)
    back_up_tail(lanes_from(batch, plan, first, scratch));
}

template <>
void evaluate_plan<kIsa>(const PlanBatch& batch, std::ptrdiff_t plan, double* scratch, const double* point,
                         double* rows) {
  for (int first = 0; first < batch.scenarios; first += kLanes)
    evaluate_scenarios(lanes_from(batch, plan, first, scratch), point, rows);
}

}  // namespace windkeel::market
