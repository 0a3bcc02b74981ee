// The market problem's step (Chowdhury et al.). A producer sells contracts ahead, and settles what it is then
// short or over at the real-time prices: shortfall = contract + draw - wind.
#pragma once

#include "step/battery.hpp"

namespace windkeel::market {

struct Producer {
  Battery battery;
  double max_rise = 0;  ///< of stored energy in a step, under the ramp and power limits; at most the capacity
  double max_fall = 0;
  double max_contract = 0;  ///< energy a step
};

/// What a step reveals: the wind's energy, and prices with sell <= buy.
template <class R>
struct MarketStep {
  R wind;
  R forward;
  R buy;
  R sell;
};

WINDKEEL_STEP bool is_lossless(const Battery& battery) {
  return battery.charge_efficiency == 1 && battery.discharge_efficiency == 1;
}

template <class R>
WINDKEEL_STEP R real_time_cost(const MarketStep<R>& quote, R shortfall) {
  return shortfall * select(shortfall > R(0), quote.buy, quote.sell);
}

template <class R>
WINDKEEL_STEP R wear_of(const Battery& battery, R draw) {
  return draw * wear_per_draw(battery, draw) + R(battery.standing_wear);
}

/// A step seen from the start of a plan: `quote` is discounted, and its forward price is that of the contract
/// delivered in this step. The contract is `fixed`, plus any amount up to `free` at that price.
template <class R>
struct Delivery {
  MarketStep<R> quote;
  R fixed;
  double free;
  double discount;  ///< for the wear
};

/// The best free contract, given the shortfall without it.
WINDKEEL_STEP double best_contract(const Delivery<double>& step, double shortfall) {
  if (step.quote.forward > step.quote.buy) return step.free;
  return step.quote.forward > step.quote.sell ? clamp(-shortfall, 0.0, step.free) : 0;
}

/// The cost of a move under the best free contract. A surplus fills that contract first, and is then sold.
template <class R>
WINDKEEL_STEP R delivery_cost(const Battery& battery, const Delivery<R>& step, R move) {
  const MarketStep<R>& quote = step.quote;
  const R draw = draw_of(battery, move);
  const R need = step.fixed + draw - quote.wind;
  const R free(step.free);
  return min(R(0), (quote.buy - quote.forward) * free) + quote.buy * positive_part(need) +
         clamp(quote.forward, quote.sell, quote.buy) * clamp(need, -free, R(0)) +
         quote.sell * min(need + free, R(0)) + R(step.discount) * wear_of(battery, draw);
}

inline constexpr int kDeliveryPieces = 4;

/// The breakpoints and slopes of `delivery_cost`, without its bases. `split` makes no move a breakpoint,
/// which is needless for a battery with neither losses nor wear.
template <class R>
WINDKEEL_STEP void delivery_pieces(const Producer& producer, const Delivery<R>& step, bool split,
                                   StageCost<R, kDeliveryPieces>& cost) {
  const Battery& battery = producer.battery;
  const MarketStep<R>& quote = step.quote;
  const R low(-producer.max_fall);
  const R high(producer.max_rise);
  const R surplus = quote.wind - step.fixed;
  const R filled = clamp(move_of(battery, surplus - R(step.free)), low, high);
  const R balanced = clamp(move_of(battery, surplus), low, high);
  const R rest = split ? R(0) : high;
  cost.move[0] = low;
  cost.move[1] = min(filled, rest);
  cost.move[2] = clamp(rest, filled, balanced);
  cost.move[3] = max(balanced, rest);
  cost.move[4] = high;
  const R between = clamp(quote.forward, quote.sell, quote.buy);
  WINDKEEL_UNROLL
  for (int p = 0; p < kDeliveryPieces; ++p) {
    const R top = cost.move[p + 1];
    const R price = select(top > balanced, quote.buy, select(top > filled, between, quote.sell));
    cost.slope[p] = (price + R(step.discount) * wear_per_draw(battery, top)) * draw_per_move(battery, top);
  }
}

/// The same as the solvers take it. It is not convex where a lossy battery meets a negative price.
WINDKEEL_STEP Stage delivery_stage(const Producer& producer, const Delivery<double>& step) {
  StageCost<double, kDeliveryPieces> cost{};
  delivery_pieces(producer, step, true, cost);
  for (int p = 0; p < kDeliveryPieces; ++p)
    cost.base[p] = delivery_cost(producer.battery, step, cost.move[p]) - cost.slope[p] * cost.move[p];
  return without_empty_pieces(cost);
}

}  // namespace windkeel::market
