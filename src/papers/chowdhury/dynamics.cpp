#include "papers/chowdhury/dynamics.hpp"

#include <algorithm>

namespace windkeel::market {
namespace {

class MarketDynamics final : public Dynamics {
 public:
  MarketDynamics(std::shared_ptr<const Market> market, double ramp, std::int64_t step)
      : market_(std::move(market)), ramp_(ramp), step_(step) {
    battery = market_->producer.battery;
    discount = market_->discount;
    // The sums are discounted, as in Figure 4 of Chowdhury et al.
    outputs = {{"contract", "contract delivered in the step"},
               {"contracted_mwh"},
               {"real_time_mwh"},
               {"real_time_exposure"}};
  }

  /// An auction is bid even in a gap, so there is always something to decide.
  bool begin_step(const Observation& now, const Outturn& /*outturn*/, State& state) const override {
    Signals signals = signals_of(state);
    observe(market_->process, step_number(now.time, step_),
            market_step([&](int column) { return now.series[column].arrived; }), signals);
    set_signals(state, signals);
    state.stored = after_self_discharge(battery.store, state.stored);
    return true;
  }

  StepRecord settle(const Observation& now, const Outturn& outturn, const Decision& decision, State& state,
                    std::span<double> written) const override {
    const Market& market = *market_;
    const Producer& producer = market.producer;
    const MarketStep<double> truth = market_step([&](int column) { return outturn.values[column]; });
    std::vector<double>& contracts = state.positions;
    WINDKEEL_EXPECT(std::ssize(decision.offers) <= market.offered(step_number(now.time, step_)));
    const bool can_sell = market.is_auction() || !is_gap(truth);
    for (std::size_t k = 0; k < decision.offers.size(); ++k)
      contracts[market.lead + k] = can_sell ? clamp(decision.offers[k], 0.0, producer.max_contract) : 0;
    // Nothing is sold for delivery after the end of a path.
    if (const Frame* path = outturn.path; path != nullptr && path->rows - outturn.row < contracts.size())
      std::ranges::fill(std::span(contracts).subspan(path->rows - outturn.row), 0);

    StepRecord step{.stored = state.stored};
    std::ranges::fill(written, 0);
    if (!is_gap(truth)) {
      const double move = clamp(decision.move, -std::min(producer.max_fall, state.stored),
                                std::min(producer.max_rise, battery.store.capacity - state.stored));
      const double draw = draw_of(battery, move);
      const double sold = paid_contract(contracts, outturn);
      const double shortfall = contracts[0] + draw - truth.wind;
      const double real_time = real_time_cost(truth, shortfall);
      const double wear = wear_of(battery, draw);
      step = {std::min(state.stored + move, battery.store.capacity),
              positive_part(draw),
              positive_part(-draw),
              positive_part(-move),
              -(truth.forward * sold - real_time - wear),
              wear};
      std::ranges::copy(std::array{contracts[0], sold, std::abs(shortfall), std::abs(real_time)},
                        written.begin());
    }
    state.stored = step.stored;
    *std::shift_left(contracts.begin(), contracts.end(), 1) = 0;
    return step;
  }

  std::unique_ptr<Dynamics> without_band() const override {
    auto whole = std::make_shared<Market>(*market_);
    whole->producer =
        producer_of(windkeel::without_band(battery), ramp_ * battery.nameplate, whole->producer.max_contract);
    return std::make_unique<MarketDynamics>(whole, ramp_, step_);
  }

 private:
  /// The contract that is paid for in this step. One for a gap is void: it is neither paid nor delivered. It
  /// stays among the positions, since losing it would tell the policy of the gap to come.
  double paid_contract(const std::vector<double>& contracts, const Outturn& outturn) const {
    if (market_->is_auction()) return contracts[0];
    const double sold = contracts[market_->lead];
    return sold > 0 && outturn.path != nullptr && is_gap(step_at(*outturn.path, outturn.row + market_->lead))
               ? 0
               : sold;
  }

  std::shared_ptr<const Market> market_;
  double ramp_;
  std::int64_t step_;
};

}  // namespace

Setup market_setup(Preset preset, double ramp, const BatterySpec& battery, State start, std::int64_t step,
                   const PolicySettings& settings, const Machine& machine) {
  auto market = std::make_shared<Market>(*preset.market);
  const Battery installed = battery_of(battery, step);
  market->producer = producer_of(installed, ramp * installed.nameplate, market->producer.max_contract);
  preset.market = market;
  const auto dynamics = std::make_shared<MarketDynamics>(market, ramp, step);
  dynamics->initial = std::move(start);
  dynamics->initial.stored = battery.absent ? 0 : initial_charge(battery, 0);
  Setup setup{machine, dynamics, step, settings};
  setup.paper = std::move(preset);
  return setup;
}

Path path_of(const Frame& frame, std::size_t rows, int first_price) {
  Path path(rows);
  for (std::size_t t = 0; t < rows; ++t)
    path[t] = market_step([&](int c) { return frame.columns[c < 2 ? c : c - 2 + first_price].values[t]; });
  return path;
}

State state_after(const Market& market, const Frame& history, std::size_t rows, bool pending) {
  const std::int64_t first = step_number(history.clock.start, history.clock.step);
  State state = opening_state(market, first + static_cast<std::int64_t>(rows), 0, pending);
  Signals signals;
  for (std::size_t t = 0; t < rows; ++t) observe(market.process, first + t, step_at(history, t), signals);
  set_signals(state, signals);
  return state;
}

double greatest_wind(const MarketProcess& process, const Frame& history, std::size_t rows) {
  double greatest = 0;
  for (std::size_t t = 0; t < rows; ++t) greatest = std::fmax(greatest, step_at(history, t).wind);
  for (std::size_t p = 0; history.rows == 0 && p < process.phases.size(); ++p)
    greatest = std::max(greatest, process.phases[p].wind.back());
  return greatest;
}

PathSource process_paths(MarketProcess process, const Frame& layout, PathSource source) {
  source.from_own_model = true;
  source.path = [process = std::move(process), layout = layout_of(layout), seed = source.seed,
                 steps = source.steps](std::int64_t number, std::size_t length) {
    Frame frame = layout;
    frame.rows = std::min<std::size_t>(length, steps);
    for (const MarketStep<double>& step : draw_path(process, seed, number, static_cast<int>(frame.rows))) {
      const double values[] = {step.wind, step.forward, step.buy, step.sell, step.buy, step.sell};
      for (std::size_t c = 0; c < frame.columns.size(); ++c) frame.columns[c].values.push_back(values[c]);
    }
    return frame;
  };
  return source;
}

}  // namespace windkeel::market
