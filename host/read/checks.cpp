#include "read/checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include "read/time.hpp"
#include "read/totals.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// Larger than real differences between related powers, and safely below the 1000 between kW and MW.
constexpr double suspicious_ratio = 200;

double largest_size(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) {
    if (std::abs(value) > largest) [[unlikely]]
      largest = std::abs(value);
  }
  return largest;
}

/// All nines, the ends of an integer's range, or the huge numbers that files of floating point use.
bool is_fill_value(double value) {
  static constexpr std::array marks{
      999.0,   999.9,   999.99,   999.999,  9999.0,    9999.9,       9999.99,      9999.999,
      99999.0, 99999.9, 99999.99, 999999.0, 9999999.0, 99999999.0,   999999999.0,  32767.0,
      32768.0, 65535.0, 3276.7,   3276.8,   6553.5,    2147483647.0, 2147483648.0, 4294967295.0};
  return std::abs(value) >= 999 &&
         (std::abs(value) >= 1e20 || std::ranges::count(marks, std::abs(value)) > 0);
}

/// Zero is what calm weather and night give, so it may last longer than other values.
void check_stuck(const Readings& readings, const std::vector<double>& values, double below,
                 const std::string& label, std::vector<std::string>& warnings) {
  std::size_t longest = 0, at = 0;
  for (std::size_t i = 0, end = 0; i < values.size(); i = end) {
    for (end = i + 1; end < values.size() && values[end] == values[i];) ++end;
    if (end - i < 12) continue;
    const std::int64_t limit = values[i] == 0 ? 7 * kDay : 12 * kHour;
    const std::size_t count = end - i;
    if (count > longest && values[i] < below && static_cast<std::int64_t>(count) * readings.step >= limit) {
      longest = count;
      at = i;
    }
  }
  if (longest == 0) return;
  warnings.push_back(
      fmt::format("{} is stuck at {} for {} rows from {}; if that is a fault, empty those cells", label,
                  values[at], longest, format_instant(readings.starts[at], readings.clock.utc)));
}

bool only_rises(const std::vector<double>& values) {
  std::size_t rises = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] < values[i - 1]) return false;
    rises += values[i] > values[i - 1] ? 1 : 0;
  }
  return rises >= 48;
}

/// Compares the peaks of about twenty stretches of the file, each a day or more long.
void check_jumps(const Readings& readings, const std::vector<double>& values, const std::string& label,
                 std::vector<std::string>& warnings) {
  const std::size_t block = std::max<std::size_t>(kDay / readings.step, values.size() / 20 + 1);
  std::vector<std::pair<double, std::size_t>> peaks;
  for (std::size_t i = 0; i + block <= values.size(); i += block) {
    const double peak = largest_size(std::span(values).subspan(i, block));
    if (peak > 0) peaks.emplace_back(peak, i);
  }
  if (peaks.size() < 2) return;
  const auto [low, high] = std::ranges::minmax(peaks);
  if (high.first < 2.5 * suspicious_ratio * low.first) return;
  const auto day = [&](std::size_t i) { return format_instant(readings.starts[i], false).substr(0, 10); };
  warnings.push_back(
      fmt::format("{} peaks at {} after {} but at {} after {}; check for a spike, or kW mixed with MW", label,
                  high.first, day(high.second), low.first, day(low.second)));
}

}  // namespace

void clear_fill_values(Column& column, bool price, const std::string& label,
                       std::vector<std::string>& warnings) {
  double low = 0, high = 0;
  for (const double value : column.values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  for (const double extreme : {low, high}) {
    if (!is_fill_value(extreme)) continue;
    double reach = 0;  // the largest real value on this side of zero, as a share of the extreme
    for (const double value : column.values) {
      if (value / extreme > reach && !is_fill_value(value)) reach = value / extreme;
    }
    // The extreme is real if other values come near it. A negative one needs them less near, since powers are
    // seldom negative. A positive one is also real if all other values are 0, as for a load that is on or
    // off.
    if (extreme > 0 && (reach == 0 || reach > 0.7)) continue;
    if (extreme < 0 && reach > 0.3) continue;
    const bool gap = !price && reach <= 0.3;
    const auto is_far = [&](double value) {
      return (value == extreme || value / extreme * 0.3 > reach) && is_fill_value(value);
    };
    warnings.push_back(fmt::format("{} is {} in {}, {}", label, extreme,
                                   counted(std::ranges::count_if(column.values, is_far), "row"),
                                   gap ? "taken as a gap"
                                       : fmt::format("kept as a {}; if it marks a gap, give --missing={}",
                                                     price ? "price" : "value", extreme)));
    if (gap) std::ranges::replace_if(column.values, is_far, std::nan(""));
  }
}

bool seems_cumulative(const Table& table, const Readings& readings, const Column& column,
                      const std::optional<Unit>& unit) {
  if (column.differenced) return false;
  const Movement moves = movement_of(column.values);
  if (moves.rises == 0 || !moves.fits_totals()) return false;
  const std::string& name = table.names[column.index];
  if (mentions(name,
               "cumulative cumulated cum accumulated counter lifetime zählerstand zaehlerstand meterstand "
               "kumuliert"))
    return true;
  const bool energy = unit && unit->kind == Unit::energy;
  const std::int64_t span = readings.end() - readings.starts[0];
  // Totals start again once a day at most, and a power can rise for some hours on end.
  const bool few_resets = static_cast<std::int64_t>(moves.collapses) <= 2 + 3 * (span / kDay) / 2;
  return few_resets && moves.rises >= 12 && (energy || (!moves.even && span >= kDay));
}

bool is_coarser_than_rows(const Column& column) {
  std::size_t count = 0, last = 0, distance = 0;
  for (std::size_t i = 0; i < column.values.size() && distance != 1; ++i) {
    if (std::isnan(column.values[i])) continue;
    if (count++ > 0) distance = std::gcd(distance, i - last);
    last = i;
  }
  return count >= 6 && distance > 1;
}

bool seems_negated(const Column& column) {
  double above = 0, below = 0;
  for (const double value : column.values) {
    if (value > 0) above += value;
    if (value < 0) below -= value;
  }
  return below > 20 * above;
}

void check_values(const Readings& readings, const Column& column, const Unit& unit, Plateau plateau,
                  const std::string& label, std::vector<std::string>& warnings) {
  const double largest = largest_size(column.values);
  if (unit.kind == Unit::price) {
    if (largest > 0 && largest * unit.scale < 2) {
      warnings.push_back(fmt::format("{} is at most {:g} per MWh; if it is per kWh, give its unit as /kWh",
                                     label, largest * unit.scale));
    }
    return;
  }
  if (largest * unit.scale > 200'000) {  // more than any one grid's wind or sun
    warnings.push_back(fmt::format("{} reaches {:g} {}; if it is in kW or W, give that as its unit", label,
                                   largest, unit.name));
  }
  if (only_rises(column.values))
    warnings.push_back(label + " never falls; if it is a meter's running total, give --cumulative");
  check_jumps(readings, column.values, label, warnings);
  check_stuck(readings, column.values, plateau == Plateau::normal ? 0.98 * largest : HUGE_VAL, label,
              warnings);
}

void check_same_scale(const std::vector<double>& a, const std::vector<double>& b, const std::string& a_label,
                      const std::string& b_label, std::vector<std::string>& warnings) {
  const double a_size = largest_size(a), b_size = largest_size(b);
  const auto [small, large] = std::minmax(a_size, b_size);
  if (small == 0 || large < suspicious_ratio * small) return;
  warnings.push_back(fmt::format("{} is about {:.0f} times {}; one may be in kW and the other in MW",
                                 a_size > b_size ? a_label : b_label, large / small,
                                 a_size > b_size ? b_label : a_label));
}

}  // namespace windkeel::reading
