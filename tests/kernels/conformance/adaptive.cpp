// The kernels of `adaptive` against plain loops in double precision.
#define WINDKEEL_LANES 1  // for a team on the host that needs no back end
#include "cpu/wide.hpp"
#include "kernels/conformance/conformance.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"
#include "support/cases.hpp"
#include "support/reference.hpp"

namespace windkeel {
namespace {

using namespace adaptive;

constexpr double kPerPrice = 1.0 / 32;
constexpr int kColumns = 5;

void randomise(std::span<float> numbers, cases::Random& random, double low, double high) {
  for (float& x : numbers) x = static_cast<float>(random.real(low, high));
}

/// Worths that fall with the level, which the features then bend.
void randomise(ValueModel& model, cases::Random& random, bool with_mismatch) {
  Basis& basis = model.basis;
  basis.with_mismatch = with_mismatch;
  randomise(basis.centre, random, -1, 1);
  randomise(basis.unit, random, 0.2, 1);
  for (auto& block : basis.direction) {
    for (Weights& direction : block) randomise(direction.of, random, -0.3, 0.3);
  }
  for (Weights& offset : basis.offset) randomise(offset.of, random, -0.5, 0.5);
  for (Weights& feature : model.coefficients) randomise(feature.of, random, -0.01, 0.01);
  basis.centre[kOne] = 0;
  model.coefficients[kOne].of[0] = 1;
  for (int p = 0; p < kPatterns; ++p) {
    for (int j = 0; j < kWide; ++j)
      model.patterns[p][j / kBlock].of[j % kBlock] =
          static_cast<float>(p == 0 ? 1.5 - 0.06 * j : random.real(-0.5, 0.5));
  }
}

std::vector<double> plain_features(const Basis& basis, const std::vector<double>& signals) {
  std::vector<double> z(kSignals);
  for (int i = 0; i < kSignals; ++i) {
    const double d = signals[i] - basis.centre[i];
    z[i] = i < kLinearPrices ? basis.unit[i] * d / std::sqrt(1 + 0.5 * std::abs(d)) : d;
  }
  const auto sum = [&](int unit, int first, int end, int stride) {
    double y = basis.offset[unit / kBlock].of[unit % kBlock];
    for (int i = first; i < end; i += stride) y += basis.direction[unit / kBlock][i].of[unit % kBlock] * z[i];
    return y;
  };
  const auto bent = [](double y) {
    return std::abs(y) > 1.5 ? std::copysign(1, y) : y - 4 * std::pow(y, 3) / 27;
  };
  std::vector<double> features = z;
  const auto add_products = [&](double factor, int first, int count) {
    for (int i = first; i < first + count; ++i) features.push_back(factor * z[i]);
  };
  if (basis.with_mismatch) {
    const double* const windows = &z[kLinearPrices];
    const double buy = (windows[2] + windows[3] + windows[4]) / 3;
    const double sell = (windows[7] + windows[8] + windows[9]) / 3;
    for (const double level : {buy, sell}) add_products(level, 0, kMismatchSignals);
    for (int unit = 0; unit < kCurves; ++unit) {
      const double y = bent(sum(unit, 0, kMismatchSignals, 1));
      features.push_back(y);
      if (unit < 12) features.insert(features.end(), {y * buy, y * sell});
    }
    for (const int signal : {0, 2, int{kNetSignal}}) {
      for (const int w : {0, 1, 2, 3, 4, 5, 7, 9})
        features.push_back(bent(z[signal]) * (windows[w] - (w < 5 ? buy : sell)));
    }
  } else {
    for (int i = 0; i < 4; ++i) {
      add_products(z[kClockSignals + i], kPriceStates, 7);
      add_products(z[kClockSignals + i], kPriceWindows, kWindows);
      add_products(z[kPlanSignals + std::array{0, 2, 4, 7}[i]], kPriceStates, 4);
    }
  }
  for (int unit = basis.with_mismatch ? kCurves : 0; unit < kHidden; ++unit)
    features.push_back(std::max(0.0, sum(unit, unit / kBlock % 2, kLinearPrices, 2)));
  EXPECT_EQ(features.size(), kFeatures);
  return features;
}

/// The cost to come in money, on the levels, from the worth of a MWh in each cell.
std::vector<double> cost_from(const Scaling& scaling, const std::function<double(int)>& worth) {
  std::vector<double> cost(kWide);
  for (int j = 0; j < kLevels; ++j)
    cost[j + 1] = cost[j] - worth(j) / scaling.per_price * scaling.site.battery.store.capacity / kLevels;
  return cost;
}

std::vector<double> plain_cost(const ValueModel& model, const Scaling& scaling, const Situation& situation,
                               const std::vector<double>& features, bool planned) {
  const WorthRange<float> range = worth_range(scaling, situation.outlook);
  return cost_from(scaling, [&](int j) {
    double worth = 0;
    for (int k = 0; k < kFeatures; ++k) {
      for (int p = 0; p < kPatterns; ++p) {
        worth += situation.outlook.scale * features[k] * model.coefficients[k].of[p] *
                 model.patterns[p][j / kBlock].of[j % kBlock];
      }
    }
    if (!planned) return std::min<double>(std::max<double>(worth, range.low), range.high);
    worth += situation.plan[j];
    const bool plan_is_lower = situation.plan[j] < range.low - 0.05F * std::abs(range.low);
    return std::min<double>(std::max<double>(worth, plan_is_lower ? situation.plan[j] : range.low),
                            std::max(range.high, situation.plan[j]));
  });
}

/// Each sum may be off by a share of the geometric mean of its two columns' squares. `used` columns count.
void expect_cross_products(const std::vector<double>& found, const std::vector<double>& rows,
                           std::size_t width, std::size_t used, double tolerance) {
  std::vector<double> expected(width * width);
  for (std::size_t row = 0; row < rows.size(); row += width) {
    for (std::size_t i = 0; i < width; ++i) {
      for (std::size_t j = 0; j < width; ++j) expected[i * width + j] += rows[row + i] * rows[row + j];
    }
  }
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t i = 0; i < used; ++i) {
    for (std::size_t j = 0; j < used; ++j) {
      const double size = std::sqrt((1 + expected[i * (width + 1)]) * (1 + expected[j * (width + 1)]));
      ASSERT_NEAR(found[i * width + j], expected[i * width + j], tolerance * size) << i << ", " << j;
    }
  }
}

TEST_P(Conformance, CrossProducts) {
  cases::Random random(1);
  for (const auto& [count, width] : {std::pair{0, 32}, {1, 32}, {257, 96}, {2311, 32}}) {
    std::vector<float> rows(static_cast<std::size_t>(count) * width);
    randomise(rows, random, -3, 5);
    expect_cross_products(backend->cross_products(rows, width), {rows.begin(), rows.end()}, width, width,
                          16 * FLT_EPSILON);
  }
}

void add_samples(std::vector<double>& samples, const ValueModel& model, const Episodes& episodes,
                 const Pairing* pairings) {
  const Scaling& scaling = episodes.scaling;
  const Site& site = scaling.site;
  const double capacity = site.battery.store.capacity;
  std::vector<double> returns;
  for (int t = episodes.steps - 1; t >= 0; --t) {
    const Row& own = episodes.rows[pairings[t].mismatch];
    const Row& other = episodes.rows[pairings[t].prices];
    const Situation& situation = other.situation;
    const Step<double> step{own.step.net, own.step.committed, other.step.shortage, other.step.surplus};
    const Pairing& point = pairings[t - t % episodes.stride];
    const Situation& at_point = episodes.rows[point.prices].situation;
    std::vector<double> signals(at_point.outlook.signals, at_point.outlook.signals + kSignals);
    std::copy_n(episodes.rows[point.mismatch].situation.outlook.signals, kMismatchSignals, signals.begin());
    const std::vector<double> features = plain_features(model.basis, signals);
    const std::vector<double> cost =
        plain_cost(model, scaling, episodes.planned ? situation : at_point, features, episodes.planned);
    const double lambda = t % episodes.stride == 0 ? episodes.lambda : 1;
    if (returns.empty()) {
      returns = cost;
    } else if (t % (episodes.stride * episodes.sample_every) == 0) {
      samples.insert(samples.end(), features.begin(), features.end());
      samples.resize(samples.size() + kFirstTarget - kFeatures);
      for (int j = 0; j < kLevels; ++j) {
        const double worth = (returns[j] - returns[j + 1]) / (capacity / kLevels) * scaling.per_price;
        samples.push_back(std::clamp<double>((worth - situation.plan[j]) / situation.outlook.scale,
                                             -episodes.max_target, episodes.max_target));
      }
      samples.push_back(0);
    }
    std::vector<double> rested;
    for (int j = 0; j < kWide; ++j) {
      const double stored = capacity * j / kLevels;
      const double move = reference::decide(site, step, cost, 1, stored).move;
      const double then = std::lerp(reference::interpolate(cost, capacity, stored + move),
                                    reference::interpolate(returns, capacity, stored + move), lambda);
      rested.push_back(scaling.discount * (reference::cost(site, step, move) + then));
    }
    for (int j = 0; j < kWide; ++j)
      returns[j] = reference::interpolate(rested, capacity,
                                          reference::rest(site.battery.store, capacity * j / kLevels));
  }
}

TEST_P(Conformance, AdaptiveEpisodes) {
  const auto model = std::make_unique<ValueModel>();
  for (int seed = 0; seed < std::min(GetParam().cases, 20); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    cases::Random random(seed);
    randomise(*model, random, seed % 5 < 3);
    const bool planned = seed % 4 != 2 && seed % 7 != 4;
    std::vector<Row> rows(30);
    for (Row& row : rows) {
      row.step = cases::step(random);
      Outlook<float>& outlook =
          row.situation.outlook = {.scale = static_cast<float>(random.real(0.5, 2)),
                                   .lowest_price = static_cast<float>(random.real(-3, 0)),
                                   .highest_price = static_cast<float>(random.real(1, 6))};
      randomise(outlook.signals, random, -2, 2);
      outlook.signals[kOne] = 1;
      if (planned) randomise(row.situation.plan, random, -0.2, 0.2);
    }
    Episodes episodes{.scaling = {cases::site(random, seed % 2 == 0, seed % 3 == 0), kPerPrice, 0.9F},
                      .planned = planned,
                      .rows = rows.data(),
                      .row_count = std::ssize(rows),
                      .count = seed == 1 ? 10 : 2,
                      .steps = std::array{17, 2, 8, 11}[seed % 4],
                      .stride = 1 + seed % 3,
                      .sample_every = 1 + seed / 2 % 2,
                      .lambda = static_cast<float>(random.real(0, 1)),
                      .max_target = 1.5};
    std::vector<Pairing> pairings(static_cast<std::size_t>(episodes.count) * episodes.steps);
    for (Pairing& pairing : pairings) pairing = {random.integer(0, 29), random.integer(0, 29)};
    episodes.pairings = pairings.data();
    std::vector<double> samples;
    for (std::size_t first = 0; first < pairings.size(); first += episodes.steps)
      add_samples(samples, *model, episodes, &pairings[first]);
    // A worth is the difference of two costs in single precision, times the number of levels.
    expect_cross_products(backend->run_episodes(*model, episodes), samples, kSampleWidth,
                          kFirstTarget + kLevels, 16 * kLevels * FLT_EPSILON);
  }
}

/// A made-up policy on five columns: net generation, the commitment, both prices and a published signal.
struct MadeUp {
  MadeUp(cases::Random& random, int seed) {
    const int late = seed % 3 == 1 ? 2 : 0;
    channels = {{.plus = 0, .minus = {1, -1}, .per_unit = 0.25},
                {.plus = 2, .is_price = true, .delay = late, .per_unit = kPerPrice},
                {.minus = {3, -1}, .is_price = true, .delay = late, .per_unit = kPerPrice},
                {.plus = 0, .per_unit = 0.125},
                {.plus = 1, .lead = seed % 4, .per_unit = 0.125},
                {.plus = 4, .published = 3, .centre = 20, .per_unit = 0.05}};
    for (Influence& influence : channels.back().influence) influence = {0.1F, -0.1F, 0.3F};
    Forecaster& forecaster = model.forecaster = {.channels = channels.data(),
                                                 .channel_count = static_cast<int>(channels.size()),
                                                 .day = 5,
                                                 .edge = {0, 1, 2, 3, 5, 7},
                                                 .per_step = {1, 1, 1, 1, 0.5, 0.5},
                                                 .refresh_every = 3,
                                                 .horizon = 10,
                                                 .max_delay = late,
                                                 .plans = seed % 2 == 0,
                                                 .min_scale = 0.1F};
    randomise({reinterpret_cast<float*>(&forecaster.rates), sizeof(Rates) / sizeof(float)}, random, 0.05,
              0.7);
    for (int target = 0; target < kTargets; ++target) {
      for (int input = 0; input < input_count(forecaster); ++input) {
        if (random.chance(0.6))
          randomise(terms.emplace_back(Term{.input = input}).weights.of, random, -0.03, 0.05);
      }
      forecaster.first_term[target + 1] = static_cast<int>(terms.size());
    }
    forecaster.terms = terms.data();
    randomise(value, random, seed % 3 != 2);
    if (!forecaster.plans)
      std::fill(value.basis.centre + kPlanSignals, value.basis.centre + kLinearPrices, 0);
    model.value = &value;
    model.scaling = {cases::site(random, seed < 4, seed % 3 == 0), kPerPrice, 0.95F};
    if (late > 0)
      model.scaling.site.curtail = false;  // the reference takes limits and costs from the same prices
    state.resize(state_size(forecaster));
    memory_at(state.data(), forecaster).counters->scale = 1;
  }

  std::vector<Channel> channels;
  std::vector<Term> terms;
  ValueModel value;
  Model model;
  std::vector<float> state;
  std::vector<float> values;
};

/// It takes each step's worths from the host's own step, and checks them against plain features. The moves
/// and the bills are the reference's.
Outcome simulate(const Rollouts& rollouts, const Player& player, const Table& source, std::int64_t path) {
  const Model& model = player.model;
  const Site& site = model.scaling.site;
  const int length = rollouts.paths.steps;
  std::vector<double> table(std::size_t{kColumns} * length);
  RowCursor cursor = start_rows(rollouts.paths, path);
  for (int t = 0; t < length; ++t) {
    const std::int64_t row = next_row(rollouts.paths, cursor);
    for (int c = 0; c < kColumns; ++c) table[c * length + t] = source.values[c * source.stride + row];
  }
  std::vector<float> state(player.state, player.state + state_size(model.forecaster));
  Appraisal appraisal{};
  Outcome outcome{.stored = player.initial};
  for (int t = 0; t < rollouts.steps; ++t) {
    const Present now{{table.data(), length, length}, t, (rollouts.step_of_week + t) % 35, t == 0};
    appraise(Solo{}, appraisal, state.data(), model, now, Depth::worths);
    outcome.stored = reference::rest(site.battery.store, outcome.stored);
    const Step<double> step{table[t], table[length + t], table[2 * length + t], table[3 * length + t]};
    if (!is_complete(step)) continue;
    const std::vector<double> cost = cost_from(model.scaling, [&](int j) { return appraisal.worths[j]; });
    const Outlook<float>& outlook = appraisal.situation.outlook;
    const std::vector<double> features =
        plain_features(model.value->basis, {outlook.signals, outlook.signals + kSignals});
    EXPECT_NEAR(
        cost.back(),
        plain_cost(*model.value, model.scaling, appraisal.situation, features, model.forecaster.plans).back(),
        1e-5 * outlook.scale * site.battery.store.capacity / kPerPrice);
    const Step<double> expected = expected_step(model.forecaster, outlook, step);
    const double move = reference::decide(site, expected, cost, 1, outcome.stored).move;
    outcome.cost += reference::cost(site, step, move, reference::ceiling(site, expected));
    outcome.discharged += std::max(0.0, -move);
    outcome.stored += move;
  }
  return outcome;
}

TEST_P(Conformance, AdaptiveRollouts) {
  for (int seed = 0; seed < std::min(GetParam().cases, 8); ++seed) {
    cases::Random random(seed);
    const int steps = seed == 1 ? 135 : seed == 3 ? 8 : 25;  // more than one launch
    const int paths = seed == 3 ? 35 : 4;                    // more than one group
    const int length = steps + 5;
    const std::int64_t rows = std::int64_t{paths} * length;
    std::vector<double> source(kColumns * rows);
    for (int row = 0; row < rows; ++row) {
      const Step<double> step = cases::step(random);
      std::array numbers{step.net, step.committed, step.shortage, step.surplus, cases::price(random)};
      if (random.chance(0.1)) numbers[random.integer(0, kColumns - 1)] = kMissing;
      for (int c = 0; c < kColumns; ++c) source[c * rows + row] = numbers[c];
    }
    const std::vector<std::uint8_t> complete(rows, 1);  // so the bootstrap keeps its gaps
    const std::vector<std::int32_t> no_donors(6);
    const Table table{source.data(), rows, rows};
    std::vector<Step<double>> billed(rows + 1, {kMissing, kMissing, kMissing, kMissing});
    for (int row = 0; row < rows; ++row)
      billed[row] = {source[row], source[rows + row], source[2 * rows + row], source[3 * rows + row]};
    std::vector<std::unique_ptr<MadeUp>> made;
    std::vector<Player> players;
    for (int i = 0; i < (seed == 1 ? 1 : 2); ++i) {
      MadeUp& one = *made.emplace_back(std::make_unique<MadeUp>(random, seed + (seed == 3 ? -2 : 5) * i));
      for (int row = 0; row <= rows; ++row) {
        for (const Channel& channel : one.channels) one.values.push_back(value_at(channel, table, row));
      }
      players.push_back({one.model, one.state.data(),
                         random.real(0, one.model.scaling.site.battery.store.capacity), one.values.data()});
    }
    const Rollouts rollouts{.players = players.data(),
                            .player_count = static_cast<int>(players.size()),
                            .rows = static_cast<int>(rows),
                            .billed = billed.data(),
                            .paths = {.kind = seed % 4 < 2 ? PathKind::given : PathKind::bootstrap,
                                      .steps = length,
                                      .seed = 7,
                                      .rows = rows,
                                      .day = 5,
                                      .block = 10,
                                      .complete = complete.data(),
                                      .donors = no_donors.data(),
                                      .donor_start = no_donors.data()},
                            .steps = steps,
                            .step_of_week = 22,
                            .first = 1,
                            .count = paths - 1};
    const std::vector<Outcome> outcomes = backend->roll_out_adaptive(rollouts);
    ASSERT_EQ(std::ssize(outcomes), rollouts.player_count * rollouts.count);
    double discharged = 0;
    for (std::int64_t i = 0; i < std::ssize(outcomes); ++i) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", outcome " << i);
      const Outcome expected =
          simulate(rollouts, players[i / rollouts.count], table, rollouts.first + i % rollouts.count);
      discharged += expected.discharged;
      ASSERT_NEAR(outcomes[i].cost, expected.cost, 1e-8);
      ASSERT_NEAR(outcomes[i].discharged, expected.discharged, 1e-9);
      ASSERT_NEAR(outcomes[i].stored, expected.stored, 1e-9);
    }
    ASSERT_GT(discharged, 0);
  }
}

}  // namespace
}  // namespace windkeel
