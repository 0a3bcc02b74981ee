// The consumer's model, fitted to a history.
#pragma once

#include "papers/kwon/model.hpp"

namespace windkeel::consumer {

struct ModelSettings {
  int states = 4;
  int day = 24;  ///< steps
  /// Whether the cycle is a week from Monday, in which demand and price differ at the weekend; or a day.
  bool weekly = false;
  int first_phase = 0;  ///< of the first row
};

/// The fit of Kwon et al.: states evenly spaced over the range at each time of day, and one matrix for all
/// times.
Model fit_by_range(std::span<const Reading> rows, const ModelSettings& settings);

/// A fit with equally likely states at each time of day, each worth the mean of its numbers, and a matrix for
/// each time of day. One spike in price stretches a range so far that nearly every step falls in its lowest
/// state; here it moves only the mean of the highest.
Model fit_by_quantile(std::span<const Reading> rows, const ModelSettings& settings);

}  // namespace windkeel::consumer
