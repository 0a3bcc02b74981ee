#include "finance/first_capacity.hpp"

#include <cmath>

#include "model/steps.hpp"

namespace windkeel::sizing {

double typical_mismatch(const History& history) {
  const Frame scored = slice(history.frame, history.train_rows, history.frame.rows);
  const Steps steps = steps_of(scored, site_columns(scored));
  double sum = 0;
  for (std::size_t t = 0; t < steps.size(); ++t)
    sum += is_complete(steps[t]) ? std::abs(steps.net[t] - steps.committed[t]) : 0;
  return sum > 0 ? sum / count_complete(steps, 0, steps.size()) / hours_of(steps.step) : 0;
}

double peak_hour(const History& history, std::string_view column) {
  const Frame& frame = history.frame;
  if (find_column(frame, column) == kNoColumn) return 0;
  const std::vector<double>& values = values_of(frame, column);
  double peak = 0;
  for (std::size_t t = history.train_rows; t < frame.rows; ++t) peak = std::fmax(peak, values[t]);
  return peak / hours_of(frame.clock.step);
}

}  // namespace windkeel::sizing
