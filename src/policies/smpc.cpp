// Stochastic MPC: see step/smpc.hpp.
#include "policies/smpc.hpp"

#include <algorithm>
#include <utility>

#include "core/memory.hpp"
#include "forecasts/user_forecasts.hpp"
#include "policies/rule_policy.hpp"
#include "policies/smpc_model.hpp"
#include "simulation/site_setup.hpp"
#include "solvers/value_function.hpp"
#include "step/smpc.hpp"

namespace windkeel::smpc {
namespace {

/// The key of a backtest's draws, which no Monte Carlo path has.
constexpr std::uint32_t kHistoryPath = 0xffffffff;

/// The time for one level of one step of a scenario, on a core of about 3 GHz.
constexpr double kSecondsPerBackup = 1.4e-9;

/// Fills the gaps of a guide from the guide before it.
void hold_guide(Guide& guide, const Guide& before) {
  for (std::size_t part = 0; part < guide.size(); ++part) {
    if (!is_number(guide[part])) guide[part] = before[part];
  }
}

/// Subtracts the user's forecasts from the steps, since the autoregressions model only what is left. Returns
/// the latest guides, for the steps whose prices are still to come.
std::vector<double> subtract_guides(Steps& steps, const Frame& local, const UserForecasts& forecasts,
                                    std::size_t delay) {
  std::vector<double> latest(3 * (delay + 1));
  Guide held{};
  for (std::size_t t = 0; t < local.rows; ++t) {
    Guide guide = forecasts.at(local, t);
    // A step whose forecast is missing would pass for a huge error.
    const Guide before = std::exchange(held, guide);
    hold_guide(held, before);
    for (std::size_t part = 0; part < guide.size(); ++part) {
      if (!forecasts.covers(part)) guide[part] = 0;
    }
    steps.net[t] -= guide[0];
    steps.shortage[t] -= guide[1];
    steps.surplus[t] -= guide[2];
    if (local.rows - t <= delay + 1)
      std::ranges::copy(held, latest.end() - 3 * static_cast<std::ptrdiff_t>(local.rows - t));
  }
  return latest;
}

class Smpc final : public Policy {
 public:
  Smpc(const Setup& setup, Arrays arrays)
      : setup_(setup), arrays_(std::move(arrays)), forecasts_(*setup.layout, setup.columns, arrays_) {
    const std::vector<double>& terminal = saved_finite(arrays_, "value");
    if (terminal.size() < 2) refuse("the model has no value function; fit the model again");
    const int steps = setup.settings.lookahead.value_or(kLookahead) - 1;
    const int scenarios = setup.settings.scenarios.value_or(kScenarios);
    require_memory(32.0 * setup.threads * steps, "a window of this length", {Setting::lookahead});
    planner_ = {setup.site,
                static_cast<int>(terminal.size()) - 1,
                scenarios,
                steps,
                static_cast<int>(std::min<std::size_t>(setup.lags.known_ahead, steps)),
                terminal.data(),
                scenario_model(arrays_, setup.step, setup.lags.price_delay, setup.settings.seed, residuals_)};
    lags_.known_ahead = planner_.known_ahead;
    planner_.model.min_net = min_net_of(setup.site);
    std::ranges::copy(saved_finite(arrays_, "price_levels", 2), present_.level);
    if (!forecasts_.empty())
      past_guides_ =
          saved(arrays_, "past_guides", 3 * static_cast<std::ptrdiff_t>(setup.lags.price_delay + 1));
  }

  void observe(const Observation& now) override {
    Step<double> seen = view_of(now, setup_.columns, setup_.lags).seen;
    if (!forecasts_.empty()) follow_guides(now, seen);
    smpc::observe(planner_.model, present_, seen, path_, step_number(now.local_time, setup_.step));
  }

  Decision decide(const Observation& now, const State& state) override {
    const SiteView view = view_of(now, setup_.columns, lags_);
    const std::vector<double> value = setup_.backend->plan_smpc(planner_, present_, view.committed_ahead);
    return {first_move(planner_, present_, view.seen, value.data(), state.stored).move};
  }

  Arrays save() const override {
    Arrays arrays = arrays_;
    arrays["price_levels"] = {present_.level[0], present_.level[1]};
    if (!forecasts_.empty()) arrays["past_guides"] = past_guides_;
    return arrays;
  }

  std::optional<PathResults> roll_out(const PathSource& source, std::int64_t first,
                                      std::int64_t count) const override {
    if (!forecasts_.empty()) return std::nullopt;  // the rollout kernel reads no further columns
    const Start start{planner_, present_, step_number(source.start, setup_.step),
                      setup_.dynamics->initial.stored};
    return roll_out_on_site(setup_, source, first, count, [&](const PathBatch& batch) {
      return setup_.backend->roll_out_smpc(batch, start);
    });
  }

  std::unique_ptr<Policy> copy_for_path(std::int64_t number, std::int64_t /*start*/) const override {
    auto copy = std::make_unique<Smpc>(setup_, save());
    copy->path_ = static_cast<std::uint32_t>(number);
    return copy;
  }

 private:
  /// Sets the guides of the present step and of the window, and takes those that apply out of `seen`.
  void follow_guides(const Observation& now, Step<double>& seen) {
    std::vector<Guide> guides = forecasts_.ahead(now, planner_.steps);
    Guide before{};
    std::copy_n(past_guides_.end() - 3, 3, before.begin());
    coming_guides_.clear();
    for (Guide& guide : guides) {
      hold_guide(guide, before);
      before = guide;
      coming_guides_.insert(coming_guides_.end(), guide.begin(), guide.end());
    }
    std::ranges::copy(guides[0], std::shift_left(past_guides_.begin(), past_guides_.end(), 3));
    planner_.model.guide = coming_guides_.data() + 3;
    present_.guide[0] = guides[0][1];
    present_.guide[1] = guides[0][2];
    seen.net -= guides[0][0];
    seen.shortage -= past_guides_[1];
    seen.surplus -= past_guides_[2];
  }

  Setup setup_;
  Lags lags_ = setup_.lags;  ///< with no more commitments than the window has steps
  Arrays arrays_;
  UserForecasts forecasts_;
  std::vector<double> past_guides_;  ///< from the step of the latest prices to the present one
  std::vector<double> coming_guides_;
  std::vector<Residual> residuals_;
  Planner planner_;
  Present present_;
  std::uint32_t path_ = kHistoryPath;
};

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  if (setup.site.battery.store.capacity == 0) return std::make_unique<RulePolicy>(setup, Rule{});
  return std::make_unique<Smpc>(setup, arrays);
}

std::unique_ptr<Policy> fit(const Setup& setup, const Frame& frame) {
  const Steps training = steps_of(frame, setup.columns);
  const UserForecasts forecasts(frame, setup.columns);
  Steps unexplained = training;
  Arrays arrays;
  if (!forecasts.empty())
    arrays["past_guides"] =
        subtract_guides(unexplained, on_local_clock(frame), forecasts, setup.lags.price_delay);
  forecasts.save(arrays);
  arrays.merge(fit_scenarios(unexplained));
  const std::vector<Stage> samples = samples_of(setup.site, training);
  // The value function stands for all that follows the window, so by default it looks a day further.
  const double discount =
      setup.settings.discount.value_or(std::max(0.6, 1 - static_cast<double>(setup.step) / kDay));
  const ValueProblem problem{
      samples, grid_for(setup.site.battery, setup.settings.levels, kLevels, true, setup.monitor), discount};
  const ValueFit terminal = solve_values(*setup.backend, {&problem, 1}, setup.threads)[0];
  arrays.insert({{"value", terminal.value},
                 {"levels", {static_cast<double>(problem.grid.levels)}},
                 {"sweeps", {static_cast<double>(terminal.sweeps)}},
                 {"residual", {terminal.residual}}});
  return load(setup, arrays);
}

}  // namespace

double decision_seconds(const Setup& setup) {
  const PolicySettings& settings = setup.settings;
  return kSecondsPerBackup * settings.scenarios.value_or(kScenarios) *
         settings.lookahead.value_or(kLookahead) *
         grid_for(setup.site.battery, settings.levels, kLevels, true, {}).levels;
}

}  // namespace windkeel::smpc

namespace windkeel {

extern constexpr PolicySpec kSmpc{.name = "smpc",
                                  .reads = {Setting::levels, Setting::discount, Setting::scenarios,
                                            Setting::lookahead, Setting::known_ahead},
                                  .needs_training = true,
                                  .fit = smpc::fit,
                                  .load = smpc::load};

}  // namespace windkeel
