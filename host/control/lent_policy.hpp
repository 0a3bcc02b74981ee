// The policy of a model, lent to a run so that it is scored as it was fitted.
#pragma once

#include "jobs/supplied.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

/// A spec that owns its name and its fit. The other members are those of `like`.
std::shared_ptr<const PolicySpec> supplied_spec(const std::string& label, PolicySpec like, FitFunction fit);

/// A spec whose fit loads the model. That refuses a run whose steps, series or markets are not the model's.
/// With `backtest`, it warns if the model has seen the steps that are scored.
std::shared_ptr<const PolicySpec> lent_policy(const std::string& label, const Dataset& model,
                                              const Machine& machine, bool backtest);

}  // namespace windkeel
