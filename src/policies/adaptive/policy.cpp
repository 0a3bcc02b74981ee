// `adaptive`: a value function that depends on all that is known now, refitted as the history grows. The
// method is in docs/methods/adaptive.md.
#include <algorithm>

#include "backend/adaptive_history.hpp"
#include "backend/parallel.hpp"
#include "policies/adaptive/shared_forecasts.hpp"
#include "policies/rule_policy.hpp"
#include "simulation/experiment.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel {
namespace {

using namespace adaptive;

constexpr std::size_t kMinDays = 3;  // of complete steps; until then it acts as `greedy`
constexpr std::size_t kMinSteps = 48;
constexpr std::size_t kRefitDays = 14;
// A long history is refitted when it has grown by one part in this many.
constexpr std::size_t kRefitGrowth = 30;
// New forecasts must be run over the whole history, which takes longer the shorter the steps are. So they may
// wait until it has grown by a share for each step of the day, up to a largest share and a number of days.
constexpr double kForecastGrowth = 0.5 / 144;
constexpr double kMaxForecastGrowth = 0.5;
constexpr std::size_t kForecastDays = 180;
constexpr std::size_t kMaxDays = 730;
constexpr std::size_t kMaxSteps = 220000;
/// Names the method that a model's fit belongs to. A model of another method is fitted again to its history.
constexpr double kMethod = 3;

/// A fitted policy as it follows one history or path. It refits nothing.
class Follower : public Policy {
 public:
  Follower(Setup setup, Recording recording, std::shared_ptr<const Fit> fit = nullptr,
           std::vector<float> state = {})
      : setup_(std::move(setup)), recording_(std::move(recording)) {
    if (fit) take(std::move(fit), std::move(state));
  }

  void observe(const Observation& now) override {
    const Present present = recording_.add(now);
    if (fit_) advance_on_host(appraisal_, state_.data(), model_, present, Depth::worths);
  }

  Decision decide(const Observation& now, const State& state) override {
    const Site& site = setup_.site;
    const Step<double> seen = view_of(now, setup_.columns, setup_.lags).seen;
    if (!fit_) return {greedy_move(site, seen)};
    const Outlook<float>& outlook = appraisal_.situation.outlook;
    double room[kWide];
    const auto futures = sum_worths(room, appraisal_.worths, model_.scaling);
    Decision decision{is_plain(site)
                          ? adaptive_move<kPlainPieces>(futures, model_, outlook, seen, state.stored)
                          : adaptive_move<kMaxPieces>(futures, model_, outlook, seen, state.stored)};
    const int cell = static_cast<int>((state.stored + decision.move) / site.battery.store.capacity * kLevels);
    decision.worth = appraisal_.worths[std::clamp(cell, 0, kLevels - 1)] / model_.scaling.per_price;
    return decision;
  }

  std::vector<double> future_cost(const Observation& /*now*/) const override {
    if (!fit_) return {};
    std::vector<double> cost(kWide);
    sum_worths(cost.data(), appraisal_.worths, model_.scaling);
    return cost;
  }

  bool has_independent_copies() const override { return true; }

 protected:
  void take(std::shared_ptr<const Fit> fit, std::vector<float> state) {
    fit_ = std::move(fit);
    state_ = std::move(state);
    model_ = model_of(*fit_, setup_);
  }

  Setup setup_;
  Recording recording_;
  std::shared_ptr<const Fit> fit_;  ///< null until it has seen enough
  std::vector<float> state_;
  Model model_;
  Appraisal appraisal_{};
};

/// Release 0.1 kept a history of steps on the local clock.
Frame released_history(const Setup& setup, const Arrays& arrays) {
  Steps steps = saved_steps(arrays, "");
  steps.start = static_cast<std::int64_t>(saved_number(arrays, "start", -1e12, 1e12));
  steps.step = setup.step;
  return frame_of(steps, *setup.layout);
}

class Adaptive final : public Follower {
 public:
  /// `shared` may be null.
  Adaptive(const Setup& setup, const Frame& training, std::shared_ptr<SharedForecasts> shared)
      : Follower(setup, Recording(training)), shared_(std::move(shared)) {
    refit();
    if (shared_) training_ = {};  // those of a whole batch would fill the memory
    if (fit_) metrics = input_shares(*fit_, setup_, recording_);
  }

  void advise_if_unfitted() const {
    if (fit_ || capacity() <= 0) return;
    setup_.monitor.advise(
        {Setting::training},
        fmt::format("adaptive acts as greedy until it has seen {} complete steps, and training gives it {}",
                    min_steps(), complete_steps()));
  }

  Adaptive(const Setup& setup, const Arrays& arrays)
      : Follower(setup, arrays.contains("method") ? Recording(*setup.layout, arrays)
                                                  : Recording(released_history(setup, arrays))) {
    if (!arrays.contains("method") || saved_number(arrays, "method", 1, 1e9) != kMethod) {
      refit();
      return;
    }
    until_refit_ = static_cast<std::size_t>(saved_number(arrays, "until_refit", 1, 1e9));
    forecasts_due_ = static_cast<std::size_t>(saved_number(arrays, "forecasts_due", 0, 1e9));
    const auto fit = std::make_shared<Fit>();
    fit->rounds = static_cast<std::uint32_t>(saved_number(arrays, "rounds", 0, 4e9));
    if (fit->rounds == 0 || capacity() <= 0) return;
    std::vector<float> state;
    load_fit(*fit, state, setup_, arrays);
    take(fit, std::move(state));
  }

  /// A refit comes before its step, so that the step is taken in as any other.
  void observe(const Observation& now) override {
    if (--until_refit_ == 0) refit();
    Follower::observe(now);
  }

  Arrays save() const override {
    Arrays arrays{{"method", {kMethod}},
                  {"until_refit", {static_cast<double>(until_refit_)}},
                  {"forecasts_due", {static_cast<double>(forecasts_due_)}},
                  {"rounds", {fit_ ? static_cast<double>(fit_->rounds) : 0}}};
    recording_.save(arrays);
    if (fit_) save_fit(arrays, *fit_, state_);
    return arrays;
  }

  std::optional<Rule> rule(std::int64_t /*start*/) const override {
    return fit_ ? std::nullopt : std::optional(Rule{.kind = RuleKind::greedy});
  }

  /// Nothing if its kernel cannot score it.
  std::optional<Player> player() const {
    if (!fit_ || !suits_kernels(setup_) || std::ranges::any_of(setup_.layout->columns, &Column::revised))
      return std::nullopt;
    return Player{model_, state_.data(), setup_.dynamics->initial.stored};
  }

  std::optional<PathResults> roll_out(const PathSource& source, std::int64_t first,
                                      std::int64_t count) const override {
    const std::optional<Player> alone = player();
    if (!alone) return std::nullopt;
    return std::move(roll_out_players(setup_, {*alone}, source, first, count)[0]);
  }

  std::unique_ptr<Policy> copy_for_path(std::int64_t /*number*/, std::int64_t start) const override {
    if (!fit_) return std::make_unique<RulePolicy>(setup_, *rule(start));
    return std::make_unique<Follower>(setup_, Recording(*setup_.layout), fit_, state_);
  }

 private:
  double capacity() const { return setup_.site.battery.store.capacity; }
  std::size_t min_steps() const { return std::max(kMinSteps, kMinDays * steps_per_day(setup_.step)); }

  std::size_t complete_steps() const {
    std::size_t count = 0;
    // Rows whose values may be still to come are not trained on.
    const auto late =
        static_cast<std::size_t>(std::ranges::max(channels_of(setup_), {}, &Channel::delay).delay);
    for (std::size_t row = 0; row + late < recording_.rows(); ++row)
      count +=
          is_complete(setup_.columns.step([&](int column) { return recording_.at(column, row); })) ? 1 : 0;
    return count;
  }

  /// Often while the history is short, and then whenever it has grown by a share.
  void schedule_refit(std::size_t complete) {
    const std::size_t day = steps_per_day(setup_.step);
    until_refit_ = std::clamp(complete / 4, day, std::max(kRefitDays * day, complete / kRefitGrowth));
  }

  /// The steps for which forecasts may be kept.
  std::size_t forecast_life(std::size_t complete) const {
    const std::size_t day = steps_per_day(setup_.step);
    const double growth = std::min(kMaxForecastGrowth, kForecastGrowth * static_cast<double>(day));
    return std::min(static_cast<std::size_t>(growth * static_cast<double>(complete)), kForecastDays * day);
  }

  void refit() {
    if (!fit_ || recording_.rows() >= forecasts_due_) return refit_all();
    const auto fit = std::make_shared<Fit>(*fit_);
    // The training set is not saved, so it must stay what a replay of the whole recording would give.
    if (corrections_ != recording_.corrections()) restart_training();
    training_.rows.reserve(std::min(forecasts_due_, 2 * recording_.rows()));
    extend(training_, *fit, setup_, recording_);
    schedule_refit(training_.rows.size());
    learn_values(*fit, setup_, training_);
    take(fit, std::move(state_));
  }

  /// Makes the forecasts and the state anew too, from the whole history.
  void refit_all() {
    const std::size_t day = steps_per_day(setup_.step);
    recording_.keep_last(std::min(kMaxDays * day, kMaxSteps));
    restart_training();
    const std::size_t complete = complete_steps();
    schedule_refit(complete);
    forecasts_due_ = 0;
    if (capacity() <= 0 || complete < min_steps()) return;
    const auto fit = fit_ ? std::make_shared<Fit>(*fit_) : std::make_shared<Fit>();
    measure_channels(*fit, setup_, recording_);
    if (fit_ && fit->forecaster.plans != fit_->forecaster.plans) fit->products.clear();
    shared_ ? shared_->fit(*fit, setup_, recording_) : fit_forecasts(*fit, setup_, recording_);
    training_.rows.reserve(recording_.rows() + forecast_life(complete));
    extend(training_, *fit, setup_, recording_);
    fit_features(*fit, setup_, training_);
    // Where prices alone decide, or a plan does, fresh forecasts earn about 1% more.
    if (borrows_prices(*fit) || complete > kLongHistory)
      forecasts_due_ = recording_.rows() + forecast_life(complete);
    learn_values(*fit, setup_, training_);
    take(fit, latest_state(training_, *fit, setup_, recording_));
  }

  /// Keeps the rows' memory.
  void restart_training() {
    training_ = {.rows = std::move(training_.rows)};
    training_.rows.clear();
    corrections_ = recording_.corrections();
  }

  std::shared_ptr<SharedForecasts> shared_;
  std::size_t until_refit_ = 1;
  std::size_t forecasts_due_ = 0;  ///< the rows of the recording from which a refit makes new forecasts
  TrainingSet training_;
  std::size_t corrections_ = 0;  ///< of the recording, when `training_` last took in any
};

std::vector<std::unique_ptr<Policy>> fit_batch(std::span<const Setup> setups, const Frame& training) {
  const auto shared = setups.size() > 1 ? std::make_shared<SharedForecasts>() : nullptr;
  std::vector<std::unique_ptr<Adaptive>> fitted(setups.size());
  parallel_for(setups[0].threads, std::ssize(setups),
               [&](std::int64_t i) { fitted[i] = std::make_unique<Adaptive>(setups[i], training, shared); });
  for (const std::unique_ptr<Adaptive>& policy : fitted) policy->advise_if_unfitted();
  return {std::make_move_iterator(fitted.begin()), std::make_move_iterator(fitted.end())};
}

std::unique_ptr<Policy> fit_one(const Setup& setup, const Frame& training) {
  return std::move(fit_batch({&setup, 1}, training)[0]);
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  return std::make_unique<Adaptive>(setup, arrays);
}

std::vector<PathResults> roll_out_together(const PathSource& source,
                                           std::span<const FittedPolicy* const> policies, std::int64_t first,
                                           std::int64_t count) {
  const auto player_of = [](const FittedPolicy& fitted) {
    const auto* const own = dynamic_cast<const Adaptive*>(fitted.policy.get());
    return own != nullptr ? own->player() : std::nullopt;
  };
  const auto has_kernel = [&](const FittedPolicy& fitted) { return player_of(fitted).has_value(); };
  std::vector<PathResults> results(policies.size());
  score_selected(results, policies, has_kernel, [&](auto selected) {
    std::vector<Player> players;
    for (const FittedPolicy* fitted : selected) players.push_back(player_of(*fitted).value());
    return roll_out_players(selected[0]->setup(), players, source, first, count);
  });
  return results;
}

}  // namespace

extern constexpr PolicySpec kAdaptive{.name = "adaptive",
                                      .reads = {Setting::known_ahead},
                                      .needs_training = true,
                                      .keeps_learning = true,
                                      .fit = fit_one,
                                      .load = load,
                                      .fit_batch = fit_batch,
                                      .roll_out = roll_out_together};

}  // namespace windkeel
