// Fitting the autoregressions behind the scenarios of `smpc`.
#pragma once

#include "core/arrays.hpp"
#include "model/steps.hpp"
#include "step/smpc_scenarios.hpp"

namespace windkeel::smpc {

/// Fits the model, and returns it as the arrays "coefficients", "shape", "residuals" and "price_levels".
Arrays fit_scenarios(const Steps& training);

/// The model in the form that the kernels read. It fills `residuals`, and points into that and `arrays`.
ScenarioModel scenario_model(const Arrays& arrays, std::int64_t step, std::size_t delay, std::uint64_t seed,
                             std::vector<Residual>& residuals);

}  // namespace windkeel::smpc
