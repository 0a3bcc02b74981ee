// From what `adaptive` remembers to what it expects. One matrix product turns the inputs of any number of
// channels into forecasts of the mismatch and the prices, and those give a fixed number of signals. Nothing
// here depends on the battery.
#pragma once

#include "step/adaptive_memory.hpp"

namespace windkeel::adaptive {

/// The places of a channel's kWide inputs. Prices among them are divided by the price scale.
enum ChannelInput {
  kBases = 0,
  kResiduals = kBases + 2,
  kSpikes = kResiduals + 4,
  kMeanResiduals = kSpikes + 2,
  kMeanSpikes = kMeanResiduals + 4,
  kChanges = kMeanSpikes + 3,
  kLevelInputs = kChanges + 3,
  kProfileMeans = kLevelInputs + 2,  ///< over the present step, and then over each window
  kExtremeMeans = kProfileMeans + 1 + kWindows,
};
static_assert(kExtremeMeans + 1 + kWindows == kWide);

/// The places of the kWide inputs that follow those of the channels. They are all about the mismatch.
enum MismatchInput {
  kConstant = 0,
  kCutMismatch = 1,  ///< and its size
  kCutNet = kCutMismatch + 2,
  kClockInputs = kCutNet + 2,
  kRelativeErrors = kClockInputs + 4,            ///< for each window
  kComingMismatch = kRelativeErrors + kWindows,  ///< for each window, three forms
  kMismatchInputs = kComingMismatch + 3 * kWindows,
};
static_assert(kMismatchInputs <= kWide);

/// Forecasts of the mismatch are of a value that is cut to this many units, since a battery can use no more.
inline constexpr float kMismatchCut = 3;

WINDKEEL_STEP int input_count(const Forecaster& forecaster) { return (forecaster.channel_count + 1) * kWide; }

/// The place of a forecast among the kWide outputs. Window -1 is the present step.
WINDKEEL_STEP constexpr int forecast_of(int target, int window) {
  return target * (kWindows + 1) + window + 1;
}
inline constexpr int kSizeForecast = kTargets * (kWindows + 1);  ///< of the mismatch, over the next hours

template <int Count>
WINDKEEL_STEP void copy_scaled(float* to, const float (&from)[Count], float factor) {
  WINDKEEL_UNROLL
  for (int i = 0; i < Count; ++i) to[i] = from[i] * factor;
}

WINDKEEL_STEP void channel_inputs(float* inputs, const Forecaster& forecaster, const Memory& memory, int c) {
  const ChannelMemory& past = memory.channels[c];
  const float unit = forecaster.channels[c].is_price ? 1 / memory.counters->scale : 1;
  copy_scaled(inputs + kBases, past.bases, unit);
  copy_scaled(inputs + kResiduals, past.residuals, unit);
  copy_scaled(inputs + kSpikes, past.spikes, unit);
  copy_scaled(inputs + kMeanResiduals, past.mean_residuals, unit);
  copy_scaled(inputs + kMeanSpikes, past.mean_spikes, unit);
  copy_scaled(inputs + kChanges, past.changes, unit);
  inputs[kLevelInputs] = past.levels[0] * unit;
  inputs[kLevelInputs + 1] = past.levels[1] * unit;
  const float* const extreme = memory.sum(c, kExtreme);
  for (int w = 0, first = memory.age(); w <= kWindows; ++w) {
    const int last = memory.age() + 1 + forecaster.edge[w];
    const float mean = unit / static_cast<float>(last - first);
    inputs[kProfileMeans + w] = profile_over(forecaster, memory, c, first, last) * mean;
    inputs[kExtremeMeans + w] = (extreme[last] - extreme[first]) * mean;
    first = last;
  }
}

/// The channel that holds the net generation. With no commitment it is the mismatch itself.
WINDKEEL_STEP int net_channel(const Forecaster& forecaster) {
  return is_used(forecaster.channels[kNet]) ? kNet : kMismatch;
}

/// `all` has the channels' inputs.
WINDKEEL_STEP void mismatch_inputs(float* inputs, const float* all, const Forecaster& forecaster,
                                   const Memory& memory, const Present& now) {
  const Channel* const channels = forecaster.channels;
  const float mismatch = within(all[kBases], kMismatchCut);
  const float net = all[net_channel(forecaster) * kWide + kBases];
  inputs[kConstant] = 1;
  inputs[kCutMismatch] = mismatch;
  inputs[kCutMismatch + 1] = abs(mismatch);
  inputs[kCutNet] = min(net, 1.0F);
  inputs[kCutNet + 1] = min(net, 0.25F);
  copy_scaled(inputs + kClockInputs, forecaster.clock[slot_at(forecaster, now.step_of_week).number], 1);
  // Solar power that is low for its hour stays low, in proportion to how much it can vary at each later one.
  const float relative = all[kMeanResiduals + 1] / (0.2F + all[kExtremeMeans]);
  const auto ratio = static_cast<float>(channels[kMismatch].per_unit / channels[kNet].per_unit);
  const int foreseen = to_index(memory.channels[kCommitted].foreseen[0]) - memory.age() - 1;
  for (int w = 0; w < kWindows; ++w) {
    inputs[kRelativeErrors + w] = relative * all[kExtremeMeans + 1 + w];
    // The mismatch to come if the generation stays as it is.
    const bool known = forecaster.edge[w + 1] <= foreseen;
    const float coming = known ? (net - all[kCommitted * kWide + kProfileMeans + 1 + w]) * ratio : 0;
    float* const forms = inputs + kComingMismatch + std::ptrdiff_t{3} * w;
    forms[0] = coming;
    forms[1] = within(coming, kMismatchCut);
    forms[2] = abs(forms[1]);
  }
}

/// Writes `input_count` inputs. Those of unused channels are left alone, and the caller keeps them at 0.
template <class Team>
WINDKEEL_STEP void make_inputs(Team team, float* inputs, const Forecaster& forecaster, const Memory& memory,
                               const Present& now) {
  team.each(forecaster.channel_count, [&](int c) {
    if (is_used(forecaster.channels[c]))
      channel_inputs(inputs + std::ptrdiff_t{c} * kWide, forecaster, memory, c);
  });
  team.each(is_used(forecaster.channels[kMismatch]) ? 1 : 0, [&](int) {
    mismatch_inputs(inputs + std::ptrdiff_t{forecaster.channel_count} * kWide, inputs, forecaster, memory,
                    now);
  });
}

/// The places of the signals. The first kMismatchSignals can be paired with the others of another day.
enum Signal {
  kMeanMismatch = 0,  ///< for each window
  kMismatchSize = kWindows,
  kNetSignal,
  kMismatchLevel,
  kMismatchSignals,
  kPriceWindows = kMismatchSignals,  ///< buy, and then sell
  kPriceStates = kPriceWindows + 2 * kWindows,
  kClockSignals = kPriceStates + 2 * 7,
  kPlanSignals = kClockSignals + 4,  ///< filled in from the plan
  kLinearPrices = kPlanSignals + 8,  ///< the windows again, which are not to be compressed this time
  kInverseScale = kLinearPrices + 2 * kWindows,
  kOne,
  kUsedSignals,
};
inline constexpr int kSignals = 2 * kWide;
static_assert(kUsedSignals <= kSignals && kUsedSignals % 2 == 0);

/// What is expected after one step. Prices are in the price channels' unit.
struct Outlook {
  float signals[kSignals];
  float now[kTargets];  ///< the forecasts of the present step, for the targets that come late
  float scale;
  float lowest_price;   ///< what selling is unlikely to fall below
  float lowest_buy;     ///< the same for buying
  float highest_price;  ///< what buying is unlikely to rise above
};

/// Spreads a ratio that is not negative and has a mean near 1 over a few units.
WINDKEEL_STEP float evened(float ratio) { return 4.5F * ratio / (1 + ratio); }

WINDKEEL_STEP void fill_outlook(Outlook& outlook, const float* forecasts, const float* inputs,
                                const Forecaster& forecaster, const Memory& memory, const Present& now) {
  float* const signals = outlook.signals;
  const float scale = outlook.scale = memory.counters->scale;
  for (int w = 0; w < kWindows; ++w) signals[kMeanMismatch + w] = forecasts[forecast_of(kMismatch, w)];
  signals[kMismatchSize] = evened(positive_part(forecasts[kSizeForecast]));
  signals[kNetSignal] = evened(abs(inputs[net_channel(forecaster) * kWide + kBases]));
  signals[kMismatchLevel] = inputs[kLevelInputs + 1];
  outlook.now[kMismatch] = forecasts[forecast_of(kMismatch, -1)];
  for (int side = 0; side < 2; ++side) {
    const int c = kBuy + side;
    const float* const own = inputs + std::ptrdiff_t{c} * kWide;
    for (int w = 0; w < kWindows; ++w) {
      signals[kPriceWindows + side * kWindows + w] = signals[kLinearPrices + side * kWindows + w] =
          forecasts[forecast_of(c, w)];
    }
    const float present =
        forecaster.channels[c].delay > 0 ? forecasts[forecast_of(c, -1)] : own[kBases] + own[kSpikes];
    outlook.now[c] = present * scale;
    float* const state = signals + kPriceStates + std::ptrdiff_t{7} * side;
    for (int i = 0; i < 3; ++i) state[i] = 3 * own[kChanges + i];
    state[3] = 3 * own[kMeanSpikes];
    state[4] = 3 * own[kMeanSpikes + 2];
    state[5] = present;
    state[6] = 2 * own[kMeanResiduals + 1];
  }
  copy_scaled(signals + kClockSignals, forecaster.clock[slot_at(forecaster, now.step_of_week).number], 1);
  signals[kInverseScale] = 1 / scale;
  signals[kOne] = 1;
  const ChannelMemory& buy = memory.channels[kBuy];
  const ChannelMemory& sell = memory.channels[kSell];
  outlook.lowest_price = min(sell.latest - sell.swings[0], buy.latest);
  outlook.lowest_buy = buy.latest - buy.swings[0];
  outlook.highest_price = max(buy.latest + buy.swings[1], sell.latest + sell.swings[1]);
}

/// `forecasts` is room for kWide numbers.
template <class Team>
WINDKEEL_STEP void look_ahead(Team team, Outlook& outlook, float* forecasts, const float* inputs,
                              const Forecaster& forecaster, const Memory& memory, const Present& now) {
  multiply(team, forecasts, inputs, forecaster.weights, input_count(forecaster), kWide);
  team.each(1, [&](int) { fill_outlook(outlook, forecasts, inputs, forecaster, memory, now); });
}

/// The step as it is seen, with forecasts in place of the numbers that have not come.
WINDKEEL_STEP Step<double> expected_step(const Forecaster& forecaster, const Outlook& outlook,
                                         Step<double> seen) {
  const Channel* const channels = forecaster.channels;
  if (channels[kMismatch].delay > 0)
    seen.net = seen.committed + outlook.now[kMismatch] / channels[kMismatch].per_unit;
  if (channels[kBuy].delay > 0) {
    seen.shortage = outlook.now[kBuy] / channels[kBuy].per_unit;
    seen.surplus = -outlook.now[kSell] / channels[kSell].per_unit;
  }
  return seen;
}

}  // namespace windkeel::adaptive
