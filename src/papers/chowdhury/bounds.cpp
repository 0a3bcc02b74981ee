#include "papers/chowdhury/bounds.hpp"

#include <algorithm>

namespace windkeel::market {
namespace {

constexpr int kPriceBins = 256;
constexpr int kMaxCycles = 5000;

/// A step without storage, in the mean.
struct ContractCase {
  double profit = 0;
  double short_chance = 0;
};

template <class Function>
double gaussian_mean(double mean, double deviation, const Function& function) {
  static const std::vector<double> scores = middle_scores(kPriceBins);
  if (deviation == 0) return function(mean);
  double sum = 0;
  for (const double score : scores) sum += function(mean + deviation * score);
  return sum / kPriceBins;
}

/// For uniform wind.
ContractCase contract_case(const Phase& phase, double contract, double worth) {
  const double low = phase.wind.front();
  const double high = phase.wind.back();
  const double within = std::clamp(contract, low, high) - low;
  const double chance = within / (high - low);
  const double shortfall = chance * within / 2 + positive_part(contract - high);
  const double surplus = shortfall + phase.mean.wind - contract;
  return {worth * contract - phase.mean.buy * shortfall + phase.mean.sell * surplus, chance};
}

ContractCase newsvendor_case(const Market& market, std::int64_t clock) {
  const Phase& phase = market.process.at(clock);
  const double deviation = market.is_auction() ? 0
                                               : market.process.at(clock - market.lead).deviation.forward /
                                                     std::pow(market.discount, market.lead);
  const auto mean_of = [&](double ContractCase::* field) {
    return gaussian_mean(mean_contract_worth(market, clock), deviation, [&](double worth) {
      return contract_case(phase, newsvendor_contract(market, {&phase, phase.mean}, worth), worth).*field;
    });
  };
  return {mean_of(&ContractCase::profit), mean_of(&ContractCase::short_chance)};
}

void add_tangent(const Market& market, const State& start, std::map<std::string, double>& bounds) {
  const int period = static_cast<int>(market.process.phases.size());
  const int covered = market.covered(0);
  std::vector<ContractCase> cycle(period);
  for (int j = 0; j < period; ++j) cycle[j] = newsvendor_case(market, covered + j);
  double value = 0;
  Marginal marginal;
  // Wear only lowers a profit, so the tangent of a battery with none is still a bound.
  Battery unworn = market.producer.battery;
  unworn.charge_wear = unworn.discharge_wear = 0;
  const auto step_back = [&](int clock, const ContractCase& mean) {
    const Phase& phase = market.process.at(clock);
    value = mean.profit + market.discount * value;
    marginal = back_up(unworn, market.discount, {&phase, phase.mean}, {mean.short_chance, mean.short_chance},
                       marginal);
  };
  for (int round = 0; round < kMaxCycles; ++round) {
    const double before = marginal.stored;
    value = marginal.capacity = 0;
    for (int j = period - 1; j >= 0; --j) step_back(covered + j, cycle[j]);
    if (std::abs(marginal.stored - before) <= 1e-14 * std::abs(before)) break;
  }
  const double cycles = 1 / (1 - std::pow(market.discount, period));
  value *= cycles;
  marginal.capacity *= cycles;
  for (int clock = covered - 1; clock >= 0; --clock) {
    const double unpaid = market.is_auction() ? mean_contract_worth(market, clock) : 0;
    step_back(clock, contract_case(market.process.at(clock), start.positions[clock], unpaid));
  }
  const auto is_random = [](const Phase& phase) { return phase.deviation.forward > 0; };
  const bool estimate = !market.is_auction() && std::ranges::any_of(market.process.phases, is_random);
  bounds["no_storage"] = value;
  bounds["marginal_value"] = marginal.capacity;
  bounds["water_value"] = marginal.stored;
  bounds[estimate ? "linear_estimate" : "linear"] =
      value + marginal.capacity * market.producer.battery.store.capacity + marginal.stored * start.stored;
}

/// It needs bounded prices, and no gain from buying in real time to sell ahead (Assumption 1 of Chowdhury et
/// al.).
void add_infinite_battery(const Market& market, std::map<std::string, double>& bounds) {
  double wind = 0;
  double forward = 0;
  double buy = kInfinity;
  double sell = -kInfinity;
  for (const Phase& phase : market.process.phases) {
    if (phase.deviation.forward + phase.deviation.buy + phase.deviation.sell > 0) return;
    wind += phase.mean.wind / market.process.phases.size();
    forward = std::max(forward, phase.mean.forward);
    buy = std::min(buy, phase.mean.buy);
    sell = std::max(sell, phase.mean.sell);
  }
  if (sell <= forward && forward <= buy) bounds["infinite_battery"] = wind * forward;
}

}  // namespace

Marginal back_up(const Battery& battery, double discount, const StepForecast& step,
                 const WindChance& shortage, const Marginal& next) {
  const double held = discount * next.stored;
  const MarketStep<double>& deviation = step.phase->deviation;
  const auto expect = [&](double buy_chance, const auto& function) {
    return buy_chance * gaussian_mean(step.mean.buy, deviation.buy, function) +
           (1 - buy_chance) * gaussian_mean(step.mean.sell, deviation.sell, function);
  };
  // Where the wind equals the contract, filling buys and emptying sells.
  const double filling = expect(
      shortage.at_most, [&](double price) { return positive_part(held - filling_cost(battery, price)); });
  const double full =
      expect(shortage.below, [&](double price) { return std::max(held, emptying_revenue(battery, price)); });
  return {filling + discount * next.capacity, full - filling};
}

std::map<std::string, double> bounds_of(const Market& market, const State& start) {
  std::map<std::string, double> bounds;
  if (!market.process.memory.empty()) return bounds;
  add_infinite_battery(market, bounds);
  // At a negative price, losses make the value convex in what is stored, and a leak is worth having.
  const bool ideal = is_lossless(market.producer.battery) && market.producer.battery.store.retention == 1;
  const auto is_smooth = [&](const Phase& phase) {
    return !phase.discrete && phase.wind.back() > phase.wind.front() && (ideal || phase.mean.sell >= 0);
  };
  if (market.discount < 1 && std::ranges::all_of(market.process.phases, is_smooth))
    add_tangent(market, start, bounds);
  return bounds;
}

}  // namespace windkeel::market
