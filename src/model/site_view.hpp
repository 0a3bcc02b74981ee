// What a site's policy sees in one step.
#pragma once

#include <algorithm>

#include "data/observation.hpp"

namespace windkeel {

/// How far a site's policies see at every time of day, in steps.
struct Lags {
  std::size_t known_ahead = 0;  ///< of the commitments
  std::size_t price_delay = 0;  ///< of both prices
  std::size_t net_delay = 0;    ///< of generation or demand, whichever is later
  std::size_t furthest = 0;     ///< the most that any series is ever known ahead
};

/// An Observation in the terms of a site.
struct SiteView {
  /// This step's net generation and commitment (NaN in a gap), with the latest known prices (never NaN).
  /// Generation or demand that comes late is taken to stay at its latest value.
  Step<double> seen{};
  /// As `seen`, but with the prices that have just come in, which are those of `price_delay` steps ago.
  Step<double> news{};
  /// The next commitments: `known_ahead` of them, or fewer at the end of the data. It may hold gaps.
  std::span<const double> committed_ahead;
};

/// The step that is made of each series' latest known value.
inline Step<double> latest_step(const Observation& now, const SiteColumns& columns) {
  return columns.step([&](int column) { return now.series[column].latest; });
}

inline SiteView view_of(const Observation& now, const SiteColumns& columns, const Lags& lags) {
  SiteView view{.news = columns.step([&](int column) { return now.series[column].arrived; })};
  const Step<double> latest = latest_step(now, columns);
  view.seen = view.news;
  if (lags.net_delay > 0) {
    view.seen.net = latest.net;
    view.seen.demand = latest.demand;
  }
  view.seen.shortage = latest.shortage;
  view.seen.surplus = latest.surplus;
  if (columns.committed != kNoColumn) {
    const std::span<const double> ahead = now.series[columns.committed].ahead;
    view.committed_ahead = ahead.first(std::min(ahead.size(), lags.known_ahead));
  }
  return view;
}

}  // namespace windkeel
