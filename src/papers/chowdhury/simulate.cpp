#include "papers/chowdhury/simulate.hpp"

#include <algorithm>

#include "step/draws.hpp"

namespace windkeel::market {
namespace {

void enter(Books& books, Settlement& step, double discount) {
  step.profit *= discount;
  books.profit += step.profit;
  books.contracted += discount * step.sold;
  books.real_time_energy += discount * std::abs(step.shortfall);
  books.real_time_money += discount * std::abs(step.real_time_cost);
  books.discharged += positive_part(-step.move);
  books.stored = step.stored;
}

}  // namespace

void reveal(const Market& market, std::int64_t clock, const MarketStep<double>& quote, MarketState& state) {
  observe(market.process, clock, quote, state.signals);
  state.stored = after_self_discharge(market.producer.battery.store, state.stored);
  state.now = quote;
  if (!is_gap(quote)) return;
  state.now = forecast_of(market.process, state.signals, clock - 1, 1).mean;
  state.now.wind = state.contracts[0];
}

Settlement settle(const Market& market, std::int64_t clock, const MarketStep<double>& quote,
                  MarketState& state) {
  const Producer& producer = market.producer;
  const Battery& battery = producer.battery;
  for (double& contract : std::span(state.contracts).subspan(market.lead, market.offered(clock)))
    contract = is_gap(quote) && !market.is_auction() ? 0 : clamp(contract, 0.0, producer.max_contract);
  Settlement step;
  if (!is_gap(quote)) {
    step.move = clamp(state.move, -std::min(producer.max_fall, state.stored),
                      std::min(producer.max_rise, battery.store.capacity - state.stored));
    const double draw = draw_of(battery, step.move);
    step.delivered = state.contracts[0];
    step.sold = state.contracts[market.is_auction() ? 0 : market.lead];
    step.shortfall = step.delivered + draw - quote.wind;
    step.real_time_cost = real_time_cost(quote, step.shortfall);
    step.profit = quote.forward * step.sold - step.real_time_cost - wear_of(battery, draw);
  }
  step.stored = state.stored = std::min(state.stored + step.move, battery.store.capacity);
  *std::shift_left(state.contracts.begin(), state.contracts.end(), 1) = 0;
  return step;
}

std::vector<Books> simulate(const Market& market, const Trader& trader, std::span<const Path> paths,
                            std::int64_t clock, const MarketState& start, bool keep_steps,
                            const std::function<void(double)>& progress) {
  std::vector<MarketState> states(paths.size(), start);
  for (std::size_t i = 0; i < paths.size(); ++i) states[i].path += i;
  std::vector<Books> books(paths.size());
  const std::size_t steps = paths.empty() ? 0 : paths[0].size();
  double discount = 1;
  for (std::size_t t = 0; t < steps; ++t, ++clock) {
    if (progress) progress(static_cast<double>(t) / steps);
    for (std::size_t i = 0; i < paths.size(); ++i) reveal(market, clock, paths[i][t], states[i]);
    trader.decide(clock, states);
    for (std::size_t i = 0; i < paths.size(); ++i) {
      const Path& path = paths[i];
      std::vector<double>& contracts = states[i].contracts;
      if (steps - t < contracts.size()) std::ranges::fill(std::span(contracts).subspan(steps - t), 0);
      Settlement step = settle(market, clock, path[t], states[i]);
      // The desk keeps a void contract, since losing it would tell the trader of the gap to come.
      if (!market.is_auction() && step.sold > 0 && is_gap(path[t + market.lead])) {
        step.profit -= path[t].forward * step.sold;
        step.sold = 0;
      }
      enter(books[i], step, discount);
      if (keep_steps) books[i].steps.push_back(step);
    }
    discount *= market.discount;
  }
  return books;
}

Path draw_path(const MarketProcess& process, std::uint64_t seed, std::int64_t path, int steps) {
  Path drawn(steps);
  for (int t = 0; t < steps; ++t) {
    const Phase& phase = process.at(t);
    drawn[t] = draw_quote({&phase, phase.mean},
                          shocks_of(lane_words(seed, Purpose::scenario_model, path, t)).normal);
  }
  return drawn;
}

}  // namespace windkeel::market
