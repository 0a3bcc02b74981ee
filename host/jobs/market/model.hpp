// A fitted market policy with its position, and its file.
#pragma once

#include "jobs/market/site.hpp"
#include "store/dataset.hpp"

namespace windkeel::market {

struct MarketModel {
  Options options;
  Attributes attributes;  ///< the study and its inputs, and the clock
  std::int64_t step = kHour;
  Venue venue;
  Contender contender;
  MarketState state;  ///< its stored energy, if measured, may be outside the charge band
};

/// Fits --policy to the history's training steps. `options` has the problem's defaults.
MarketModel fit_market(const Options& options, const MarketHistory& history, const Machine& machine);

Dataset market_dataset(const MarketModel& model);

/// `file` is for messages.
MarketModel market_from(Dataset dataset, const std::filesystem::path& file, const Machine& machine);

}  // namespace windkeel::market
