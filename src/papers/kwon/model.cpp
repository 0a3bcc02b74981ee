#include "papers/kwon/model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace windkeel::consumer {

namespace {

constexpr std::pair<const char*, std::vector<double> PhaseChain::*> kMembers[] = {
    {"chain_values", &PhaseChain::values},
    {"chain_edges", &PhaseChain::edges},
    {"chain_shares", &PhaseChain::shares},
    {"chain_matrices", &PhaseChain::matrix}};

}  // namespace

int PhaseChain::state_of(double number) const {
  return static_cast<int>(std::ranges::count_if(edges, [&](double edge) { return edge <= number; }));
}

double PhaseChain::mean() const {
  return std::inner_product(values.begin(), values.end(), shares.begin(), 0.0);
}

double PhaseChain::variance() const {
  const double middle = mean();
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    sum += shares[i] * (values[i] - middle) * (values[i] - middle);
  return sum;
}

int Model::state_in(int joint, int series) const {
  for (int later = series + 1; later < kSeries; ++later) joint /= states();
  return joint % states();
}

ConsumerStep<double> Model::reveal(int phase, const Reading& reading) const {
  ConsumerStep<double> seen{};
  for (int s = 0; s < kSeries; ++s) {
    seen.value[s] = reading[s];
    seen.state[s] = phases[phase][s].state_of(reading[s]);
  }
  return seen;
}

PhaseChain phase_chain(const CyclicChain& chain, int phase) {
  PhaseChain made{.shares = chain.first, .matrix = chain.transition};
  for (int state = 0; state < chain.states; ++state) {
    made.values.push_back(chain.value(phase, state));
    if (state > 0)
      made.edges.push_back(chain.span[phase] > 0 ? std::midpoint(made.values[state - 1], made.values[state])
                                                 : DBL_MAX);
  }
  return made;
}

CyclicChain neighbour_chain(int states, double move, std::vector<double> low,
                            const std::vector<double>& high) {
  CyclicChain chain{states, std::move(low), high, {}, std::vector(states, 1.0 / states)};
  for (int phase = 0; phase < chain.phases(); ++phase) chain.span[phase] -= chain.offset[phase];
  for (int from = 0; from < states; ++from) {
    const double stay = 1 - move * ((from > 0 ? 1 : 0) + (from + 1 < states ? 1 : 0));
    for (int to = 0; to < states; ++to)
      chain.transition.push_back(to == from ? stay : std::abs(to - from) == 1 ? move : 0);
  }
  return chain;
}

Model model_of(const std::array<CyclicChain, kSeries>& chains) {
  Model model{chains[0].phases(), {}};
  for (int phase = 0; phase < model.day; ++phase) {
    model.phases.push_back({phase_chain(chains[kDemand], phase), phase_chain(chains[kSolar], phase),
                            phase_chain(chains[kPrice], phase)});
  }
  return model;
}

Arrays save_chains(const Model& model) {
  Arrays arrays{{"states", {static_cast<double>(model.states())}},
                {"phases", {static_cast<double>(model.period())}}};
  for (const auto& chains : model.phases) {
    for (const PhaseChain& chain : chains) {
      for (const auto& [name, member] : kMembers)
        std::ranges::copy(chain.*member, std::back_inserter(arrays[name]));
    }
  }
  return arrays;
}

Model saved_chains(const Arrays& arrays, int day) {
  const auto states = static_cast<std::ptrdiff_t>(saved_number(arrays, "states", 2, 100));
  const auto phases = static_cast<std::ptrdiff_t>(saved_number(arrays, "phases", 1, 1e6));
  Model model{std::min<int>(day, phases), {}};
  for (const auto& [name, member] : kMembers) {
    const std::ptrdiff_t size = member == &PhaseChain::matrix  ? states * states
                                : member == &PhaseChain::edges ? states - 1
                                                               : states;
    const std::vector<double>& all = saved_finite(arrays, name, phases * kSeries * size);
    model.phases.resize(phases);
    for (std::ptrdiff_t i = 0; i < phases * kSeries; ++i)
      (model.phases[i / kSeries][i % kSeries].*member).assign(&all[i * size], &all[i * size] + size);
  }
  return model;
}

ProcessTable::ProcessTable(const Model& model) : phases_(model.period()), states_(model.states()) {
  for (int phase = 0; phase < phases_; ++phase) {
    for (int s = 0; s < kSeries; ++s) {
      const PhaseChain& chain = model.phases[phase][s];
      const std::vector<double>& before = model.phases[(phase + phases_ - 1) % phases_][s].matrix;
      table_.insert(table_.end(), chain.values.begin(), chain.values.end());
      table_.insert(table_.end(), chain.matrix.begin(), chain.matrix.end());
      for (std::ptrdiff_t row = 0; row <= states_; ++row) {
        const double* const shares = row < states_ ? &before[row * states_] : chain.shares.data();
        std::partial_sum(shares, shares + states_, std::back_inserter(table_));
      }
    }
  }
  table_.resize(view().table_size());
}

}  // namespace windkeel::consumer
