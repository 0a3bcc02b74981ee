// market_solve BACKEND: reads MPC problems from standard input, as `Case.text` in
// bench/market_peer.py writes them. For each it prints the CPU seconds of one solve on one thread, and then
// the plan's result.
#include <ctime>
#include <iostream>

#include "backends/choose.hpp"
#include "papers/chowdhury/mpc.hpp"

namespace windkeel::market {
namespace {

template <class... Values>
bool read(Values&... values) {
  return static_cast<bool>((std::cin >> ... >> values));
}

bool solve_next(Backend& backend) {
  Market market;
  Producer& producer = market.producer;
  Battery& battery = producer.battery;
  State state;
  int clock = 0;
  int scenarios = 0;
  int stages = 0;
  double terminal = 0;
  if (!read(battery.store.capacity, battery.store.retention, battery.charge_efficiency,
            battery.discharge_efficiency, battery.charge_wear, battery.discharge_wear, producer.max_rise,
            producer.max_fall, producer.max_contract, market.lead, market.block, market.discount, clock,
            state.stored, scenarios, stages, terminal))
    return false;
  state.positions.resize(market.lead + market.block);
  for (int j = 0; j < market.covered(clock); ++j) read(state.positions[j]);
  std::vector<Path> futures(scenarios, Path(stages));
  for (Path& future : futures) {
    for (MarketStep<double>& quote : future) read(quote.wind, quote.forward, quote.buy, quote.sell);
  }
  const std::clock_t start = std::clock();
  Plans plans(market, clock, {&state, 1}, scenarios, stages, terminal);
  for (int i = 0; i < scenarios; ++i) plans.set_scenario(0, i, futures[i]);
  const std::vector<double> result = backend.plan_contracts(plans.batch);
  std::cout << static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  for (const double x : result) std::cout << ' ' << x;
  std::cout << '\n';
  return true;
}

}  // namespace
}  // namespace windkeel::market

int main(int argc, char** argv) try {
  if (argc != 2) throw std::invalid_argument("usage: market_solve cpu|cuda < CASES");
  const auto backend = windkeel::choose_backend({argv[1]});
  std::ios::sync_with_stdio(false);
  std::cout.precision(17);
  while (windkeel::market::solve_next(*backend)) continue;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
