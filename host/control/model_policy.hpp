// Lets a run score the policy of a saved model as it was fitted, without fitting it again.
#pragma once

#include "jobs/supplied.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

/// A spec that owns its name and its fit. The other members are those of `like`.
std::shared_ptr<const PolicySpec> supplied_spec(const std::string& label, PolicySpec like, FitFunction fit);

/// A spec whose `fit` loads the model, and refuses a run whose steps, series or markets differ from the
/// model's. With `backtest`, it warns if the model has seen the steps that are scored.
std::shared_ptr<const PolicySpec> model_policy(const std::string& label, const Dataset& model,
                                               const Machine& machine, bool backtest);

}  // namespace windkeel
