// A battery behind one grid connection: from a step's numbers to its limits, its stage cost and its bill.
//
// With net generation n, position x and a draw u at the battery's terminals, the site delivers
// min(n - u, export limit) and curtails the rest. It pays the shortage price on what that falls short of x,
// and the surplus price on what exceeds x.
#pragma once

#include "step/battery.hpp"

namespace windkeel {

/// Energies are MWh in the step and prices are per MWh. Both prices are costs: `shortage` is the buy price,
/// and `surplus` is minus the sell price.
template <class R>
struct Step {
  R net;  ///< generation less demand
  R committed;
  R shortage;
  R surplus;
  // The rest limit the battery in this step alone. They are read only if the site `has_step_limits`.
  R demand = R(0);  ///< added to `net`, it gives the generation that the battery may charge from
  R max_charge = R(kInfinity);
  R max_discharge = R(kInfinity);
  R soc_min = R(0);  ///< shares of the nameplate capacity
  R soc_max = R(kInfinity);
};

/// How many of a Step's numbers are limits.
inline constexpr int kStepLimits = 5;

/// Sets a step's limits to `limit(0)`, ..., `limit(kStepLimits - 1)`, in the order of its members.
template <class R, class Limit>
WINDKEEL_STEP void set_limits(Step<R>& step, Limit&& limit) {
  step.demand = limit(0);
  step.max_charge = limit(1);
  step.max_discharge = limit(2);
  step.soc_min = limit(3);
  step.soc_max = limit(4);
}

template <class R>
WINDKEEL_STEP R limit_of(const Step<R>& step, int which) {
  return which == 0   ? step.demand
         : which == 1 ? step.max_charge
         : which == 2 ? step.max_discharge
         : which == 3 ? step.soc_min
                      : step.soc_max;
}

/// A step that lacks any of its numbers is skipped: no move, no cost, no sample.
template <class R>
WINDKEEL_STEP auto is_complete(const Step<R>& step) {
  return is_number((step.net + step.committed) + (step.shortage + step.surplus));
}

/// One side of a two-part settlement, Lu et al. (59) and (62): an energy price on all of the mismatch, and
/// a penalty on the part beyond a tolerance band. The step's price is one of the two and `fixed` the other.
struct Band {
  double tolerance = 0;  ///< share of the commitment
  double fixed = 0;
  bool step_is_penalty = false;
};

struct Site {
  Battery battery;
  Band shortage;
  Band surplus;
  double export_limit = kInfinity;  ///< per step; generation beyond it is curtailed
  bool curtail = false;             ///< also curtail a surplus that costs more than curtailing it
  double curtail_cost = 0;
  double import_limit = kInfinity;  ///< per step; only demand can force imports beyond it
  double overload_price = 0;        ///< added to the price of those imports
  bool charges_from_grid = false;   ///< otherwise the battery charges from generation alone
  bool has_demand = false;          ///< so that net generation can be far below 0
  bool has_step_limits = false;
  /// Exports earn nothing, and count as curtailed. Perfect foresight stores them where that costs nothing.
  bool unpaid_exports = false;
  /// `greedy` takes a commitment above the export limit to be that limit, and so stores what is curtailed.
  bool caps_commitment = true;
};

/// The least net generation that a forecast should give. Only demand can take it below 0.
WINDKEEL_STEP double min_net_of(const Site& site) { return site.has_demand ? -kInfinity : 0; }

inline constexpr int kPlainPieces = 3;

/// A plain site's stage cost has kinks only at no move and at balance, and gets faster kernels.
WINDKEEL_STEP bool is_plain(const Site& site) {
  return site.shortage.tolerance == 0 && site.surplus.tolerance == 0 && site.shortage.fixed == 0 &&
         site.surplus.fixed == 0 && site.export_limit == kInfinity && !site.curtail &&
         site.import_limit == kInfinity && !site.has_step_limits;
}

template <class R>
WINDKEEL_STEP R energy_price(const Band& band, R price) {
  return band.step_is_penalty ? R(band.fixed) : price;
}

template <class R>
WINDKEEL_STEP R penalty_price(const Band& band, R price) {
  return band.step_is_penalty ? price : R(band.fixed);
}

template <class R>
WINDKEEL_STEP R band_width(const Band& band, R committed) {
  return R(band.tolerance) * abs(committed);
}

/// What the site may do in a step, whatever it has stored.
template <class R>
struct Limits {
  R lowest;  ///< move
  R highest;
  R ceiling;  ///< delivery beyond this is curtailed
};

// Below, Pieces is kPlainPieces for a plain site and kMaxPieces for any.

/// The battery never charges past the import limit, and never discharges into curtailment.
template <int Pieces, class R>
WINDKEEL_STEP Limits<R> limits_of(const Site& site, const Step<R>& seen) {
  const Battery& battery = site.battery;
  R ceiling = R(site.export_limit);
  R discharge = R(battery.max_discharge);
  R supply = seen.net + R(site.charges_from_grid ? kInfinity : 0);  // what there is to charge from
  if constexpr (Pieces != kPlainPieces) {
    if (site.curtail) {
      const R within = energy_price(site.surplus, seen.surplus);
      const R beyond = within + penalty_price(site.surplus, seen.surplus);
      const R allowed = select(within > R(site.curtail_cost), R(0), band_width(site.surplus, seen.committed));
      const R wanted = select(beyond > R(site.curtail_cost), seen.committed + allowed, ceiling);
      ceiling = clamp(wanted, R(0), ceiling);
    }
    discharge = min(discharge, positive_part(ceiling - seen.net));
    if (site.has_step_limits) {
      discharge = min(discharge, seen.max_discharge);
      supply = min(supply + seen.demand, seen.max_charge);
    }
    supply = min(supply, seen.net + R(site.import_limit));
  }
  const R charge = min(R(battery.max_charge), positive_part(supply));
  const R capacity = R(battery.store.capacity);
  return {-min(discharge * R(1 / battery.discharge_efficiency), capacity),
          min(charge * R(battery.charge_efficiency), capacity), ceiling};
}

/// The move nearest to `move` that the limits and the stored energy allow.
template <class R>
WINDKEEL_STEP R feasible_move(const Store& store, const Limits<R>& limits, R stored, R move) {
  return clamp(move, max(limits.lowest, -stored), min(limits.highest, R(store.capacity) - stored));
}

/// The stored energies between which a step's own charge band lets the battery move.
template <class R>
struct ChargeBand {
  R low;
  R high;
};

template <class R>
WINDKEEL_STEP ChargeBand<R> band_of(const Battery& battery, const Step<R>& step) {
  return {step.soc_min * R(battery.nameplate) - R(battery.floor),
          step.soc_max * R(battery.nameplate) - R(battery.floor)};
}

/// The move nearest to `move` that does not leave the band. A battery that is outside it may stay where it
/// is, but may not go further out.
template <class R>
WINDKEEL_STEP R move_within(const ChargeBand<R>& band, R stored, R move) {
  return clamp(move, -positive_part(stored - band.low), positive_part(band.high - stored));
}

template <class R>
struct Bill {
  R cost;  ///< of everything, wear included
  R wear;
  R curtailed;
  R overload;  ///< energy imported beyond the limit
};

template <int Pieces, class R>
WINDKEEL_STEP Bill<R> settle(const Site& site, const Step<R>& step, R ceiling, R draw) {
  const R wear = wear_per_draw(site.battery, draw) * draw + R(site.battery.standing_wear);
  if constexpr (Pieces == kPlainPieces) {
    const R over = step.net - step.committed - draw;
    return {select(over > R(0), step.surplus, -step.shortage) * over + wear, wear,
            site.unpaid_exports ? positive_part(over) : R(0), R(0)};
  } else {
    const R curtailed = positive_part(step.net - draw - ceiling);
    const R over = step.net - step.committed - draw - curtailed;
    const R too_much = positive_part(over - band_width(site.surplus, step.committed));
    const R too_little = positive_part(-over - band_width(site.shortage, step.committed));
    const R surplus = energy_price(site.surplus, step.surplus) * positive_part(over) +
                      penalty_price(site.surplus, step.surplus) * too_much;
    const R shortage = energy_price(site.shortage, step.shortage) * positive_part(-over) +
                       penalty_price(site.shortage, step.shortage) * too_little;
    const R overload = positive_part(draw - step.net - R(site.import_limit));
    return {surplus + shortage + R(site.curtail_cost) * curtailed + R(site.overload_price) * overload + wear,
            wear, site.unpaid_exports ? curtailed + positive_part(over) : curtailed, overload};
  }
}

/// The cost of drawing one unit more, wear aside.
template <class R>
WINDKEEL_STEP R marginal_price(const Site& site, const Step<R>& step, R ceiling, R draw) {
  const R over = step.net - step.committed - draw;
  const R surplus =
      energy_price(site.surplus, step.surplus) + select(over > band_width(site.surplus, step.committed),
                                                        penalty_price(site.surplus, step.surplus), R(0));
  const R shortage =
      energy_price(site.shortage, step.shortage) + select(-over > band_width(site.shortage, step.committed),
                                                          penalty_price(site.shortage, step.shortage), R(0));
  const R overload = select(draw - step.net > R(site.import_limit), R(site.overload_price), R(0));
  return select(step.net - draw > ceiling, R(-site.curtail_cost),
                select(over > R(0), -surplus, shortage) + overload);
}

/// `settle` as a function of the move. It is not convex even at positive prices: in surplus, losses make a
/// concave kink at no move.
template <int Pieces, class R>
WINDKEEL_STEP StageCost<R, Pieces> stage_cost(const Site& site, const Step<R>& step,
                                              const Limits<R>& limits) {
  const Battery& battery = site.battery;
  const R mismatch = step.net - step.committed;
  R kink[Pieces - 2];  // draws at which the settlement changes slope, in rising order
  if constexpr (Pieces == kPlainPieces) {
    kink[0] = mismatch;
  } else {
    kink[0] = step.net - limits.ceiling;
    kink[1] = max(kink[0], mismatch - band_width(site.surplus, step.committed));
    kink[2] = max(kink[0], mismatch);
    kink[3] = max(kink[0], mismatch + band_width(site.shortage, step.committed));
  }
  StageCost<R, Pieces> stage;
  stage.move[0] = limits.lowest;
  stage.move[Pieces] = limits.highest;
  // One more breakpoint is sorted into the kinks: no move, or else the discharge that ends an overload. An
  // overloaded site cannot charge, so no move is then its highest move, and a breakpoint already.
  R carried(0);
  if constexpr (Pieces != kPlainPieces) {
    const R relief = min(step.net + R(site.import_limit), R(0));
    carried = max(move_of(battery, relief), limits.lowest);
  }
  WINDKEEL_UNROLL
  for (int k = 0; k < Pieces - 2; ++k) {
    const R move = clamp(move_of(battery, kink[k]), limits.lowest, limits.highest);
    stage.move[k + 1] = min(carried, move);
    carried = max(carried, move);
  }
  stage.move[Pieces - 1] = carried;
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) {
    const R middle = R(0.5) * (stage.move[p] + stage.move[p + 1]);
    const R rate = draw_per_move(battery, middle);
    const R draw = rate * middle;
    if constexpr (Pieces == kPlainPieces) {
      const R price = select(draw < mismatch, -step.surplus, step.shortage);
      stage.slope[p] = rate * (price + wear_per_draw(battery, middle));
      stage.base[p] = R(battery.standing_wear) - price * mismatch;
    } else {
      stage.slope[p] =
          rate * (marginal_price(site, step, limits.ceiling, draw) + wear_per_draw(battery, middle));
      stage.base[p] = settle<Pieces>(site, step, limits.ceiling, draw).cost - stage.slope[p] * middle;
    }
  }
  return stage;
}

/// The stage cost of a step for the solvers. A skipped step allows no move and costs nothing.
WINDKEEL_STEP Stage stage_of(const Site& site, const Step<double>& step) {
  if (!is_complete(step)) return without_empty_pieces(StageCost<double, 1>{});
  if (is_plain(site)) {
    return without_empty_pieces(stage_cost<kPlainPieces>(site, step, limits_of<kPlainPieces>(site, step)));
  }
  return without_empty_pieces(stage_cost<kMaxPieces>(site, step, limits_of<kMaxPieces>(site, step)));
}

}  // namespace windkeel
