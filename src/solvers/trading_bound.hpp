// Perfect foresight for a site that holds reserve, trades both day-ahead and in real time, or pays a demand
// charge. No stage cost can express those, so this is a linear programme. docs/methods/trading.md says where
// it relaxes the problem.
#pragma once

#include "model/markets.hpp"

namespace windkeel {

/// A step that is known in full. One that is not complete is skipped.
struct MarketStep {
  const Site* site;
  Step<double> step;
  double day_ahead = 0;  ///< price
  Reserve reserve = {};  ///< prices
  bool starts_day = false;
  bool starts_block = false;
  bool starts_month = false;
  bool ends_interval = false;  ///< of the demand meter
};

struct TradingRules {
  Markets markets;
  MarketColumns columns;
  double reserve_steps = 0;
  double terminal_price = 0;
  double demand_price = 0;  ///< for each MWh a step of a month's peak
  int interval_steps = 1;
};

struct TradedStep {
  double stored = 0;  ///< at its end
  Booking booking;
  double cost = 0;  ///< without the demand charge
};

/// Solves the programme. The first step must start a month, a day and a block.
std::vector<TradedStep> solve_trading(const TradingRules& rules, std::span<const MarketStep> steps,
                                      double initial);

}  // namespace windkeel
