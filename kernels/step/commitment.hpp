// A wind farm meeting a commitment: from what a step reveals to its stage cost, and to its bill.
#pragma once

#include "step/battery.hpp"

namespace windkeel {

/// Energies in MWh, prices per MWh. Both prices are costs, so a surplus that earns has a negative one.
template <class R>
struct Step {
  R actual;
  R committed;
  R shortage;
  R surplus;
};

/// A step that lacks any of its numbers is skipped: no move, no cost, no sample.
template <class R>
WINDKEEL_STEP auto is_complete(const Step<R>& step) {
  return is_number((step.actual + step.committed) + (step.shortage + step.surplus));
}

/// One side of a two-part settlement, Lu et al. (59) and (62): an energy price on all of the mismatch, and
/// a penalty on the part beyond a tolerance band. The step's price is one of the two and `fixed` the other.
struct Band {
  double tolerance = 0;  ///< share of the commitment
  double fixed = 0;
  bool step_is_penalty = false;
};

struct Plant {
  Battery battery;
  Band shortage;
  Band surplus;
  double export_limit = kInfinity;  ///< per step; wind beyond it is curtailed
  bool curtail = false;             ///< also curtail a surplus that costs more than curtailing it
  double curtail_cost = 0;
};

inline constexpr int kPlainPieces = 3;

/// A plain plant's stage cost has kinks only at no move and at balance, and gets faster kernels.
WINDKEEL_STEP bool is_plain(const Plant& plant) {
  return plant.shortage.tolerance == 0 && plant.surplus.tolerance == 0 && plant.shortage.fixed == 0 &&
         plant.surplus.fixed == 0 && plant.export_limit == kInfinity && !plant.curtail;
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

/// What the plant may do in a step, whatever it has stored.
template <class R>
struct Limits {
  R lowest;  ///< move
  R highest;
  R ceiling;  ///< delivery beyond this is curtailed
};

// Below, Pieces is kPlainPieces for a plain plant and kMaxPieces for any.

/// The battery charges from the wind alone, and never discharges into curtailment.
template <int Pieces, class R>
WINDKEEL_STEP Limits<R> limits_of(const Plant& plant, const Step<R>& seen) {
  const Battery& battery = plant.battery;
  R ceiling = R(plant.export_limit);
  R discharge = R(battery.max_discharge);
  if constexpr (Pieces != kPlainPieces) {
    if (plant.curtail) {
      const R within = energy_price(plant.surplus, seen.surplus);
      const R beyond = within + penalty_price(plant.surplus, seen.surplus);
      const R allowed =
          select(within > R(plant.curtail_cost), R(0), band_width(plant.surplus, seen.committed));
      const R wanted = select(beyond > R(plant.curtail_cost), seen.committed + allowed, ceiling);
      ceiling = clamp(wanted, R(0), ceiling);
    }
    discharge = min(discharge, positive_part(ceiling - seen.actual));
  }
  const R charge = min(R(battery.max_charge), positive_part(seen.actual));
  const R capacity = R(battery.store.capacity);
  return {-min(discharge * R(1 / battery.discharge_efficiency), capacity),
          min(charge * R(battery.charge_efficiency), capacity), ceiling};
}

/// The move nearest to `move` that the limits and the stored energy allow.
template <class R>
WINDKEEL_STEP R feasible_move(const Store& store, const Limits<R>& limits, R stored, R move) {
  return clamp(move, max(limits.lowest, -stored), min(limits.highest, R(store.capacity) - stored));
}

template <class R>
struct Bill {
  R cost;
  R curtailed;
};

template <int Pieces, class R>
WINDKEEL_STEP Bill<R> settle(const Plant& plant, const Step<R>& step, R ceiling, R draw) {
  const R wear = wear_per_draw(plant.battery, draw) * draw + R(plant.battery.standing_wear);
  if constexpr (Pieces == kPlainPieces) {
    const R over = step.actual - step.committed - draw;
    return {select(over > R(0), step.surplus, -step.shortage) * over + wear, R(0)};
  } else {
    const R curtailed = positive_part(step.actual - draw - ceiling);
    const R over = step.actual - step.committed - draw - curtailed;
    const R too_much = positive_part(over - band_width(plant.surplus, step.committed));
    const R too_little = positive_part(-over - band_width(plant.shortage, step.committed));
    const R surplus = energy_price(plant.surplus, step.surplus) * positive_part(over) +
                      penalty_price(plant.surplus, step.surplus) * too_much;
    const R shortage = energy_price(plant.shortage, step.shortage) * positive_part(-over) +
                       penalty_price(plant.shortage, step.shortage) * too_little;
    return {surplus + shortage + R(plant.curtail_cost) * curtailed + wear, curtailed};
  }
}

/// The cost of drawing one unit more, wear aside.
template <class R>
WINDKEEL_STEP R marginal_price(const Plant& plant, const Step<R>& step, R ceiling, R draw) {
  const R over = step.actual - step.committed - draw;
  const R surplus =
      energy_price(plant.surplus, step.surplus) + select(over > band_width(plant.surplus, step.committed),
                                                         penalty_price(plant.surplus, step.surplus), R(0));
  const R shortage = energy_price(plant.shortage, step.shortage) +
                     select(-over > band_width(plant.shortage, step.committed),
                            penalty_price(plant.shortage, step.shortage), R(0));
  return select(step.actual - draw > ceiling, R(-plant.curtail_cost),
                select(over > R(0), -surplus, shortage));
}

/// `settle` as a function of the move. It is not convex even at positive prices: in surplus, losses make a
/// concave kink at no move.
template <int Pieces, class R>
WINDKEEL_STEP StageCost<R, Pieces> stage_cost(const Plant& plant, const Step<R>& step,
                                              const Limits<R>& limits) {
  const Battery& battery = plant.battery;
  const R mismatch = step.actual - step.committed;
  R kink[Pieces - 2];  // draws at which the settlement changes slope, in rising order
  if constexpr (Pieces == kPlainPieces) {
    kink[0] = mismatch;
  } else {
    kink[0] = step.actual - limits.ceiling;
    kink[1] = max(kink[0], mismatch - band_width(plant.surplus, step.committed));
    kink[2] = max(kink[0], mismatch);
    kink[3] = max(kink[0], mismatch + band_width(plant.shortage, step.committed));
  }
  StageCost<R, Pieces> stage;
  stage.move[0] = limits.lowest;
  stage.move[Pieces] = limits.highest;
  R carried(0);  // an insertion sort of no move into the kinks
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
          rate * (marginal_price(plant, step, limits.ceiling, draw) + wear_per_draw(battery, middle));
      stage.base[p] = settle<Pieces>(plant, step, limits.ceiling, draw).cost - stage.slope[p] * middle;
    }
  }
  return stage;
}

/// The stage cost of a step for the solvers. A skipped step allows no move and costs nothing.
WINDKEEL_STEP Stage stage_of(const Plant& plant, const Step<double>& step) {
  if (!is_complete(step)) return without_empty_pieces(StageCost<double, 1>{});
  if (is_plain(plant)) {
    return without_empty_pieces(stage_cost<kPlainPieces>(plant, step, limits_of<kPlainPieces>(plant, step)));
  }
  return without_empty_pieces(stage_cost<kMaxPieces>(plant, step, limits_of<kMaxPieces>(plant, step)));
}

}  // namespace windkeel
