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
struct ChannelMemory {
  float bases[2];      ///< the latest, and the one before
  float residuals[4];  ///< the latest four
  float spikes[2];
  float mean_residuals[4];
  float mean_spikes[3];
  float changes[3];   ///< mean size of the change from step to step
  float levels[3];    ///< mean base
  float size;         ///< mean size of the value
  float spread;       ///< mean size of the residual
  float latest;       ///< uncut
  float extremes[2];  ///< the lowest and highest value of late
  float swings[2];    ///< the largest fall and rise of late
  float foreseen[2];  ///< entries of `news` now, and at the last refresh
  float shapes[kShapes][kSlots];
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

/// A view; the pointers are host memory in a call to a back end, and its own copies inside a kernel.
struct Forecaster {
  const Channel* channels = nullptr;
  int channel_count = 0;
  const float* weights = nullptr;  ///< inputs x kWide: see adaptive_outlook.hpp
  int day = 1;                     ///< steps
  int slot_steps = 1;              ///< in each slot of the day
  /// Window w holds the steps that are more than edge[w] and at most edge[w + 1] ahead.
  int edge[kWindows + 1] = {};
  int refresh_every = 1;  ///< steps from one making of the profiles to the next, at most
  int horizon = 1;        ///< steps that a profile covers
  int max_delay = 0;
  bool plans = false;  ///< whether a plan is made on each new profile
  float min_scale = 1;
  Rates rates = {};
  float clock[kSlots][4] = {};  ///< the cosine and sine of the day, and of half the day
};

/// The numbers that one path carries from step to step, beside those of its channels.
struct Counters {
  float age;    ///< steps since the profiles were made
  float turn;   ///< counts round from 0 to `max_delay`
  float scale;  ///< the size of prices of late, above 0
};

/// Running sums over a profile's steps, from 0 before its first step.
enum Sum {
  kUsual,    ///< from the shapes and levels
  kNews,     ///< of the values that are known ahead, less the usual ones
  kExtreme,  ///< from the shape kExtremes
  kSums
};

/// A view of one path's memory, which is a block of `memory_size` floats.
struct Memory {
  Counters* counters;
  ChannelMemory* channels;
  float* sums;      ///< channels x kSums x (horizon + 1)
  float* expected;  ///< channels x (max_delay + 1): the profile of each step whose value may be still to come
  int length;       ///< horizon + 1

  WINDKEEL_STEP float* sum(int channel, int which) const {
    return sums + std::ptrdiff_t{channel * kSums + which} * length;
  }
  WINDKEEL_STEP int age() const { return to_index(counters->age); }
};

inline constexpr int kCounterFloats = sizeof(Counters) / sizeof(float);
inline constexpr int kChannelFloats = sizeof(ChannelMemory) / sizeof(float);

WINDKEEL_STEP std::ptrdiff_t memory_size(const Forecaster& forecaster) {
  const std::ptrdiff_t each = kChannelFloats + kSums * (forecaster.horizon + 1) + forecaster.max_delay + 1;
  return kCounterFloats + forecaster.channel_count * each;
}

WINDKEEL_STEP Memory memory_at(float* block, const Forecaster& forecaster) {
  const std::ptrdiff_t count = forecaster.channel_count;
  float* const sums = block + kCounterFloats + count * kChannelFloats;
  return {reinterpret_cast<Counters*>(block), reinterpret_cast<ChannelMemory*>(block + kCounterFloats), sums,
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
  const int step = (step_of_week % week + week) % week;
  return {step % forecaster.day / forecaster.slot_steps, step < 5 * forecaster.day ? kWorkdays : kWeekends};
}

WINDKEEL_STEP void own_terms(float (&terms)[kOwnTerms], const ChannelMemory& memory, Slot slot) {
  terms[0] = memory.shapes[kLastDays][slot.number];
  terms[1] = memory.shapes[kLastWeeks][slot.number];
  terms[2] = memory.shapes[slot.kind][slot.number];
  terms[3] = memory.levels[1];
  terms[4] = memory.levels[2];
}

/// A channel that is no price moves a price in proportion to the price scale.
WINDKEEL_STEP float influence_scale(const Channel& source, int target, float scale) {
  return target != kMismatch && !source.is_price ? scale : 1;
}

/// A channel's profile in a slot, before the news.
WINDKEEL_STEP float usual_value(const Forecaster& forecaster, const Memory& memory, int c, Slot slot) {
  float terms[kOwnTerms];
  own_terms(terms, memory.channels[c], slot);
  float usual = 0;
  WINDKEEL_UNROLL
  for (int i = 0; i < kOwnTerms; ++i) usual += forecaster.channels[c].own[i] * terms[i];
  for (int other = kCommitted; c < kTargets && other < forecaster.channel_count; ++other) {
    const Channel& source = forecaster.channels[other];
    if (!looks_ahead(source)) continue;
    const ChannelMemory& past = memory.channels[other];
    usual += influence_scale(source, c, memory.counters->scale) *
             (source.influence[c].shape * past.shapes[kLastWeeks][slot.number] +
              source.influence[c].level * past.levels[1]);
  }
  return usual;
}

WINDKEEL_STEP void refresh_profile(const Forecaster& forecaster, const Memory& memory, int c,
                                   int step_of_week) {
  float* const usual = memory.sum(c, kUsual);
  float* const extreme = memory.sum(c, kExtreme);
  usual[0] = extreme[0] = memory.sum(c, kNews)[0] = 0;
  float sums[2] = {};
  for (int h = 0; h < forecaster.horizon;) {
    const Slot slot = slot_at(forecaster, step_of_week + h);
    const float value = usual_value(forecaster, memory, c, slot);
    const float size = memory.channels[c].shapes[kExtremes][slot.number];
    const int slot_end = min((slot.number + 1) * forecaster.slot_steps, forecaster.day);
    for (const int end = min(h + slot_end - (step_of_week + h) % forecaster.day, forecaster.horizon); h < end;
         ++h) {
      usual[h + 1] = sums[0] += value;
      extreme[h + 1] = sums[1] += size;
    }
  }
}

/// How many of a profile's steps are known in advance when it is `age` steps old.
WINDKEEL_STEP int foreseen_in_profile(const Forecaster& forecaster, int c, const Present& now, int age) {
  const int steps = steps_foreseen(forecaster.channels[c], now.step_of_week % forecaster.day, forecaster.day);
  return steps == 0 ? 0 : min(age + steps, forecaster.horizon);
}

/// A target that is known in advance is taken whole, since its spikes can be planned for.
WINDKEEL_STEP float base_of(const Channel& channel, int c, float value, float scale) {
  if (c < kTargets && looks_ahead(channel)) return value;
  return within(value, channel.is_price ? kPriceBase * scale : kOtherBase);
}

/// Adds the values that have just become known in advance.
WINDKEEL_STEP void read_news(const Forecaster& forecaster, const Memory& memory, int c, const Present& now) {
  const Channel& channel = forecaster.channels[c];
  const int age = memory.age();
  const int end = foreseen_in_profile(forecaster, c, now, age);
  const float* const usual = memory.sum(c, kUsual);
  float* const news = memory.sum(c, kNews);
  float(&foreseen)[2] = memory.channels[c].foreseen;
  for (int h = age == 0 ? 0 : to_index(foreseen[0]); h < end; ++h) {
    const float value = value_at(channel, now.table, now.row - age + h);
    const float surprise = base_of(channel, c, value, memory.counters->scale) - (usual[h + 1] - usual[h]);
    news[h + 1] = news[h] + (is_number(value) ? surprise : 0);
  }
  foreseen[0] = static_cast<float>(end);
  if (age == 0) foreseen[1] = foreseen[0];
}

/// The sum of a channel's news over a profile's steps [first, last).
WINDKEEL_STEP float news_over(const Memory& memory, int c, int first, int last) {
  const int end = to_index(memory.channels[c].foreseen[0]);
  return memory.sum(c, kNews)[min(last, end)] - memory.sum(c, kNews)[min(first, end)];
}

/// The sum of a channel's profile over its steps [first, last).
WINDKEEL_STEP float profile_over(const Forecaster& forecaster, const Memory& memory, int c, int first,
                                 int last) {
  float sum = memory.sum(c, kUsual)[last] - memory.sum(c, kUsual)[first] + news_over(memory, c, first, last);
  const int unknown = clamp(to_index(memory.channels[c].foreseen[0]), first, last);
  for (int other = kCommitted; c < kTargets && other < forecaster.channel_count; ++other) {
    const Channel& source = forecaster.channels[other];
    if (source.influence[c].news == 0) continue;
    sum += source.influence[c].news * influence_scale(source, c, memory.counters->scale) *
           news_over(memory, other, unknown, last);
  }
  return sum;
}

/// The tiny term keeps an average of zeros from the subnormal numbers, which are slow.
WINDKEEL_STEP void blend(float& average, float x, float rate) { average += rate * (x - average + 1e-12F); }

template <int Count>
WINDKEEL_STEP void blend(float (&averages)[Count], float x, const float (&rates)[Count]) {
  WINDKEEL_UNROLL
  for (int i = 0; i < Count; ++i) blend(averages[i], x, rates[i]);
}

template <int Count>
WINDKEEL_STEP void push(float (&latest)[Count], float x) {
  WINDKEEL_UNROLL
  for (int i = Count - 1; i > 0; --i) latest[i] = latest[i - 1];
  latest[0] = x;
}

/// Follows how far a value has fallen from its recent high, and risen from its recent low.
WINDKEEL_STEP void remember_swings(ChannelMemory& memory, const Rates& rates, float value) {
  for (float& extreme : memory.extremes) blend(extreme, value, rates.extremes);
  for (float& swing : memory.swings) blend(swing, 0, rates.swings);
  memory.extremes[0] = min(memory.extremes[0], value);
  memory.extremes[1] = max(memory.extremes[1], value);
  memory.swings[0] = max(memory.swings[0], memory.extremes[1] - value);
  memory.swings[1] = max(memory.swings[1], value - memory.extremes[0]);
}

/// Takes in the value that has just arrived, which belongs to an earlier step if the channel is late.
WINDKEEL_STEP void remember_value(const Forecaster& forecaster, const Memory& memory, int c,
                                  const Present& now) {
  const Channel& channel = forecaster.channels[c];
  const Rates& rates = forecaster.rates;
  const int turns = forecaster.max_delay + 1;
  const int turn = to_index(memory.counters->turn);
  float* const expected = memory.expected + std::ptrdiff_t{c} * turns;
  expected[turn] = profile_over(forecaster, memory, c, memory.age(), memory.age() + 1);
  const float value = value_at(channel, now.table, now.row - channel.delay);
  if (!is_number(value)) return;

  ChannelMemory& past = memory.channels[c];
  const Slot slot = slot_at(forecaster, now.step_of_week - channel.delay);
  const float scale = memory.counters->scale;
  const float base = base_of(channel, c, value, scale);
  const float spike = base == value ? 0 : within(value, kSpikeEnd * (channel.is_price ? scale : 1)) - base;
  // A channel that is only an input is measured against its shape, even where it was known in advance.
  const float residual =
      base - (c < kTargets ? expected[turn - channel.delay + (turn < channel.delay) * turns]
                           : past.shapes[kLastWeeks][slot.number]);
  blend(past.changes, abs(base - past.bases[0]), rates.changes);
  push(past.bases, base);
  push(past.residuals, residual);
  push(past.spikes, spike);
  blend(past.mean_residuals, residual, rates.mean_residuals);
  blend(past.mean_spikes, spike, rates.mean_spikes);
  blend(past.levels, base, rates.levels);
  blend(past.size, min(abs(value), 4 * (past.size + forecaster.min_scale)), rates.size);
  blend(past.spread, abs(residual), rates.spread);
  past.latest = value;
  remember_swings(past, rates, value);
  blend(past.shapes[kLastDays][slot.number], base, rates.shapes[kLastDays]);
  blend(past.shapes[kLastWeeks][slot.number], base, rates.shapes[kLastWeeks]);
  blend(past.shapes[slot.kind][slot.number], base, rates.shapes[slot.kind]);
  blend(past.shapes[kExtremes][slot.number], channel.is_price ? spike : abs(residual),
        rates.shapes[kExtremes]);
}

/// Whether the profiles are to be made anew in this step. A plan is, as soon as a day's values are published.
WINDKEEL_STEP bool is_stale(const Forecaster& forecaster, const Memory& memory, const Present& now) {
  const int age = memory.age() + 1;
  bool stale = now.revised || age >= forecaster.refresh_every;
  for (int c = 0; forecaster.plans && c < forecaster.channel_count; ++c)
    stale |= foreseen_in_profile(forecaster, c, now, age) > to_index(memory.channels[c].foreseen[1]) + age;
  return stale;
}

/// One step on.
template <class Team>
WINDKEEL_STEP void remember(Team team, const Forecaster& forecaster, const Memory& memory,
                            const Present& now) {
  Counters& counters = *memory.counters;
  team.each(1, [&](int) {
    counters.age = is_stale(forecaster, memory, now) ? 0 : counters.age + 1;
    counters.turn = to_index(counters.turn) < forecaster.max_delay ? counters.turn + 1 : 0;
  });
  team.each(forecaster.channel_count, [&](int c) {
    if (!is_used(forecaster.channels[c])) return;
    if (memory.age() == 0) refresh_profile(forecaster, memory, c, now.step_of_week);
    if (looks_ahead(forecaster.channels[c])) read_news(forecaster, memory, c, now);
  });
  team.each(forecaster.channel_count, [&](int c) {
    if (is_used(forecaster.channels[c])) remember_value(forecaster, memory, c, now);
  });
  team.each(1, [&](int) {
    counters.scale = (memory.channels[kBuy].size + memory.channels[kSell].size) / 2 + forecaster.min_scale;
  });
}

}  // namespace windkeel::adaptive
