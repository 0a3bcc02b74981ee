// A convex cost-to-go as a sorted list of water values, and its exact backup through one stage. Each lane has
// a list of its own; all are padded to one length with empty segments, which change no bit of any result.
#pragma once

#include "step/market.hpp"

namespace windkeel::market {

/// The water value of padding. It is finite, so that it can be multiplied by a length of zero.
inline constexpr double kPadding = -1e300;

/// Segment k ends at the level end(k), and on it the cost falls by worth(k) for each unit stored. Worths
/// fall.
template <class R>
struct WaterValues {
  R* slots;
  std::ptrdiff_t stride;  ///< 1 on the CPU; on a GPU, neighbouring threads have neighbouring slots
  int count;
  R at_empty;

  WINDKEEL_STEP R& worth(int k) const { return slots[2 * stride * k]; }
  WINDKEEL_STEP R& end(int k) const { return slots[2 * stride * k + stride]; }
};

/// Puts a segment in its place, and moves those after it up by its length.
template <class R>
WINDKEEL_STEP void insert_segment(WaterValues<R>& list, R worth, R length) {
  worth = select(length > R(0), worth, R(kPadding));
  R worth_before(-kPadding);
  R end_before(0);
  for (int k = 0; k < list.count; ++k) {
    const R own_worth = list.worth(k);
    const R own_end = list.end(k);
    list.worth(k) = max(own_worth, min(worth_before, worth));
    list.end(k) = select(own_worth >= worth, own_end, end_before + length);
    worth_before = own_worth;
    end_before = own_end;
  }
  list.worth(list.count) = min(worth_before, worth);
  list.end(list.count++) = end_before + length;
}

/// Takes each lane's first `dead` segments away, by shifts of powers of two.
template <class R>
WINDKEEL_STEP void drop_front(WaterValues<R>& list, R dead) {
  int shift = 1;
  while (any(dead >= R(2 * shift))) shift *= 2;
  const R last = list.end(list.count - 1);
  for (; shift > 0; shift /= 2) {
    const auto shifts = dead >= R(shift);
    if (!any(shifts)) continue;
    dead = select(shifts, dead - R(shift), dead);
    int k = 0;
    for (; k + shift < list.count; ++k) {
      list.worth(k) = select(shifts, list.worth(k + shift), list.worth(k));
      list.end(k) = select(shifts, list.end(k + shift), list.end(k));
    }
    for (; k < list.count; ++k) {
      list.worth(k) = select(shifts, R(kPadding), list.worth(k));
      list.end(k) = select(shifts, last, list.end(k));
    }
  }
}

/// From the cost-to-go after a stage to that before it: merge the stage's pieces in, then keep the levels
/// from empty to full. Returns the least water value left. The stage's cost must be convex.
template <class R>
WINDKEEL_STEP R back_up_delivery(const Producer& producer, const Delivery<R>& step, WaterValues<R>& list) {
  const Battery& battery = producer.battery;
  list.at_empty = list.at_empty + delivery_cost(battery, step, R(producer.max_rise));
  if (battery.store.capacity <= 0) return R(0);
  StageCost<R, kDeliveryPieces> cost;
  delivery_pieces(producer, step, !is_lossless(battery) || battery.charge_wear + battery.discharge_wear > 0,
                  cost);
  WINDKEEL_UNROLL
  for (int p = 0; p < kDeliveryPieces; ++p) {
    const R length = cost.move[p + 1] - cost.move[p];
    if (any(length > R(0))) insert_segment(list, cost.slope[p], length);
  }
  const R rise(producer.max_rise);
  const R full(battery.store.capacity);
  const R retention(battery.store.retention);
  const R stretch(1 / battery.store.retention);
  R dropped(0);
  R dead(0);
  R before(0);
  R least(0);
  R at_empty = list.at_empty;
  for (int k = 0; k < list.count; ++k) {
    const R worth = list.worth(k);
    const R cut = min(list.end(k), rise);
    const R end = min((list.end(k) - cut) * stretch, full);
    at_empty = at_empty - worth * (cut - dropped);
    dead = select(end > R(0), dead, dead + R(1));
    least = select(end > before, worth * retention, least);
    list.worth(k) = select((before < full) & (worth > R(kPadding)), worth * retention, R(kPadding));
    list.end(k) = end;
    dropped = cut;
    before = end;
  }
  list.at_empty = at_empty;
  drop_front(list, dead);
  while (list.count > 1 && !any(list.worth(list.count - 1) > R(kPadding))) --list.count;
  return least;
}

/// The cost-to-go at a level, and the water value there.
template <class R>
WINDKEEL_STEP R cost_at_level(const WaterValues<R>& list, R level, R& worth) {
  R cost = list.at_empty;
  R before(0);
  worth = list.worth(0);
  for (int k = 0; k < list.count; ++k) {
    const R end = min(list.end(k), level);
    cost = cost - list.worth(k) * (end - before);
    worth = select(end > before, list.worth(k), worth);
    before = end;
  }
  return cost;
}

}  // namespace windkeel::market
