// What `adaptive` remembers of each channel, and the profile that it expects of it over the next hours.
// Nothing here depends on the battery. A gap leaves the averages as they are.
#pragma once

#include "step/adaptive_channels.hpp"

namespace windkeel::adaptive {

// A value is cut into a base and a spike, so that one spike cannot swamp an average. The limits are multiples
// of the price scale for a price, and of the channel's unit for any other.
inline constexpr float kPriceBase = 3;
inline constexpr float kOtherBase = 6;
inline constexpr float kSpikeEnd = 16;  ///< what lies beyond is left out of forecasts

/// The daily shapes of a channel: an average for each slot of the day.
enum Shape {
  kLastDays,
  kLastWeeks,
  kWorkdays,
  kWeekends,
  kExtremes,  ///< the spikes of a price, and the size of the residual for any other channel
  kShapes
};

/// The residual is the base less the profile. Arrays of averages run from short to long.
template <class Cell>
struct ChannelMemory {
  Cell bases[2];      ///< the latest, and the one before
  Cell residuals[4];  ///< the latest four
  Cell spikes[2];
  Cell mean_residuals[4];
  Cell mean_spikes[3];
  Cell changes[3];   ///< mean size of the change from step to step
  Cell levels[3];    ///< mean base
  Cell size;         ///< mean size of the value
  Cell spread;       ///< mean size of the residual
  Cell latest;       ///< uncut
  Cell extremes[2];  ///< the lowest and highest value of late
  Cell swings[2];    ///< the largest fall and rise of late
  Cell foreseen[2];  ///< entries of `news` now, and at the last refresh
  Cell shapes[kShapes][kSlots];
};

/// The weight of the newest step in each average of the same name.
struct Rates {
  float mean_residuals[4];
  float mean_spikes[3];
  float changes[3];
  float levels[3];
  float size;
  float spread;
  float extremes;
  float swings;
  float shapes[kShapes];
};

/// An input's weights in the forecasts of one target.
struct Term {
  using NumbersOnly = void;
  Weights weights;
  int input;  ///< see adaptive_outlook.hpp
};

/// A view; the pointers are host memory in a call to a back end, and its own copies inside a kernel.
struct Forecaster {
  const Channel* channels = nullptr;
  int channel_count = 0;
  const Term* terms = nullptr;
  int first_term[kTargets + 1] = {};  ///< of each target, and the end
  int day = 1;                        ///< steps
  int slot_steps = 1;                 ///< in each slot of the day
  /// Window w holds the steps that are more than edge[w] and at most edge[w + 1] ahead.
  int edge[kWindows + 1] = {};
  float per_step[kWindows + 1] = {};  ///< 1 over the length of the present step, and then of each window
  int refresh_every = 1;              ///< steps from one making of the profiles to the next, at most
  int horizon = 1;                    ///< steps that a profile covers
  int plan_stride = 1;  ///< steps that a plan takes as one, beyond those that it is followed for
  int max_delay = 0;
  bool plans = false;  ///< whether a plan is made on each new profile
  float min_scale = 1;
  Rates rates = {};
  float clock[kSlots][4] = {};  ///< the cosine and sine of the day, and of half the day
};

/// The numbers that one path carries from step to step, beside those of its channels.
template <class Cell>
struct Counters {
  Cell age;    ///< steps since the profiles were made
  Cell turn;   ///< counts round from 0 to `max_delay`
  Cell scale;  ///< the size of prices of late, above 0
};

/// Running sums over a profile's steps, from 0 before its first step.
enum Sum {
  kUsual,    ///< from the shapes and levels
  kNews,     ///< of the values that are known ahead, less the usual ones
  kExtreme,  ///< from the shape kExtremes
  kSums
};

/// A view of a path's memory, which is a block of `memory_size` cells.
template <class Cell>
struct Memory {
  Counters<Cell>* counters;
  ChannelMemory<Cell>* channels;
  Cell* sums;      ///< channels x kSums x (horizon + 1)
  Cell* expected;  ///< channels x (max_delay + 1): the profile of each step whose value may be still to come
  int length;      ///< horizon + 1

  WINDKEEL_STEP Cell* sum(int channel, int which) const {
    const int place = (channel * kSums + which) * length;
    return sums + place;
  }
  WINDKEEL_STEP int age() const { return count_in(counters->age); }
  WINDKEEL_STEP int foreseen(int channel) const { return count_in(channels[channel].foreseen[0]); }
  WINDKEEL_STEP NumberIn<Cell> scale() const { return counters->scale; }
};

inline constexpr int kCounterCells = sizeof(Counters<float>) / sizeof(float);
inline constexpr int kChannelCells = sizeof(ChannelMemory<float>) / sizeof(float);

WINDKEEL_STEP int memory_size(const Forecaster& forecaster) {
  const int each = kChannelCells + kSums * (forecaster.horizon + 1) + forecaster.max_delay + 1;
  return kCounterCells + forecaster.channel_count * each;
}

template <class Cell>
WINDKEEL_STEP Memory<Cell> memory_at(Cell* block, const Forecaster& forecaster) {
  const std::ptrdiff_t count = forecaster.channel_count;
  Cell* const sums = block + kCounterCells + count * kChannelCells;
  return {reinterpret_cast<Counters<Cell>*>(block),
          reinterpret_cast<ChannelMemory<Cell>*>(block + kCounterCells), sums,
          sums + count * kSums * (forecaster.horizon + 1), forecaster.horizon + 1};
}

/// A slot of the day, and the shape of that kind of day.
struct Slot {
  int number;
  int kind;
};

/// `step_of_week` may be in any week.
WINDKEEL_STEP Slot slot_at(const Forecaster& forecaster, int step_of_week) {
  const int week = 7 * forecaster.day;
  const int step =
      step_of_week >= 0 && step_of_week < week ? step_of_week : (step_of_week % week + week) % week;
  return {step % forecaster.day / forecaster.slot_steps, step < 5 * forecaster.day ? kWorkdays : kWeekends};
}

/// Forecasts read the profiles of targets and of what is known ahead.
WINDKEEL_STEP bool has_profile(const Channel& channel, int c) {
  return c < kTargets ? is_used(channel) : looks_ahead(channel);
}

template <class R, class Cell>
WINDKEEL_STEP void own_terms(R (&terms)[kOwnTerms], const ChannelMemory<Cell>& memory, Slot slot) {
  terms[0] = memory.shapes[kLastDays][slot.number];
  terms[1] = memory.shapes[kLastWeeks][slot.number];
  terms[2] = memory.shapes[slot.kind][slot.number];
  terms[3] = memory.levels[1];
  terms[4] = memory.levels[2];
}

/// A channel that is no price moves a price in proportion to the price scale.
template <class R>
WINDKEEL_STEP R influence_scale(const Channel& source, int target, R scale) {
  return target != kMismatch && !source.is_price ? scale : R(1);
}

/// A target's profile in a slot, before the news.
template <class Cell, class R = NumberIn<Cell>>
WINDKEEL_STEP R usual_value(const Forecaster& forecaster, const Memory<Cell>& memory, int c, Slot slot) {
  R terms[kOwnTerms];
  own_terms(terms, memory.channels[c], slot);
  R usual(0);
  WINDKEEL_UNROLL
  for (int i = 0; i < kOwnTerms; ++i) usual = multiply_add(R(forecaster.channels[c].own[i]), terms[i], usual);
  WINDKEEL_LOOP
  for (int other = kCommitted; other < forecaster.channel_count; ++other) {
    const Channel& source = forecaster.channels[other];
    if (!looks_ahead(source)) continue;
    const ChannelMemory<Cell>& past = memory.channels[other];
    usual = usual + influence_scale(source, c, memory.scale()) *
                        (R(source.influence[c].shape) * past.shapes[kLastWeeks][slot.number] +
                         R(source.influence[c].level) * past.levels[1]);
  }
  return usual;
}

/// The profile of a channel that is no target is its shape of the last weeks.
template <class Cell, class R = NumberIn<Cell>>
WINDKEEL_STEP void refresh_profile(const Forecaster& forecaster, const Memory<Cell>& memory, int c,
                                   int step_of_week) {
  const ChannelMemory<Cell>& past = memory.channels[c];
  Cell* const usual = memory.sum(c, kUsual);
  Cell* const extreme = memory.sum(c, kExtreme);
  R usual_sum(0);
  R extreme_sum(0);
  usual[0] = usual_sum;
  extreme[0] = extreme_sum;
  memory.sum(c, kNews)[0] = R(0);
  const int day = forecaster.day;
  int weekday = step_of_week / day;
  int step = step_of_week % day;
  int slot = step / forecaster.slot_steps;
  for (int h = 0; h < forecaster.horizon;) {
    const R value = c < kTargets
                        ? usual_value(forecaster, memory, c, {slot, weekday < 5 ? kWorkdays : kWeekends})
                        : R(past.shapes[kLastWeeks][slot]);
    const R size = past.shapes[kExtremes][slot];
    const int slot_end = min(++slot * forecaster.slot_steps, day);
    WINDKEEL_LOOP
    for (const int end = min(h + slot_end - step, forecaster.horizon); h < end; ++h) {
      usual[h + 1] = usual_sum = usual_sum + value;
      extreme[h + 1] = extreme_sum = extreme_sum + size;
    }
    step = slot_end;
    if (step < day) continue;
    step = slot = 0;
    weekday = (weekday + 1) % 7;
  }
}

/// How many of a profile's steps are known in advance when it is `age` steps old.
WINDKEEL_STEP int foreseen_in_profile(const Forecaster& forecaster, int c, int step_of_week, int age) {
  const int steps = steps_foreseen(forecaster.channels[c], step_of_week % forecaster.day, forecaster.day);
  return steps == 0 ? 0 : min(age + steps, forecaster.horizon);
}

/// A target that is known in advance is taken whole, since its spikes can be planned for.
template <class R>
WINDKEEL_STEP R base_of(const Channel& channel, int c, R value, R scale) {
  if (c < kTargets && looks_ahead(channel)) return value;
  return within(value, channel.is_price ? R(kPriceBase) * scale : R(kOtherBase));
}

/// Adds the values that have just become known in advance.
template <class Cell, class Now, class R = NumberIn<Cell>>
WINDKEEL_STEP void read_news(const Forecaster& forecaster, const Memory<Cell>& memory, int c,
                             const Now& now) {
  const Channel& channel = forecaster.channels[c];
  const int age = memory.age();
  const int end = foreseen_in_profile(forecaster, c, now.step_of_week, age);
  const Cell* const usual = memory.sum(c, kUsual);
  Cell* const news = memory.sum(c, kNews);
  WINDKEEL_LOOP
  for (int h = age == 0 ? 0 : memory.foreseen(c); h < end; ++h) {
    const R value = now.value(channel, c, h - age);
    const R surprise = base_of(channel, c, value, memory.scale()) - (usual[h + 1] - usual[h]);
    news[h + 1] = news[h] + select(is_number(value), surprise, R(0));
  }
  memory.channels[c].foreseen[0] = R(end);
  if (age == 0) memory.channels[c].foreseen[1] = R(end);
}

/// Sets `sums` to those of a channel's profile over its steps [ends[0], ends[1]), [ends[1], ends[2]), ...
template <int Count, class Cell, class R>
WINDKEEL_STEP void profile_over(R (&sums)[Count], const Forecaster& forecaster, const Memory<Cell>& memory,
                                int c, const int (&ends)[Count + 1]) {
  // Adds a running sum, of which only the steps [first, last) count.
  const auto add = [&](const Cell* running, R weight, int first, int last) __attribute__((always_inline)) {
    R before = running[min(max(ends[0], first), last)];
    WINDKEEL_UNROLL
    for (int i = 0; i < Count; ++i) {
      const R after = running[min(max(ends[i + 1], first), last)];
      sums[i] = multiply_add(weight, after - before, sums[i]);
      before = after;
    }
  };
  const Cell* const usual = memory.sum(c, kUsual);
  WINDKEEL_UNROLL
  for (int i = 0; i < Count; ++i) sums[i] = usual[ends[i + 1]] - usual[ends[i]];
  const int known = memory.foreseen(c);
  if (known > 0) add(memory.sum(c, kNews), R(1), 0, known);
  WINDKEEL_LOOP
  for (int other = kCommitted; c < kTargets && other < forecaster.channel_count; ++other) {
    const Channel& source = forecaster.channels[other];
    if (source.influence[c].news == 0) continue;
    add(memory.sum(other, kNews), R(source.influence[c].news) * influence_scale(source, c, memory.scale()),
        known, memory.foreseen(other));
  }
}

/// The same for the one span [first, last).
template <class Cell, class R = NumberIn<Cell>>
WINDKEEL_STEP R profile_over(const Forecaster& forecaster, const Memory<Cell>& memory, int c, int first,
                             int last) {
  R sum[1];
  const int ends[2] = {first, last};
  profile_over(sum, forecaster, memory, c, ends);
  return sum[0];
}

/// The tiny term keeps an average of zeros from the subnormal numbers, which are slow.
template <class R>
WINDKEEL_STEP R blended(R average, R x, float rate) {
  return multiply_add(R(rate), x - average + R(1e-12F), average);
}

/// Changes the memory of the paths whose value has come, and leaves the others.
template <class R>
struct Update {
  decltype(is_number(R(0))) known;

  template <class Cell>
  WINDKEEL_STEP void set(Cell& cell, R x) const {
    cell = select(known, x, R(cell));
  }
  template <class Cell>
  WINDKEEL_STEP void blend(Cell& average, R x, float rate) const {
    set(average, blended(R(average), x, rate));
  }
  template <class Cell, int Count>
  WINDKEEL_STEP void blend(Cell (&averages)[Count], R x, const float (&rates)[Count]) const {
    WINDKEEL_UNROLL
    for (int i = 0; i < Count; ++i) blend(averages[i], x, rates[i]);
  }
  template <class Cell, int Count>
  WINDKEEL_STEP void push(Cell (&latest)[Count], R x) const {
    WINDKEEL_UNROLL
    for (int i = Count - 1; i > 0; --i) set(latest[i], R(latest[i - 1]));
    set(latest[0], x);
  }
};

/// Follows the size of a price, and how far it has fallen from its recent high and risen from its recent low.
template <class Cell, class R>
WINDKEEL_STEP void remember_price(const Update<R>& update, ChannelMemory<Cell>& past,
                                  const Forecaster& forecaster, R value, R residual) {
  const Rates& rates = forecaster.rates;
  update.blend(past.size, min(abs(value), R(4) * (past.size + R(forecaster.min_scale))), rates.size);
  update.blend(past.spread, abs(residual), rates.spread);
  update.set(past.latest, value);
  const R low = min(blended(R(past.extremes[0]), value, rates.extremes), value);
  const R high = max(blended(R(past.extremes[1]), value, rates.extremes), value);
  update.set(past.extremes[0], low);
  update.set(past.extremes[1], high);
  update.set(past.swings[0], max(blended(R(past.swings[0]), R(0), rates.swings), high - value));
  update.set(past.swings[1], max(blended(R(past.swings[1]), R(0), rates.swings), value - low));
}

/// Takes in the value that has just arrived, which belongs to an earlier step if the channel is late. `slot`
/// is that of the present step.
template <class Cell, class Now, class R = NumberIn<Cell>>
WINDKEEL_STEP void remember_value(const Forecaster& forecaster, const Memory<Cell>& memory, int c,
                                  const Now& now, Slot slot) {
  const Channel& channel = forecaster.channels[c];
  const Rates& rates = forecaster.rates;
  ChannelMemory<Cell>& past = memory.channels[c];
  if (channel.delay > 0) slot = slot_at(forecaster, now.step_of_week - channel.delay);
  // A channel that is only an input is measured against its shape, even where it was known in advance.
  R expected = past.shapes[kLastWeeks][slot.number];
  if (c < kTargets) expected = profile_over(forecaster, memory, c, memory.age(), memory.age() + 1);
  if (c < kTargets && channel.delay > 0) {
    const int turns = forecaster.max_delay + 1;
    const int turn = count_in(memory.counters->turn);
    Cell* const awaited = memory.expected + std::ptrdiff_t{c} * turns;
    awaited[turn] = expected;
    expected = awaited[turn - channel.delay + (turn < channel.delay ? turns : 0)];
  }
  const R value = now.value(channel, c, -channel.delay);
  const Update<R> update{is_number(value)};
  if (!any(update.known)) return;

  const R scale = memory.scale();
  const R base = base_of(channel, c, value, scale);
  const R residual = base - expected;
  update.blend(past.changes, abs(base - past.bases[0]), rates.changes);
  update.push(past.bases, base);
  update.push(past.residuals, residual);
  update.blend(past.mean_residuals, residual, rates.mean_residuals);
  update.blend(past.levels, base, rates.levels);
  update.blend(past.shapes[kLastWeeks][slot.number], base, rates.shapes[kLastWeeks]);
  if (c >= kTargets) return;  // forecasts read no more than that of the other channels

  const R spike =
      select(base == value, R(0), within(value, R(kSpikeEnd) * (channel.is_price ? scale : R(1))) - base);
  update.push(past.spikes, spike);
  update.blend(past.mean_spikes, spike, rates.mean_spikes);
  update.blend(past.shapes[kLastDays][slot.number], base, rates.shapes[kLastDays]);
  update.blend(past.shapes[slot.kind][slot.number], base, rates.shapes[slot.kind]);
  update.blend(past.shapes[kExtremes][slot.number], channel.is_price ? spike : abs(residual),
               rates.shapes[kExtremes]);
  if (c != kMismatch) remember_price(update, past, forecaster, value, residual);
}

/// Whether the profiles are to be made anew in this step. A plan is, as soon as a day's values are published.
template <class Cell, class Now>
WINDKEEL_STEP bool is_stale(const Forecaster& forecaster, const Memory<Cell>& memory, const Now& now) {
  const int age = memory.age() + 1;
  bool stale = now.revised || age >= forecaster.refresh_every;
  WINDKEEL_LOOP
  for (int c = 0; forecaster.plans && c < forecaster.channel_count; ++c) {
    stale |= foreseen_in_profile(forecaster, c, now.step_of_week, age) >
             count_in(memory.channels[c].foreseen[1]) + age;
  }
  return stale;
}

/// One step on. `slot` is that of the step.
template <class Cell, class Now, class R = NumberIn<Cell>>
WINDKEEL_STEP void remember(const Forecaster& forecaster, const Memory<Cell>& memory, const Now& now,
                            Slot slot) {
  Counters<Cell>& counters = *memory.counters;
  const bool stale = is_stale(forecaster, memory, now);
  counters.age = stale ? R(0) : counters.age + R(1);
  counters.turn = count_in(counters.turn) < forecaster.max_delay ? counters.turn + R(1) : R(0);
  WINDKEEL_LOOP
  for (int c = 0; c < forecaster.channel_count; ++c) {
    const Channel& channel = forecaster.channels[c];
    const bool planned = forecaster.plans && c == kCommitted && is_used(channel);
    if (stale && (has_profile(channel, c) || planned))
      refresh_profile(forecaster, memory, c, now.step_of_week);
    if (looks_ahead(channel)) read_news(forecaster, memory, c, now);
  }
  WINDKEEL_LOOP
  for (int c = 0; c < forecaster.channel_count; ++c) {
    if (is_used(forecaster.channels[c])) remember_value(forecaster, memory, c, now, slot);
  }
  counters.scale =
      (memory.channels[kBuy].size + memory.channels[kSell].size) * R(0.5F) + R(forecaster.min_scale);
}

}  // namespace windkeel::adaptive
