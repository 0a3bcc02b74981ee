#include "simulation/simulate.hpp"

namespace windkeel {

Simulation::Simulation(std::vector<State> starts)
    : states(std::move(starts)),
      observations(states.size()),
      outturns(states.size()),
      decisions(states.size()),
      totals_(states.size()) {}

bool Simulation::begin_step(const Dynamics& dynamics, Policy& policy) {
  bool active = false;
  for (std::size_t i = 0; i < states.size(); ++i) {
    active |= dynamics.begin_step(observations[i], outturns[i], states[i]);
    decisions[i].move = 0;
    decisions[i].worth = decisions[i].relaxed_cost = kMissing;
    decisions[i].offers.clear();
    decisions[i].flows.clear();
    decisions[i].bookings.clear();
  }
  policy.observe_batch(observations, states);
  return active;
}

void Simulation::decide(Policy& policy) { policy.decide_batch(observations, states, decisions); }

void Simulation::end_step(const Dynamics& dynamics) {
  const std::size_t width = dynamics.outputs.size();
  outputs_.resize(width + dynamics.trace_only);
  output_sums_.resize(width * states.size());
  for (std::size_t i = 0; i < states.size(); ++i) {
    StepRecord step = dynamics.settle(observations[i], outturns[i], decisions[i], states[i], outputs_);
    step.cost *= weight_;
    step.wear *= weight_;
    Outcome& total = totals_[i];
    total.cost += step.cost;
    total.discharged += step.withdrawn;
    total.curtailed += step.curtailed;
    total.stored = step.stored;
    total.wear += step.wear;
    total.overload += step.overload;
    for (std::size_t k = 0; k < width; ++k) output_sums_[i * width + k] += weight_ * outputs_[k];
    if (traces.empty()) continue;
    traces[i].floor = dynamics.battery.floor;
    step.worth = decisions[i].worth;
    traces[i].steps.push_back(step);
    traces[i].outputs.insert(traces[i].outputs.end(), outputs_.begin(), outputs_.end());
  }
  weight_ = next_weight(weight_, dynamics.discount);
}

void Simulation::step(const Dynamics& dynamics, Policy& policy) {
  if (begin_step(dynamics, policy)) decide(policy);
  end_step(dynamics);
  policy.bid(observations, states);
}

void Simulation::read_row(std::span<const Frame* const> paths, std::size_t row) {
  WINDKEEL_EXPECT(!paths.empty() && paths.size() == states.size());
  const std::size_t width = paths[0]->columns.size();
  values_.resize(width * paths.size());
  for (std::size_t i = 0; i < paths.size(); ++i) {
    for (std::size_t c = 0; c < width; ++c) values_[i * width + c] = paths[i]->columns[c].values[row];
    outturns[i] = {std::span(values_).subspan(i * width, width), paths[i], row};
    reveal(observations[i], *paths[i], row);
  }
}

void Simulation::run(const Dynamics& dynamics, Policy& policy, std::span<const Frame* const> paths,
                     std::size_t first, std::size_t last) {
  for (std::size_t row = first; row < last; ++row) {
    read_row(paths, row);
    step(dynamics, policy);
  }
}

PathResults Simulation::finish(const Dynamics& dynamics) {
  PathResults results{totals_};
  const std::size_t width = dynamics.outputs.size();
  for (std::size_t i = 0; i < states.size(); ++i) {
    const double worth = terminal_value(dynamics, totals_[i].stored);
    results.outcomes[i].cost -= worth;
    if (!traces.empty()) traces[i].steps.back().cost -= worth;
    for (std::size_t k = 0; k < width; ++k) {
      const Output& output = dynamics.outputs[k];
      if (output.meaning.empty()) results.metrics[output.name].push_back(output_sums_[i * width + k]);
    }
  }
  return results;
}

double terminal_value(const Dynamics& dynamics, double stored) {
  return dynamics.terminal_price * (stored - dynamics.initial.stored);
}

}  // namespace windkeel
