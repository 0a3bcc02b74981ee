// Double deep Q-learning, with experience replay, a target network and epsilon-greedy exploration.
//
// An action is the charge to end the step with. Its cost in this step is known, so only the rest is learnt:
//
//     Q(features, stored, move) = stage cost of the move + future(features, stored + move).
//
// The network has one output for each cell of charge, the fall in `future` across that cell, and one that is
// added to them all, as in a duelling network. Decisions turn on these differences alone. The level of Q is
// far larger and as noisy as the weather, and a network that must learn it does worse than greedy.
#pragma once

#include "forecasts/site_features.hpp"
#include "neural/network.hpp"

namespace windkeel {

/// An untrained network of three layers.
Dense make_q_network(int units, Draws& draws);

/// The move with the least Q. `stored` is after self-discharge.
double least_q_move(const Dense& network, const Site& site, const SiteFeatures& features, const Stage& stage,
                    double stored);

/// A complete training step. With a price delay, the stage cost that is seen is not the one billed.
struct QStep {
  const SiteFeatures* features;
  Stage seen;
  Stage billed;
};

/// The settings that Lu et al. tune.
struct QSettings {
  double rate = 1e-3;  ///< at the start; it falls linearly to zero
  int units = 32;      ///< in each hidden layer
  int batch = 32;
  double discount = 0.9;     ///< a step
  double exploration = 0.1;  ///< the chance of a random move falls from 1 to this over the first half
};

Dense learn_q(const Site& site, std::span<const QStep> steps, const QSettings& settings, Draws& draws);

}  // namespace windkeel
