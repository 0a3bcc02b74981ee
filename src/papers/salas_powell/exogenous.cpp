#include "papers/salas_powell/exogenous.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "core/sums.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {
namespace {

double factor_of(const PortfolioStep<double>& seen, Factor factor) {
  return factor == Factor::price ? seen.price : seen.wind - seen.demand;
}

/// The numbers of one period of the sample, sorted. One that has none borrows from the periods before it.
std::vector<double> period_sample(const ExogenousModel& model, Factor factor, int period) {
  std::vector<double> numbers;
  for (int back = 0; back < model.periods && numbers.empty(); ++back) {
    for (std::size_t i = (period + model.periods - back) % model.periods; i < model.sample.size();
         i += model.periods) {
      if (const double x = factor_of(model.sample[i], factor); is_number(x)) numbers.push_back(x);
    }
  }
  if (numbers.empty()) refuse({Setting::training}, "no training step has wind, demand and a price");
  std::ranges::sort(numbers);
  return numbers;
}

Binning quantile_bins(const ExogenousModel& model, Factor factor, int count) {
  Binning bins{count, {}};
  bool varies = false;
  for (int period = 0; period < model.periods; ++period) {
    const std::vector<double> numbers = period_sample(model, factor, period);
    varies = varies || numbers.front() < numbers.back();
    for (int k = 1; k < count; ++k) bins.edges.push_back(numbers[(numbers.size() * k - 1) / count]);
  }
  return varies ? bins : Binning{};
}

BinnedChain fitted_chain(const ExogenousModel& model, Factor factor, int states) {
  BinnedChain binned{.bins = quantile_bins(model, factor, states)};
  const std::size_t n = binned.bins.count;
  const Bins bins{binned.bins.count, binned.bins.edges.data()};
  SeriesModel& chain = binned.chain = {.states = binned.bins.count, .transition = std::vector<double>(n * n)};
  for (int period = 0; period < model.periods; ++period) {
    const std::vector<double> numbers = period_sample(model, factor, period);
    auto from = numbers.begin();
    for (std::size_t k = 0; k < n; ++k) {
      const auto to =
          k + 1 < n ? std::ranges::upper_bound(numbers, bins.edges[period * (n - 1) + k]) : numbers.end();
      chain.values.push_back(from < to ? std::accumulate(from, to, 0.0) / (to - from) : from[-1]);
      from = to;
    }
  }
  for (std::size_t i = 1; i < model.sample.size(); ++i) {
    const double before = factor_of(model.sample[i - 1], factor);
    const double now = factor_of(model.sample[i], factor);
    if (!is_number(before + now) || (!model.cyclic && i % model.periods == 0)) continue;
    ++chain.transition[to_index(bin_of(bins, (i - 1) % model.periods, before)) * n +
                       to_index(bin_of(bins, i % model.periods, now))];
  }
  finish_chain(chain);
  return binned;
}

BinnedChain parametric_chain(const ExogenousModel& model, Factor factor) {
  BinnedChain binned{factor == Factor::price ? model.price : model.wind, {}};
  std::vector<double>& values = binned.chain.values;
  const int states = binned.bins.count = binned.chain.states;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (factor == Factor::net_wind) values[i] -= model.demand.values[i / states];
    if (i % states > 0) binned.bins.edges.push_back((values[i - 1] + values[i]) / 2);
  }
  return binned;
}

/// E[f(value, period)] for each period.
template <class Function>
std::vector<double> expectations(const SeriesModel& chain, int periods, Function function) {
  const std::size_t n = chain.states;
  std::vector<double> means(periods);
  std::vector<double> chance(n);
  chance[to_index(chain.start)] = 1;
  for (int t = 0; t < periods; ++t) {
    std::vector<double> next(n);
    for (std::size_t i = 0; i < n; ++i) {
      means[t] += chance[i] * function(chain.values[t * n + i], t);
      for (std::size_t j = 0; j < n; ++j) next[j] += chance[i] * chain.transition[i * n + j];
    }
    chance = std::move(next);
  }
  return means;
}

}  // namespace

void finish_chain(SeriesModel& process) {
  const std::size_t n = process.states;
  process.cumulative.resize(cumulative_size(process.states));
  for (std::size_t from = 0; from < n; ++from) {
    const std::span row = std::span(process.transition).subspan(from * n, n);
    if (std::ranges::max(row) == 0) row[from] = 1;
    const double total = sum_of(row);
    for (double& weight : row) weight /= total;
    std::partial_sum(row.begin(), row.end(), &process.cumulative[from * n]);
  }
}

SeriesSampler ExogenousModel::sampler(std::uint64_t seed, Purpose purpose) const {
  const auto view = [](const SeriesModel& process) {
    return SeriesView{process.states, process.start, process.values.empty() ? nullptr : process.values.data(),
                      process.cumulative.empty() ? nullptr : process.cumulative.data(),
                      process.autoregression};
  };
  return {{view(wind), view(demand), view(price)}, seed, purpose};
}

PortfolioPath draw_path(const SeriesSampler& sampler, std::int64_t number, int steps) {
  PortfolioPath path(steps);
  PortfolioStep<double> states{};
  for (int t = 0; t < steps; ++t) path[t] = draw_step(sampler, number, t, states);
  return path;
}

PortfolioPath certain_path(const ExogenousModel& model) {
  WINDKEEL_EXPECT(model.is_deterministic());
  return draw_path(model.sampler(0, Purpose::scenario_model), 0, model.periods);
}

ExogenousModel known_model(const PortfolioPath& path) {
  ExogenousModel model{.periods = static_cast<int>(path.size())};
  for (const PortfolioStep<double>& row : path) {
    model.wind.values.push_back(row.wind);
    model.demand.values.push_back(row.demand);
    model.price.values.push_back(row.price);
  }
  return model;
}

void draw_sample(ExogenousModel& model, std::uint64_t seed) {
  if (model.wind.states > 0 && model.price.states > 0) return;
  require_memory(2.0 * kSamplePaths * sizeof(PortfolioStep<double>) * model.periods,
                 "a model of this horizon", {Setting::horizon});
  for (int number = 0; number < kSamplePaths; ++number) {
    const PortfolioPath path = draw_path(model.sampler(seed, Purpose::tuning), number, model.periods);
    model.sample.insert(model.sample.end(), path.begin(), path.end());
  }
}

bool is_parametric_chain(const ExogenousModel& model, Factor factor) {
  return !model.cyclic && (factor == Factor::price ? model.price : model.wind).states > 0;
}

Binning bins_of(const ExogenousModel& model, Factor factor, int count) {
  if (!is_parametric_chain(model, factor)) return quantile_bins(model, factor, count);
  const SeriesModel& chain = factor == Factor::price ? model.price : model.wind;
  if (chain.states == 1) return {};
  const auto [low, high] = std::ranges::minmax(chain.values);
  Binning bins{count, {}};
  for (int t = 0; t < model.periods; ++t) {
    const double demand = factor == Factor::net_wind ? model.demand.values[t] : 0;
    for (int k = 1; k < count; ++k) bins.edges.push_back(low + (high - low) * k / count - demand);
  }
  return bins;
}

MarkovModel markov_model_of(const ExogenousModel& model, int states) {
  const auto binned = [&](Factor factor) {
    return is_parametric_chain(model, factor) ? parametric_chain(model, factor)
                                              : fitted_chain(model, factor, states);
  };
  return {model.periods, model.cyclic,
          is_parametric_chain(model, Factor::net_wind) && is_parametric_chain(model, Factor::price),
          binned(Factor::net_wind), binned(Factor::price)};
}

double expected_base_profit(const ExogenousModel& model, const GridLine& line) {
  const std::vector<double> prices =
      expectations(model.price, model.periods, [](double price, int) { return std::max(price, 0.0); });
  const std::vector<double> used = expectations(model.wind, model.periods, [&](double wind, int t) {
    return base_profit<double>(line, {wind, model.demand.values[t], 1});
  });
  double profit = 0;
  for (int t = 0; t < model.periods; ++t) {
    if (is_number(prices[t] + used[t] + model.demand.values[t])) profit += prices[t] * used[t];
  }
  return profit;
}

}  // namespace windkeel::portfolio
