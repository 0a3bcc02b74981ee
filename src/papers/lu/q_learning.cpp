#include "papers/lu/q_learning.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/tuning.hpp"
#include "policies/window_plan.hpp"

namespace windkeel {
namespace {

constexpr int kCells = 16;
constexpr int kOutputs = kCells + 1;
constexpr int kActors = 8;         // episodes simulated side by side, one step each between updates
constexpr int kEpisodeSteps = 12;  // on average; short, so that every charge is met in every weather
constexpr int kTargetPeriod = 10;  // updates
constexpr std::size_t kReplaysPerStep = 100;
constexpr std::size_t kMaxReplays = 400'000;
constexpr double kWeightDecay = 0.3;

/// The edges of the cells, as shares of capacity. Worth changes fastest near empty and full, so the cells are
/// narrowest there.
const std::array<double, kCells + 1> kEdges = []() noexcept {
  std::array<double, kCells + 1> edges{};
  for (int k = 0; k <= kCells; ++k) edges[k] = (1 - std::cos(std::numbers::pi * k / kCells)) / 2;
  return edges;
}();

/// The price that an output of 1 stands for.
double unit_of(const Site& site, const SiteFeatures& features) {
  return features.price_level + fixed_prices(site);
}

StoredCost future_of(const float* outputs, const Site& site, const SiteFeatures& features) {
  const double unit = unit_of(site, features);
  StoredCost future(kCells);
  for (int k = 0; k < kCells; ++k) {
    future[k] = {site.battery.store.capacity * (kEdges[k + 1] - kEdges[k]),
                 -unit * (outputs[k] + outputs[kCells])};
  }
  return future;
}

/// The end of a step. The weather that follows does not depend on the battery, so a replay needs no more.
struct Experience {
  std::size_t step;
  double stored;
};

struct Learner {
  const Site& site;
  std::span<const QStep> steps;
  Draws& draws;
  Dense online;
  Dense target;
  Tape tape;

  Experience start_episode() {
    const std::size_t step = draws.below(steps.size() - 2), cell = draws.below(kCells);
    return {step, site.battery.store.capacity * draws.uniform(kEdges[cell], kEdges[cell + 1])};
  }

  /// Simulates one more step, at random with the given chance, or starts afresh. It never ends on the last
  /// step, so that a replay always has a next one.
  Experience act(Experience last, double chance) {
    if (last.step + 2 >= steps.size() || draws.below(kEpisodeSteps) == 0) return start_episode();
    const QStep& now = steps[last.step + 1];
    const double stored = after_self_discharge(site.battery.store, last.stored);
    const double move = draws.uniform() < chance
                            ? draws.uniform(now.seen.move[0], now.seen.move[now.seen.pieces])
                            : least_q_move(online, site, *now.features, now.seen, stored);
    return {last.step + 1, std::clamp(stored + move, 0.0, site.battery.store.capacity)};
  }

  /// What the next step says the energy in `cell` is worth. As in double Q-learning, the online network's
  /// outputs choose the next move and the target network's judge it.
  double backed_up_worth(const QStep& next, int cell, const float* choosing, const float* judging) const {
    const Store& store = site.battery.store;
    const StoredCost chooser = future_of(choosing, site, *next.features);
    const StoredCost judge = future_of(judging, site, *next.features);
    const auto q_from = [&](double share) {
      const double stored = after_self_discharge(store, share * store.capacity);
      const double move = first_move(next.seen, chooser, store.capacity, stored);
      return cost_of(next.billed, move) + cost_at(judge, stored + move);
    };
    return (q_from(kEdges[cell]) - q_from(kEdges[cell + 1])) / judge[cell].length;
  }

  /// The gradient of half the mean squared temporal-difference error.
  std::vector<float> replay(std::span<const Experience> batch, double discount) {
    std::vector<float> before, after;
    for (const Experience& experience : batch) {
      const auto &now = steps[experience.step].features->inputs,
                 &next = steps[experience.step + 1].features->inputs;
      before.insert(before.end(), now.begin(), now.end());
      after.insert(after.end(), next.begin(), next.end());
    }
    const auto kept = [](std::span<const float> outputs) {
      return std::vector(outputs.begin(), outputs.end());
    };
    const std::vector<float> judging = kept(forward(target, after, tape));
    const std::vector<float> choosing = kept(forward(online, after, tape));
    const std::span<const float> outputs = forward(online, before, tape);
    std::vector<float> errors(outputs.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const auto [step, stored] = batch[i];
      const std::size_t first = i * kOutputs;
      const auto inner = std::span(kEdges).subspan(1, kCells - 1);
      const int cell = std::ranges::upper_bound(inner, stored / site.battery.store.capacity) - inner.begin();
      const double wanted = discount *
                            backed_up_worth(steps[step + 1], cell, &choosing[first], &judging[first]) /
                            unit_of(site, *steps[step].features);
      const double error = outputs[first + cell] + outputs[first + kCells] - wanted;
      errors[first + cell] = errors[first + kCells] = static_cast<float>(error / batch.size());
    }
    return backward(online, tape, errors);
  }
};

}  // namespace

Dense make_q_network(int units, Draws& draws) {
  return make_dense({SiteFeatures::kInputs, units, units, kOutputs}, draws);
}

double least_q_move(const Dense& network, const Site& site, const SiteFeatures& features, const Stage& stage,
                    double stored) {
  thread_local Tape tape;
  const StoredCost future = future_of(forward(network, features.inputs, tape).data(), site, features);
  return first_move(stage, future, site.battery.store.capacity, stored);
}

Dense learn_q(const Site& site, std::span<const QStep> steps, const QSettings& settings, Draws& draws) {
  Learner learner{site, steps, draws, make_q_network(settings.units, draws), {}, {}};
  if (steps.size() < 3 || site.battery.store.capacity == 0) return learner.online;
  const std::size_t updates = std::min(kReplaysPerStep * steps.size(), kMaxReplays) / settings.batch;
  std::vector<Experience> actors(kActors), memory, batch(settings.batch);
  for (Experience& actor : actors) actor = learner.start_episode();
  Adam adam(kWeightDecay);
  for (std::size_t update = 0; update < updates; ++update) {
    const double remaining = 1 - static_cast<double>(update) / updates;
    for (Experience& actor : actors) {
      actor = learner.act(actor, std::max(settings.exploration, 2 * remaining - 1));
      memory.push_back(actor);
    }
    if (update % kTargetPeriod == 0) learner.target = learner.online;
    for (Experience& experience : batch) experience = memory[draws.below(memory.size())];
    adam.step(learner.online.weights, learner.replay(batch, settings.discount), settings.rate * remaining);
  }
  return learner.online;
}

}  // namespace windkeel
