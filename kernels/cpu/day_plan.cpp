#include "cpu/day_plan.hpp"

#include "backend/parallel.hpp"

namespace windkeel::trading {

std::vector<Booking> plan_days(const Cpu& cpu, const DayPlans& plans) {
  std::vector<Booking> bookings(static_cast<std::size_t>(plans.count) * plans.steps);
  parallel_for(cpu.threads, plans.count, [&](std::int64_t i) {
    std::vector<BlockCost> block_costs(block_cost_count(plans));
    std::vector<float> step_costs(step_cost_size(plans));
    const DayPlan plan{plans, plans.days + i * plans.steps, block_costs.data(), step_costs.data()};
    dispatch(cpu.isa,
             [&](auto isa) { plan_one_day<isa.value>(&bookings[i * plans.steps], plan, plans.stored[i]); });
  });
  return bookings;
}

}  // namespace windkeel::trading
