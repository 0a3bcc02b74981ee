// What a Python policy or an environment sees, in the user's names and units.
#pragma once

#include "simulation/agent.hpp"

namespace windkeel::python {

struct SeenSeries {
  std::string name;
  int column = kNoColumn;  ///< if there is none, the series is always 0
  double divisor = 1;      ///< from the engine's number to MW or a price
};

/// The numbers of a step: `own` ones that are no series, and then the series.
struct SeenLayout {
  std::vector<std::string> own;
  std::vector<SeenSeries> series;
  std::size_t distinct = 0;  ///< how many of the series come first, and are no other's second name

  std::size_t width() const { return own.size() + distinct; }
};

SeenLayout seen_layout(const Setup& setup);

/// Writes paths x (`own` and the first `count` series).
void write_present(const BatchView& view, const SeenLayout& layout, std::size_t count,
                   std::span<double> values);

/// Paths x `steps`, which end with the step before this one.
std::vector<double> past_of(const BatchView& view, const SeenSeries& series, std::size_t steps);

/// How many of the next steps are known on any path.
std::size_t steps_ahead(const BatchView& view, const SeenSeries& series);

/// Paths x `steps`, which start with the step after this one.
std::vector<double> ahead_of(const BatchView& view, const SeenSeries& series, std::size_t steps);

/// Rows x series.
std::vector<double> table_of(const Frame& frame, const SeenLayout& layout);

}  // namespace windkeel::python
