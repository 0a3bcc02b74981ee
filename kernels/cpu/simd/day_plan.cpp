#include "cpu/day_plan.hpp"

#include "cpu/wide.hpp"

namespace windkeel::trading {

template <>
void plan_one_day<kIsa>(Booking* bookings, const DayPlan& plan, double stored) {
  PlanRoom room{};
  prepare(Solo{}, room, plan, stored);
  plan_backward(Solo{}, room, plan);
  plan_forward(Solo{}, bookings, room, plan);
}

}  // namespace windkeel::trading
