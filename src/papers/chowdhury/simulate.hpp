// Plays a trader over paths, and keeps the books.
#pragma once

#include <functional>

#include "papers/chowdhury/market.hpp"

namespace windkeel::market {

/// What a step earned and traded, before discounting. A gap has only its stored energy and offers.
struct Settlement {
  double profit = 0;
  double move = 0;
  double stored = 0;     ///< at the end of the step
  double delivered = 0;  ///< the contract that was due
  double sold = 0;       ///< the contract that was paid for
  double shortfall = 0;  ///< negative for a surplus
  double real_time_cost = 0;
};

/// Sums over a path. All but `discharged` are discounted, as in the paper's Figure 4.
struct Books {
  double profit = 0;
  double contracted = 0;
  double real_time_energy = 0;    ///< bought or sold
  double real_time_money = 0;     ///< paid or earned
  double discharged = 0;          ///< out of the store
  double stored = 0;              ///< at the end
  std::vector<Settlement> steps;  ///< if asked for; their profits are discounted
};

/// Shows the desk a step. At a gap the trader sees mean prices and the wind that it has contracted.
void reveal(const Market& market, std::int64_t clock, const MarketStep<double>& quote, MarketState& state);

/// Clips the trader's decision to its limits, carries it out, and moves the desk on to the next step.
Settlement settle(const Market& market, std::int64_t clock, const MarketStep<double>& quote,
                  MarketState& state);

/// Paths of one length whose first steps are at `clock`. Path i starts as `start`, numbered start.path + i.
/// A contract for a step after the end is 0, and one for a gap is void: neither paid nor delivered.
std::vector<Books> simulate(const Market& market, const Trader& trader, std::span<const Path> paths,
                            std::int64_t clock, const MarketState& start, bool keep_steps = false,
                            const std::function<void(double)>& progress = {});

/// A path of an independent process, from clock 0.
Path draw_path(const MarketProcess& process, std::uint64_t seed, std::int64_t path, int steps);

}  // namespace windkeel::market
