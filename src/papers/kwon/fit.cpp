#include "papers/kwon/fit.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "core/sums.hpp"

namespace windkeel::consumer {
namespace {

/// A phase sees only one transition a day, so each row of its matrix also counts this many from all phases.
constexpr double kBorrowed = 8;

/// Which phases of the cycle share their statistics: a kind is a time of day, at the weekend or not.
struct Calendar {
  ModelSettings settings;
  bool weekends;

  Calendar(const ModelSettings& given, int series)
      : settings(given), weekends(given.weekly && series != kSolar) {}

  int period() const { return settings.day * (settings.weekly ? 7 : 1); }
  int phase_of(std::size_t row) const { return static_cast<int>((row + settings.first_phase) % period()); }
  bool is_weekend(int phase) const { return weekends && phase / settings.day >= 5; }
  int kinds() const { return settings.day * (weekends ? 2 : 1); }
  int kind_of(int phase) const { return phase % settings.day + (is_weekend(phase) ? settings.day : 0); }
};

std::vector<double> column_of(std::span<const Reading> rows, int series) {
  std::vector<double> column(rows.size());
  std::ranges::transform(rows, column.begin(), [&](const Reading& row) { return row[series]; });
  return column;
}

void scale_to_one(std::span<double> weights) {
  const double total = sum_of(weights);
  for (double& weight : weights) weight /= total;
}

/// Splits the numbers into equally likely states, and leaves the matrix empty. Equal numbers share the state
/// of their middle rank, so a state may be empty.
PhaseChain equal_bins(std::vector<double> numbers, std::size_t states) {
  std::ranges::sort(numbers);
  PhaseChain chain{
      std::vector<double>(states), std::vector(states - 1, DBL_MAX), std::vector<double>(states), {}};
  std::size_t reached = 0;
  for (std::size_t first = 0, last = 0; first < numbers.size(); first = last) {
    while (last < numbers.size() && numbers[last] == numbers[first]) ++last;
    const std::size_t state = (first + last) * states / (2 * numbers.size());
    for (; reached < state; ++reached)
      chain.edges[reached] = first > 0 ? std::midpoint(numbers[first - 1], numbers[first]) : -DBL_MAX;
    chain.shares[state] += last - first;
    chain.values[state] += numbers[first] * (last - first);
  }
  for (std::size_t i = 0; i < states; ++i) {
    const double otherwise = i > 0 ? chain.values[i - 1] : numbers[0];
    chain.values[i] = chain.shares[i] > 0 ? chain.values[i] / chain.shares[i] : otherwise;
  }
  scale_to_one(chain.shares);
  return chain;
}

/// The states of each kind of phase. A kind with no numbers takes those of the kind before it.
std::vector<PhaseChain> bins_of(const std::vector<double>& column, const Calendar& calendar) {
  std::vector<std::vector<double>> numbers(calendar.kinds());
  for (std::size_t t = 0; t < column.size(); ++t) {
    if (is_number(column[t])) numbers[calendar.kind_of(calendar.phase_of(t))].push_back(column[t]);
  }
  for (std::size_t i = 1; i < 2 * numbers.size(); ++i) {
    std::vector<double>& own = numbers[i % numbers.size()];
    if (own.empty()) own = numbers[(i - 1) % numbers.size()];
  }
  std::vector<PhaseChain> bins;
  bins.reserve(numbers.size());
  for (const std::vector<double>& own : numbers)
    bins.push_back(equal_bins(own.empty() ? std::vector{0.0} : own, calendar.settings.states));
  return bins;
}

void fit_series(Model& model, int series, const std::vector<double>& column, const Calendar& calendar) {
  const std::size_t n = calendar.settings.states;
  const std::vector<PhaseChain> bins = bins_of(column, calendar);
  const auto kind_at = [&](std::size_t t) { return calendar.kind_of(calendar.phase_of(t)); };
  const auto varies = [](const PhaseChain& chain) { return std::ranges::max(chain.shares) < 1; };
  // Friday's last step leads to other bins than Thursday's, so counts are kept by both kinds.
  std::map<std::pair<int, int>, std::vector<double>> counts;
  std::vector<double> pooled(n * n, 1.0 / n);
  for (std::size_t t = 1; t < column.size(); ++t) {
    if (!is_number(column[t - 1] + column[t])) continue;
    const PhaseChain& from = bins[kind_at(t - 1)];
    const PhaseChain& to = bins[kind_at(t)];
    const std::size_t cell = from.state_of(column[t - 1]) * n + to.state_of(column[t]);
    ++counts.try_emplace({kind_at(t - 1), kind_at(t)}, n * n).first->second[cell];
    if (varies(from) && varies(to)) ++pooled[cell];
  }
  for (int phase = 0; phase < model.period(); ++phase) {
    const std::pair kinds{calendar.kind_of(phase), calendar.kind_of((phase + 1) % model.period())};
    const std::vector<double>& own = counts.try_emplace(kinds, n * n).first->second;
    PhaseChain& chain = model.phases[phase][series] = bins[kinds.first];
    chain.matrix.resize(n * n);
    for (std::size_t from = 0; from < n; ++from) {
      const std::span<double> row = std::span(chain.matrix).subspan(from * n, n);
      for (std::size_t to = 0; to < n; ++to)
        row[to] = bins[kinds.second].shares[to] * (varies(chain) ? pooled[from * n + to] : 1);
      scale_to_one(row);
      for (std::size_t to = 0; to < n; ++to) row[to] = kBorrowed * row[to] + own[from * n + to];
      scale_to_one(row);
    }
  }
}

Model empty_model(const ModelSettings& settings) {
  Model model{settings.day, {}};
  model.phases.resize(Calendar(settings, kDemand).period());
  return model;
}

}  // namespace

Model fit_by_range(std::span<const Reading> rows, const ModelSettings& settings) {
  Model model = empty_model(settings);
  for (int series = 0; series < kSeries; ++series) {
    const Calendar calendar(settings, series);
    const std::vector<double> column = column_of(rows, series);
    for (const bool weekend : {false, true}) {
      const auto counts = [&](std::size_t t) { return calendar.is_weekend(calendar.phase_of(t)) == weekend; };
      const CyclicChain chain = fit_cyclic_chain(
          column,
          {settings.states, settings.day, settings.first_phase % settings.day, series == kSolar, counts});
      for (int phase = 0; phase < model.period(); ++phase) {
        if (calendar.is_weekend(phase) != weekend) continue;
        PhaseChain& own = model.phases[phase][series] = phase_chain(chain, phase % settings.day);
        // With no range, as for solar at night, the state cannot be seen and says nothing of the next.
        for (std::size_t i = 0; chain.span[phase % settings.day] == 0 && i < own.matrix.size(); ++i)
          own.matrix[i] = own.shares[i % own.shares.size()];
      }
    }
  }
  return model;
}

Model fit_by_quantile(std::span<const Reading> rows, const ModelSettings& settings) {
  Model model = empty_model(settings);
  for (int series = 0; series < kSeries; ++series)
    fit_series(model, series, column_of(rows, series), Calendar(settings, series));
  return model;
}

}  // namespace windkeel::consumer
