#include "simulation/peak_shaver.hpp"

#include <algorithm>

#include "forecasts/peak_risk.hpp"
#include "solvers/bid_curve.hpp"

namespace windkeel {
namespace {

/// For a policy with no value function, each MWh of a move that differs from its own is taken to lose this
/// share of the price.
constexpr double kLossFromChange = 0.25;

double days_left_in_month(std::int64_t local_time) {
  const std::chrono::year_month_day date = date_of(local_time);
  const std::chrono::sys_days last(date.year() / date.month() / std::chrono::last);
  return static_cast<double>((last.time_since_epoch().count() + 1) * kDay - local_time) / kDay;
}

class PeakShaver final : public Policy {
 public:
  PeakShaver(const PolicySpec& spec, const Setup& setup, std::shared_ptr<Policy> dispatcher)
      : spec_(&spec),
        setup_(setup),
        dispatcher_(std::move(dispatcher)),
        imports_(1, steps_per_day(setup.step)) {
    metrics = dispatcher_->metrics;
  }

  void fit(const Frame& training) {
    for (std::size_t row = 0; row < training.rows; ++row) {
      const double net = step_at(training, setup_.columns, row).net;
      imports_.put(0, step_number(training.clock.local(training.clock.time(row)), setup_.step), -net);
    }
    learn(day_of(training.clock, training.clock.time(training.rows)));
  }

  void load(const Arrays& arrays) {
    imports_.load(arrays_under(arrays, "peak_"));
    learn(static_cast<std::int64_t>(saved_number(arrays, "peak_day", -1e6, 1e7)));
  }

  Arrays save() const override {
    Arrays arrays = dispatcher_->save();
    Arrays own{{"day", {static_cast<double>(day_)}}};
    imports_.save(own);
    add_arrays(arrays, "peak_", std::move(own));
    return arrays;
  }

  void observe(const Observation& now) override {
    dispatcher_->observe(now);
    if (!learns_) return;
    const auto delay = static_cast<std::int64_t>(setup_.lags.net_delay);
    const std::int64_t slot = step_number(now.local_time, setup_.step) - delay;
    imports_.put(0, slot, -view_of(now, setup_.columns, setup_.lags).news.net);
    if (const std::int64_t day = step_number(slot, steps_per_day(setup_.step)); day > day_) learn(day);
  }

  Decision decide(const Observation& now, const State& state) override {
    Decision decision = dispatcher_->decide(now, state);
    const Site& site = setup_.site;
    const double capacity = site.battery.store.capacity;
    const Step<double> seen = view_of(now, setup_.columns, setup_.lags).seen;
    if (!is_complete(seen)) return decision;
    const Stage stage = stage_of(site, seen);
    const std::vector<double> future = dispatcher_->future_cost(now);
    const PeakForecast forecast = risk_->forecast(step_number(now.local_time, setup_.step), -seen.net,
                                                  days_left_in_month(now.local_time));

    // The import of this step is taken to last for the rest of the meter's interval.
    const std::int64_t interval = setup_.charges.demand_interval;
    const double steps = static_cast<double>(interval) / setup_.step;
    const double steps_left =
        std::ceil(static_cast<double>(interval - phase_of(now.local_time, interval)) / setup_.step);
    const double peak = state.meter.peak * hours_of(setup_.step);
    const auto move_for = [&](double import) {
      return move_of(site.battery,
                     seen.net + positive_part(import * steps - state.meter.imported) / steps_left);
    };
    std::vector<double> moves = moves_to_try(
        stage, future.empty() ? PeakForecast::kLevels : std::ssize(future) - 1, capacity, state.stored);
    const double lowest = moves.back();
    const double highest = moves.front();
    moves.insert(moves.end(), {decision.move, move_for(peak)});
    for (int k = 1; k <= PeakForecast::kThresholds; ++k) moves.push_back(move_for(k * forecast.spacing));

    Choice<double> best;
    for (double move : moves) {
      move = clamp(move, lowest, highest);
      const double fullness = (state.stored + move) / capacity;
      const double import =
          (state.meter.imported + steps_left * positive_part(draw_of(site.battery, move) - seen.net)) / steps;
      const double energy = future.empty()
                                ? kLossFromChange * std::abs(seen.shortage * (move - decision.move))
                                : cost_of(stage, move) + cost_at(future, fullness);
      consider(best, move,
               energy + setup_.charges.demand / hours_of(setup_.step) *
                            forecast.final_peak(std::max(peak, import), fullness));
    }
    decision.move = best.move;
    return decision;
  }

  std::vector<double> future_cost(const Observation& now) const override {
    return dispatcher_->future_cost(now);
  }

  bool has_independent_copies() const override { return can_run_in_parallel(*spec_, *dispatcher_); }

  std::unique_ptr<Policy> copy_for_path(std::int64_t number, std::int64_t start) const override {
    auto copy = std::make_unique<PeakShaver>(*this);
    copy->learns_ = false;
    if (auto own = dispatcher_->copy_for_path(number, start)) copy->dispatcher_ = std::move(own);
    return copy;
  }

 private:
  void learn(std::int64_t day) {
    day_ = day;
    risk_ = std::make_shared<const PeakRisk>(setup_.site, imports_, day, steps_per_day(setup_.step),
                                             static_cast<int>(setup_.charges.demand_interval / setup_.step));
  }

  const PolicySpec* spec_;
  Setup setup_;
  std::shared_ptr<Policy> dispatcher_;  ///< the wrapped policy, which minds only the price of energy
  DayTable imports_;
  std::int64_t day_ = 0;  ///< the risk is learned from the days before this one
  std::shared_ptr<const PeakRisk> risk_;
  bool learns_ = true;
};

}  // namespace

std::unique_ptr<Policy> fit_peak_shaver(const PolicySpec& spec, const Setup& setup, const Frame& training) {
  auto shaver = std::make_unique<PeakShaver>(spec, setup, fit_alone(spec, setup, training));
  shaver->fit(training);
  return shaver;
}

std::unique_ptr<Policy> load_peak_shaver(const PolicySpec& spec, const Setup& setup, const Arrays& arrays) {
  auto shaver = std::make_unique<PeakShaver>(spec, setup, spec.load(setup, arrays));
  shaver->load(arrays);
  return shaver;
}

}  // namespace windkeel
