// What `adaptive` has fitted, and the three parts of a fit: its channels, its forecasts and its values.
#pragma once

#include "policies/adaptive/recording.hpp"
#include "simulation/policy.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel::adaptive {

struct Fit {
  std::vector<Channel> channels;
  std::vector<float> weights;
  Forecaster forecaster;  ///< without its pointers
  ValueModel value{};
  std::vector<double> products;  ///< of the samples so far, older rounds fading; empty before the first fit
  std::uint32_t rounds = 0;
};

/// A view of the fit, for the setup's battery.
Model model_of(const Fit& fit, const Setup& setup);

/// The channels of a site's columns, with no unit and no weights yet.
std::vector<Channel> channels_of(const Setup& setup);

/// Gives the channels of `fit` their units from a recording, and decides whether to plan.
void measure_channels(Fit& fit, const Setup& setup, const Recording& recording);

/// Sets all of the forecaster that follows from the step, the channels and `plans`.
void set_time_scales(Fit& fit, const Setup& setup);

/// The state to start a recording with, from the means of its first weeks.
std::vector<float> first_state(const Fit& fit, const Recording& recording);

/// Regressions take one step in this many, since closer steps tell them little more.
int sample_stride(std::int64_t step);

/// Fits the weights of the profiles, and then those of the forecasts.
void fit_forecasts(Fit& fit, const Setup& setup, const Recording& recording);

/// A recording as the value function sees it.
struct TrainingSet {
  std::vector<Row> rows;  ///< the complete steps
  std::vector<std::int32_t> step_of_row;
  std::vector<float> state;  ///< after the last step
};

TrainingSet training_set_of(const Fit& fit, const Setup& setup, const Recording& recording);

/// Whether the mismatch changes what a move costs. Under a single price and no limit it does not.
bool mismatch_matters(const Site& site, std::span<const Row> rows);

/// Sets the directions and the products of the features.
void draw_basis(Basis& basis, bool with_mismatch);

/// Sets the centres and units of the signals.
void measure_signals(Basis& basis, std::span<const Row> rows, bool with_mismatch);

/// Improves the value function on at least two rows, or makes it if nothing has been learned yet.
void learn_values(Fit& fit, const Setup& setup, const TrainingSet& training);

/// For each column, as input_NAME_share: its share of how far the policy's view of the last weeks would move
/// if that column alone had stopped coming.
Metrics input_shares(const Fit& fit, const Setup& setup, const Recording& recording);

/// Adds the fit and the state to a model's arrays.
void save_fit(Arrays& arrays, const Fit& fit, const std::vector<float>& state);

/// The inverse. Refuses arrays that do not suit the setup.
void load_fit(Fit& fit, std::vector<float>& state, const Setup& setup, const Arrays& arrays);

}  // namespace windkeel::adaptive
