// What a step of the market does: contracts are sold ahead, and the shortfall is settled in real time.
#pragma once

#include "model/battery_spec.hpp"
#include "papers/chowdhury/fit.hpp"
#include "papers/chowdhury/market.hpp"

namespace windkeel::market {

/// `ramp` is the share of the capacity by which stored energy may change in a step. `start` has the contracts
/// and signals of the first step. The battery starts empty unless its spec says otherwise.
Setup market_setup(Preset preset, double ramp, const BatterySpec& battery, State start, std::int64_t step,
                   const PolicySettings& settings, const Machine& machine);

/// Rows [0, rows) of a frame, from the columns that start at `first_price` for the two real-time prices.
Path path_of(const Frame& frame, std::size_t rows, int first_price = 2);

/// The state after the first `rows` of a history, which it has seen. See `opening_state` for `pending`.
State state_after(const Market& market, const Frame& history, std::size_t rows, bool pending);

/// The greatest wind of the first `rows`, or with no rows at all of the process.
double greatest_wind(const MarketProcess& process, const Frame& history, std::size_t rows);

/// Gives `source` the paths of an independent process, with the columns of `layout`.
PathSource process_paths(MarketProcess process, const Frame& layout, PathSource source);

}  // namespace windkeel::market
