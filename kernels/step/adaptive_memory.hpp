// What `adaptive` remembers of the past: a hundred running averages, each updated in a few operations a step.
// A gap leaves the averages as they are, and only the clock moves on.
#pragma once

#include "step/site.hpp"

// Keeps a loop over many numbers as a loop. Unrolled, they would all want a register on a GPU.
#ifdef __CUDA_ARCH__
#define WINDKEEL_ROLLED _Pragma("unroll 1")
#else
#define WINDKEEL_ROLLED
#endif

namespace windkeel::adaptive {

inline constexpr int kSides = 2;      ///< the shortage price, then the surplus price
inline constexpr int kHarmonics = 6;  ///< of a daily price shape
inline constexpr int kShapes = 3;     ///< the base price over days and over weeks, and the spikes

// A price is cut into slices at these multiples of its level, so that one spike cannot swamp an average.
inline constexpr double kBaseEnd = 2;
inline constexpr double kSpikeEnd = 5;
inline constexpr double kTailEnd = 10;  ///< what lies beyond is left out of forecasts

template <class R>
struct Phasor {
  R cosine;
  R sine;
};

template <class R>
WINDKEEL_STEP Phasor<R> turned(const Phasor<R>& phasor, const Phasor<double>& by) {
  return {phasor.cosine * R(by.cosine) - phasor.sine * R(by.sine),
          phasor.cosine * R(by.sine) + phasor.sine * R(by.cosine)};
}

/// Energies are MWh a step.
template <class R>
struct WindMemory {
  R net;  ///< the latest
  R committed;
  R wind[4];      ///< averages, from short to long
  R mismatch[5];  ///< of actual - committed, cut to the battery's reach
  R size[2];      ///< of the magnitude of that
  R gust;         ///< of the magnitude of the wind's change
};

template <class R>
struct PriceMemory {
  R level;  ///< the average magnitude over about a week
  R mean;   ///< over about a month
  R base;   ///< the slices of the latest price
  R spike;
  R tail;
  R bases[3];  ///< averages, from short to a day
  R spikes[2];
  /// Fourier terms of the daily shape. They turn with the clock, so the cosines add up to the shape now.
  Phasor<R> shape[kShapes][kHarmonics];
};

template <class R>
struct Memory {
  Phasor<R> clock;  ///< once round in a day
  WindMemory<R> wind;
  PriceMemory<R> price[kSides];
};

/// The weight of the newest step in each average of the same name.
struct Rates {
  double wind[4];
  double mismatch[5];
  double size[2];
  double gust;
  double level;
  double mean;
  double bases[3];
  double spikes[2];
  double shape[kShapes];
  Phasor<double> turn[kHarmonics];  ///< in a step
  double reach;                     ///< the most mismatch that the battery can cancel in a step
};

template <class R>
WINDKEEL_STEP R within(R x, R limit) {
  return clamp(x, -limit, limit);
}

/// NaN leaves the average as it is.
template <class R>
WINDKEEL_STEP void blend(R& average, R x, double rate) {
  average = select(is_number(x), average + R(rate) * (x - average), average);
}

template <class R, int Count>
WINDKEEL_STEP void blend(R (&averages)[Count], R x, const double (&rates)[Count]) {
  for (int i = 0; i < Count; ++i) blend(averages[i], x, rates[i]);
}

template <class R>
WINDKEEL_STEP void remember_wind(WindMemory<R>& memory, const Rates& rates, R net, R committed) {
  const auto known = is_number(net - committed);
  const R wind = select(known, net, R(kMissing));
  const R mismatch = select(known, within(net - committed, R(rates.reach)), R(kMissing));
  blend(memory.wind, wind, rates.wind);
  blend(memory.mismatch, mismatch, rates.mismatch);
  blend(memory.size, abs(mismatch), rates.size);
  blend(memory.gust, abs(wind - memory.net), rates.gust);
  memory.net = select(known, net, memory.net);
  memory.committed = select(known, committed, memory.committed);
}

template <class R>
WINDKEEL_STEP void remember_price(PriceMemory<R>& memory, const Rates& rates, R price) {
  const auto known = is_number(price);
  blend(memory.level, abs(price), rates.level);
  blend(memory.mean, price, rates.mean);
  const R base = within(price, R(kBaseEnd) * memory.level);
  const R with_spike = within(price, R(kSpikeEnd) * memory.level);
  memory.base = select(known, base, memory.base);
  memory.spike = select(known, with_spike - base, memory.spike);
  memory.tail = select(known, within(price, R(kTailEnd) * memory.level) - with_spike, memory.tail);
  blend(memory.bases, select(known, memory.base, price), rates.bases);
  blend(memory.spikes, select(known, memory.spike, price), rates.spikes);
  WINDKEEL_ROLLED
  for (int s = 0; s < kShapes; ++s) {
    const R swing = s + 1 < kShapes ? memory.base - memory.bases[2] : memory.spike - memory.spikes[1];
    const R rate = select(known, R(rates.shape[s]), R(0));
    const R added = R(2) * rate * swing;
    for (int h = 0; h < kHarmonics; ++h) {
      const Phasor<R> term = turned(memory.shape[s][h], rates.turn[h]);
      memory.shape[s][h] = {(R(1) - rate) * term.cosine + added, (R(1) - rate) * term.sine};
    }
  }
}

/// One step on. `news` has the step's wind and commitment, and the prices that have just come in.
template <class R>
WINDKEEL_STEP void remember(Memory<R>& memory, const Rates& rates, const Step<R>& news) {
  memory.clock = turned(memory.clock, rates.turn[0]);
  remember_wind(memory.wind, rates, news.net, news.committed);
  WINDKEEL_ROLLED
  for (int side = 0; side < kSides; ++side) {
    remember_price(memory.price[side], rates, side == 0 ? news.shortage : news.surplus);
  }
}

}  // namespace windkeel::adaptive
