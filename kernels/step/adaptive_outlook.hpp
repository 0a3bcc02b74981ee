// From what `adaptive` remembers to what it expects. One sparse matrix product turns the inputs of any number
// of channels into forecasts of the mismatch and the prices, and those give a fixed number of signals.
// Nothing here depends on the battery.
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

/// The place of a forecast among the kForecasts outputs, of which each target has a block. Window -1 is the
/// present step.
WINDKEEL_STEP constexpr int forecast_of(int target, int window) { return target * kBlock + window + 1; }
inline constexpr int kSizeForecast = kWindows + 1;  ///< of the mismatch, over the next hours
inline constexpr int kForecasts = kTargets * kBlock;
static_assert(kSizeForecast < kBlock);

template <class Cell, int Count, class R>
WINDKEEL_STEP void copy_scaled(Cell* to, const Cell (&from)[Count], R factor) {
  WINDKEEL_UNROLL
  for (int i = 0; i < Count; ++i) to[i] = from[i] * factor;
}

/// Writes the inputs that a forecast can take from this channel.
template <class Cell, class R>
WINDKEEL_STEP void channel_inputs(Cell* inputs, const Forecaster& forecaster, const Memory<Cell>& memory,
                                  int c, R per_scale) {
  const Channel& channel = forecaster.channels[c];
  const ChannelMemory<Cell>& past = memory.channels[c];
  const R unit = channel.is_price ? per_scale : R(1);
  copy_scaled(inputs + kBases, past.bases, unit);
  copy_scaled(inputs + kResiduals, past.residuals, unit);
  copy_scaled(inputs + kMeanResiduals, past.mean_residuals, unit);
  copy_scaled(inputs + kChanges, past.changes, unit);
  inputs[kLevelInputs] = past.levels[0] * unit;
  inputs[kLevelInputs + 1] = past.levels[1] * unit;
  if (!has_profile(channel, c)) return;

  int ends[kWindows + 2] = {memory.age()};
  R mean[kWindows + 1];
  WINDKEEL_UNROLL
  for (int w = 0; w <= kWindows; ++w) {
    ends[w + 1] = ends[0] + 1 + forecaster.edge[w];
    mean[w] = unit * R(forecaster.per_step[w]);
  }
  R sums[kWindows + 1];
  profile_over(sums, forecaster, memory, c, ends);
  WINDKEEL_UNROLL
  for (int w = 0; w <= kWindows; ++w) inputs[kProfileMeans + w] = sums[w] * mean[w];
  if (c >= kTargets) return;

  const Cell* const extreme = memory.sum(c, kExtreme);
  WINDKEEL_UNROLL
  for (int w = 0; w <= kWindows; ++w) sums[w] = extreme[ends[w + 1]] - extreme[ends[w]];
  WINDKEEL_UNROLL
  for (int w = 0; w <= kWindows; ++w) inputs[kExtremeMeans + w] = sums[w] * mean[w];
  copy_scaled(inputs + kSpikes, past.spikes, unit);
  copy_scaled(inputs + kMeanSpikes, past.mean_spikes, unit);
}

/// The channel that holds the net generation. With no commitment it is the mismatch itself.
WINDKEEL_STEP int net_channel(const Forecaster& forecaster) {
  return is_used(forecaster.channels[kNet]) ? kNet : kMismatch;
}

/// `all` has the channels' inputs.
template <class Cell, class R = NumberIn<Cell>>
WINDKEEL_STEP void mismatch_inputs(Cell* inputs, const Cell* all, const Forecaster& forecaster,
                                   const Memory<Cell>& memory, Slot slot) {
  const Channel* const channels = forecaster.channels;
  const R mismatch = within(R(all[kBases]), R(kMismatchCut));
  const R net = all[net_channel(forecaster) * kWide + kBases];
  inputs[kConstant] = R(1);
  inputs[kCutMismatch] = mismatch;
  inputs[kCutMismatch + 1] = abs(mismatch);
  inputs[kCutNet] = min(net, R(1));
  inputs[kCutNet + 1] = min(net, R(0.25F));
  WINDKEEL_UNROLL
  for (int i = 0; i < 4; ++i) inputs[kClockInputs + i] = R(forecaster.clock[slot.number][i]);
  // Solar power that is low for its hour stays low, in proportion to how much it can vary at each later one.
  const R relative = all[kMeanResiduals + 1] / (R(0.2F) + all[kExtremeMeans]);
  const R ratio(static_cast<float>(channels[kMismatch].per_unit / channels[kNet].per_unit));
  const int foreseen = memory.foreseen(kCommitted) - memory.age() - 1;
  WINDKEEL_UNROLL
  for (int w = 0; w < kWindows; ++w) {
    inputs[kRelativeErrors + w] = relative * all[kExtremeMeans + 1 + w];
    // The mismatch to come if the generation stays as it is.
    const bool known = forecaster.edge[w + 1] <= foreseen;
    const R coming = known ? (net - all[kCommitted * kWide + kProfileMeans + 1 + w]) * ratio : R(0);
    const R cut = within(coming, R(kMismatchCut));
    Cell* const forms = inputs + kComingMismatch + std::ptrdiff_t{3} * w;
    forms[0] = coming;
    forms[1] = cut;
    forms[2] = abs(cut);
  }
}

/// Writes among `input_count` inputs. Those that no forecast takes are left alone, and the caller keeps them
/// at 0.
template <class Cell, class R = NumberIn<Cell>>
WINDKEEL_STEP void make_inputs(Cell* inputs, const Forecaster& forecaster, const Memory<Cell>& memory,
                               Slot slot) {
  const R per_scale = R(1) / memory.scale();
  const int count = forecaster.channel_count;
  WINDKEEL_LOOP
  for (int c = 0; c < count; ++c) {
    if (is_used(forecaster.channels[c]))
      channel_inputs(inputs + std::ptrdiff_t{c} * kWide, forecaster, memory, c, per_scale);
  }
  if (is_used(forecaster.channels[kMismatch]))
    mismatch_inputs(inputs + std::ptrdiff_t{count} * kWide, inputs, forecaster, memory, slot);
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
  kSignals,
};

/// What is expected after one step. Prices are in the price channels' unit.
template <class R>
struct Outlook {
  R signals[kSignals];
  R now[kTargets];  ///< the forecasts of the present step, for the targets that come late
  R scale;
  R lowest_price;   ///< what selling is unlikely to fall below
  R lowest_buy;     ///< the same for buying
  R highest_price;  ///< what buying is unlikely to rise above
};

/// Spreads a ratio that is not negative and has a mean near 1 over a few units.
template <class R>
WINDKEEL_STEP R evened(R ratio) {
  return R(4.5F) * ratio / (R(1) + ratio);
}

template <class Cell, class R>
WINDKEEL_STEP void forecast(R (&forecasts)[kBlock], const Cell* inputs, const Forecaster& forecaster,
                            int target) {
  WINDKEEL_UNROLL
  for (int j = 0; j < kBlock; ++j) forecasts[j] = R(0);
  const Term* const end = forecaster.terms + forecaster.first_term[target + 1];
  for (const Term* term = forecaster.terms + forecaster.first_term[target]; term != end; ++term)
    add_term(forecasts, R(inputs[term->input]), term->weights);
}

/// Sets all of the outlook but the plan's signals.
template <class Cell, class R>
WINDKEEL_STEP void look_ahead(Outlook<R>& outlook, const Cell* inputs, const Forecaster& forecaster,
                              const Memory<Cell>& memory, Slot slot) {
  R(&signals)[kSignals] = outlook.signals;
  const R scale = outlook.scale = memory.scale();
  R forecasts[kBlock];
  forecast(forecasts, inputs, forecaster, kMismatch);
  WINDKEEL_UNROLL
  for (int w = 0; w < kWindows; ++w) signals[kMeanMismatch + w] = forecasts[w + 1];
  signals[kMismatchSize] = evened(positive_part(forecasts[kSizeForecast]));
  signals[kNetSignal] = evened(abs(R(inputs[net_channel(forecaster) * kWide + kBases])));
  signals[kMismatchLevel] = inputs[kLevelInputs + 1];
  outlook.now[kMismatch] = forecasts[0];
  WINDKEEL_UNROLL
  for (int side = 0; side < 2; ++side) {
    const int c = kBuy + side;
    const Cell* const own = inputs + std::ptrdiff_t{c} * kWide;
    forecast(forecasts, inputs, forecaster, c);
    WINDKEEL_UNROLL
    for (int w = 0; w < kWindows; ++w)
      signals[kPriceWindows + side * kWindows + w] = signals[kLinearPrices + side * kWindows + w] =
          forecasts[w + 1];
    const R present = forecaster.channels[c].delay > 0 ? forecasts[0] : own[kBases] + own[kSpikes];
    outlook.now[c] = present * scale;
    const int state = kPriceStates + 7 * side;
    WINDKEEL_UNROLL
    for (int i = 0; i < 3; ++i) signals[state + i] = R(3) * own[kChanges + i];
    signals[state + 3] = R(3) * own[kMeanSpikes];
    signals[state + 4] = R(3) * own[kMeanSpikes + 2];
    signals[state + 5] = present;
    signals[state + 6] = R(2) * own[kMeanResiduals + 1];
  }
  WINDKEEL_UNROLL
  for (int i = 0; i < 4; ++i) signals[kClockSignals + i] = R(forecaster.clock[slot.number][i]);
  signals[kInverseScale] = R(1) / scale;
  signals[kOne] = R(1);
  const ChannelMemory<Cell>& buy = memory.channels[kBuy];
  const ChannelMemory<Cell>& sell = memory.channels[kSell];
  outlook.lowest_price = min(sell.latest - sell.swings[0], R(buy.latest));
  outlook.lowest_buy = buy.latest - buy.swings[0];
  outlook.highest_price = max(buy.latest + buy.swings[1], sell.latest + sell.swings[1]);
}

/// A part of a group's steps as they are seen, with forecasts in place of the numbers that have not come.
template <class Group = OnePath<>, class D>
WINDKEEL_STEP Step<D> expected_step(const Forecaster& forecaster,
                                    const Outlook<typename Group::Floats>& outlook, Step<D> seen,
                                    int part = 0) {
  const Channel* const channels = forecaster.channels;
  const auto now = [&](int c) __attribute__((always_inline)) {
    return Group::part_of(outlook.now[c], part) / D(channels[c].per_unit);
  };
  if (channels[kMismatch].delay > 0) seen.net = seen.committed + now(kMismatch);
  if (channels[kBuy].delay > 0) {
    seen.shortage = now(kBuy);
    seen.surplus = -now(kSell);
  }
  return seen;
}

}  // namespace windkeel::adaptive
