#include "papers/chowdhury/process.hpp"

#include <algorithm>
#include <bit>

#include "core/normal.hpp"
#include "step/draws.hpp"

namespace windkeel::market {
namespace {

/// The price level follows about this many cycles, which are days in a fitted process.
constexpr double kLevelCycles = 14;
/// Wind beyond all that was seen in training counts as this rare.
constexpr double kRarest = 0.01;
constexpr int kMeanBins = 32;

WindChance chance_in_phase(const Phase& phase, double wind) {
  const std::vector<double>& quantiles = phase.wind;
  const auto [from, to] = std::ranges::equal_range(quantiles, wind);
  const double first = from - quantiles.begin();
  const double end = to - quantiles.begin();
  const double count = std::ssize(quantiles);
  if (phase.discrete) return {first / count, end / count};
  if (from != to) return {first / (count - 1), (end - 1) / (count - 1)};
  if (from == quantiles.begin()) return {0, 0};
  if (from == quantiles.end()) return {1, 1};
  const double chance = (first - (from[0] - wind) / (from[0] - from[-1])) / (count - 1);
  return {chance, chance};
}

/// The wind that is `score` deviations from its centre.
double wind_at_score(const StepForecast& forecast, double score) {
  return wind_quantile(forecast.phase->wind_quantiles(),
                       normal_cdf(forecast.centre + forecast.spread * score));
}

template <class T>
using Numbers = std::array<double, sizeof(T) / sizeof(double)>;

template <class T>
void put(std::vector<double>& to, const T& item) {
  for (const double x : std::bit_cast<Numbers<T>>(item)) to.push_back(x);
}

template <class T>
T take(const std::vector<double>& from, std::size_t index) {
  Numbers<T> numbers;
  std::copy_n(&from[index * numbers.size()], numbers.size(), numbers.begin());
  return std::bit_cast<T>(numbers);
}

}  // namespace

bool is_gap(const MarketStep<double>& quote) {
  return std::isnan(quote.wind + quote.forward + quote.buy + quote.sell);
}

Phase uniform_phase(double low, double high, int points, MarketStep<double> mean,
                    MarketStep<double> deviation) {
  Phase phase{mean, deviation, {}, points > 0};
  const int count = std::max(points, 2);
  for (int i = 0; i < count; ++i) phase.wind.push_back(low + (high - low) * i / (count - 1));
  phase.mean.wind = (low + high) / 2;
  phase.deviation.wind = (high - low) * std::sqrt((phase.discrete ? (count + 1.0) / (count - 1) : 1) / 12);
  return phase;
}

void observe(const MarketProcess& process, std::int64_t clock, const MarketStep<double>& seen,
             Signals& signals) {
  if (process.memory.empty()) return;
  if (is_gap(seen)) {
    signals.wind *= process.memory[0].wind;
    signals.surprise[1] = signals.surprise[2] = signals.surprise[0];
    return;
  }
  const Phase& phase = process.at(clock);
  const double period = std::ssize(process.phases);
  // Equal quantiles, as of a farm that is often still, give their middle.
  const WindChance chance = chance_in_phase(phase, seen.wind);
  signals.wind = normal_quantile(std::clamp((chance.below + chance.at_most) / 2, kRarest, 1 - kRarest));
  Prices above{};
  for (int p = 0; p < kPrices; ++p) {
    above[p] = prices_of(seen)[p] - prices_of(phase.mean)[p] - signals.level[p];
    signals.level[p] += above[p] / (kLevelCycles * period);
  }
  signals.surprise = {std::lerp(signals.surprise[0], above[0], 1 / period), above[0], above[1]};
}

StepForecast forecast_of(const MarketProcess& process, const Signals& signals, std::int64_t clock,
                         int ahead) {
  const Phase& phase = process.at(clock + ahead);
  const Memory memory = ahead <= std::ssize(process.memory) ? process.memory[ahead - 1] : Memory{};
  Prices prices = prices_of(phase.mean);
  for (int p = 0; p < kPrices; ++p) {
    prices[p] += signals.level[p];
    for (int s = 0; s < kPrices; ++s) prices[p] += memory.price[p][s] * signals.surprise[s];
  }
  return {&phase,
          {kMissing, prices[0], prices[1], std::min(prices[2], prices[1])},
          memory.wind * signals.wind,
          std::sqrt(1 - memory.wind * memory.wind)};
}

StepDistribution distribution_of(const StepForecast& forecast) {
  StepDistribution step{forecast.mean, forecast.phase->deviation};
  step.mean.wind = forecast.centre;
  step.deviation.wind = forecast.spread;
  return step;
}

double wind_quantile(const StepForecast& forecast, double probability) {
  if (forecast.spread == 1) return wind_quantile(forecast.phase->wind_quantiles(), probability);
  return wind_at_score(forecast, normal_quantile(probability));
}

double mean_wind(const StepForecast& forecast) {
  if (forecast.spread == 1) return forecast.phase->mean.wind;
  static const std::vector<double> scores = middle_scores(kMeanBins);
  double sum = 0;
  for (const double score : scores) sum += wind_at_score(forecast, score);
  return sum / kMeanBins;
}

WindChance chance_of_wind(const StepForecast& forecast, double wind) {
  const auto shifted = [&](double chance) {
    if (forecast.spread == 1 || chance <= 0 || chance >= 1) return chance;
    return normal_cdf((normal_quantile(chance) - forecast.centre) / forecast.spread);
  };
  const WindChance usual = chance_in_phase(*forecast.phase, wind);
  const double below = shifted(usual.below);
  return {below, usual.at_most > usual.below ? shifted(usual.at_most) : below};
}

std::vector<double> middle_scores(int count) {
  std::vector<double> scores(count);
  for (int i = 0; i < count; ++i) scores[i] = normal_quantile((i + 0.5) / count);
  return scores;
}

Path draw_path(const MarketProcess& process, std::uint64_t seed, std::int64_t path, int steps) {
  Path drawn(steps);
  for (int t = 0; t < steps; ++t) {
    const Phase& phase = process.at(t);
    const auto [normal, chance] = shocks_of(lane_words(seed, Purpose::scenario_model, path, t));
    drawn[t] = draw_quote(distribution_of({&phase, phase.mean}), phase.wind_quantiles(),
                          {normal[0], normal[1], normal[2], normal[3]});
  }
  return drawn;
}

void save_process(const MarketProcess& process, Arrays& arrays) {
  arrays["phase_shape"] = {static_cast<double>(process.phases[0].wind.size()),
                           static_cast<double>(process.phases[0].discrete),
                           static_cast<double>(process.memory.size())};
  for (const Phase& phase : process.phases) {
    put(arrays["phase_mean"], phase.mean);
    put(arrays["phase_deviation"], phase.deviation);
    for (const double wind : phase.wind) arrays["phase_wind"].push_back(wind);
  }
  for (const Memory& memory : process.memory) put(arrays["memory"], memory);
}

MarketProcess load_process(const Arrays& arrays) {
  const std::vector<double>& shape = saved(arrays, "phase_shape", 3);
  const std::ptrdiff_t period = std::max<std::ptrdiff_t>(1, std::ssize(saved(arrays, "phase_mean")) / 4);
  const auto count = [](double x, double least) {
    return static_cast<std::ptrdiff_t>(x >= least && x < 1e7 ? x : least);
  };
  const std::ptrdiff_t quantiles = count(shape[0], 2);
  const std::ptrdiff_t reach = count(shape[2], 0);
  MarketProcess process;
  for (std::ptrdiff_t p = 0; p < period; ++p) {
    const double* const wind = &saved(arrays, "phase_wind", period * quantiles)[p * quantiles];
    process.phases.push_back({take<MarketStep<double>>(saved(arrays, "phase_mean", 4 * period), p),
                              take<MarketStep<double>>(saved(arrays, "phase_deviation", 4 * period), p),
                              {wind, wind + quantiles},
                              shape[1] != 0});
  }
  for (std::ptrdiff_t k = 0; k < reach; ++k)
    process.memory.push_back(take<Memory>(saved(arrays, "memory", reach * Numbers<Memory>().size()), k));
  return process;
}

}  // namespace windkeel::market
