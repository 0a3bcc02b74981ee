// What `adaptive` has fitted, and the three parts of a fit: its channels, its forecasts and its values.
#pragma once

#include "policies/adaptive/recording.hpp"
#include "simulation/policy.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel::adaptive {

struct Fit {
  std::vector<Channel> channels;
  std::vector<float> weights;      ///< inputs x kForecasts
  std::vector<Term> terms;         ///< the weights that are not 0
  Forecaster forecaster;           ///< without its pointers
  std::vector<float> first_state;  ///< to start the recording with
  ValueModel value{};
  std::vector<double> products;  ///< of the samples so far, older rounds fading; empty before the first fit
  std::uint32_t rounds = 0;
};

/// A history of more steps is refitted more sparingly, since that is slow and a few weeks add little to it.
inline constexpr std::size_t kLongHistory = 100000;

/// Whether episodes pair the mismatch of some days with the prices of others. A plan is made on a day's own
/// mismatch and prices together, so they cannot be parted.
inline bool borrows_prices(const Fit& fit) { return fit.value.basis.with_mismatch && !fit.forecaster.plans; }

/// A view of the fit, for the setup's battery.
Model model_of(const Fit& fit, const Setup& setup);

/// The channels of a site's columns, with no unit and no weights yet.
std::vector<Channel> channels_of(const Setup& setup);

/// Gives the channels of `fit` their units from a recording, decides whether to plan, and sets the first
/// state.
void measure_channels(Fit& fit, const Setup& setup, const Recording& recording);

/// Sets all of the forecaster that follows from the step, the channels and `plans`.
void set_time_scales(Fit& fit, const Setup& setup);

/// The whole steps that are nearest to some hours, and at least one.
int steps_in(double hours, std::int64_t step);

/// Regressions take one step in this many, since closer steps tell them little more.
int sample_stride(std::int64_t step);

/// Fits the weights of the profiles, and then those of the forecasts.
void fit_forecasts(Fit& fit, const Setup& setup, const Recording& recording);

/// Sets the forecasts' terms from their weights.
void list_terms(Fit& fit);

/// A recording as the value function sees it.
struct TrainingSet {
  std::vector<Row> rows;  ///< the complete steps
  std::vector<std::int32_t> step_of_row;
  std::size_t steps = 0;     ///< of the recording that it has taken in
  std::vector<float> state;  ///< after them
};

/// Takes in the steps that have been recorded since, except those whose values may be still to come.
void extend(TrainingSet& training, const Fit& fit, const Setup& setup, const Recording& recording);

/// The state after the recording's last step.
std::vector<float> latest_state(const TrainingSet& training, const Fit& fit, const Setup& setup,
                                const Recording& recording);

/// Scores players on paths that are drawn from a table. It fills in all that they take from the table, and
/// the rollouts' players.
std::vector<Outcome> roll_out_on(Backend& backend, Rollouts rollouts, std::vector<Player> players,
                                 const SiteColumns& columns, const Table& table, int threads = 1);

/// The same on paths [first, first + count) of a source. The setup is that of any of the players.
std::vector<PathResults> roll_out_players(const Setup& setup, const std::vector<Player>& players,
                                          const PathSource& source, std::int64_t first, std::int64_t count);

/// Whether the mismatch changes what a move costs. Under a single price and no limit it does not.
bool mismatch_matters(const Site& site, std::span<const Row> rows);

/// Sets the directions of the features.
void draw_basis(Basis& basis, bool with_mismatch);

/// Sets the centres and units of the signals.
void measure_signals(Basis& basis, std::span<const Row> rows);

/// Shapes the features to the rows of new forecasts. It drops what has been learned if they change their
/// meaning.
void fit_features(Fit& fit, const Setup& setup, const TrainingSet& training);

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
