// Stochastic MPC: see step/smpc.hpp.
#include "policies/smpc.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "policies/rule_policy.hpp"
#include "policies/smpc_model.hpp"
#include "simulation/site_setup.hpp"
#include "solvers/value_function.hpp"
#include "step/smpc.hpp"

namespace windkeel::smpc {
namespace {

/// The key of a backtest's draws, which no Monte Carlo path has.
constexpr std::uint32_t kHistoryPath = 0xffffffff;

class Smpc final : public Policy {
 public:
  Smpc(const Setup& setup, Arrays arrays) : setup_(setup), arrays_(std::move(arrays)) {
    const std::vector<double>& terminal = saved(arrays_, "value");
    if (terminal.size() < 2) refuse("the model has no value function; fit it again");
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
    planner_.model.min_net = min_net_of(setup.site);
    std::ranges::copy(saved(arrays_, "price_levels", 2), present_.level);
  }

  void observe(const Observation& now) override {
    smpc::observe(planner_.model, present_, view_of(now, setup_.columns).seen, path_,
                  step_number(now.local_time, setup_.step));
  }

  Decision decide(const Observation& now, const State& state) override {
    const SiteView view = view_of(now, setup_.columns, {static_cast<std::size_t>(planner_.known_ahead)});
    const std::vector<double> value = setup_.backend->plan_smpc(planner_, present_, view.committed_ahead);
    return {first_move(planner_, present_, view.seen, value.data(), state.stored).move};
  }

  Arrays save() const override {
    Arrays arrays = arrays_;
    arrays["price_levels"] = {present_.level[0], present_.level[1]};
    return arrays;
  }

  std::optional<PathResults> roll_out(const PathSource& source, std::int64_t first,
                                      std::int64_t count) const override {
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
  Setup setup_;
  Arrays arrays_;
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
  Arrays arrays = fit_scenarios(training);
  const std::vector<Stage> samples = samples_of(setup.site, training);
  // F stands for all that follows the window, so by default it looks a day further.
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
}  // namespace windkeel::smpc

namespace windkeel {

extern constexpr PolicySpec kSmpc{.name = "smpc",
                                  .reads = {Setting::levels, Setting::discount, Setting::scenarios,
                                            Setting::lookahead, Setting::known_ahead},
                                  .needs_training = true,
                                  .fit = smpc::fit,
                                  .load = smpc::load};

}  // namespace windkeel
