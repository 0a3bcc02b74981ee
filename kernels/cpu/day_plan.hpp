#pragma once

#include <vector>

#include "cpu/isa.hpp"
#include "step/day_plan.hpp"

namespace windkeel::trading {

template <Isa>
void plan_one_day(Booking* bookings, const DayPlan& plan, double stored);

std::vector<Booking> plan_days(const Cpu& cpu, const DayPlans& plans);

}  // namespace windkeel::trading
