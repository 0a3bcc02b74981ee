// The parts of the portfolio problem: its devices, its series and its own results.
#pragma once

#include "papers/salas_powell/preset.hpp"
#include "problems/problem.hpp"

namespace windkeel::portfolio {

// portfolio_devices.cpp

/// A battery as one kind of device, with the holding cost of the options. `step` is in seconds.
DeviceKind kind_of(const Options& options, const BatterySpec& battery, std::string name, std::int64_t step);

/// The rows of --devices, without those that hold nothing. They are numbered after the battery of --capacity.
std::vector<DeviceKind> listed_devices(const Options& options, std::int64_t step, const Monitor& monitor);

// portfolio_models.cpp

/// Whether the study gives a model of the series in place of data.
bool is_parametric(const Options& options);

/// The model of wind_model, demand_model and price_model over the horizon, with no sample yet.
ExogenousModel parametric_model(const Options& options);

// portfolio_results.cpp

/// Adds each policy's share of the optimum, and says how far the value of mdp can be trusted.
void add_optimum_shares(Scores& scores, std::span<FittedPolicy* const> policies);

/// Adds the cycles and holding times of the first `shown` kinds to each policy's metrics. With `details`, it
/// adds the holding times of all kinds to the results, and for a backtest their levels.
void add_device_results(Scores& scores, const Context& context, std::span<const DeviceKind> kinds,
                        std::size_t shown, std::span<FittedPolicy* const> policies, bool details);

}  // namespace windkeel::portfolio
