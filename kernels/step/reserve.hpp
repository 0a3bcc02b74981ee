// Reserve, and what a site has sold for one step. Like all power in the engine, reserve is counted as MWh a
// step, so that its price times its amount is the step's revenue.
#pragma once

#include "step/site.hpp"

namespace windkeel {

/// An amount or a price of each product.
struct Reserve {
  double symmetric = 0;
  double up = 0;
  double down = 0;

  WINDKEEL_STEP double upward() const { return symmetric + up; }
  WINDKEEL_STEP double downward() const { return symmetric + down; }
};

WINDKEEL_STEP double revenue_of(const Reserve& amount, const Reserve& price) {
  return amount.symmetric * price.symmetric + amount.up * price.up + amount.down * price.down;
}

WINDKEEL_STEP Reserve scaled(const Reserve& amount, double factor) {
  return {amount.symmetric * factor, amount.up * factor, amount.down * factor};
}

/// The stored energies from which a reserve could be delivered in either direction for `steps` steps.
WINDKEEL_STEP ChargeBand<double> band_for(const Battery& battery, const Reserve& amount, double steps) {
  return {amount.upward() * steps / battery.discharge_efficiency,
          battery.store.capacity - amount.downward() * steps * battery.charge_efficiency};
}

/// What is fixed at a gate for one step.
struct Booking {
  double position = 0;  ///< the net export that is sold day-ahead
  double draw = 0;      ///< the battery's schedule, at its terminals
  Reserve reserve = {};
};

}  // namespace windkeel
