// The regressions behind the profiles and the forecasts of `adaptive`. Their inputs are chosen by the error
// on steps that the regression has not seen, because the value function trusts a forecast as far as it held
// in training.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "backend/adaptive_history.hpp"
#include "policies/adaptive/fit.hpp"
#include "solvers/ridge_regression.hpp"

namespace windkeel::adaptive {
namespace {

// Each weight is drawn toward 0 as if by this many hours of steps that showed no effect.
constexpr double kProfilePriorHours = 2;
constexpr double kMismatchPriorHours = 5;
constexpr double kPricePriorHours = 60;

constexpr std::size_t kFolds = 4;

/// Means over windows of a series with gaps, from running sums.
class Means {
 public:
  void push(double x) {
    const bool known = is_number(x);
    sums_.push_back({sums_.back()[0] + (known ? x : 0), sums_.back()[1] + (known ? 1 : 0)});
  }

  /// Of entries [first, last]. NaN if that runs past the end or holds only gaps.
  float over(std::size_t first, std::size_t last) const {
    const double count = last + 1 < sums_.size() ? sums_[last + 1][1] - sums_[first][1] : 0;
    return static_cast<float>(count > 0 ? (sums_[last + 1][0] - sums_[first][0]) / count : kMissing);
  }

 private:
  std::vector<std::array<double, 2>> sums_{{0, 0}};
};

/// The rows of a regression, in the order of time.
class Samples {
 public:
  explicit Samples(int used) : width_((used + kWide - 1) / kWide * kWide) {}

  std::span<float> add() {
    numbers_.resize(numbers_.size() + width_);
    return row(size() - 1);
  }
  std::span<float> row(std::size_t i) { return {&numbers_[i * width_], static_cast<std::size_t>(width_)}; }
  std::size_t size() const { return numbers_.size() / width_; }

  /// Leaves out the rows that have a gap. The spans of time are kept apart, for validation.
  Folds folds(Backend& backend) {
    Folds made{.width = width_};
    for (std::size_t i = 0; i < size(); ++i) {
      const bool known = std::ranges::all_of(row(i), [](float x) { return is_number(x); });
      if (!known) std::ranges::fill(row(i), 0);
      made.rows += known ? 1 : 0;
    }
    for (std::size_t k = 0; k < kFolds; ++k) {
      const std::size_t first = size() * k / kFolds;
      const std::size_t rows = size() * (k + 1) / kFolds - first;
      made.products.push_back(
          backend.cross_products(std::span(numbers_).subspan(first * width_, rows * width_), width_));
    }
    return made;
  }

 private:
  int width_;
  std::vector<float> numbers_;
};

double rows_in(double hours, std::int64_t step) {
  return std::max(hours / hours_of(step) / sample_stride(step), 1.0);
}

/// The group of a channel's inputs: 0 if the bill needs it, so that they are never left out.
int group_of(const Setup& setup, const Fit& fit, int c) {
  return c < kFixedChannels || setup.layout->columns[fit.channels[c].plus].billed ? 0 : c;
}

/// Calls `visit(now, state)` after each step that is a sample. The first day is left out, as the memory is
/// still filling.
void for_samples(const Fit& fit, const Setup& setup, const Recording& recording, Depth depth,
                 const std::function<void(const Present&, float*)>& visit) {
  const Model model = model_of(fit, setup);
  std::vector<float> state = fit.first_state;
  Appraisal appraisal;
  const int stride = sample_stride(setup.step);
  recording.replay([&](const Present& now) {
    const bool sampled = now.row % stride == 0 && now.row >= fit.forecaster.day;
    advance_on_host(appraisal, state.data(), model, now, sampled ? depth : Depth::memory);
    if (sampled) visit(now, state.data());
  });
}

/// A row of a profile's regression: the target's own terms, three for each source, and then the target. All
/// but the sources' terms are counted from the shape of the last weeks, so that a weight of 0 gives that
/// shape.
void add_profile_sample(std::span<float> row, const Fit& fit, const Memory<float>& memory, const Present& now,
                        const Table& truth, int target, std::span<const int> sources, int ahead) {
  const Channel& channel = fit.channels[target];
  const float scale = memory.counters->scale;
  const float unit = channel.is_price ? 1 / scale : 1;
  const Slot slot = slot_at(fit.forecaster, now.step_of_week + ahead);
  float terms[kOwnTerms];
  own_terms(terms, memory.channels[target], slot);
  auto place = row.begin();
  for (int i = 0; i < kOwnTerms; ++i) *place++ = (terms[i] - (i == 1 ? 0 : terms[1])) * unit;
  for (const int c : sources) {
    const Channel& source = fit.channels[c];
    const float factor = influence_scale(source, target, scale) * unit;
    const float shape = memory.channels[c].shapes[kLastWeeks][slot.number];
    const float value = value_at(source, now.table, now.row + ahead);
    const bool known =
        is_number(value) &&
        ahead < steps_foreseen(source, now.step_of_week % fit.forecaster.day, fit.forecaster.day);
    *place++ = shape * factor;
    *place++ = memory.channels[c].levels[1] * factor;
    *place++ = known ? (base_of(source, c, value, scale) - shape) * factor : 0;
  }
  const float value = value_at(channel, truth, now.row + ahead);
  *place = is_number(value) ? (base_of(channel, target, value, scale) - terms[1]) * unit : value;
}

void fit_profiles(Fit& fit, const Setup& setup, const Recording& recording) {
  std::array<std::vector<int>, kTargets> sources;
  std::vector<Samples> samples;
  for (int target = 0; target < kTargets; ++target) {
    for (int c = kCommitted; c < std::ssize(fit.channels); ++c) {
      if (looks_ahead(fit.channels[c]) && (target != kMismatch || !fit.channels[c].is_price))
        sources[target].push_back(c);
    }
    samples.emplace_back(kOwnTerms + 3 * static_cast<int>(sources[target].size()) + 1);
  }
  // The samples' leads are spread evenly over the windows.
  const int span = fit.forecaster.edge[kWindows];
  double turns = 0;
  for_samples(fit, setup, recording, Depth::memory, [&](const Present& now, float* state) {
    turns += std::numbers::phi;
    const int ahead = 1 + static_cast<int>((turns - std::floor(turns)) * span);
    for (int target = 0; target < kTargets; ++target) {
      if (!is_used(fit.channels[target])) continue;
      add_profile_sample(samples[target].add(), fit, memory_at(state, fit.forecaster), now, recording.table(),
                         target, sources[target], ahead);
    }
  });
  for (int target = 0; target < kTargets; ++target) {
    std::vector<RidgeInput> inputs;
    inputs.reserve(kOwnTerms + 3 * sources[target].size());
    for (int i = 0; i < kOwnTerms; ++i) inputs.push_back({i});
    for (const int c : sources[target]) {
      for (int i = 0; i < 3; ++i)
        inputs.push_back({static_cast<int>(inputs.size()), group_of(setup, fit, c)});
    }
    const std::vector<double> weights =
        validated_ridge(samples[target].folds(*setup.backend), inputs, static_cast<int>(inputs.size()),
                        rows_in(kProfilePriorHours, setup.step));
    auto next = weights.begin();
    const auto take = [&] { return static_cast<float>(*next++); };
    float(&own)[kOwnTerms] = fit.channels[target].own;
    std::ranges::generate(own, take);
    own[1] += 1 - own[0] - own[2] - own[3] - own[4];
    for (const int c : sources[target]) fit.channels[c].influence[target] = {take(), take(), take()};
  }
}

/// The inputs that the forecast of a target over a window may use.
std::vector<RidgeInput> inputs_for(const Fit& fit, const Setup& setup, int target, int window) {
  std::vector<RidgeInput> inputs;
  const int count = fit.forecaster.channel_count;
  for (int c = 0; c < count; ++c) {
    const Channel& channel = fit.channels[c];
    if (!is_used(channel)) continue;
    const auto add = [&](int first, int number) {
      for (int i = first; i < first + number; ++i) inputs.push_back({c * kWide + i, group_of(setup, fit, c)});
    };
    if (c == target) {
      add(0, kProfileMeans + 1);
      if (window >= 0) add(kProfileMeans + 1 + window, 1);
      add(kExtremeMeans + 1 + window, 1);
      if (target == kMismatch && window > 0) add(kProfileMeans + 1, window);
    } else if (c < kFixedChannels && target != kMismatch) {
      // The site's own mismatch says something of the system's, and each price of the other.
      if (c < kTargets) add(c == kMismatch ? kBases : kResiduals, 1);
      if (c == kMismatch) add(kLevelInputs, 1);
    } else if (!channel.is_price || target != kMismatch) {
      add(kBases, 3);
      add(kMeanResiduals, target == kMismatch ? 3 : 2);
      add(kLevelInputs, target == kMismatch ? 2 : 1);
      if (c == kNet) add(kChanges, 2);
      if (!looks_ahead(channel)) continue;
      add(kProfileMeans + 1, 1);
      if (window > 0) add(kProfileMeans + 1 + window, 1);
    }
  }
  for (int i = 0; target == kMismatch && i < kMismatchInputs; ++i) inputs.push_back({count * kWide + i});
  return inputs;
}

/// The steps that a forecast is the mean of, from the present one. Most forecasts of the mismatch start at
/// the next step, since it is the sum so far that fills the battery.
std::pair<int, int> span_of(const Forecaster& forecaster, int target, int window) {
  if (window < 0) return {0, 0};
  const bool summed = target == kMismatch && window + 1 < kWindows;
  return {summed ? 1 : forecaster.edge[window] + 1, forecaster.edge[window + 1]};
}

/// What the forecasts are of. A price is cut in proportion to the scale that it was forecast at.
struct Outcomes {
  Means mismatch;
  Means size;
  Means prices[2];
};

Outcomes outcomes_of(const Fit& fit, const Recording& recording, std::span<const float> scales, int stride) {
  Outcomes outcomes;
  const Table table = recording.table();
  for (std::int64_t row = 0; row < static_cast<std::int64_t>(recording.rows()); ++row) {
    const auto cut = [&](int c, float limit) {
      const float value = value_at(fit.channels[c], table, row);
      return is_number(value) && !looks_ahead(fit.channels[c]) ? within(value, limit) : value;
    };
    const float mismatch = cut(kMismatch, kMismatchCut);
    outcomes.mismatch.push(mismatch);
    outcomes.size.push(std::abs(mismatch));
    const std::int64_t sample =
        std::clamp<std::int64_t>((row - fit.forecaster.day) / stride - 1, 0, std::ssize(scales) - 1);
    for (int side = 0; side < 2; ++side)
      outcomes.prices[side].push(cut(kBuy + side, kSpikeEnd * scales[sample]));
  }
  return outcomes;
}

/// A row is the inputs that any forecast uses, and then the forecasts' targets. A price's target is counted
/// from its profile, so that weights of 0 give the profile.
void fit_windows(Fit& fit, const Setup& setup, const Recording& recording) {
  const Forecaster& forecaster = fit.forecaster;
  struct Forecast {
    int output, target, window;
    std::vector<RidgeInput> inputs;
  };
  std::vector<Forecast> forecasts;
  for (int target = 0; target < kTargets; ++target) {
    if (!is_used(fit.channels[target])) continue;
    for (int window = fit.channels[target].delay > 0 ? -1 : 0; window < kWindows; ++window)
      forecasts.push_back(
          {forecast_of(target, window), target, window, inputs_for(fit, setup, target, window)});
    if (target == kMismatch)
      forecasts.push_back({kSizeForecast, target, 1, inputs_for(fit, setup, target, 1)});
  }
  std::vector<int> places;  // of the rows' inputs among all
  for (Forecast& forecast : forecasts) {
    for (RidgeInput& input : forecast.inputs) {
      if (std::ranges::count(places, input.column) == 0) places.push_back(input.column);
      input.column = static_cast<int>(std::ranges::find(places, input.column) - places.begin());
    }
  }
  const auto profile_of = [](const Forecast& forecast) {
    return forecast.target * kWide + kProfileMeans + 1 + forecast.window;
  };
  const auto from_profile = [](const Forecast& forecast) {
    return forecast.target != kMismatch || forecast.window < 0;
  };

  Samples samples(static_cast<int>(places.size() + forecasts.size()));
  std::vector<std::int64_t> rows;
  std::vector<float> scales;
  for_samples(fit, setup, recording, Depth::inputs, [&](const Present& now, float* state) {
    const float* const inputs = state + inputs_offset(forecaster);
    auto place =
        std::ranges::transform(places, samples.add().begin(), [&](int input) { return inputs[input]; }).out;
    for (const Forecast& forecast : forecasts)
      *place++ = from_profile(forecast) ? -inputs[profile_of(forecast)] : 0;
    rows.push_back(now.row);
    scales.push_back(memory_at(state, forecaster).counters->scale);
  });
  const Outcomes outcomes = outcomes_of(fit, recording, scales, sample_stride(setup.step));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    float* place = &samples.row(i)[places.size()];
    for (const auto& [output, target, window, inputs] : forecasts) {
      const auto [first, last] = span_of(forecaster, target, window);
      const Means& means = target != kMismatch       ? outcomes.prices[target - kBuy]
                           : output == kSizeForecast ? outcomes.size
                                                     : outcomes.mismatch;
      *place++ += output == forecast_of(kMismatch, -1)
                      ? value_at(fit.channels[kMismatch], recording.table(), rows[i])
                      : means.over(rows[i] + first, rows[i] + last) / (target == kMismatch ? 1 : scales[i]);
    }
  }

  const Folds folds = samples.folds(*setup.backend);
  for (std::size_t f = 0; f < forecasts.size(); ++f) {
    const Forecast& forecast = forecasts[f];
    const double prior =
        rows_in(forecast.target == kMismatch ? kMismatchPriorHours : kPricePriorHours, setup.step);
    const std::vector<double> weights =
        validated_ridge(folds, forecast.inputs, static_cast<int>(places.size() + f), prior);
    for (std::size_t i = 0; i < weights.size(); ++i)
      fit.weights[places[forecast.inputs[i].column] * kForecasts + forecast.output] =
          static_cast<float>(weights[i]);
    if (from_profile(forecast)) fit.weights[profile_of(forecast) * kForecasts + forecast.output] += 1;
  }
}

}  // namespace

void fit_forecasts(Fit& fit, const Setup& setup, const Recording& recording) {
  fit_profiles(fit, setup, recording);
  fit_windows(fit, setup, recording);
  list_terms(fit);
}

void list_terms(Fit& fit) {
  fit.terms.clear();
  for (int target = 0; target < kTargets; ++target) {
    for (int input = 0; input < input_count(fit.forecaster); ++input) {
      Term term{.input = input};
      std::copy_n(&fit.weights[input * kForecasts + target * kBlock], kBlock, term.weights.of);
      if (std::ranges::count(term.weights.of, 0.0F) < kBlock) fit.terms.push_back(term);
    }
    fit.forecaster.first_term[target + 1] = static_cast<int>(fit.terms.size());
  }
}

}  // namespace windkeel::adaptive
