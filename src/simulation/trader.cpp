#include "simulation/trader.hpp"

#include <algorithm>
#include <cmath>

#include "core/sums.hpp"
#include "model/trading_dynamics.hpp"
#include "simulation/agent.hpp"
#include "simulation/day_planner.hpp"
#include "simulation/fixed_moves.hpp"
#include "simulation/real_time_view.hpp"
#include "simulation/simulate.hpp"
#include "simulation/site_setup.hpp"
#include "solvers/bid_curve.hpp"
#include "step/day_plan.hpp"

namespace windkeel {
namespace {

constexpr std::int64_t kPathsInBatch = 256;
constexpr std::size_t kReplayedDays = 60;
constexpr double kNoReserve = 1e30;  ///< a worth in real time that no price of reserve beats

/// What a trader keeps for one path.
struct PathMemory {
  std::optional<DayPlanner> planner;  ///< if there is a gate
  /// The policy that moves the battery in real time. It is null if the markets leave it no choice.
  std::shared_ptr<Policy> dispatcher;
  RealTimeView view = {};
  std::vector<Booking> bookings = {};  ///< the state's, and then those that are new in this step
};

class Trader final : public Policy {
 public:
  Trader(const PolicySpec& spec, const Setup& setup)
      : spec_(&spec),
        setup_(setup),
        dispatcher_setup_(with_layout(setup, real_time_frame(setup, *setup.layout, {}), {})),
        rules_(setup.site, setup.columns, setup.markets, *setup.layout),
        clock_(setup.layout->clock),
        paths_(1),
        scheduled_state_(setup.dynamics->initial) {
    if (spec.is_base) setup_.site.battery.store.capacity = 0;
    if (setup.markets.has_gate()) paths_[0].planner.emplace(setup);
  }

  /// The dispatcher learns from the positions that the planner would have taken in training.
  void fit(const Frame& training) {
    std::vector<Booking> booked;
    Observation now = observation_before(training, 0);
    const bool weighs_reserve = setup_.markets.reserve && setup_.markets.real_time;
    if (weighs_reserve) paths_[0].planner->real_time_worth = kNoReserve;
    for (std::size_t row = 0; setup_.markets.has_gate() && row < training.rows; ++row) {
      reveal(now, training, row);
      booked.push_back(follow_schedule(now));
    }
    day_ = day_of(clock_, training.clock.time(training.rows));
    started_ = false;
    if (!needs_dispatcher()) return;
    const Frame seen = real_time_frame(setup_, training, booked);
    paths_[0].dispatcher = fit_alone(*spec_, dispatcher_setup_, seen);
    metrics = paths_[0].dispatcher->metrics;
    if (weighs_reserve) paths_[0].planner->real_time_worth = real_time_worth(seen, booked);
  }

  void load(const Arrays& arrays) {
    started_ = saved_number(arrays, "trader_started", 0, 1) != 0;
    dispatcher_is_early_ = saved_number(arrays, "trader_early", 0, 1) != 0;
    if (paths_[0].planner) paths_[0].planner->load(arrays);
    if (needs_dispatcher()) paths_[0].dispatcher = spec_->load(dispatcher_setup_, arrays);
  }

  Arrays save() const override {
    Arrays arrays = paths_[0].dispatcher ? paths_[0].dispatcher->save() : Arrays{};
    arrays["trader_started"] = {started_ ? 1.0 : 0.0};
    arrays["trader_early"] = {dispatcher_is_early_ ? 1.0 : 0.0};
    if (paths_[0].planner) paths_[0].planner->save(arrays);
    return arrays;
  }

  /// This is called with no state, so the battery is taken to have followed its schedule.
  void observe(const Observation& now) override {
    follow_schedule(now);
    if (setup_.markets.cleared) show_next_step({&now, 1}, {&scheduled_state_, 1});
  }

  void observe_batch(std::span<const Observation> now, std::span<const State> states) override {
    if (!learns_ && !started_) copy_memory_to_paths(states);
    for (std::size_t i = 0; i < now.size(); ++i) {
      paths_[i].bookings = states[i].bookings;
      if (paths_[i].planner) paths_[i].planner->observe(now[i]);
    }
    if (setup_.markets.has_gate()) book(now, states);
    if (!paths_[0].dispatcher || dispatcher_is_early_) return;
    for (std::size_t i = 0; i < now.size(); ++i) {
      PathMemory& path = paths_[i];
      if (setup_.markets.cleared) {
        path.view.show_nothing(setup_, clock_, now[i]);
      } else {
        path.view.show(setup_, clock_, now[i], path.bookings, false);
      }
    }
    observe_views(states);
  }

  Decision decide(const Observation& now, const State& state) override {
    Decision decision;
    decide_batch({&now, 1}, {&state, 1}, {&decision, 1});
    return decision;
  }

  void decide_batch(std::span<const Observation> /*now*/, std::span<const State> states,
                    std::span<Decision> decisions) override {
    started_ = true;
    AgentPolicy* const batched = agent();
    if (batched != nullptr && !setup_.markets.cleared) batched->decide_batch(shown_, states, decisions);
    for (std::size_t i = 0; i < states.size(); ++i) {
      PathMemory& path = paths_[i];
      Decision& decision = decisions[i];
      if (setup_.markets.cleared || !can_move(path)) {
        decision = {scheduled_move(path.bookings)};
      } else if (batched == nullptr) {
        decision = path.dispatcher->decide(path.view.shown(), states[i]);
      }
      decision.bookings.assign(path.bookings.begin() + std::ssize(states[i].bookings), path.bookings.end());
    }
  }

  void bid(std::span<const Observation> now, std::span<State> states) override {
    if (!setup_.markets.cleared) return;
    show_next_step(now, states);
    std::vector<State> next(states.begin(), states.end());
    for (State& state : next) state.stored = after_self_discharge(setup_.site.battery.store, state.stored);
    AgentPolicy* const batched = agent();
    const std::vector<std::vector<Bid>> curves =
        batched != nullptr ? batched->bid_curves(next) : std::vector<std::vector<Bid>>(next.size());
    for (std::size_t i = 0; i < states.size(); ++i) {
      if (can_move(paths_[i])) states[i].bids = bids_of(paths_[i], next[i], curves[i]);
    }
  }

  std::vector<double> future_cost(const Observation& /*now*/) const override {
    const PathMemory& path = paths_[0];
    return path.dispatcher ? path.dispatcher->future_cost(path.view.shown()) : std::vector<double>();
  }

  std::int64_t batch_size() const override {
    return agent() != nullptr ? agent()->batch_size() : kPathsInBatch;
  }

  bool has_independent_copies() const override {
    return !paths_[0].dispatcher || can_run_in_parallel(*spec_, *paths_[0].dispatcher);
  }

  std::unique_ptr<Policy> copy_for_path(std::int64_t /*number*/, std::int64_t start) const override {
    auto copy = std::make_unique<Trader>(*this);
    copy->learns_ = false;
    copy->clock_ = {start, setup_.step};
    if (paths_[0].planner) copy->paths_[0].planner->postpone(step_number(start, kDay) - day_);
    return copy;
  }

 private:
  /// The dispatcher, if it is one that serves all paths in one call.
  AgentPolicy* agent() const { return dynamic_cast<AgentPolicy*>(paths_[0].dispatcher.get()); }

  /// Has each path's dispatcher observe what its view shows.
  void observe_views(std::span<const State> states) {
    if (agent() == nullptr) {
      for (const PathMemory& path : paths_) path.dispatcher->observe(path.view.shown());
      return;
    }
    shown_.resize(paths_.size());
    for (std::size_t i = 0; i < paths_.size(); ++i) shown_[i] = paths_[i].view.shown();
    agent()->observe_batch(shown_, states);
  }

  /// Without the real-time market, a battery alone can only follow its schedule.
  bool needs_dispatcher() const {
    const SiteColumns& columns = setup_.columns;
    return setup_.site.battery.store.capacity > 0 &&
           (setup_.markets.real_time ||
            std::max({columns.generation, columns.demand, columns.committed}) != kNoColumn);
  }

  /// Estimates DayPlanner::real_time_worth. It replays the last weeks of training with no reserve, once by
  /// the dispatcher and once by the schedule. The dispatcher was fitted to those weeks and a few spikes may
  /// carry them, so the gain counts less two standard errors.
  double real_time_worth(const Frame& seen, std::span<const Booking> booked) const {
    const std::size_t first =
        seen.rows - std::min<std::size_t>(seen.rows, kReplayedDays * steps_per_day(setup_.step));
    if (first == seen.rows || !has_independent_copies()) return 0;
    const std::shared_ptr<Policy> own =
        paths_[0].dispatcher->copy_for_path(0, clock_.local(seen.clock.time(first)));
    const Dynamics& dynamics = *dispatcher_setup_.dynamics;
    const Frame* const frame = &seen;
    const auto steps_of = [&](Policy& policy) {
      Simulation simulation({dynamics.initial});
      simulation.traces.resize(1);
      simulation.observations[0] = observation_before(seen, first);
      simulation.run(dynamics, policy, {&frame, 1}, first, seen.rows);
      return std::move(simulation.traces[0].steps);
    };
    std::vector<double> moves;
    double power = 0;
    for (std::size_t row = first; row < seen.rows; ++row) {
      const Battery& battery = setup_.site.battery;
      const Step<double> step = step_at(seen, setup_.columns, row);
      moves.push_back(move_of(battery, booked[row].draw));
      power += std::min({battery.max_charge, battery.max_discharge, step.max_charge, step.max_discharge,
                         battery.store.capacity * setup_.step / (2 * setup_.markets.reserve_lasts)});
    }
    FixedMoves schedule(std::move(moves), {seen.clock.time(first), setup_.step});
    const std::vector<StepRecord> followed = steps_of(schedule);
    const std::vector<StepRecord> moved = steps_of(own ? *own : *paths_[0].dispatcher);
    const std::size_t day = steps_per_day(setup_.step);
    std::vector<double> gains((moved.size() + day - 1) / day);
    for (std::size_t t = 0; t < moved.size(); ++t) gains[t / day] += followed[t].cost - moved[t].cost;
    const double gain = sum_of(gains);
    double variance = 0;
    for (const double one : gains) variance += std::pow(one - gain / static_cast<double>(gains.size()), 2);
    return power > 0 ? positive_part(gain - 2 * std::sqrt(variance)) / power : 0;
  }

  bool can_move(const PathMemory& path) const {
    return path.dispatcher &&
           is_complete(view_of(path.view.shown(), dispatcher_setup_.columns, dispatcher_setup_.lags).seen);
  }

  double scheduled_move(std::span<const Booking> bookings) const {
    return bookings.empty() || !setup_.markets.day_ahead ? 0 : move_of(setup_.site.battery, bookings[0].draw);
  }

  /// Gives each path a copy of the fitted memory.
  void copy_memory_to_paths(std::span<const State> states) {
    PathMemory fitted = paths_[0];
    if (agent() != nullptr) fitted.dispatcher = agent()->copy_for_path(states[0].path, clock_.start);
    paths_.assign(states.size(), fitted);
    for (std::size_t i = 0; fitted.dispatcher && agent() == nullptr && i < states.size(); ++i) {
      if (auto own = fitted.dispatcher->copy_for_path(states[i].path, clock_.start))
        paths_[i].dispatcher = std::move(own);
    }
  }

  /// Plans the days whose gate is now. In the first step, those whose gate is past are planned as if at it.
  void book(std::span<const Observation> now, std::span<const State> states) {
    const std::int64_t time = now[0].time;
    const bool opening = !started_ && states[0].bookings.empty();
    if (opening) book_day(now, states, 0);
    if (opening ? is_past_gate(setup_.markets, clock_, time) : is_gate(setup_.markets, clock_, time))
      book_day(now, states, steps_left_in_day(clock_, time));
  }

  /// Plans the local day that runs from `ahead` steps on, for all paths in one call to the back end.
  void book_day(std::span<const Observation> now, std::span<const State> states, int ahead) {
    const std::int64_t first = now[0].time + ahead * setup_.step;
    std::vector<trading::DayStep> steps;
    std::vector<double> stored;
    for (std::size_t i = 0; i < now.size(); ++i) {
      PathMemory& path = paths_[i];
      path.bookings.resize(ahead);  // a gate that was missed leaves a day with nothing sold
      path.planner->expect(steps, setup_, clock_, now[i], first, learns_);
      stored.push_back(stored_after(setup_.site.battery, states[i].stored, path.bookings));
    }
    const std::vector<Booking> made = plan_days(setup_, clock_, first, steps, stored);
    const std::ptrdiff_t each = std::ssize(made) / std::ssize(now);
    for (std::ptrdiff_t i = 0; i < std::ssize(now); ++i)
      std::copy_n(made.begin() + i * each, each, std::back_inserter(paths_[i].bookings));
  }

  /// Moves `scheduled_state_` through one step as its schedule says, and returns that step's booking.
  Booking follow_schedule(const Observation& now) {
    const Battery& battery = setup_.site.battery;
    scheduled_state_.stored = after_self_discharge(battery.store, scheduled_state_.stored);
    observe_batch({&now, 1}, {&scheduled_state_, 1});
    started_ = true;
    std::vector<Booking>& bookings = scheduled_state_.bookings = paths_[0].bookings;
    if (bookings.empty()) return {};
    const Booking booked = bookings[0];
    bookings.erase(bookings.begin());
    scheduled_state_.stored = stored_after(battery, scheduled_state_.stored, {&booked, 1});
    return booked;
  }

  void show_next_step(std::span<const Observation> now, std::span<const State> states) {
    dispatcher_is_early_ = true;
    if (!paths_[0].dispatcher) return;
    for (std::size_t i = 0; i < now.size(); ++i)
      paths_[i].view.show(setup_, clock_, now[i], states[i].bookings, true);
    observe_views(states);
  }

  /// Cuts the dispatcher's own `bids` to what is feasible. If it has none, its best move at each price is
  /// bid. A policy with no value function bids the same move at every price. The state is after
  /// self-discharge.
  std::vector<Bid> bids_of(PathMemory& path, const State& state, std::vector<Bid> bids) const {
    const Observation& next = path.view.shown();
    const Step<double> step = view_of(next, dispatcher_setup_.columns, dispatcher_setup_.lags).seen;
    Site site = setup_.site;
    site.curtail = false;  // that depends on the price
    if (bids.empty()) {
      const std::vector<double> future = path.dispatcher->future_cost(next);
      bids = future.empty() ? std::vector<Bid>{{-kInfinity, path.dispatcher->decide(next, state).move}}
                            : bid_curve(site, step, future, state.stored);
    }
    for (Bid& one : bids) {
      const double allowed = rules_.allowed_move(step, step.net, state.bookings, state.stored, one.move);
      one.move = settle_move(site, {step, 0, 0}, state.stored, allowed).move;
    }
    bids.erase(std::ranges::unique(bids, {}, &Bid::move).begin(), bids.end());
    return bids;
  }

  const PolicySpec* spec_;
  Setup setup_;
  Setup dispatcher_setup_;
  TradingDynamics rules_;
  Clock clock_;
  std::vector<PathMemory> paths_;
  std::vector<Observation> shown_;    ///< the observations that an AgentPolicy is given
  State scheduled_state_;             ///< of a battery that has only followed its schedule
  std::int64_t day_ = 0;              ///< the local day of the first step after training
  bool started_ = false;              ///< whether it has made a decision
  bool dispatcher_is_early_ = false;  ///< whether the dispatcher has been shown the next step, to bid for it
  bool learns_ = true;
};

}  // namespace

std::unique_ptr<Policy> fit_trader(const PolicySpec& spec, const Setup& setup, const Frame& training) {
  auto trader = std::make_unique<Trader>(spec, setup);
  trader->fit(training);
  return trader;
}

std::unique_ptr<Policy> load_trader(const PolicySpec& spec, const Setup& setup, const Arrays& arrays) {
  auto trader = std::make_unique<Trader>(spec, setup);
  trader->load(arrays);
  return trader;
}

}  // namespace windkeel
