#include "forecasts/wind_lstm.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "backend/parallel.hpp"
#include "core/error.hpp"
#include "forecasts/summaries.hpp"
#include "neural/regression.hpp"

namespace windkeel {
namespace {

// Two days are read as the means of twelve blocks, from one step for the latest to many hours for the oldest.
// Training and forecasting then cost the same per example at any step length.
constexpr int kBlocks = 12;
constexpr int kFeatures = 5;
constexpr std::size_t kMinExamples = 48;
constexpr std::ptrdiff_t kForecastsAtOnce = 32;

/// Turns the wind up to a step into the network's input. The network answers with the change from `latest`.
struct Encoder {
  std::span<const double> wind;
  LstmSettings settings;
  std::vector<std::ptrdiff_t> edges;
  double mean, spread, change;  // of the training steps; `change` is the typical one over the lead

  double latest(std::ptrdiff_t now) const {
    for (std::ptrdiff_t t = now; t >= std::max<std::ptrdiff_t>(0, now - settings.lead); --t)
      if (!std::isnan(wind[t])) return wind[t];
    return NAN;
  }

  void append(std::ptrdiff_t now, std::vector<float>& inputs) const {
    // Averaging blurs yesterday's shape, so the time of day is given outright.
    const double angle =
        2 * std::numbers::pi * std::fmod(now, settings.steps_per_day) / settings.steps_per_day;
    const double present = latest(now), sine = std::sin(angle), cosine = std::cos(angle);
    for (std::size_t i = edges.size() - 1; i-- > 0;) {
      const double level = mean_known(wind, now + 1 - edges[i + 1], now + 1 - edges[i]);
      inputs.insert(inputs.end(), {as_input((level - mean) / spread), as_input((level - present) / change),
                                   as_input(std::isnan(level) ? 1 : 0), as_input(sine), as_input(cosine)});
    }
  }
};

Encoder make_encoder(std::span<const double> wind, std::ptrdiff_t known, const LstmSettings& settings) {
  const double mean = mean_known(wind, 0, known);
  std::vector<double> deviations, changes;
  for (std::ptrdiff_t t = 0; t < known; ++t) {
    deviations.push_back(wind[t] - mean);
    if (t >= settings.lead) changes.push_back(wind[t] - wind[t - settings.lead]);
  }
  return {wind,
          settings,
          growing_edges(std::lround(2 * settings.steps_per_day), kBlocks),
          mean,
          typical_size(deviations),
          typical_size(changes)};
}

Lstm train(const Encoder& encoder, std::ptrdiff_t known) {
  const LstmSettings& settings = encoder.settings;
  Examples examples;
  for (std::ptrdiff_t now = 0; now + settings.lead < known; ++now) {
    const double change = encoder.wind[now + settings.lead] - encoder.latest(now);
    if (std::isnan(change)) continue;
    encoder.append(now, examples.inputs);
    examples.targets.push_back(static_cast<float>(change / encoder.change));
  }
  const std::size_t count = examples.targets.size();
  if (count < kMinExamples)
    refuse({Setting::commitment, Setting::training},
           "the LSTM has {} training examples and needs at least {}; train on more, or use persistence",
           count, kMinExamples);
  Draws draws(settings.seed, DrawsFor::weights);
  Lstm network = make_lstm(static_cast<int>(encoder.edges.size()) - 1, kFeatures, settings.units, draws);
  // Imbalance is billed by its size and not its square, so the loss turns linear early.
  regress(network, examples,
          {.updates = static_cast<int>(std::min<std::size_t>(count / 2, 500)),
           .rate = 3e-3,
           .knee = 0.05,
           .seed = settings.seed});
  return network;
}

}  // namespace

std::vector<double> lstm_forecast(std::span<const double> wind, std::size_t training,
                                  const LstmSettings& settings) {
  const std::ptrdiff_t steps = std::ssize(wind), lead = settings.lead;
  const std::ptrdiff_t known = std::min(steps, static_cast<std::ptrdiff_t>(training)) + 1 - lead;
  const Encoder encoder = make_encoder(wind, known, settings);
  const Lstm network = train(encoder, known);
  std::vector<double> forecast(wind.size(), NAN);
  const std::ptrdiff_t batches = (steps - lead + kForecastsAtOnce - 1) / kForecastsAtOnce;
  parallel_for(settings.threads, batches, [&](std::int64_t batch) {
    thread_local Tape tape;
    const std::ptrdiff_t first = batch * kForecastsAtOnce,
                         end = std::min(first + kForecastsAtOnce, steps - lead);
    std::vector<float> inputs;
    for (std::ptrdiff_t now = first; now < end; ++now) encoder.append(now, inputs);
    const std::span<const float> changes = forward(network, inputs, tape);
    for (std::ptrdiff_t now = first; now < end; ++now) {
      const double present = encoder.latest(now);
      if (std::isnan(present)) continue;
      // A farm at rest may draw a little power, but no forecast goes further below zero than that.
      forecast[now + lead] =
          std::max(present + encoder.change * changes[now - first], std::min(present, 0.0));
    }
  });
  return forecast;
}

ForecastSkill forecast_skill(std::span<const double> wind, std::span<const double> forecast,
                             std::size_t training, std::size_t lead) {
  ForecastSkill skill;
  const auto add = [](ForecastError& sums, double error) {
    sums.mean_absolute += std::abs(error);
    sums.root_mean_square += error * error;
  };
  for (std::size_t t = std::max(training, lead); t < wind.size(); ++t) {
    if (std::isnan(wind[t] + forecast[t] + wind[t - lead])) continue;
    ++skill.steps;
    add(skill.forecast, forecast[t] - wind[t]);
    add(skill.persistence, wind[t - lead] - wind[t]);
  }
  for (ForecastError* sums : {&skill.forecast, &skill.persistence})
    *sums = {sums->mean_absolute / skill.steps, std::sqrt(sums->root_mean_square / skill.steps)};
  return skill;
}

}  // namespace windkeel
