#include "finance/appraisal.hpp"

#include <algorithm>
#include <cmath>

#include "step/lanes.hpp"

namespace windkeel::sizing {
namespace {

constexpr double kFadeBetweenTrials = 0.1;

double lost_by(const Terms& terms, double age) { return -std::expm1(-terms.fade * age); }

/// Linear in the capacity, between the shares that were simulated.
Yield yield_at(const Terms& terms, std::span<const Yield> yields, double age) {
  if (yields.size() == 1) return yields[0];
  const double position = lost_by(terms, age) / lost_by(terms, terms.life) * (yields.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(position), yields.size() - 2);
  return {std::lerp(yields[below].saving, yields[below + 1].saving, position - below),
          std::lerp(yields[below].worn, yields[below + 1].worn, position - below)};
}

}  // namespace

std::vector<double> faded_shares(const Terms& terms) {
  const double lost = lost_by(terms, terms.life);
  const int gaps = static_cast<int>(std::ceil(lost / kFadeBetweenTrials));
  std::vector<double> shares{1};
  for (int i = 1; i <= gaps; ++i) shares.push_back(std::max(0.0, 1 - lost * i / gaps));
  return shares;
}

Appraisal appraise(const Terms& terms, double investment, std::span<const Yield> yields) {
  const double upkeep = terms.upkeep * investment;
  Appraisal found{.payback = investment > 0 ? kMissing : 0};
  double mileage_left = 1;
  double balance = -investment;
  double savings = 0;  // present values
  double costs = investment;
  for (double span = 1; span == 1 && found.life < terms.life;) {  // only the last year is a part of one
    span = std::min(1.0, terms.life - found.life);
    const Yield yield = yield_at(terms, yields, found.life + span / 2);
    if (yield.worn * span > mileage_left) span = mileage_left / yield.worn;
    mileage_left = std::max(0.0, mileage_left - yield.worn * span);
    const double net = yield.saving - upkeep;
    if (std::isnan(found.payback) && balance + net * span >= 0) found.payback = found.life - balance / net;
    balance += net * span;
    found.life += span;
    const double present = span * std::pow(1 + terms.interest, -found.life);
    savings += present * yield.saving;
    costs += present * upkeep;
  }
  found.net_present_value = savings - costs;
  found.net_a_year = balance / found.life;
  found.benefit_cost = costs > 0 ? savings / costs : kMissing;
  return found;
}

}  // namespace windkeel::sizing
