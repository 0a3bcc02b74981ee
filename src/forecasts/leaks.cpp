#include "forecasts/leaks.hpp"

#include <cmath>

namespace windkeel {
namespace {

constexpr double kSuspectCorrelation = 0.9;
constexpr std::size_t kMaxRows = 20000;
constexpr std::int64_t kMaxShift = 300;
constexpr double kMinChanges = 48;

std::vector<double> unusual_changes(const Frame& frame, const Column& column) {
  const std::size_t day = steps_per_day(frame.clock.step);
  const std::vector<double>& x = column.values;
  std::vector<double> changes;
  for (std::size_t t = day + 1; t < std::min(frame.rows, kMaxRows + day); ++t)
    changes.push_back(x[t] - x[t - 1] - (x[t - day] - x[t - day - 1]));
  return changes;
}

double correlation_of(std::span<const double> x, std::span<const double> y) {
  double xx = 0;
  double yy = 0;
  double xy = 0;
  double count = 0;
  for (std::size_t t = 0; t < y.size(); ++t) {
    if (!is_number(x[t] + y[t])) continue;
    xx += x[t] * x[t];
    yy += y[t] * y[t];
    xy += x[t] * y[t];
    count += y[t] != 0 ? 1 : 0;
  }
  return count >= kMinChanges && xx > 0 ? xy / std::sqrt(xx) / std::sqrt(yy) : 0;
}

}  // namespace

std::optional<Leak> find_leak(const Frame& frame, const Column& column) {
  const std::int64_t step = frame.clock.step;
  const std::vector<double> own = unusual_changes(frame, column);
  const std::int64_t last = std::min({kMaxShift, std::int64_t{steps_per_day(step)}, std::ssize(own)});
  // A revised column holds the last issue of each row, which may have come in that very step.
  const std::int64_t lead = column.revised ? 0 : sure_lead(column.known, step);
  std::optional<Leak> closest;
  for (const Column& series : frame.columns) {
    if (!series.billed) continue;
    const std::vector<double> changes = unusual_changes(frame, series);
    for (std::int64_t shift = std::max<std::int64_t>(0, sure_lead(series.known, step) - lead + 1);
         shift <= last; ++shift) {
      const double found = correlation_of(own, std::span(changes).subspan(shift));
      if (std::abs(found) > (closest ? std::abs(closest->correlation) : kSuspectCorrelation))
        closest = {series.name, shift, found};
    }
  }
  return closest;
}

}  // namespace windkeel
