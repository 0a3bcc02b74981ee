// From what `adaptive` remembers to what it expects: linear forecasts of the mismatch and of the prices.
#pragma once

#include "step/adaptive_memory.hpp"

namespace windkeel::adaptive {

inline constexpr int kAheadWindows = 6;  ///< in which the known commitments are averaged
inline constexpr int kWindInputs = 23 + 3 * kAheadWindows;
inline constexpr int kHorizons = 4;                   ///< over which the mean mismatch is forecast
inline constexpr int kWindForecasts = kHorizons + 1;  ///< the last is of its magnitude

inline constexpr int kPriceWindows = 5;         ///< one after another, from the next step to a day ahead
inline constexpr int kPresent = kPriceWindows;  ///< a further window: this step, whose price may come late
inline constexpr int kLatest = kPresent + 1;    ///< and the step of the latest known price
inline constexpr int kCommonInputs = 14;        ///< to all windows of a price
inline constexpr int kPriceInputs = kCommonInputs + kShapes;
inline constexpr int kParts = 2;  ///< of a price forecast: the base, and all above it

/// The part of a forecaster that comes from data.
struct ForecastFit {
  double usual_wind;  ///< MWh a step, above 0
  double min_scale;   ///< per MWh, above 0: the site's own fixed prices, and a floor
  double wind_weight[kWindForecasts][kWindInputs];
  double price_weight[kSides][kPresent + 1][kParts][kPriceInputs];
};

struct Forecaster {
  Rates rates;
  /// Window j holds the steps more than edge[j] and at most edge[j + 1] ahead. The last ones may be empty.
  int ahead_edge[kAheadWindows + 1];
  bool prices_late;
  /// The mean turn of each harmonic from the latest known price to the steps of a window.
  Phasor<double> to_window[kLatest + 1][kHarmonics];
  ForecastFit fitted;
};

/// The mean known commitment in each window, or NaN.
template <class R>
struct Ahead {
  R mean[kAheadWindows];
};

/// The two halves of an outlook can come from different days. Neither has a unit, but for `scale`.
template <class R>
struct WindOutlook {
  R mismatch[kHorizons];  ///< in standard deviations from its mean
  R size;                 ///< against its mean
  R wind;                 ///< now, against its mean
};

template <class R>
struct PriceOutlook {
  R scale;                                 ///< the size of prices of late, per MWh, above 0
  R share;                                 ///< of that, the shortage price's
  R price[kSides][kPriceWindows][kParts];  ///< against `scale`
};

template <class R, int Count>
WINDKEEL_STEP R weighted_sum(const double (&weights)[Count], const R (&inputs)[Count]) {
  R even(0);  // two chains of additions overlap
  R odd(0);
  for (int i = 0; i + 1 < Count; i += 2) {
    even = even + R(weights[i]) * inputs[i];
    odd = odd + R(weights[i + 1]) * inputs[i + 1];
  }
  if constexpr (Count % 2 == 1) even = even + R(weights[Count - 1]) * inputs[Count - 1];
  return even + odd;
}

template <class R>
WINDKEEL_STEP R mismatch_now(const Rates& rates, const WindMemory<R>& memory) {
  return within(memory.net - memory.committed, R(rates.reach));
}

/// The first is the constant 1.
template <class R>
WINDKEEL_STEP void wind_inputs(R (&inputs)[kWindInputs], const Forecaster& forecaster,
                               const Memory<R>& memory, const Ahead<R>& ahead) {
  const WindMemory<R>& past = memory.wind;
  const Phasor<R>& clock = memory.clock;
  const R mismatch = mismatch_now(forecaster.rates, past);
  const R now[] = {R(1),
                   past.net - past.committed,
                   mismatch,
                   abs(mismatch),
                   past.net,
                   min(past.net, R(forecaster.fitted.usual_wind)),
                   min(past.net, R(forecaster.fitted.usual_wind / 4)),
                   past.gust,
                   clock.cosine,
                   clock.sine,
                   clock.cosine * clock.cosine - clock.sine * clock.sine,
                   clock.cosine * clock.sine};
  int i = 0;
  for (const R& x : now) inputs[i++] = x;
  for (const R& x : past.wind) inputs[i++] = x;
  for (const R& x : past.mismatch) inputs[i++] = x;
  for (const R& x : past.size) inputs[i++] = x;
  for (int j = 0; j < kAheadWindows; ++j) {  // the mismatch to come if the wind stays as it is
    const R committed = select(is_number(ahead.mean[j]), ahead.mean[j], past.committed);
    const bool used = forecaster.ahead_edge[j + 1] > forecaster.ahead_edge[j];
    const R coming = used ? past.net - committed : R(0);
    const R in_reach = within(coming, R(forecaster.rates.reach));
    inputs[i++] = coming;
    inputs[i++] = in_reach;
    inputs[i++] = abs(in_reach);
  }
}

template <class R>
WINDKEEL_STEP WindOutlook<R> wind_outlook(const Forecaster& forecaster, const Memory<R>& memory,
                                          const Ahead<R>& ahead) {
  R inputs[kWindInputs];
  wind_inputs(inputs, forecaster, memory, ahead);
  WindOutlook<R> outlook;
  WINDKEEL_ROLLED
  for (int h = 0; h < kHorizons; ++h)
    outlook.mismatch[h] = weighted_sum(forecaster.fitted.wind_weight[h], inputs);
  outlook.size = positive_part(weighted_sum(forecaster.fitted.wind_weight[kHorizons], inputs));
  outlook.wind = positive_part(memory.wind.net) * R(1 / forecaster.fitted.usual_wind);
  return outlook;
}

template <class R>
WINDKEEL_STEP R price_scale(const Forecaster& forecaster, const Memory<R>& memory) {
  return memory.price[0].level + memory.price[1].level + R(forecaster.fitted.min_scale);
}

/// The mean of one daily shape over a window.
template <class R>
WINDKEEL_STEP R shape_in(const Forecaster& forecaster, const PriceMemory<R>& memory, int shape, int window) {
  R sum(0);
  for (int h = 0; h < kHarmonics; ++h) {
    sum = sum + turned(memory.shape[shape][h], forecaster.to_window[window][h]).cosine;
  }
  return sum;
}

/// Writes the first kCommonInputs, of which the first two are slow. All are prices, so a forecast is in
/// whatever currency and at whatever level they are.
template <class R>
WINDKEEL_STEP void common_inputs(R (&inputs)[kPriceInputs], const Forecaster& forecaster,
                                 const Memory<R>& memory, int side) {
  const PriceMemory<R>& own = memory.price[side];
  const PriceMemory<R>& other = memory.price[1 - side];
  const R common[kCommonInputs] = {
      own.level,
      own.mean,
      own.base,
      own.spike,
      own.tail,
      own.bases[0],
      own.bases[1],
      own.bases[2],
      own.spikes[0],
      own.spikes[1],
      shape_in(forecaster, own, 0, kLatest),
      shape_in(forecaster, own, 1, kLatest),
      other.base - other.bases[2],
      mismatch_now(forecaster.rates, memory.wind) * price_scale(forecaster, memory)};
  for (int i = 0; i < kCommonInputs; ++i) inputs[i] = common[i];
}

template <class R>
WINDKEEL_STEP void window_inputs(R (&inputs)[kPriceInputs], const Forecaster& forecaster,
                                 const PriceMemory<R>& memory, int window) {
  WINDKEEL_ROLLED
  for (int s = 0; s < kShapes; ++s) inputs[kCommonInputs + s] = shape_in(forecaster, memory, s, window);
}

/// If prices come late, also replaces those of `seen` by what this step's are expected to be.
template <class R>
WINDKEEL_STEP PriceOutlook<R> price_outlook(const Forecaster& forecaster, const Memory<R>& memory,
                                            Step<R>& seen) {
  PriceOutlook<R> outlook;
  outlook.scale = price_scale(forecaster, memory);
  const R per_scale = R(1) / outlook.scale;
  outlook.share = memory.price[0].level * per_scale;
  WINDKEEL_ROLLED
  for (int side = 0; side < kSides; ++side) {
    const auto& weights = forecaster.fitted.price_weight[side];
    R inputs[kPriceInputs];
    common_inputs(inputs, forecaster, memory, side);
    WINDKEEL_ROLLED
    for (int window = 0; window < kPriceWindows; ++window) {
      window_inputs(inputs, forecaster, memory.price[side], window);
      for (int part = 0; part < kParts; ++part) {
        outlook.price[side][window][part] = weighted_sum(weights[window][part], inputs) * per_scale;
      }
    }
    if (!forecaster.prices_late) continue;
    window_inputs(inputs, forecaster, memory.price[side], kPresent);
    (side == 0 ? seen.shortage : seen.surplus) =
        weighted_sum(weights[kPresent][0], inputs) + weighted_sum(weights[kPresent][1], inputs);
  }
  return outlook;
}

}  // namespace windkeel::adaptive
