// The time scales of `adaptive`. All are in hours, so that it behaves alike at any step length.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/adaptive_forecasts.hpp"

namespace windkeel::adaptive {
namespace {

double hours_in(std::int64_t seconds) { return static_cast<double>(seconds) / kHour; }

/// How far a harmonic of the day turns in some seconds.
Phasor<double> turn_in(std::int64_t seconds, int harmonic) {
  const double angle = 2 * std::numbers::pi * static_cast<double>(seconds % kDay * harmonic) / kDay;
  return {std::cos(angle), std::sin(angle)};
}

Rates rates_for(const Setup& setup) {
  const auto over = [&](double hours) { return -std::expm1(-hours_in(setup.step) / hours); };
  constexpr double kDays = 24;
  const double shape = 10;
  Rates rates{.wind = {over(0.25), over(1), over(6), over(2 * kDays)},
              .mismatch = {over(0.1), over(0.3), over(1), over(4), over(kDays)},
              .size = {over(1), over(6)},
              .gust = over(3),
              .level = over(4 * kDays),
              .mean = over(30 * kDays),
              .bases = {over(0.5), over(3), over(kDays)},
              .spikes = {over(1), over(kDays)},
              .shape = {over(shape / 3 * kDays), over(shape * 1.5 * kDays), over(shape * kDays)}};
  for (int h = 0; h < kHarmonics; ++h) rates.turn[h] = turn_in(setup.step, h + 1);
  const Battery& battery = setup.site.battery;
  rates.reach = std::min(battery.store.capacity, std::max(battery.max_charge, battery.max_discharge));
  return rates;
}

/// `first` and `last` are steps from the latest known price.
void set_window(Phasor<double> (&turns)[kHarmonics], std::int64_t step, std::int64_t first,
                std::int64_t last) {
  const auto count = static_cast<double>(last - first + 1);
  for (int h = 0; h < kHarmonics; ++h) {
    turns[h] = {0, 0};
    for (std::int64_t t = first; t <= last; ++t) {
      const Phasor<double> turn = turn_in(t * step, h + 1);
      turns[h] = {turns[h].cosine + turn.cosine / count, turns[h].sine + turn.sine / count};
    }
  }
}

/// The mean of `of(x)` over the numbers in a column.
template <class Of>
double mean_of(const std::vector<double>& column, Of of) {
  double sum = 0;
  double count = 0;
  for (const double x : column) {
    if (!is_number(x)) continue;
    sum += of(x);
    ++count;
  }
  return count > 0 ? sum / count : 0;
}

}  // namespace

std::vector<int> window_edges(std::int64_t step, std::initializer_list<double> hours) {
  std::vector<int> edges{0};
  for (const double end : hours) {
    edges.push_back(std::max(edges.back() + 1, static_cast<int>(std::lround(end / hours_in(step)))));
  }
  return edges;
}

std::vector<int> price_edges(std::int64_t step) { return window_edges(step, {0.3, 1, 3, 8, 24}); }

int sample_stride(std::int64_t step) { return window_edges(step, {0.3})[1]; }

void set_time_scales(Forecaster& forecaster, const Setup& setup) {
  forecaster.rates = rates_for(setup);
  const std::vector<int> ahead = window_edges(setup.step, {0.5, 1, 2, 3, 6, 12});
  for (int j = 0; j <= kAheadWindows; ++j) {
    forecaster.ahead_edge[j] = static_cast<int>(std::min<std::size_t>(ahead[j], setup.lags.known_ahead));
  }
  forecaster.prices_late = setup.lags.price_delay > 0;
  const auto delay = static_cast<std::int64_t>(setup.lags.price_delay);
  const std::vector<int> edges = price_edges(setup.step);
  for (int w = 0; w < kPriceWindows; ++w) {
    set_window(forecaster.to_window[w], setup.step, delay + edges[w] + 1, delay + edges[w + 1]);
  }
  set_window(forecaster.to_window[kPresent], setup.step, delay, delay);
  set_window(forecaster.to_window[kLatest], setup.step, 0, 0);
}

std::pair<Forecaster, Memory<double>> blank_forecaster(const Setup& setup, const Steps& history) {
  Forecaster forecaster{};
  set_time_scales(forecaster, setup);
  Memory<double> memory{.clock = turn_in(history.start - setup.step, 1)};
  const double wind = mean_of(history.net, [](double x) { return std::abs(x); });
  forecaster.fitted.usual_wind = wind > 0 ? wind : 1;
  memory.wind.net = memory.wind.committed = wind;
  std::ranges::fill(memory.wind.wind, wind);
  for (int side = 0; side < kSides; ++side) {
    const std::vector<double>& prices = side == 0 ? history.shortage : history.surplus;
    PriceMemory<double>& price = memory.price[side];
    price.level = mean_of(prices, [](double x) { return std::abs(x); });
    price.mean = mean_of(prices, [](double x) { return x; });
    price.base = mean_of(prices, [&](double x) { return within(x, kBaseEnd * price.level); });
    std::ranges::fill(price.bases, price.base);
  }
  // After weeks of free imbalance the scale must still be one that the next price can be measured in.
  const Site& site = setup.site;
  const double floor = 0.05 * (memory.price[0].level + memory.price[1].level) +
                       std::abs(site.shortage.fixed) + std::abs(site.surplus.fixed);
  forecaster.fitted.min_scale = floor > 0 ? floor : 1 + site.curtail_cost;
  return {forecaster, memory};
}

}  // namespace windkeel::adaptive
