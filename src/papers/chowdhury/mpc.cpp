#include "papers/chowdhury/mpc.hpp"

#include <algorithm>

#include "backend/backend.hpp"
#include "backend/parallel.hpp"
#include "core/memory.hpp"

namespace windkeel::market {
namespace {

constexpr int kCutsAContract = 100;
/// A block's last digits take most of its cuts, and are far below the error of sampling.
constexpr double kBlockTolerance = 1e-5;

/// For the scenarios of the plans in one call to the back end.
constexpr double kBytesABatch = 256e6;

/// For one stage of one scenario, on a core of about 3 GHz. A block of contracts takes more cuts.
constexpr double kSecondsAStage = 2e-7;
constexpr double kSecondsAStageWithBlocks = 5e-7;
/// A battery that is slower to fill has more water values. With this many steps, a stage takes twice as long.
constexpr double kStepsToFillThatDouble = 30;

/// Stochastic, or certainty-equivalent on one scenario of means.
class Mpc final : public Policy {
 public:
  Mpc(Setup setup, bool stochastic)
      : setup_(std::move(setup)),
        settings_(preset_of(setup_)),
        market_(*settings_.market),
        stochastic_(stochastic) {
    if (!stochastic) settings_.scenarios = 1;
    require_memory(2.0 * sizeof(double) * setup_.threads * scratch_size(shape()) * width_of(shape()),
                   "plans of this size", {Setting::scenarios, Setting::lookahead});
    if (settings_.stratified) strata_ = middle_scores(settings_.scenarios);
  }

  std::int64_t batch_size() const override {
    return std::max<std::int64_t>(2, std::llround(kBytesABatch / sizeof(double) / quotes_size(shape())));
  }

  Decision decide(const Observation& now, const State& state) override {
    Decision decision;
    decide_batch({&now, 1}, {&state, 1}, {&decision, 1});
    return decision;
  }

  void decide_batch(std::span<const Observation> now, std::span<const State> states,
                    std::span<Decision> decisions) override {
    const std::int64_t clock = step_number(now[0].time, setup_.step);
    std::vector<State> guessed(states.begin(), states.end());
    Path seen(states.size());
    for (std::size_t i = 0; i < states.size(); ++i) {
      seen[i] = seen_step(market_, clock, now[i], states[i]);
      std::ranges::copy(newsvendor_offers(market_, clock, states[i], seen[i].forward),
                        &guessed[i].positions[market_.lead]);
    }
    Plans plans(market_, clock, guessed, settings_.scenarios, settings_.stages,
                terminal(clock + settings_.stages));
    if (plans.batch.offered > 1) plans.batch.tolerance = kBlockTolerance;
    if (stochastic_) {
      plans.set_model(states, seen, setup_.settings.seed, strata_);
    } else {
      parallel_for(setup_.threads, std::ssize(states), [&](std::int64_t plan) {
        plans.set_scenario(plan, 0, mean_path(clock, states[plan], seen[plan]));
      });
    }
    const std::vector<double> results = setup_.backend->plan_contracts(plans.batch);
    for (std::size_t plan = 0; plan < states.size(); ++plan) {
      const double* const result = &results[plan * result_size(plans.batch)];
      decisions[plan] = {result[kPlanMove],
                         {result + kPlanContracts, result + kPlanContracts + plans.batch.offered}};
    }
  }

 private:
  PlanBatch shape() const { return {.scenarios = settings_.scenarios, .stages = settings_.stages}; }

  /// The LQ cost-to-go, with the contracts beyond the window minimised out. Stored energy enters it only as
  /// that less the contract then due, so what is left is a straight line: a unit is worth that contract's
  /// price.
  double terminal(std::int64_t clock) const {
    return settings_.lq_terminal ? mean_contract_worth(market_, clock) : 0;
  }

  Path mean_path(std::int64_t clock, const State& state, const MarketStep<double>& seen) const {
    const Signals signals = signals_of(state);
    Path path(settings_.stages, seen);
    for (int stage = 1; stage < settings_.stages; ++stage) {
      const StepForecast forecast = forecast_of(market_.process, signals, clock, stage);
      path[stage] = forecast.mean;
      path[stage].wind = mean_wind(forecast);
    }
    return path;
  }

  Setup setup_;
  Preset settings_;
  const Market& market_;
  bool stochastic_;
  std::vector<double> strata_;
};

template <bool Stochastic>
std::unique_ptr<Policy> make(const Setup& setup) {
  return std::make_unique<Mpc>(setup, Stochastic);
}

}  // namespace

double decision_seconds(const Setup& setup) {
  const Preset& preset = preset_of(setup);
  const Producer& producer = preset.market->producer;
  const double steps_to_fill =
      producer.max_rise > 0 ? producer.battery.store.capacity / producer.max_rise : 0;
  const double stage = preset.market->block > 1 ? kSecondsAStageWithBlocks : kSecondsAStage;
  return stage * (1 + steps_to_fill / kStepsToFillThatDouble) * preset.scenarios * preset.stages;
}

Plans::Plans(const Market& market, std::int64_t clock, std::span<const State> states, int scenarios,
             int stages, double terminal_worth)
    : batch{market.producer,
            static_cast<int>(states.size()),
            scenarios,
            stages,
            market.covered(clock),
            market.offered(clock),
            market.is_auction() ? 0 : market.lead},
      market_(market),
      clock_(clock),
      discounts_(stages + 1, 1) {
  for (int stage = 0; stage < stages; ++stage) discounts_[stage + 1] = discounts_[stage] * market.discount;
  for (const State& state : states) {
    stored_.push_back(state.stored);
    contracts_.insert(contracts_.end(), state.positions.begin(),
                      state.positions.begin() + batch.covered + batch.offered);
  }
  batch.discounts = discounts_.data();
  batch.stored = stored_.data();
  batch.contracts = contracts_.data();
  batch.terminal_worth = discounts_[stages] * terminal_worth;
  batch.max_cuts = kCutsAContract * std::max(1, batch.offered);
}

void Plans::set_scenario(std::int64_t plan, int scenario, std::span<const MarketStep<double>> future) {
  std::call_once(has_quotes_, [&] {
    quotes_.resize(batch.plans * quotes_size(batch));
    batch.quotes = quotes_.data();
  });
  for (int stage = 0; stage < batch.stages; ++stage)
    write_quote(batch, &quotes_[plan * quotes_size(batch)], stage, scenario, future[stage]);
}

void Plans::set_model(std::span<const State> states, std::span<const MarketStep<double>> seen,
                      std::uint64_t seed, std::span<const double> strata) {
  const MarketProcess& process = market_.process;
  const double memory = process.memory.empty() ? 0 : process.memory[0].wind;
  for (int stage = 0; stage < batch.stages; ++stage) {
    // An autoregression from a known start, scaled to unit variance at every stage.
    const double fresh =
        stage == 0 ? 1 : std::sqrt((1 - memory * memory) / (1 - std::pow(memory, 2.0 * stage)));
    shapes_.push_back({std::sqrt(positive_part(1 - fresh * fresh)), fresh});
    const std::vector<double>& wind = process.at(clock_ + stage).wind;
    winds_.insert(winds_.end(), wind.begin(), wind.end());
  }
  steps_.reserve(states.size() * batch.stages);
  for (std::size_t plan = 0; plan < states.size(); ++plan) {
    paths_.push_back(states[plan].path);
    steps_.push_back({seen[plan], {}});
    const Signals signals = signals_of(states[plan]);
    for (int stage = 1; stage < batch.stages; ++stage)
      steps_.push_back(distribution_of(forecast_of(process, signals, clock_, stage)));
  }
  WindQuantiles winds = process.at(clock_).wind_quantiles();
  winds.values = winds_.data();
  batch.model = {steps_.data(), shapes_.data(), winds, strata.empty() ? nullptr : strata.data(),
                 paths_.data(), seed,           clock_};
}

}  // namespace windkeel::market

namespace windkeel {

extern constexpr PolicySpec kMarketCempc =
    market::market_spec<market::make<false>>({.name = "cempc", .reads = {Setting::terminal_value}});
extern constexpr PolicySpec kMarketSmpc = market::market_spec<market::make<true>>(
    {.name = "smpc", .reads = {Setting::terminal_value, Setting::scenarios, Setting::sampling}});

}  // namespace windkeel
