// Fitting the value function of `adaptive`: approximate policy iteration by least squares.
#pragma once

#include "policies/adaptive_forecasts.hpp"

namespace windkeel::adaptive {

/// What one fit hands to the next.
struct Learning {
  std::vector<double> products;  ///< of the samples so far, older rounds fading; empty before the first fit
  std::uint32_t rounds = 0;
};

/// Improves `model` on a survey of at least two rows, or makes it if nothing has been learned yet.
void learn(ValueModel& model, Learning& learning, const Setup& setup, const TrainingSet& training);

}  // namespace windkeel::adaptive
