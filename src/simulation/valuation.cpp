#include "simulation/valuation.hpp"

#include "model/site_view.hpp"
#include "solvers/bid_curve.hpp"
#include "step/decision.hpp"

namespace windkeel {
namespace {

class OnOtherBattery final : public Policy {
 public:
  OnOtherBattery(const PolicySpec& spec, std::shared_ptr<Policy> policy, double own_capacity, Setup setup)
      : spec_(&spec), policy_(std::move(policy)), own_capacity_(own_capacity), setup_(std::move(setup)) {}

  void observe(const Observation& now) override { policy_->observe(now); }

  Decision decide(const Observation& now, const State& state) override {
    const Step<double> seen = view_of(now, setup_.columns, setup_.lags).seen;
    if (capacity() <= 0 || !is_complete(seen)) return {};
    const std::vector<double> future = future_cost(now);
    if (future.empty()) {
      State own = state;
      own.stored = std::min(1.0, state.stored / capacity()) * own_capacity_;
      return policy_->decide(now, own);
    }
    const Stage stage = stage_of(setup_.site, seen);
    Choice<double> best;
    for (const double move : moves_to_try(stage, std::ssize(future) - 1, capacity(), state.stored))
      consider(best, move, cost_of(stage, move) + cost_at(future, (state.stored + move) / capacity()));
    return {best.move};
  }

  std::vector<double> future_cost(const Observation& now) const override {
    std::vector<double> future = own_capacity_ > 0 ? policy_->future_cost(now) : std::vector<double>();
    for (double& cost : future) cost *= capacity() / own_capacity_;
    return future;
  }

  bool has_independent_copies() const override { return can_run_in_parallel(*spec_, *policy_); }

  std::unique_ptr<Policy> copy_for_path(std::int64_t number, std::int64_t start) const override {
    std::unique_ptr<Policy> own = policy_->copy_for_path(number, start);
    return own ? on_other_battery(*spec_, std::move(own), own_capacity_, setup_) : nullptr;
  }

 private:
  double capacity() const { return setup_.site.battery.store.capacity; }

  const PolicySpec* spec_;
  std::shared_ptr<Policy> policy_;
  double own_capacity_;
  Setup setup_;
};

}  // namespace

Valuation valuation_of(const Policy& policy, const Setup& setup, const Observation& now, double stored) {
  Site site = setup.site;
  const Battery& battery = site.battery;
  const std::vector<double> future = policy.future_cost(now);
  if (future.empty() || battery.store.capacity <= 0) return {};
  Valuation valuation;
  const double slice = battery.store.capacity / static_cast<double>(future.size() - 1);
  for (std::size_t k = 0; k + 1 < future.size(); ++k) {
    valuation.levels.push_back(battery.floor + (static_cast<double>(k) + 0.5) * slice);
    valuation.worths.push_back((future[k] - future[k + 1]) / slice);
  }
  site.curtail = false;  // that depends on the price
  const Step<double> latest = latest_step(now, setup.columns);
  valuation.bids = bid_curve(site, latest, future, stored);
  for (Bid& bid : valuation.bids) bid.move = draw_of(battery, bid.move);
  return valuation;
}

std::unique_ptr<Policy> on_other_battery(const PolicySpec& spec, std::shared_ptr<Policy> policy,
                                         double own_capacity, const Setup& setup) {
  return std::make_unique<OnOtherBattery>(spec, std::move(policy), own_capacity, setup);
}

}  // namespace windkeel
