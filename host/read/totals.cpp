#include "read/totals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// The energy between two readings is known, but not when it flowed. Over a longer time it is a gap.
constexpr std::int64_t longest_spread = 6 * kHour;

std::vector<std::size_t> rows_with_numbers(const std::vector<double>& values) {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) rows.push_back(i);
  }
  return rows;
}

/// Leaves out the readings after which the total goes on from where it was before them.
std::vector<std::size_t> without_dropouts(const std::vector<std::size_t>& rows,
                                          const std::vector<double>& totals) {
  std::vector<std::size_t> kept;
  const auto total = [&](std::size_t k) { return totals[rows[k]]; };
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const double last = kept.empty() ? 0 : totals[kept.back()];
    const bool spike = last > 0 && k + 1 < rows.size() && total(k + 1) >= last && total(k + 1) < total(k);
    if (spike || total(k) < 0) continue;
    if (total(k) < last) {
      // After a reset the total climbs again from the bottom. After a dropout it is back in one leap.
      std::size_t next = k + 1;
      while (next < rows.size() && total(next) <= total(k)) ++next;
      const bool recovers = next < rows.size() && total(next) >= last;
      const bool slips = total(k) > last * 0.999;
      if (recovers || slips) {
        k = next - 1;
        continue;
      }
    }
    kept.push_back(rows[k]);
  }
  return kept;
}

}  // namespace

Movement movement_of(const std::vector<double>& values) {
  Movement movement;
  double last = std::nan(""), first_rise = 0;
  for (std::size_t i = 0, positive = 0; i < values.size(); ++i) {
    const double value = values[i];
    if (!std::isfinite(value)) continue;
    if (value <= 0 && last > 0) {  // readings that dropped out, if the total goes on above them
      positive = std::max(positive, i);
      while (positive < values.size() && !(values[positive] > 0)) ++positive;
      if (positive < values.size() && values[positive] > last) continue;
    }
    if (value > last && movement.rises++ == 0) first_rise = value - last;
    if (value > last && std::abs(value - last - first_rise) > 1e-6 * first_rise) movement.even = false;
    movement.falls += value < last ? 1 : 0;
    movement.collapses += value < last && value < last / 2 && last > 0 ? 1 : 0;
    last = value;
    // No meter falls this often, and the rest of a long file need not be looked at.
    if (movement.falls > 1000 && movement.falls * 2 > movement.rises) break;
  }
  return movement;
}

std::vector<double> amounts_per_step(const std::vector<std::int64_t>& times,
                                     const std::vector<double>& totals, std::int64_t step,
                                     std::vector<std::string>& notes) {
  const std::vector<std::size_t> read = rows_with_numbers(totals), rows = without_dropouts(read, totals);
  const auto seconds = [&](std::size_t k) { return times[rows[k + 1]] - times[rows[k]]; };
  const auto per_step = [&](double amount, std::size_t k) {
    return amount * (static_cast<double>(step) / static_cast<double>(seconds(k)));
  };
  const auto rise = [&](std::size_t k) {
    return k + 1 < rows.size() ? per_step(totals[rows[k + 1]] - totals[rows[k]], k) : std::nan("");
  };
  std::vector<double> rises;
  for (std::size_t k = 0; k + 1 < rows.size(); ++k) {
    if (rise(k) > 0) rises.push_back(rise(k));
  }
  std::ranges::sort(rises);
  const double high = rises.empty() ? 0 : rises[(rises.size() - 1) * 19 / 20];

  std::vector<double> amounts(totals.size(), std::nan(""));
  std::size_t resets = 0, spread = 0, unknown = 0;
  for (std::size_t k = 0; k + 1 < rows.size(); ++k) {
    double amount = rise(k);
    bool known = amount == 0 || (seconds(k) <= std::max(longest_spread, 2 * step) && amount <= 1000 * high);
    if (amount < 0) {
      ++resets;
      // The new total is the step's amount. But a new meter starts anywhere, and a zero between two steps
      // with a flow was written over the last reading of the old count.
      amount = per_step(totals[rows[k + 1]], k);
      const bool overwritten = amount == 0 && k > 0 && rise(k - 1) > 0 && rise(k + 1) > 0;
      known = rows[k + 1] == rows[k] + 1 && seconds(k) < 2 * step && amount <= 5 * high && !overwritten;
    }
    unknown += known ? 0 : 1;
    spread += known && amount > 0 && seconds(k) >= 2 * step ? 1 : 0;
    for (std::size_t i = rows[k]; known && i < rows[k + 1]; ++i) amounts[i] = amount;
  }
  if (resets > 0) notes.push_back(counted(resets, "reset"));
  if (read.size() > rows.size())
    notes.push_back(counted(read.size() - rows.size(), "stray reading") + " left out");
  if (spread > 0) notes.push_back(counted(spread, "rise") + " spread evenly over steps without a reading");
  if (unknown > 0) notes.push_back(counted(unknown, "gap") + " where the amount is not known");
  return amounts;
}

}  // namespace windkeel::reading
