#include "scenarios/autoregression.hpp"

#include <algorithm>

#include "scenarios/series_statistics.hpp"

#include "core/normal.hpp"

namespace windkeel {
namespace {

using Square = double[kFactors][kFactors];

constexpr double kMaxPersistence = 0.9999;  // so that every path reverts

Marginal marginal_of(std::span<const double> sorted) {
  Marginal marginal;
  for (int k = 0; k < Marginal::kKnots; ++k) {
    marginal.value[k] = sorted_quantile(sorted, normal_cdf((k - Marginal::kMiddle) / Marginal::kKnotsAUnit));
    if (k > 0) marginal.rise[k - 1] = marginal.value[k] - marginal.value[k - 1];
  }
  return marginal;
}

/// The normal scores of a series. They have mean 0 and spread 1, or are all 0 for a constant. Equal values
/// share their middle rank.
std::vector<double> scores_of(std::vector<double> series, std::span<const double> sorted) {
  for (double& x : series) {
    if (!is_number(x)) continue;
    const auto [low, high] = std::equal_range(sorted.begin(), sorted.end(), x);
    x = normal_quantile(((low - sorted.begin()) + (high - sorted.begin())) / (2.0 * sorted.size()));
  }
  const auto [mean, deviation] = mean_and_spread(series);
  for (double& x : series) x = deviation > 0 ? (x - mean) / deviation : 0;
  return series;
}

/// Takes each phase's mean out of the scores, and into profile[phase][i].
void take_profile(std::vector<double>& scores, std::vector<double>& profile, int i) {
  const std::size_t phases = profile.size() / kFactors;
  for (std::size_t phase = 0; phase < phases; ++phase) {
    std::vector<double> own;
    for (std::size_t t = phase; t < scores.size(); t += phases) own.push_back(scores[t]);
    const double mean = profile[phase * kFactors + i] = mean_and_spread(own).mean;
    for (std::size_t t = phase; t < scores.size(); t += phases) scores[t] -= mean;
  }
}

/// Cholesky's factor, for a matrix that need not be a possible covariance: a row's correlations are shrunk
/// until they leave its variance right.
void cholesky(const Square& covariance, Square& root) {
  for (int i = 0; i < kFactors; ++i) {
    double used = 0;
    for (int j = 0; j < i; ++j) {
      double rest = covariance[i][j];
      for (int k = 0; k < j; ++k) rest -= root[i][k] * root[j][k];
      root[i][j] = root[j][j] > 1e-6 ? rest / root[j][j] : 0;
      used += root[i][j] * root[i][j];
    }
    root[i][i] = std::sqrt(std::max(0.0, covariance[i][i] - used));
    for (int j = 0; j < i && used > covariance[i][i]; ++j) root[i][j] *= std::sqrt(covariance[i][i] / used);
  }
}

double or_zero(double x) { return is_number(x) ? x : 0; }

CorrelatedFactors factors_of(std::span<const std::vector<double>> scores) {
  CorrelatedFactors factors;
  double(&persistence)[kFactors] = factors.persistence;
  Square covariance = {};
  for (std::size_t i = 0; i < scores.size(); ++i) {
    persistence[i] =
        std::clamp(or_zero(lagged_correlation(scores[i], scores[i], 1)), -kMaxPersistence, kMaxPersistence);
    for (std::size_t j = 0; j <= i; ++j) {
      covariance[i][j] = or_zero(lagged_correlation(scores[i], scores[j])) *
                         mean_and_spread(scores[i]).deviation * mean_and_spread(scores[j]).deviation *
                         (1 - persistence[i] * persistence[j]);
    }
  }
  cholesky(covariance, factors.shock);
  for (int i = 0; i < kFactors; ++i) {  // the long-run covariance of the shocks as they came out
    for (int j = 0; j <= i; ++j) {
      covariance[i][j] = 0;
      for (int k = 0; k <= j; ++k)
        covariance[i][j] += factors.shock[i][k] * factors.shock[j][k] / (1 - persistence[i] * persistence[j]);
    }
  }
  cholesky(covariance, factors.start);
  return factors;
}

/// Cuts a price at its fences, and returns what was beyond. A price that is mostly one number has no fences.
std::vector<double> take_spikes(std::vector<double>& price, std::size_t rows) {
  const std::vector<double> sorted = sorted_numbers(price);
  const double low = sorted_quantile(sorted, 0.25);
  const double high = sorted_quantile(sorted, 0.75);
  std::vector<double> spikes(rows);
  for (std::size_t t = 0; t < price.size() && high > low; ++t) {
    const double cut = std::clamp(price[t], low - 3 * (high - low), high + 3 * (high - low));
    spikes[t] = or_zero(price[t] - cut);
    price[t] = cut;
  }
  return spikes;
}

/// The share of a spike that is left a step later, by least squares.
double spike_retention(std::span<const double> spikes) {
  double products = 0;
  double squares = 0;
  for (std::size_t t = 0; t < spikes.size(); ++t) {
    if (t > 0) products += spikes[t - 1] * spikes[t];
    squares += spikes[t] * spikes[t];
  }
  return squares > 0 ? std::clamp(products / squares, 0.0, kMaxPersistence) : 0;
}

}  // namespace

FactorFit fit_factors(std::span<const std::vector<double>> series, int phases) {
  FactorFit fit{.profile = std::vector<double>(std::size_t{kFactors} * phases)};
  std::vector<std::vector<double>> scores;
  for (int i = 0; i < std::ssize(series); ++i) {
    const std::vector<double> sorted = sorted_numbers(series[i]);
    fit.marginal.at(i) = marginal_of(sorted);
    take_profile(scores.emplace_back(scores_of(series[i], sorted)), fit.profile, i);
  }
  fit.factors = factors_of(scores);
  return fit;
}

JumpFit take_jumps(std::vector<double>& first, std::vector<double>& second) {
  const std::size_t rows = std::max(first.size(), second.size());
  const double known =
      std::ranges::count_if(first.empty() ? second : first, [](double x) { return is_number(x); });
  const std::vector<double> spikes[] = {take_spikes(first, rows), take_spikes(second, rows)};
  JumpFit fit{.jumps = {.retention = {spike_retention(spikes[0]), spike_retention(spikes[1])}}};
  PriceJumps& jumps = fit.jumps;
  // Each run of spikes becomes one jump, of the size that fades to the same sum.
  bool running = false;
  for (std::size_t t = 0; t < rows; ++t) {
    const bool spiking = spikes[0][t] != 0 || spikes[1][t] != 0;
    if (spiking && !running) fit.sizes.resize(2UL * ++jumps.count);
    running = spiking;
    for (int i = 0; i < 2 && spiking; ++i) {
      fit.sizes[fit.sizes.size() - 2 + i] += spikes[i][t] * (1 - jumps.retention[i]);
      jumps.mean[i] += spikes[i][t] / known;
    }
  }
  if (jumps.count > 0) jumps.rate = jumps.count / known;
  return fit;
}

}  // namespace windkeel
