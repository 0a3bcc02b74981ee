#include "papers/salas_powell/world.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {
namespace {

double signal_of(const PortfolioStep<double>& outside, Signal signal) {
  return signal == Signal::price ? outside.price : outside.wind - outside.demand;
}

/// The numbers of one period of the sample, sorted. One that has none borrows from the periods before it.
std::vector<double> period_sample(const World& world, Signal signal, int period) {
  std::vector<double> numbers;
  for (int back = 0; back < world.periods && numbers.empty(); ++back) {
    for (std::size_t i = (period + world.periods - back) % world.periods; i < world.sample.size();
         i += world.periods) {
      if (const double x = signal_of(world.sample[i], signal); is_number(x)) numbers.push_back(x);
    }
  }
  if (numbers.empty()) refuse("no training step has wind, demand and a price; give more --train");
  std::ranges::sort(numbers);
  return numbers;
}

Binning quantile_bins(const World& world, Signal signal, int count) {
  Binning bins{count, {}};
  bool varies = false;
  for (int period = 0; period < world.periods; ++period) {
    const std::vector<double> numbers = period_sample(world, signal, period);
    varies = varies || numbers.front() < numbers.back();
    for (int k = 1; k < count; ++k) bins.edges.push_back(numbers[(numbers.size() * k - 1) / count]);
  }
  return varies ? bins : Binning{};
}

Belief fitted_belief(const World& world, Signal signal, int states) {
  Belief belief{.bins = quantile_bins(world, signal, states)};
  const std::size_t n = belief.bins.count;
  const Bins bins{belief.bins.count, belief.bins.edges.data()};
  Process& chain = belief.chain = {.states = belief.bins.count, .transition = std::vector<double>(n * n)};
  for (int period = 0; period < world.periods; ++period) {
    const std::vector<double> numbers = period_sample(world, signal, period);
    auto from = numbers.begin();
    for (std::size_t k = 0; k < n; ++k) {
      const auto to =
          k + 1 < n ? std::ranges::upper_bound(numbers, bins.edges[period * (n - 1) + k]) : numbers.end();
      chain.values.push_back(from < to ? std::accumulate(from, to, 0.0) / (to - from) : from[-1]);
      from = to;
    }
  }
  for (std::size_t i = 1; i < world.sample.size(); ++i) {
    const double before = signal_of(world.sample[i - 1], signal);
    const double now = signal_of(world.sample[i], signal);
    if (!is_number(before + now) || (!world.cyclic && i % world.periods == 0)) continue;
    ++chain.transition[to_index(bin_of(bins, (i - 1) % world.periods, before)) * n +
                       to_index(bin_of(bins, i % world.periods, now))];
  }
  finish_chain(chain);
  return belief;
}

Belief parametric_belief(const World& world, Signal signal) {
  Belief belief{signal == Signal::price ? world.price : world.wind, {}};
  std::vector<double>& values = belief.chain.values;
  const int states = belief.bins.count = belief.chain.states;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (signal == Signal::net_wind) values[i] -= world.demand.values[i / states];
    if (i % states > 0) belief.bins.edges.push_back((values[i - 1] + values[i]) / 2);
  }
  return belief;
}

/// E[f(value, period)] for each period.
template <class Function>
std::vector<double> expectations(const Process& chain, int periods, Function function) {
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

void finish_chain(Process& process) {
  const std::size_t n = process.states;
  process.cumulative.resize(cumulative_size(process.states));
  for (std::size_t from = 0; from < n; ++from) {
    const std::span row = std::span(process.transition).subspan(from * n, n);
    if (std::ranges::max(row) == 0) row[from] = 1;
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    for (double& weight : row) weight /= total;
    std::partial_sum(row.begin(), row.end(), &process.cumulative[from * n]);
  }
}

Draws World::draws(std::uint64_t seed, Purpose purpose) const {
  const auto view = [](const Process& process) {
    return Series{process.states, process.start, process.values.empty() ? nullptr : process.values.data(),
                  process.cumulative.empty() ? nullptr : process.cumulative.data(), process.autoregression};
  };
  return {{view(wind), view(demand), view(price)}, seed, purpose};
}

Path draw_path(const Draws& draws, std::int64_t number, int steps) {
  Path path(steps);
  PortfolioStep<double> states{};
  for (int t = 0; t < steps; ++t) path[t] = draw_step(draws, number, t, states);
  return path;
}

void draw_sample(World& world, std::uint64_t seed) {
  if (world.wind.states > 0 && world.price.states > 0) return;
  for (int number = 0; number < kSamplePaths; ++number) {
    const Path path = draw_path(world.draws(seed, Purpose::tuning), number, world.periods);
    world.sample.insert(world.sample.end(), path.begin(), path.end());
  }
}

bool is_parametric_chain(const World& world, Signal signal) {
  return !world.cyclic && (signal == Signal::price ? world.price : world.wind).states > 0;
}

Binning bins_of(const World& world, Signal signal, int count) {
  if (!is_parametric_chain(world, signal)) return quantile_bins(world, signal, count);
  const Process& chain = signal == Signal::price ? world.price : world.wind;
  if (chain.states == 1) return {};
  const auto [low, high] = std::ranges::minmax(chain.values);
  Binning bins{count, {}};
  for (int t = 0; t < world.periods; ++t) {
    const double demand = signal == Signal::net_wind ? world.demand.values[t] : 0;
    for (int k = 1; k < count; ++k) bins.edges.push_back(low + (high - low) * k / count - demand);
  }
  return bins;
}

Beliefs beliefs_of(const World& world, int states) {
  const auto belief = [&](Signal signal) {
    return is_parametric_chain(world, signal) ? parametric_belief(world, signal)
                                              : fitted_belief(world, signal, states);
  };
  return {world.periods, world.cyclic,
          is_parametric_chain(world, Signal::net_wind) && is_parametric_chain(world, Signal::price),
          belief(Signal::net_wind), belief(Signal::price)};
}

bool has_surplus(const Beliefs& beliefs) {
  return std::ranges::any_of(beliefs.net_wind.chain.values, [](double net) { return net > 0; });
}

double expected_base_profit(const World& world) {
  const std::vector<double> prices =
      expectations(world.price, world.periods, [](double price, int) { return std::max(price, 0.0); });
  const std::vector<double> used = expectations(
      world.wind, world.periods, [&](double wind, int t) { return std::min(wind, world.demand.values[t]); });
  double profit = 0;
  for (int t = 0; t < world.periods; ++t) {
    if (is_number(prices[t] + used[t] + world.demand.values[t])) profit += prices[t] * used[t];
  }
  return profit;
}

}  // namespace windkeel::portfolio
