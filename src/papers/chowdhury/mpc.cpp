#include "papers/chowdhury/mpc.hpp"

#include <algorithm>
#include <numeric>

#include "backend/backend.hpp"
#include "backend/parallel.hpp"
#include "step/draws.hpp"

namespace windkeel::market {
namespace {

constexpr int kCutsAContract = 100;
/// A block's last digits take most of its cuts, and are far below the error of sampling.
constexpr double kBlockTolerance = 1e-5;

class Mpc final : public Trader {
 public:
  Mpc(const Market& market, TraderSettings settings, bool stochastic)
      : market_(market), settings_(std::move(settings)), stochastic_(stochastic) {
    if (!stochastic) settings_.scenarios = 1;
    scores_ = middle_scores(settings_.scenarios);
  }

  bool is_batched() const override { return true; }

  void decide(std::int64_t clock, std::span<MarketState> states) const override {
    for (MarketState& state : states) offer_newsvendor(market_, clock, state);
    Plans plans(market_, clock, states, settings_.scenarios, settings_.stages,
                terminal(clock + settings_.stages));
    if (plans.batch.offered > 1) plans.batch.tolerance = kBlockTolerance;
    parallel_for(settings_.threads, std::ssize(states), [&](std::int64_t plan) {
      const Path futures = futures_of(clock, states[plan]);
      const std::size_t stages = settings_.stages;
      for (int i = 0; i < settings_.scenarios; ++i)
        plans.set_scenario(plan, i, std::span(futures).subspan(i * stages, stages));
    });
    const std::vector<double> results = settings_.backend->plan_contracts(plans.batch);
    for (std::size_t plan = 0; plan < states.size(); ++plan) {
      const double* const result = &results[plan * result_size(plans.batch)];
      states[plan].move = result[kPlanMove];
      std::copy_n(result + kPlanContracts, plans.batch.offered, &states[plan].contracts[market_.lead]);
    }
  }

 private:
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
  Path futures_of(std::int64_t clock, const MarketState& state) const {
    const MarketProcess& process = market_.process;
    const std::size_t count = settings_.scenarios;
    const std::size_t stages = settings_.stages;
    Path futures(count * stages, state.now);
    std::vector<Shocks<double>> shocks(count);
    std::vector<double> wind_scores(count);
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    const double memory = process.memory.empty() ? 0 : process.memory[0].wind;
    for (std::size_t stage = 1; stage < stages; ++stage) {
      const StepForecast forecast = forecast_of(process, state.signals, clock, static_cast<int>(stage));
      if (!stochastic_) {
        futures[stage] = forecast.mean;
        futures[stage].wind = mean_wind(forecast);
        continue;
      }
      // An autoregression from a known start, scaled to unit variance at every stage.
      const double fresh = std::sqrt((1 - memory * memory) / (1 - std::pow(memory, 2.0 * stage)));
      const double kept = std::sqrt(positive_part(1 - fresh * fresh));
      for (std::size_t i = 0; i < count; ++i) {
        shocks[i] =
            shocks_of(lane_words(settings_.seed, Purpose::smpc, state.path, clock, stage * count + i));
        shocks[i].normal[0] = wind_scores[i] = kept * wind_scores[i] + fresh * shocks[i].normal[0];
      }
      if (settings_.stratified) stratify(shocks, order);
      for (std::size_t i = 0; i < count; ++i)
        futures[i * stages + stage] = draw_quote(forecast, shocks[i].normal);
    }
    return futures;
  }

  const Market& market_;
  TraderSettings settings_;
  bool stochastic_;
  std::vector<double> scores_;
};

}  // namespace

Plans::Plans(const Market& market, std::int64_t clock, std::span<const MarketState> states, int scenarios,
             int stages, double terminal_worth)
    : batch{market.producer, static_cast<int>(states.size()), scenarios,
            stages,          market.covered(clock),           market.offered(clock)},
      market_(market),
      quotes_(batch.plans * quotes_size(batch)),
      discounts_(stages + 1, 1) {
  for (int stage = 0; stage < stages; ++stage) discounts_[stage + 1] = discounts_[stage] * market.discount;
  for (const MarketState& state : states) {
    stored_.push_back(state.stored);
    contracts_.insert(contracts_.end(), state.contracts.begin(),
                      state.contracts.begin() + batch.covered + batch.offered);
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

std::unique_ptr<Trader> make_mpc(const Market& market, const TraderSettings& settings, bool stochastic) {
  return std::make_unique<Mpc>(market, settings, stochastic);
}

}  // namespace windkeel::market
