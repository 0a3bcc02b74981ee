#pragma once

#include "core/metrics.hpp"
#include "data/frame.hpp"

namespace windkeel {

/// A site's past. Policies are fitted to its first rows, and a backtest scores them on the rest. It has
/// columns but no rows if a study gives a parametric model in place of data.
struct History {
  Frame frame;
  std::size_t train_rows = 0;
  std::vector<std::string> sources;        ///< the names of the user's series that the columns were made from
  std::vector<std::string> notes;          ///< what was read, and how
  std::map<std::string, Metrics> metrics;  ///< by topic, such as the errors of a forecast
  std::string currency = {};               ///< a label for its money, or empty if none is known
};

}  // namespace windkeel
