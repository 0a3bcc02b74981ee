// The kernels of `adaptive` against plain loops. They share the features with the kernels, and nothing else.
#include <cstring>

#include "kernels/conformance/conformance.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"
#include "support/cases.hpp"
#include "support/reference.hpp"

namespace windkeel {
namespace {

using namespace adaptive;

/// Fills a struct or an array of doubles.
template <class Numbers>
void randomise(Numbers& numbers, cases::Random& random, double low, double high) {
  std::vector<double> flat(sizeof(numbers) / sizeof(random.real(0, 1)));
  for (double& x : flat) x = random.real(low, high);
  std::memcpy(static_cast<void*>(&numbers), flat.data(), sizeof(numbers));
}

/// Any of the shapes of cases::value, which the features then bend.
void randomise(ValueModel& model, cases::Random& random) {
  randomise(model.basis, random, -0.8, 0.8);
  randomise(model.coefficient, random, -0.001, 0.001);
  const std::vector<double> value = cases::value(random, kLevels, 1);
  for (int j = 0; j < kPoints; ++j) model.coefficient[0][j] = value[j] / 50;
  model.discount = random.real(0.8, 1);
}

/// The features, and F in money.
std::pair<std::vector<double>, std::vector<double>> fitted(const ValueModel& model, double capacity,
                                                           const WindOutlook<double>& wind,
                                                           const PriceOutlook<double>& prices) {
  double features[kFeatures];
  features_of(features, model.basis, wind, prices);
  std::vector<double> value(kPoints);
  for (int j = 0; j < kPoints; ++j) {
    for (int k = 0; k < kFeatures; ++k) {
      value[j] += capacity * prices.scale * features[k] * model.coefficient[k][j];
    }
  }
  return {{features, features + kFeatures}, value};
}

void expect_cross_products(const std::vector<double>& found, const std::vector<double>& rows,
                           std::size_t width) {
  std::vector<double> expected(width * width);
  for (std::size_t row = 0; row < rows.size(); row += width) {
    for (std::size_t i = 0; i < width; ++i) {
      for (std::size_t j = 0; j < width; ++j) expected[i * width + j] += rows[row + i] * rows[row + j];
    }
  }
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (std::abs(found[i] - expected[i]) <= 1e-9 * (1 + std::abs(expected[i]))) continue;
    FAIL() << "entry " << i / width << ", " << i % width << " is " << found[i] << ", not " << expected[i];
  }
}

TEST_P(Conformance, CrossProducts) {
  cases::Random random(1);
  for (const auto& [count, width] : {std::pair{0, 8}, {1, 8}, {257, 48}, {2311, 16}}) {
    std::vector<double> rows(static_cast<std::size_t>(count) * width);
    for (double& x : rows) x = random.real(-3, 5);
    expect_cross_products(backend->cross_products(rows, width), rows, width);
  }
}

void add_samples(std::vector<double>& samples, const ValueModel& model, const Episodes& episodes,
                 const Pairing* pairings) {
  const Site& site = episodes.site;
  const double capacity = site.battery.store.capacity;
  std::vector<double> returns;
  for (int t = episodes.steps - 1; t >= 0; --t) {
    const Row& wind = episodes.rows[pairings[t].wind];
    const Row& prices = episodes.rows[pairings[t].prices];
    const Step<double> step{wind.step.net, wind.step.committed, prices.step.shortage, prices.step.surplus};
    const auto [features, value] = fitted(model, capacity, wind.wind, prices.prices);
    if (returns.empty()) {
      returns = value;
    } else if (t % episodes.stride == 0) {
      samples.insert(samples.end(), features.begin(), features.end());
      for (int j = 0; j < kLevels; ++j) {
        const double slope = (returns[j + 1] - returns[j]) / (capacity / kLevels) / prices.prices.scale;
        samples.push_back(std::clamp(slope, -episodes.max_slope, episodes.max_slope));
      }
      samples.push_back(0);
    }
    std::vector<double> rested;
    for (int j = 0; j < kPoints; ++j) {
      const double stored = capacity * j / kLevels;
      const double move = reference::decide(site, step, value, model.discount, stored).move;
      const double then =
          std::lerp(reference::interpolate(value, capacity, stored + move),
                    reference::interpolate(returns, capacity, stored + move), episodes.lambda);
      rested.push_back(reference::cost(site, step, move) + model.discount * then);
    }
    for (int j = 0; j < kPoints; ++j) {
      returns[j] = reference::interpolate(rested, capacity,
                                          reference::rest(site.battery.store, capacity * j / kLevels));
    }
  }
}

TEST_P(Conformance, AdaptiveEpisodes) {
  const auto model = std::make_unique<ValueModel>();
  for (int seed = 0; seed < std::min(GetParam().cases, 20); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    cases::Random random(seed);
    randomise(*model, random);
    std::vector<Row> rows(30);
    for (Row& row : rows) {
      randomise(row, random, 0, 2);
      row.step = cases::step(random);
      row.prices.scale = random.real(10, 60);
    }
    Episodes episodes{.site = cases::site(random, seed % 2 == 0, seed % 3 == 0),
                      .rows = rows.data(),
                      .row_count = std::ssize(rows),
                      .count = seed == 1 ? 10 : 2,
                      .steps = std::array{17, 2, 8, 11}[seed % 4],
                      .stride = 1 + seed % 3,
                      .lambda = random.real(0, 1),
                      .max_slope = 1.5};
    std::vector<Pairing> pairings(static_cast<std::size_t>(episodes.count) * episodes.steps);
    for (Pairing& pairing : pairings) pairing = {random.integer(0, 29), random.integer(0, 29)};
    episodes.pairings = pairings.data();
    std::vector<double> samples;
    for (std::size_t first = 0; first < pairings.size(); first += episodes.steps) {
      add_samples(samples, *model, episodes, &pairings[first]);
    }
    expect_cross_products(backend->run_episodes(*model, episodes), samples, kSampleWidth);
  }
}

Outcome simulate(const Frozen& frozen, const Paths& paths, std::int64_t path) {
  const Site& site = frozen.site;
  const Forecaster& forecaster = frozen.model.forecaster;
  std::vector<PathStep<double>> steps;
  Cursor cursor = start_path(paths, path);
  const int extra = paths.kind == PathKind::given ? 0 : forecaster.ahead_edge[kAheadWindows];
  while (std::ssize(steps) < paths.steps + extra) steps.push_back(next_step<double>(paths, cursor));

  Memory<double> memory = frozen.memory;
  Outcome outcome{.stored = frozen.initial};
  for (int t = 0; t < paths.steps; ++t) {
    const Step<double> seen = seen_of(steps[t]);
    remember(memory, forecaster.rates, forecaster.prices_late ? seen : steps[t].billed);
    outcome.stored = reference::rest(site.battery.store, outcome.stored);
    if (!is_complete(steps[t].billed)) continue;
    Ahead<double> ahead;
    for (int j = 0; j < kAheadWindows; ++j) {
      double sum = 0;
      double count = 0;
      for (int u = t + forecaster.ahead_edge[j] + 1; u <= t + forecaster.ahead_edge[j + 1]; ++u) {
        if (u >= std::ssize(steps) || std::isnan(steps[u].billed.committed)) continue;
        sum += steps[u].billed.committed;
        ++count;
      }
      ahead.mean[j] = count > 0 ? sum / count : kMissing;
    }
    Step<double> expected = seen;
    const PriceOutlook<double> prices = price_outlook(forecaster, memory, expected);
    const ValueModel& model = frozen.model.value;
    const std::vector<double> value =
        fitted(model, site.battery.store.capacity, wind_outlook(forecaster, memory, ahead), prices).second;
    const double move = reference::decide(site, expected, value, model.discount, outcome.stored).move;
    outcome.cost += reference::cost(site, steps[t].billed, move, reference::ceiling(site, seen));
    outcome.discharged += std::max(0.0, -move);
    outcome.stored += move;
  }
  return outcome;
}

TEST_P(Conformance, AdaptiveRollouts) {
  constexpr int kPaths = 12;
  const auto frozen = std::make_unique<Frozen>();
  for (int seed = 0; seed < std::min(GetParam().cases, 8); ++seed) {
    cases::Random random(seed);
    const int steps = seed < 2 ? 135 : 35;  // more than one launch, or more than one tile
    std::array<std::vector<double>, 6> columns;
    for (int row = 0; row < kPaths * steps; ++row) {
      const Step<double> step = cases::step(random);
      std::array numbers{step.net,     step.committed,       step.shortage,
                         step.surplus, cases::price(random), cases::price(random)};
      if (random.chance(0.1)) numbers[random.integer(0, 3)] = kMissing;
      for (int c = 0; c < 6; ++c) columns[c].push_back(numbers[c]);
    }
    const bool late = seed % 3 == 1;
    const std::vector<std::uint8_t> complete(columns[0].size(), 1);  // so the bootstrap keeps its gaps
    const std::vector<std::int32_t> no_donors(6);
    const PathBatch batch{{seed % 2 == 0 ? PathKind::given : PathKind::bootstrap,
                           steps,
                           7,
                           std::ssize(complete),
                           columns[0].data(),
                           columns[1].data(),
                           columns[2].data(),
                           columns[3].data(),
                           columns[late ? 4 : 2].data(),
                           columns[late ? 5 : 3].data(),
                           {},
                           0,
                           5,
                           10,
                           complete.data(),
                           no_donors.data(),
                           no_donors.data()},
                          1,
                          kPaths - 1};

    frozen->site = cases::site(random, seed < 4, seed % 3 == 0);
    if (late) frozen->site.curtail = false;  // the reference takes limits and costs from the same prices
    frozen->initial = random.real(0, frozen->site.battery.store.capacity);
    randomise(frozen->memory, random, 1, 9);
    randomise(frozen->model.value, random);
    Forecaster& forecaster = frozen->model.forecaster;
    randomise(forecaster.rates, random, 0.05, 0.7);
    randomise(forecaster.to_window, random, -1, 1);
    randomise(forecaster.fitted, random, -0.1, 0.15);
    forecaster.fitted.usual_wind = forecaster.fitted.min_scale = forecaster.rates.reach = 3;
    forecaster.prices_late = late;
    for (int j = 0; j <= kAheadWindows; ++j) forecaster.ahead_edge[j] = std::min(j * j, 7 * (7 - seed));

    const std::vector<Outcome> outcomes = backend->roll_out_adaptive(batch, *frozen);
    ASSERT_EQ(std::ssize(outcomes), batch.count);
    for (std::int64_t i = 0; i < batch.count; ++i) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", path " << i);
      const Outcome expected = simulate(*frozen, batch.paths, batch.first + i);
      ASSERT_NEAR(outcomes[i].cost, expected.cost, 1e-8);
      ASSERT_NEAR(outcomes[i].discharged, expected.discharged, 1e-9);
      ASSERT_NEAR(outcomes[i].stored, expected.stored, 1e-9);
    }
  }
}

}  // namespace
}  // namespace windkeel
