// From the options to a market: its rules, and its process, stated in a study or fitted to a history.
#pragma once

#include "jobs/plant.hpp"
#include "papers/chowdhury/fit.hpp"
#include "papers/chowdhury/market.hpp"

namespace windkeel::market {

/// The steps of a data file. There are none if the study states its process.
struct MarketHistory {
  std::int64_t start = 0;  ///< seconds since 1970
  std::int64_t step = kHour;
  bool utc = false;
  Path steps;  ///< without the spread
  std::size_t train_rows = 0;
  std::vector<std::string> notes;

  std::int64_t time(std::size_t row) const { return start + step * static_cast<std::int64_t>(row); }
};

/// Refuses the options that the market has no use for. With `train_on_all`, training takes the whole history
/// unless --train is given.
MarketHistory load_history(const Options& options, const Monitor& monitor, bool train_on_all = false);

/// The clock of the step that starts at `time`.
std::int64_t clock_at(std::int64_t time, std::int64_t step);

Spread spread_of(const Options& options);

/// The steps as they are billed.
Path billed(const Options& options, std::span<const MarketStep<double>> steps);

/// `where` names the step, if its prices would let a producer buy and sell at once without limit.
void check_prices(const MarketStep<double>& quote, const std::function<std::string()>& where);

/// A market with all that its policies need.
struct Venue {
  Installation installation;
  Market market;
  TraderSettings settings;
};

/// All but the process, and the contract limit if it is left to the data.
Venue venue_of(const Options& options, std::int64_t step, const Machine& machine);

/// Adds those two. Without `beliefs`, as for the clairvoyant alone, no process is fitted to the data.
void fit_venue(Venue& venue, const Options& options, const MarketHistory& history, bool beliefs);

/// The position at the first step after `rows` steps of the history, which it has seen.
MarketState desk_after(const Venue& venue, const Options& options, const MarketHistory& history,
                       std::size_t rows);

enum class Strategy { none, small_battery, lq, cempc, smpc, mdp, clairvoyant };

/// Refuses an unknown name.
Strategy strategy_named(const std::string& name);

/// A policy with the market as it meets it: `none` has no battery.
struct Contender {
  std::unique_ptr<const Market> market;
  std::unique_ptr<Trader> trader;  ///< null for the clairvoyant, who is made for each path
  MarketState start;
};

Contender make_contender(Strategy strategy, const Venue& venue, const MarketState& start);

}  // namespace windkeel::market
