#include "papers/chowdhury/mpc.hpp"

#include <algorithm>
#include <numeric>

#include "backend/backend.hpp"
#include "backend/parallel.hpp"
#include "core/memory.hpp"
#include "step/draws.hpp"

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
    scores_ = middle_scores(settings_.scenarios);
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
    parallel_for(setup_.threads, std::ssize(states), [&](std::int64_t plan) {
      const Path scenarios = scenarios_of(clock, states[plan], seen[plan]);
      const std::size_t stages = settings_.stages;
      for (int i = 0; i < settings_.scenarios; ++i)
        plans.set_scenario(plan, i, std::span(scenarios).subspan(i * stages, stages));
    });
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

  /// Gives the scenario with the k-th least wind the middle of the k-th bin. Keeping their order keeps each
  /// scenario's calms and gales, and is a shuffle where steps are independent.
  void stratify(std::vector<Shocks<double>>& shocks, std::vector<int>& order) const {
    std::ranges::sort(order, {}, [&](int i) { return std::pair(shocks[i].normal[0], i); });
    for (std::size_t rank = 0; rank < order.size(); ++rank) shocks[order[rank]].normal[0] = scores_[rank];
  }

  /// Scenarios x stages.
  Path scenarios_of(std::int64_t clock, const State& state, const MarketStep<double>& seen) const {
    const MarketProcess& process = market_.process;
    const Signals signals = signals_of(state);
    const std::size_t count = settings_.scenarios;
    const std::size_t stages = settings_.stages;
    Path scenarios(count * stages, seen);
    std::vector<Shocks<double>> shocks(count);
    std::vector<double> wind_scores(count);
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    const double memory = process.memory.empty() ? 0 : process.memory[0].wind;
    for (std::size_t stage = 1; stage < stages; ++stage) {
      const StepForecast forecast = forecast_of(process, signals, clock, static_cast<int>(stage));
      if (!stochastic_) {
        scenarios[stage] = forecast.mean;
        scenarios[stage].wind = mean_wind(forecast);
        continue;
      }
      // An autoregression from a known start, scaled to unit variance at every stage.
      const double fresh = std::sqrt((1 - memory * memory) / (1 - std::pow(memory, 2.0 * stage)));
      const double kept = std::sqrt(positive_part(1 - fresh * fresh));
      for (std::size_t i = 0; i < count; ++i) {
        shocks[i] =
            shocks_of(lane_words(setup_.settings.seed, Purpose::smpc, state.path, clock, stage * count + i));
        shocks[i].normal[0] = wind_scores[i] = kept * wind_scores[i] + fresh * shocks[i].normal[0];
      }
      if (settings_.stratified) stratify(shocks, order);
      for (std::size_t i = 0; i < count; ++i)
        scenarios[i * stages + stage] = draw_quote(forecast, shocks[i].normal);
    }
    return scenarios;
  }

  Setup setup_;
  Preset settings_;
  const Market& market_;
  bool stochastic_;
  std::vector<double> scores_;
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
    : batch{market.producer, static_cast<int>(states.size()), scenarios,
            stages,          market.covered(clock),           market.offered(clock)},
      market_(market),
      quotes_(batch.plans * quotes_size(batch)),
      discounts_(stages + 1, 1) {
  for (int stage = 0; stage < stages; ++stage) discounts_[stage + 1] = discounts_[stage] * market.discount;
  for (const State& state : states) {
    stored_.push_back(state.stored);
    contracts_.insert(contracts_.end(), state.positions.begin(),
                      state.positions.begin() + batch.covered + batch.offered);
  }
  batch.quotes = quotes_.data();
  batch.discounts = discounts_.data();
  batch.stored = stored_.data();
  batch.contracts = contracts_.data();
  batch.terminal_worth = discounts_[stages] * terminal_worth;
  batch.max_cuts = kCutsAContract * std::max(1, batch.offered);
}

void Plans::set_scenario(std::int64_t plan, int scenario, std::span<const MarketStep<double>> future) {
  const double floor = is_lossless(market_.producer.battery) ? -kInfinity : 0;
  const std::ptrdiff_t width = width_of(batch);
  double* const first = &quotes_[plan * quotes_size(batch) + scenario];
  for (int stage = 0; stage < batch.stages; ++stage) {
    double* const to = first + 4 * width * stage;
    const int paid = market_.is_auction() ? stage : stage - market_.lead;
    to[0] = future[stage].wind;
    to[width] = stage < batch.covered ? 0 : discounts_[paid] * future[paid].forward;
    to[2 * width] = discounts_[stage] * std::max(floor, future[stage].buy);
    to[3 * width] = discounts_[stage] * std::max(floor, future[stage].sell);
  }
}

}  // namespace windkeel::market

namespace windkeel {

extern constexpr PolicySpec kMarketCempc =
    market::market_spec<market::make<false>>({.name = "cempc", .reads = {Setting::terminal_value}});
extern constexpr PolicySpec kMarketSmpc = market::market_spec<market::make<true>>(
    {.name = "smpc", .reads = {Setting::terminal_value, Setting::scenarios, Setting::sampling}});

}  // namespace windkeel
