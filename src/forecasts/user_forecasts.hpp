// The user's own forecasts, as a guide to the coming mismatch and prices for the policies that plan a window.
#pragma once

#include <array>

#include "data/observation.hpp"
#include "model/steps.hpp"

namespace windkeel {

/// What the user's forecasts say of one step: its mismatch (net generation less commitment), its shortage
/// price and its surplus price. A part is NaN where nothing is forecast.
using Guide = std::array<double, 3>;

/// The guide that would forecast a step exactly.
inline Guide guide_of(const Step<double>& step) {
  return {step.net - step.committed, step.shortage, step.surplus};
}

/// Each part of a guide is a linear regression on the forecasts of its kind, which corrects their bias and
/// weighs several against each other. That of the mismatch also takes the commitment.
class UserForecasts {
 public:
  UserForecasts(const Frame& training, const SiteColumns& columns);
  UserForecasts(const Frame& layout, const SiteColumns& columns, const Arrays& arrays);

  bool empty() const { return inputs_[0].empty() && inputs_[1].empty(); }

  /// Whether that part of a guide is ever a number.
  bool covers(std::size_t part) const { return !weights_[part].empty() && is_number(weights_[part][0]); }

  /// From the values that a row had in its own step.
  Guide at(const Frame& frame, std::size_t row) const;

  /// For the present step, and then for each of the `count` after it.
  std::vector<Guide> ahead(const Observation& now, std::size_t count) const;

  void save(Arrays& arrays) const;

 private:
  void find_inputs(const Frame& layout, const SiteColumns& columns);
  template <class Value>
  Guide guide_from(const Value& value) const;

  std::array<std::vector<int>, 3> inputs_;
  std::array<std::vector<double>, 3> weights_;  ///< of the inputs, and then a constant
};

}  // namespace windkeel
