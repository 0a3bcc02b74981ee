// The market's rules and its process, as the options give them.
#pragma once

#include "data/history.hpp"
#include "options/options.hpp"
#include "papers/chowdhury/fit.hpp"
#include "papers/chowdhury/market.hpp"

namespace windkeel::market {

/// Whether the study gives the process in place of data.
bool is_parametric(const Options& options);

MarketProcess parametric_process(const Options& options);

/// Refuses prices at which a producer could buy and sell at once without limit.
void check_prices(const MarketStep<double>& quote);

Spread spread_of(const Options& options);

/// The lead, the block and the discount.
Market rules_of(const Options& options, std::int64_t step);

/// All but its market.
Preset preset_of(const Options& options, const Market& market, std::int64_t step);

/// Gives a market its process and its contract limit. Without `beliefs`, as for the clairvoyant alone, no
/// process is fitted to the data.
void fit_market(Market& market, const Options& options, const History& history, int stages, bool beliefs);

}  // namespace windkeel::market
