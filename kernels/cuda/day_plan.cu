// The daily plans of a site that trades: a warp for each plan, with a thread for each level.
#include "cuda/buffer.hpp"
#include "cuda/launchers.hpp"
#include "cuda/warp.hpp"
#include "step/day_plan.hpp"

namespace windkeel::cuda {
namespace {

using namespace trading;

/// The settings are read from here again after each barrier, which keeps what follows from them out of
/// registers.
struct Shared {
  PlanRoom room;
  DayPlans plans;
};

/// Block i has plan `first` + i. The two passes are two launches, since one kernel would spill registers.
template <bool Forward>
__global__ void __launch_bounds__(kWarp, 1)
    plan_each_day(DayPlans plans, std::size_t first, BlockCost* block_costs, float* step_costs,
                  Booking* bookings) {
  const std::size_t i = blockIdx.x;
  Shared& shared = *shared_memory<Shared>();
  Warp::each(1, [&](int) { shared.plans = plans; });
  const DayPlan plan{shared.plans, plans.days + (first + i) * plans.steps,
                     block_costs + i * block_cost_count(plans), step_costs + i * step_cost_size(plans)};
  PlanRoom& room = shared.room;
  prepare(Warp{}, room, plan, plans.stored[first + i]);
  if constexpr (Forward) {
    plan_forward(Warp{}, bookings + (first + i) * plans.steps, room, plan);
  } else {
    plan_backward(Warp{}, room, plan);
  }
}

}  // namespace

std::vector<Booking> plan_days(Device& device, const DayPlans& plans) {
  const std::size_t count = plans.count;
  if (count == 0) return {};
  const Constants<Reserve> candidates(std::span(plans.candidates, plans.candidate_count));
  const Constants<int> block_starts(std::span(plans.block_starts, plans.blocks + 1));
  const Buffer<DayStep> days(std::span(plans.days, count * plans.steps));
  const Buffer<double> stored(std::span(plans.stored, count));
  const Buffer<Booking> bookings(count * plans.steps);
  DayPlans own = plans;
  own.candidates = candidates.data();
  own.block_starts = block_starts.data();
  own.days = days.data();
  own.stored = stored.data();

  const std::size_t most = device.batch_size(
      count, block_cost_count(plans) * sizeof(BlockCost) + step_cost_size(plans) * sizeof(float),
      "a day's plan");
  const Buffer<BlockCost> block_costs(most * block_cost_count(plans));
  const Buffer<float> step_costs(most * step_cost_size(plans));
  for (std::size_t done = 0; done < count; done += most) {
    for (const auto pass : {plan_each_day<false>, plan_each_day<true>}) {
      launch("planning days", pass, {std::min(most, count - done), kWarp, sizeof(Shared)}, own, done,
             block_costs.data(), step_costs.data(), bookings.data());
    }
  }
  return bookings.download();
}

}  // namespace windkeel::cuda
