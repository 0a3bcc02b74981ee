#include "policies/adaptive_forecasts.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "solvers/ridge_regression.hpp"

namespace windkeel::adaptive {
namespace {

// Each weight is drawn towards 0 as if by this many hours of steps that showed no effect.
constexpr double kWindPriorHours = 3;
constexpr double kPricePriorHours = 200;

// A row of the wind regression is its inputs, then its targets. A row of one price's regression is the
// common inputs, then for each window its shapes and its targets. Both are padded with zeros.
constexpr int kWindWidth = (kWindInputs + kWindForecasts + 7) / 8 * 8;
constexpr int kWindowWidth = kShapes + kParts;
constexpr int kPriceWidth = (kCommonInputs + (kPresent + 1) * kWindowWidth + 7) / 8 * 8;

/// Means over windows of a series with gaps, from running sums.
class Means {
 public:
  void push(double x) {
    const bool known = is_number(x);
    sums_.push_back({sums_.back()[0] + (known ? x : 0), sums_.back()[1] + (known ? 1 : 0)});
  }

  /// Of entries [first, last]. NaN if that runs past the end or holds only gaps.
  double over(std::size_t first, std::size_t last) const {
    if (last + 1 >= sums_.size()) return kMissing;
    const double count = sums_[last + 1][1] - sums_[first][1];
    return count > 0 ? (sums_[last + 1][0] - sums_[first][0]) / count : kMissing;
  }

 private:
  std::vector<std::array<double, 2>> sums_{{0, 0}};
};

Step<double> news_at(const Steps& history, std::size_t t, std::size_t delay) {
  if (t < delay) return {history.net[t], history.committed[t], kMissing, kMissing};
  return {history.net[t], history.committed[t], history.shortage[t - delay], history.surplus[t - delay]};
}

Ahead<double> ahead_at(const Forecaster& forecaster, const Steps& history, std::size_t t) {
  return ahead_of(forecaster, std::span(history.committed).subspan(t + 1));
}

struct Samples {
  std::vector<std::size_t> steps;
  std::vector<double> weights;  ///< of the price rows, so that a squared error counts as 1 / scale
  std::vector<double> wind;
  std::array<std::vector<double>, kSides> prices;
  Means mismatch;
  Means size;
  Means parts[kSides][kParts];  ///< by the step on which the price became known
};

void add_inputs(Samples& samples, const Forecaster& forecaster, const Memory<double>& memory,
                const Ahead<double>& ahead) {
  double wind[kWindInputs];
  wind_inputs(wind, forecaster, memory, ahead);
  samples.wind.resize(samples.wind.size() + kWindWidth);
  std::ranges::copy(wind, samples.wind.end() - kWindWidth);
  samples.weights.push_back(1 / std::sqrt(price_scale(forecaster, memory)));
  for (int side = 0; side < kSides; ++side) {
    std::vector<double>& rows = samples.prices[side];
    rows.resize(rows.size() + kPriceWidth);
    double inputs[kPriceInputs];
    common_inputs(inputs, forecaster, memory, side);
    auto place = std::copy_n(inputs, kCommonInputs, rows.end() - kPriceWidth);
    for (int window = 0; window <= kPresent; ++window, place += kWindowWidth) {
      window_inputs(inputs, forecaster, memory.price[side], window);
      std::copy_n(inputs + kCommonInputs, kShapes, place);
    }
  }
}

Samples gather_inputs(const Setup& setup, const Steps& history, const Forecaster& forecaster,
                      Memory<double> memory) {
  const std::size_t stride = sample_stride(setup.step);
  Samples samples;
  samples.wind.reserve((history.size() / stride + 1) * kWindWidth);
  for (auto& rows : samples.prices) rows.reserve((history.size() / stride + 1) * kPriceWidth);
  for (std::size_t t = 0, complete = 0; t < history.size(); ++t) {
    const Step<double> news = news_at(history, t, setup.lags.price_delay);
    remember(memory, forecaster.rates, news);
    const bool known = is_number(news.net - news.committed);
    const double mismatch = known ? mismatch_now(forecaster.rates, memory.wind) : kMissing;
    samples.mismatch.push(mismatch);
    samples.size.push(std::abs(mismatch));
    for (int side = 0; side < kSides; ++side) {
      const PriceMemory<double>& price = memory.price[side];
      const bool came = is_number(side == 0 ? news.shortage : news.surplus);
      samples.parts[side][0].push(came ? price.base : kMissing);
      samples.parts[side][1].push(came ? price.spike + price.tail : kMissing);
    }
    if (is_complete(history[t]) && complete++ % stride == 0) {
      samples.steps.push_back(t);
      add_inputs(samples, forecaster, memory, ahead_at(forecaster, history, t));
    }
  }
  return samples;
}

/// Scales a row, or blanks it if a target is unknown. Gives the number of rows that it leaves.
int weigh(std::span<double> row, double weight) {
  const bool known = std::ranges::all_of(row, [](double x) { return is_number(x); });
  for (double& x : row) x = known ? x * weight : 0;
  return known ? 1 : 0;
}

/// The penalty that is worth `prior` rows for each input.
std::vector<double> penalties_of(std::span<const double> products, std::size_t width,
                                 std::span<const int> inputs, double prior, double rows) {
  std::vector<double> penalties;
  for (const int input : inputs) penalties.push_back(products[input * (width + 1)] * prior / rows);
  return penalties;
}

double rows_in(double hours, std::int64_t step) {
  return std::max(hours * kHour / static_cast<double>(step * sample_stride(step)), 1.0);
}

void fit_wind(Forecaster& forecaster, const Setup& setup, Samples& samples) {
  const std::vector<int> edges = window_edges(setup.step, {0.5, 1.5, 3, 8});
  double count = 0;
  for (std::size_t i = 0; i < samples.steps.size(); ++i) {
    const std::span row(&samples.wind[i * kWindWidth], kWindWidth);
    const std::size_t t = samples.steps[i];
    for (int h = 0; h < kHorizons; ++h) row[kWindInputs + h] = samples.mismatch.over(t + 1, t + edges[h + 1]);
    row[kWindInputs + kHorizons] = samples.size.over(t + 1, t + edges[2]);
    count += weigh(row, 1);
  }
  if (count == 0) return;
  const std::vector<double> products = setup.backend->cross_products(samples.wind, kWindWidth);
  const std::vector<int> inputs = columns_from(0, kWindInputs);
  const std::vector<double> weights =
      solve_ridge(products, kWindWidth, inputs,
                  penalties_of(products, kWindWidth, inputs, rows_in(kWindPriorHours, setup.step), count),
                  columns_from(kWindInputs, kWindForecasts));
  for (std::size_t f = 0; f < kWindForecasts; ++f) {
    // Put each forecast in the units of a WindOutlook. Input 0 is the constant.
    const double* const weight = &weights[f * kWindInputs];
    double mean = 0;
    double square = 0;
    for (std::size_t i = 0; i < kWindInputs; ++i) {
      mean += weight[i] * products[i] / count;
      for (std::size_t j = 0; j < kWindInputs; ++j) {
        square += weight[i] * weight[j] * products[i * kWindWidth + j] / count;
      }
    }
    const double unit = f < kHorizons ? std::sqrt(positive_part(square - mean * mean) + 1e-4 * square) : mean;
    if (!(unit > 0)) continue;
    for (int i = 0; i < kWindInputs; ++i) forecaster.fitted.wind_weight[f][i] = weight[i] / unit;
    if (f < kHorizons) forecaster.fitted.wind_weight[f][0] -= mean / unit;
  }
}

void fit_price(Forecaster& forecaster, const Setup& setup, Samples& samples, int side) {
  const std::vector<int> edges = price_edges(setup.step);
  double count = 0;
  for (std::size_t i = 0; i < samples.steps.size(); ++i) {
    const std::span row(&samples.prices[side][i * kPriceWidth], kPriceWidth);
    const std::size_t t = samples.steps[i] + setup.lags.price_delay;
    for (int w = 0; w <= kPresent; ++w) {
      for (int part = 0; part < kParts; ++part) {
        const Means& means = samples.parts[side][part];
        row[kCommonInputs + w * kWindowWidth + kShapes + part] =
            w == kPresent ? means.over(t, t) : means.over(t + edges[w] + 1, t + edges[w + 1]);
      }
    }
    count += weigh(row, samples.weights[i]);
  }
  const std::vector<double> products = setup.backend->cross_products(samples.prices[side], kPriceWidth);
  for (int w = 0; w <= kPresent; ++w) {
    auto& weight = forecaster.fitted.price_weight[side][w];
    if (count == 0) {
      weight[0][1] = 1;  // the mean price
      continue;
    }
    const int first = kCommonInputs + w * kWindowWidth;
    std::vector<int> inputs = columns_from(0, kCommonInputs);
    for (const int shape : columns_from(first, kShapes)) inputs.push_back(shape);
    std::vector<double> penalties =
        penalties_of(products, kPriceWidth, inputs, rows_in(kPricePriorHours, setup.step), count);
    penalties[1] *= 0.05;  // with little to go on, expect the mean price and not 0
    const std::vector<double> weights =
        solve_ridge(products, kPriceWidth, inputs, penalties, columns_from(first + kShapes, kParts));
    for (std::size_t part = 0; part < kParts; ++part) {
      std::copy_n(&weights[part * kPriceInputs], kPriceInputs, weight[part]);
    }
  }
}

}  // namespace

Ahead<double> ahead_of(const Forecaster& forecaster, std::span<const double> committed) {
  Ahead<double> ahead;
  for (int j = 0; j < kAheadWindows; ++j) {
    const std::ptrdiff_t end = std::min<std::ptrdiff_t>(forecaster.ahead_edge[j + 1], std::ssize(committed));
    double sum = 0;
    int count = 0;
    for (std::ptrdiff_t t = forecaster.ahead_edge[j]; t < end; ++t) {
      if (!is_number(committed[t])) continue;
      sum += committed[t];
      ++count;
    }
    ahead.mean[j] = count > 0 ? sum / count : kMissing;
  }
  return ahead;
}

TrainingSet training_set_of(const Setup& setup, const Steps& history) {
  auto [forecaster, memory] = blank_forecaster(setup, history);
  {
    Samples samples = gather_inputs(setup, history, forecaster, memory);
    fit_wind(forecaster, setup, samples);
    for (int side = 0; side < kSides; ++side) fit_price(forecaster, setup, samples, side);
  }
  return training_set_of(forecaster, memory, history, setup.lags.price_delay);
}

TrainingSet training_set_of(const Forecaster& forecaster, const Memory<double>& memory, const Steps& history,
                            std::size_t price_delay) {
  TrainingSet made{forecaster, memory};
  made.rows.reserve(history.size());
  for (std::size_t t = 0; t < history.size(); ++t) {
    remember(made.memory, forecaster.rates, news_at(history, t, price_delay));
    Row row{history[t]};
    if (!is_complete(row.step)) continue;
    row.wind = wind_outlook(forecaster, made.memory, ahead_at(forecaster, history, t));
    // Cost is linear in the prices, so where they come late an episode may bill the expected ones.
    row.prices = price_outlook(forecaster, made.memory, row.step);
    made.rows.push_back(row);
    made.step_of_row.push_back(static_cast<std::int32_t>(t));
  }
  return made;
}

}  // namespace windkeel::adaptive
