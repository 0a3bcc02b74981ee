// The consumer's model: demand, solar and price as independent Markov chains, whose states' values and
// transitions go round a cycle of phases. Energies are per step.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/arrays.hpp"
#include "scenarios/cyclic_chain.hpp"
#include "step/consumer_rules.hpp"

namespace windkeel::consumer {

/// Demand, solar and price, with NaN for a gap.
using Reading = std::array<double, kSeries>;

/// One series in one phase.
struct PhaseChain {
  std::vector<double> values;  ///< of the states, rising
  std::vector<double> edges;   ///< a number's state is how many of these it reaches
  std::vector<double> shares;  ///< of the states, knowing only the phase
  std::vector<double> matrix;  ///< from the row, to the column's state in the next phase

  int state_of(double number) const;
  double mean() const;
  double variance() const;
};

struct Model {
  int day = 1;  ///< phases
  std::vector<std::array<PhaseChain, kSeries>> phases;

  int states() const { return static_cast<int>(phases[0][0].values.size()); }
  int joint_states() const { return states() * states() * states(); }
  int period() const { return static_cast<int>(phases.size()); }

  /// The state of one series within a joint state.
  int state_in(int joint, int series) const;
  ConsumerStep<double> reveal(int phase, const Reading& reading) const;
};

/// A chain's phase, with states evenly spaced over its range.
PhaseChain phase_chain(const CyclicChain& chain, int phase);

/// Moves to each neighbouring state with the chance `move`, and starts in any state alike.
CyclicChain neighbour_chain(int states, double move, std::vector<double> low,
                            const std::vector<double>& high);

/// The chains have the same states and phases.
Model model_of(const std::array<CyclicChain, kSeries>& chains);

Arrays save_chains(const Model& model);

/// The inverse of `save_chains`, for a model with `day` steps in a day. Refuses arrays that are no model.
Model saved_chains(const Arrays& arrays, int day);

/// A model in the form that kernels read.
class ProcessTable {
 public:
  explicit ProcessTable(const Model& model);

  /// Refers to this object.
  ChainProcess view() const { return {phases_, states_, table_.data()}; }

 private:
  int phases_;
  int states_;
  std::vector<double> table_;
};

}  // namespace windkeel::consumer
