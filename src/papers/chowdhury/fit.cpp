#include "papers/chowdhury/fit.hpp"

#include <algorithm>

#include "step/quantiles.hpp"

namespace windkeel::market {
namespace {

constexpr int kWindIntervals = 32;
/// Added to a regression's diagonal, as a share of it: the surprises may be all but the same series.
constexpr double kRidge = 1e-3;
constexpr double kMaxCorrelation = 0.999;
constexpr std::array kSeries{&MarketStep<double>::wind, &MarketStep<double>::forward,
                             &MarketStep<double>::buy, &MarketStep<double>::sell};

/// Each phase's sample means, deviations and quantiles.
MarketProcess describe_phases(std::span<const MarketStep<double>> steps, std::int64_t clock, int period) {
  std::vector<Path> samples(period);
  for (const MarketStep<double>& quote : steps) {
    if (!is_gap(quote)) samples[phase_of(clock, period)].push_back(quote);
    ++clock;
  }
  MarketProcess process;
  for (Path& sample : samples) {
    const std::int64_t count = std::ssize(sample);
    if (count < 2) {
      refuse(
          {Setting::training},
          "the market's model needs wind and prices at each time of day on at least two training days, and "
          "has them on {}; train on more",
          count);
    }
    Phase& phase = process.phases.emplace_back();
    for (const auto series : kSeries) {
      double sum = 0;
      for (const MarketStep<double>& quote : sample) sum += quote.*series;
      const double mean = phase.mean.*series = sum / count;
      double squares = 0;
      for (const MarketStep<double>& quote : sample)
        squares += (quote.*series - mean) * (quote.*series - mean);
      phase.deviation.*series = std::sqrt(squares / (count - 1));
    }
    std::ranges::sort(sample, {}, &MarketStep<double>::wind);
    for (int i = 0; i <= kWindIntervals; ++i) {
      const Rank rank = rank_of(static_cast<double>(i) / kWindIntervals, count);
      phase.wind.push_back(std::lerp(sample[rank.below].wind, sample[rank.above].wind, rank.weight));
    }
  }
  return process;
}

/// Least squares by elimination, from the normal equations. A signal that never moves gets no weight.
Prices regress(std::array<Prices, kPrices> squares, Prices products) {
  for (int i = 0; i < kPrices; ++i) squares[i][i] = squares[i][i] * (1 + kRidge) + 1e-9;
  for (int i = 0; i < kPrices; ++i) {
    for (int other = 0; other < kPrices; ++other) {
      if (other == i) continue;
      const double factor = squares[other][i] / squares[i][i];
      for (int j = 0; j < kPrices; ++j) squares[other][j] -= factor * squares[i][j];
      products[other] -= factor * products[i];
    }
  }
  for (int i = 0; i < kPrices; ++i) products[i] /= squares[i][i];
  return products;
}

Memory fit_memory(const MarketProcess& process, std::span<const MarketStep<double>> steps, std::int64_t clock,
                  std::span<const Signals> signals, std::size_t ahead) {
  std::array<Prices, kPrices> squares{};
  std::array<Prices, kPrices> products{};
  double wind_squares = DBL_MIN;
  double wind_products = 0;
  for (std::size_t t = 0, later = ahead; later < steps.size(); ++t, ++later) {
    if (is_gap(steps[t]) || is_gap(steps[later])) continue;
    const Signals& now = signals[t];
    wind_squares += now.wind * now.wind;
    wind_products += now.wind * signals[later].wind;
    const Prices usual = prices_of(process.at(clock + static_cast<std::int64_t>(later)).mean);
    for (int p = 0; p < kPrices; ++p) {
      const double above = prices_of(steps[later])[p] - usual[p] - now.level[p];
      for (int s = 0; s < kPrices; ++s) {
        squares[p][s] += now.surprise[p] * now.surprise[s];
        products[p][s] += above * now.surprise[s];
      }
    }
  }
  Memory memory{std::clamp(wind_products / wind_squares, 0.0, kMaxCorrelation)};
  for (int p = 0; p < kPrices; ++p) memory.price[p] = regress(squares, products[p]);
  return memory;
}

}  // namespace

MarketStep<double> with_spread(MarketStep<double> quote, const Spread& spread) {
  quote.buy *= quote.buy >= 0 ? spread.buy : spread.sell;
  quote.sell *= quote.sell >= 0 ? spread.sell : spread.buy;
  return quote;
}

MarketProcess fit_independent(std::span<const MarketStep<double>> steps, std::int64_t clock, int period,
                              const Spread& spread) {
  MarketProcess process = describe_phases(steps, clock, period);
  for (Phase& phase : process.phases) {
    const MarketStep<double> deviation = phase.deviation;
    const double high = phase.mean.wind + 0.7 * deviation.wind;
    const double low = std::min(high, positive_part(phase.mean.wind - 0.7 * deviation.wind));
    phase = uniform_phase(low, high, 0, with_spread(phase.mean, spread),
                          {0, 0.25 * deviation.forward, 0.25 * deviation.buy, 0.1 * deviation.sell});
  }
  return process;
}

MarketProcess fit_adaptive(std::span<const MarketStep<double>> steps, std::int64_t clock, int period,
                           int reach) {
  MarketProcess process = describe_phases(steps, clock, period);
  for (Phase& phase : process.phases) phase.deviation = {phase.deviation.wind, 0, 0, 0};
  process.memory.resize(reach);
  std::vector<Signals> signals;
  signals.reserve(steps.size());
  Signals latest;
  for (const MarketStep<double>& quote : steps) {
    observe(process, clock + std::ssize(signals), quote, latest);
    signals.push_back(latest);
  }
  for (int k = 0; k < reach; ++k) process.memory[k] = fit_memory(process, steps, clock, signals, k + 1);
  return process;
}

}  // namespace windkeel::market
