// A site's markets: their options, their notes, and their part of live control.
#pragma once

#include "jobs/sources.hpp"
#include "problems/problem.hpp"

namespace windkeel {

/// Whether --markets has this one. Refuses a list with an unknown name, or with none.
bool has_market(const Options& options, std::string_view name);

/// The prices of reserve that the options name. Refuses a reserve market with none.
std::vector<Input> reserve_inputs(const Options& options);

/// The markets of a site with these columns. Refuses rules that cannot be met.
Markets markets_of(const Options& options, const Frame& layout, const Site& site);

/// The assumptions of the markets, as sentences.
std::vector<std::string> market_notes(const Options& options, const Markets& markets, const Frame& frame);

/// Adds a gate's schedule and reserve, and the next step's bids, to an answer of live control.
void describe_trades(const Setup& setup, const LiveStep& step, Json& answer);

/// The state's bookings and bids, in a model and back.
void save_trades(const State& state, Dataset& model);
void load_trades(State& state, const Dataset& model);

}  // namespace windkeel
