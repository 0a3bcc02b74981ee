#include "finance/rainflow.hpp"

#include <cmath>
#include <deque>
#include <vector>

namespace windkeel::sizing {
namespace {

/// The ends of a series, and each peak and valley between them.
std::vector<double> reversals_of(std::span<const double> levels) {
  std::vector<double> reversals;
  for (const double level : levels) {
    const std::size_t count = reversals.size();
    if (count > 0 && level == reversals.back()) continue;
    if (count > 1 && (level > reversals.back()) == (reversals.back() > reversals[count - 2]))
      reversals.pop_back();
    reversals.push_back(level);
  }
  return reversals;
}

}  // namespace

double equivalent_full_cycles(std::span<const double> levels, double exponent) {
  double cycles = 0;
  std::deque<double> open;  // the reversals whose ranges are not yet counted
  const auto range_from = [&](std::size_t i) { return std::abs(open[i + 1] - open[i]); };
  for (const double reversal : reversals_of(levels)) {
    open.push_back(reversal);
    while (open.size() >= 3 && range_from(open.size() - 2) >= range_from(open.size() - 3)) {
      const double damage = std::pow(range_from(open.size() - 3), exponent);
      if (open.size() == 3) {  // a range that holds the starting point is half a cycle
        cycles += damage / 2;
        open.pop_front();
      } else {
        cycles += damage;
        open.erase(open.end() - 3, open.end() - 1);
      }
    }
  }
  for (std::size_t i = 0; i + 1 < open.size(); ++i) cycles += std::pow(range_from(i), exponent) / 2;
  return cycles;
}

}  // namespace windkeel::sizing
