// A battery seen from its terminals. The draw u is the energy that it takes there in a step, negative when
// it delivers: move = u x charge efficiency, or u / discharge efficiency.
#pragma once

#include "step/stage_cost.hpp"

namespace windkeel {

struct Battery {
  Store store;
  double charge_efficiency = 1;
  double discharge_efficiency = 1;
  double max_charge = kInfinity;  ///< per step, at the terminals
  double max_discharge = kInfinity;
  double charge_wear = 0;  ///< cost per unit of energy through the terminals
  double discharge_wear = 0;
  double standing_wear = 0;  ///< cost of a step, used or not
  double nameplate = 0;      ///< the whole capacity, with the parts outside the charge band
  double floor = 0;          ///< the energy below the band, which `store` does not count
};

/// Draw per unit of move, on the side of zero that `move` is on.
template <class R>
WINDKEEL_STEP R draw_per_move(const Battery& battery, R move) {
  return select_parameter<R>(move > R(0), 1 / battery.charge_efficiency, battery.discharge_efficiency);
}

template <class R>
WINDKEEL_STEP R draw_of(const Battery& battery, R move) {
  return move * draw_per_move(battery, move);
}

template <class R>
WINDKEEL_STEP R move_of(const Battery& battery, R draw) {
  return draw * select_parameter<R>(draw > R(0), battery.charge_efficiency, 1 / battery.discharge_efficiency);
}

/// Wear per unit of draw, on the side of zero that `draw` is on.
template <class R>
WINDKEEL_STEP R wear_per_draw(const Battery& battery, R draw) {
  return select_parameter<R>(draw > R(0), battery.charge_wear, -battery.discharge_wear);
}

}  // namespace windkeel
