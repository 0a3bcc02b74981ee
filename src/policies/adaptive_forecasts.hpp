// Fitting the forecasts that `adaptive` conditions on.
#pragma once

#include "simulation/policy.hpp"
#include "step/adaptive_episode.hpp"

namespace windkeel::adaptive {

/// A history as `adaptive` sees it.
struct TrainingSet {
  Forecaster forecaster;
  Memory<double> memory;  ///< after the last step
  std::vector<Row> rows;  ///< the complete steps
  std::vector<std::int32_t> step_of_row;
};

/// Fits the forecasts to a history with at least one complete step, and makes them for each such step.
TrainingSet training_set_of(const Setup& setup, const Steps& history);

/// The same with given forecasts, from the memory before the history's first step.
TrainingSet training_set_of(const Forecaster& forecaster, const Memory<double>& memory, const Steps& history,
                            std::size_t price_delay);

/// `committed` starts at the next step.
Ahead<double> ahead_of(const Forecaster& forecaster, std::span<const double> committed);

/// The forecaster with no weights yet, and the memory to start a history with. Both come from its means.
std::pair<Forecaster, Memory<double>> blank_forecaster(const Setup& setup, const Steps& history);

/// Writes all of a forecaster that is not fitted.
void set_time_scales(Forecaster& forecaster, const Setup& setup);

/// Where consecutive windows end, in steps from now, given where they should in hours. None is empty.
std::vector<int> window_edges(std::int64_t step, std::initializer_list<double> hours);

std::vector<int> price_edges(std::int64_t step);

/// Regressions take one step in this many: closer steps tell them little more.
int sample_stride(std::int64_t step);

}  // namespace windkeel::adaptive
