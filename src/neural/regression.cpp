#include "neural/regression.hpp"

#include <algorithm>
#include <cmath>

namespace windkeel {
namespace {

constexpr std::size_t kRuns = 30;          // long runs, because neighbours in time are nearly one example
constexpr std::size_t kMaxHeldOut = 1000;  // more would cost more than the training
constexpr int kValidations = 10;

template <class Network>
void append(const Network& network, const Examples& from, std::size_t index, Examples& to) {
  const auto inputs = std::span(from.inputs).subspan(index * network.inputs(), network.inputs());
  const auto targets = std::span(from.targets).subspan(index * network.outputs(), network.outputs());
  to.inputs.insert(to.inputs.end(), inputs.begin(), inputs.end());
  to.targets.insert(to.targets.end(), targets.begin(), targets.end());
}

/// Huber's loss, averaged over a batch. Leaves its gradient in `by_outputs`.
double huber(std::span<const float> outputs, std::span<const float> targets, double knee,
             std::vector<float>& by_outputs) {
  by_outputs.resize(outputs.size());
  double loss = 0;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const double error = std::isnan(targets[i]) ? 0 : outputs[i] - targets[i];
    const double slope = std::clamp(error, -knee, knee);
    loss += slope * (error - slope / 2);
    by_outputs[i] = static_cast<float>(slope / outputs.size());
  }
  return loss / outputs.size();
}

}  // namespace

template <class Network>
void regress(Network& network, const Examples& examples, const TrainingPlan& plan) {
  const std::size_t count = examples.targets.size() / network.outputs();
  std::vector<std::size_t> training, validation;
  for (std::size_t i = 0; i < count; ++i) (i * kRuns / count % 5 == 4 ? validation : training).push_back(i);
  if (validation.empty()) return;
  Examples held_out;
  for (std::size_t i = 0; i < validation.size(); i += 1 + validation.size() / kMaxHeldOut)
    append(network, examples, validation[i], held_out);

  Tape tape;
  std::vector<float> by_outputs;
  const auto loss_on = [&](const Examples& batch) {
    return huber(forward(network, batch.inputs, tape), batch.targets, plan.knee, by_outputs);
  };
  std::vector<float> best = network.weights;
  double least = loss_on(held_out);
  Draws draws(plan.seed, DrawsFor::examples);
  Adam adam(plan.decay);
  for (int update = 0; update < plan.updates; ++update) {
    Examples batch;
    for (int i = 0; i < plan.batch; ++i)
      append(network, examples, training[draws.below(training.size())], batch);
    loss_on(batch);
    const double remaining = 1 - static_cast<double>(update) / plan.updates;
    adam.step(network.weights, backward(network, tape, by_outputs), plan.rate * remaining);
    if ((update + 1) * kValidations / plan.updates == update * kValidations / plan.updates) continue;
    if (const double loss = loss_on(held_out); loss < least) {
      least = loss;
      best = network.weights;
    }
  }
  network.weights = best;
}

template void regress(Dense&, const Examples&, const TrainingPlan&);
template void regress(Lstm&, const Examples&, const TrainingPlan&);

}  // namespace windkeel
