#include "jobs/sizing/search.hpp"

#include <algorithm>
#include <cmath>

namespace windkeel::sizing {
namespace {

/// Capacities are round numbers. The search takes the even rungs, and the odd ones beside the best.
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

/// Without 0: no battery is what every size is measured against.
std::vector<double> listed_sizes(const Options& options, const std::string& key, Parser parse, double unit) {
  std::vector<double> values;
  for (const std::string& item : options.list(key)) {
    if (const double value = parse(item).value; value > 0) insert_in_order(values, value / unit);
  }
  if (values.empty()) options.reject(key, "needs a value above 0");
  return values;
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
  if (sizing.best) return *sizing.best / sizing.range.ratings.size() == edge;
  const double ratio = best_at(sizing, edge, &Appraisal::benefit_cost);
  return ratio > 0 && ratio > kWorthwhile * best_at(sizing, inner, &Appraisal::benefit_cost);
}

}  // namespace

void check_range(const Options& options) {
  if (options.given("powers") && options.given("durations")) {
    options.reject("durations", "and --powers both set the power; give one of them");
  }
  first_range(options, 1);
}

Range first_range(const Options& options, double scale) {
  Range range;
  const double own = options.number_if_given("capacity").value_or(0);
  if (options.given("capacities")) {
    range.capacities = listed_sizes(options, "capacities", parse_energy, 1);
  } else {
    const int middle = rung_near(std::clamp(own > 0 ? own : scale, kMinCapacity, kMaxCapacity)) / 2 * 2;
    for (int rung = middle - 6; rung <= middle + 6; rung += 2) range.capacities.push_back(capacity_at(rung));
  }
  const double power = options.number_if_given("power").value_or(0);
  range.by_duration = true;
  if (options.given("durations")) {
    range.ratings = listed_sizes(options, "durations", parse_duration, kHour);
  } else if (options.given("powers")) {
    range = {range.capacities, listed_sizes(options, "powers", parse_power, 1), false};
  } else if (options.number("power_cost") > 0) {
    range.ratings = {1, 2, 4};
  } else if (own > 0 && power > 0) {  // a study's battery keeps its shape
    range.ratings = {own / power};
  } else {
    range = {range.capacities, {power > 0 ? power : kInfinity}, false};
  }
  return range;
}

Range next_range(const Options& options, const Sizing& sizing) {
  Range range = sizing.range;
  std::vector<double>& capacities = range.capacities;
  std::vector<double>& ratings = range.ratings;
  const bool open = !options.given("capacities");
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
  // With no battery that pays, the one nearest to paying leads the way.
  const auto nearness = [](const Candidate& candidate) { return candidate.appraisal.benefit_cost; };
  const std::size_t lead = sizing.best.value_or(std::ranges::max_element(sizing.candidates, {}, nearness) -
                                                sizing.candidates.begin());
  if (!options.given("powers") && !options.given("durations") && options.number("power_cost") > 0 &&
      nearness(sizing.candidates[lead]) > 0) {
    const double hours = ratings[lead % ratings.size()];
    if (hours == ratings.front() && hours > kShortestHours) insert_in_order(ratings, hours / 2);
    if (hours == ratings.back() && hours < kLongestHours) insert_in_order(ratings, hours * 2);
    if (ratings.size() > sizing.range.ratings.size()) return range;
  }
  if (open && sizing.best) {
    const int rung = rung_near(sizing.candidates[lead].capacity);
    for (const double beside : {capacity_at(rung - 1), capacity_at(rung + 1)}) {
      if (beside > capacities.front() && beside < capacities.back()) insert_in_order(capacities, beside);
    }
  }
  return range;
}

}  // namespace windkeel::sizing
