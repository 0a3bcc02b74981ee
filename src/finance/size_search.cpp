#include "finance/size_search.hpp"

#include <algorithm>
#include <cmath>

namespace windkeel::sizing {
namespace {

/// Capacities are round numbers on a ladder of six rungs a decade. The search takes the even rungs, and the
/// odd ones beside the best.
constexpr double kRungs[] = {10, 15, 20, 30, 50, 70};
constexpr int kRungsInADecade = 6;
constexpr double kMinCapacity = 1e-4;  // MWh
constexpr double kMaxCapacity = 1e6;
constexpr double kShortestHours = 0.25;
constexpr double kLongestHours = 16;
/// A step outwards is worth taking while the last one gained this much.
constexpr double kWorthwhile = 1.05;

double capacity_at(int rung) {
  const int decade = static_cast<int>(std::floor(static_cast<double>(rung) / kRungsInADecade));
  const double digits = kRungs[rung - decade * kRungsInADecade];
  return decade > 0 ? digits * std::pow(10, decade - 1) : digits / std::pow(10, 1 - decade);
}

int rung_near(double capacity) {
  return static_cast<int>(std::lround(kRungsInADecade * std::log10(capacity)));
}

void insert_in_order(std::vector<double>& values, double value) {
  const auto place = std::ranges::lower_bound(values, value);
  if (place == values.end() || *place != value) values.insert(place, value);
}

/// The best that any rating does with a capacity.
double best_at(const Sizing& sizing, std::size_t row, double Appraisal::* metric) {
  const std::size_t ratings = sizing.range.ratings.size();
  double best = -kInfinity;
  for (std::size_t i = row * ratings; i < (row + 1) * ratings; ++i) {
    best = std::max(best, sizing.candidates[i].appraisal.*metric);
  }
  return best;
}

/// Whether to look beyond the capacity in row `edge`, whose neighbour is `inner`.
bool should_extend(const Sizing& sizing, std::size_t edge, std::size_t inner) {
  if (sizing.best && *sizing.best / sizing.range.ratings.size() != edge) return false;
  // The rate of return can go on rising, ever more slowly, all the way to a battery of no size.
  if (sizing.best && sizing.criterion != Criterion::rate_of_return) return true;
  const double ratio = best_at(sizing, edge, &Appraisal::benefit_cost);
  return ratio > 0 && ratio > kWorthwhile * best_at(sizing, inner, &Appraisal::benefit_cost);
}

}  // namespace

Range first_range(const SizingSettings& settings) {
  Range range = settings.listed;
  if (range.capacities.empty()) {
    const int middle = rung_near(std::clamp(settings.first_capacity, kMinCapacity, kMaxCapacity)) / 2 * 2;
    for (int rung = middle - 6; rung <= middle + 6; rung += 2) range.capacities.push_back(capacity_at(rung));
  }
  if (range.ratings.empty()) range = {range.capacities, {1, 2, 4}, true};
  return range;
}

Range next_range(const Range& listed, const Sizing& sizing) {
  Range range = sizing.range;
  std::vector<double>& capacities = range.capacities;
  std::vector<double>& ratings = range.ratings;
  const bool open = listed.capacities.empty();
  if (const std::size_t last = capacities.size() - 1; open) {
    if (should_extend(sizing, last, last - 1) && capacities[last] < kMaxCapacity) {
      insert_in_order(capacities, capacity_at(rung_near(capacities[last]) + 2));
      return range;
    }
    if (should_extend(sizing, 0, 1) && capacities[0] > kMinCapacity) {
      insert_in_order(capacities, capacity_at(rung_near(capacities[0]) - 2));
      return range;
    }
  }
  // If no battery pays, the search goes on from the one that is nearest to paying.
  const std::size_t leader = sizing.leader();
  if (listed.ratings.empty() && sizing.candidates[leader].appraisal.benefit_cost > 0) {
    const double hours = ratings[leader % ratings.size()];
    if (hours == ratings.front() && hours > kShortestHours) insert_in_order(ratings, hours / 2);
    if (hours == ratings.back() && hours < kLongestHours) insert_in_order(ratings, hours * 2);
    if (ratings.size() > sizing.range.ratings.size()) return range;
  }
  if (open && sizing.best) {
    const int rung = rung_near(sizing.candidates[leader].capacity);
    for (const double beside : {capacity_at(rung - 1), capacity_at(rung + 1)}) {
      if (beside > capacities.front() && beside < capacities.back()) insert_in_order(capacities, beside);
    }
  }
  return range;
}

}  // namespace windkeel::sizing
