// Daily plans against trying every move and every reserve. With no losses, 31 levels of 1 MWh and
// whole-numbered limits, the best schedule keeps to those levels.
#include "step/day_plan.hpp"

#include <random>

#include "conformance.hpp"

namespace windkeel::trading {
namespace {

constexpr int kSteps = 9;
constexpr int kStarts[] = {0, 3, 5, kSteps};
constexpr int kCapacity = kLevels;
constexpr int kPower = 8;
constexpr double kWear = 3;

/// What is left at the end is worth the mean price, less wear.
double last_worth(const DayStep* day) {
  double sum = 0;
  for (int t = 0; t < kSteps; ++t) sum += day[t].step.shortage;
  return std::max(sum / kSteps - kWear, 0.0);
}

double greatest_profit(const DayPlans& plans, const DayStep* day, int start) {
  std::vector<double> after(kCapacity + 1);
  for (int level = 0; level <= kCapacity; ++level) after[level] = last_worth(day) * level;
  for (int block = plans.blocks - 1; block >= 0; --block) {
    std::vector<double> best(after.size(), -kInfinity);
    for (const Reserve& amount : std::span(plans.candidates, plans.candidate_count)) {
      const auto low = static_cast<int>(amount.upward() * plans.reserve_steps);
      const auto high = kCapacity - static_cast<int>(amount.downward() * plans.reserve_steps);
      std::vector<double> value = after;
      for (int t = kStarts[block + 1] - 1; t >= kStarts[block]; --t) {
        std::vector<double> before(after.size(), -kInfinity);
        for (int from = low; from <= high; ++from) {
          for (int to = low; to <= high; ++to) {
            if (to - from + amount.downward() > kPower || from - to + amount.upward() > kPower) continue;
            const double now = revenue_of(amount, day[t].price) + (from - to) * day[t].step.shortage -
                               kWear * std::max(from - to, 0);
            before[from] = std::max(before[from], now + value[to]);
          }
        }
        value = before;
      }
      for (int level = 0; level <= kCapacity; ++level) best[level] = std::max(best[level], value[level]);
    }
    after = best;
  }
  return after[start];
}

/// Also checks that the bookings can be kept.
double profit_of(const DayPlans& plans, const DayStep* day, const Booking* bookings, double stored) {
  double profit = 0;
  for (int t = 0; t < kSteps; ++t) {
    const auto& [position, draw, reserve] = bookings[t];
    EXPECT_DOUBLE_EQ(position, day[t].step.net - draw);
    EXPECT_LE(draw + reserve.downward(), kPower + 1e-9);
    EXPECT_LE(reserve.upward() - draw, kPower + 1e-9);
    for (const double level : {stored, stored + draw}) {
      EXPECT_GE(level, reserve.upward() * plans.reserve_steps - 1e-9);
      EXPECT_LE(level, kCapacity - reserve.downward() * plans.reserve_steps + 1e-9);
    }
    stored += draw;
    profit += revenue_of(reserve, day[t].price) - draw * day[t].step.shortage - kWear * std::max(-draw, 0.0);
  }
  return profit + last_worth(day) * stored;
}

TEST_P(Conformance, DayPlansAreOptimalWithoutReserveAndNearlySoWithIt) {
  constexpr Reserve kCandidates[] = {{}, {4}, {8}, {0, 6, 0}, {0, 0, 6}};
  std::mt19937 random(5);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const int count = std::max(3, GetParam().cases / 2);
  std::vector<DayStep> days;
  std::vector<double> stored;
  for (int i = 0; i < count * kSteps; ++i) {
    const double price = uniform(-20, 100);
    days.push_back({{uniform(-5, 5), 0, price, -price}, {uniform(0, 40), uniform(0, 20), uniform(0, 20)}});
    if (i % kSteps == 0) stored.push_back(std::floor(uniform(0, kCapacity + 1)));
  }
  const Site site{.battery = {.store = {kCapacity},
                              .max_charge = kPower,
                              .max_discharge = kPower,
                              .discharge_wear = kWear},
                  .charges_from_grid = true};
  for (const int candidates : {1, 5}) {
    const DayPlans plans{site, 1, true,   kCandidates, candidates,  kStarts,
                         3,    0, kSteps, count,       days.data(), stored.data()};
    const std::vector<Booking> bookings = backend->plan_days(plans);
    ASSERT_EQ(bookings.size(), days.size());
    double mean_share = 0;
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      const double best = greatest_profit(plans, &days[i * kSteps], static_cast<int>(stored[i]));
      const double found = profit_of(plans, &days[i * kSteps], &bookings[i * kSteps], stored[i]);
      // A reserve's own grid misses the whole numbers, and the plan may also offer a share of a candidate.
      EXPECT_GT(found, best * (candidates == 1 ? 1 - 1e-6 : 0.98)) << i;
      mean_share += found / best / count;
      EXPECT_LT(found, best * (candidates == 1 ? 1 + 1e-6 : 1.2)) << i;
    }
    EXPECT_GT(mean_share, 0.995);
  }
}

}  // namespace
}  // namespace windkeel::trading
