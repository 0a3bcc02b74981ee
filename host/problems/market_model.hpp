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
void check_prices(const MarketStep<double>& observed);

Spread spread_of(const Options& options);

/// A market with its lead, block and discount, but with no process yet.
Market rules_of(const Options& options, std::int64_t step);

/// The policies' settings. The caller fills in `Preset::market`.
Preset preset_of(const Options& options, const Market& market, std::int64_t step);

/// Gives a market its process and its contract limit. Without `needs_process`, as when only perfect foresight
/// is scored, no process is fitted to the data.
void fit_market(Market& market, const Options& options, const History& history, int stages,
                bool needs_process);

}  // namespace windkeel::market
