#include "finance/appraisal.hpp"

#include <algorithm>
#include <cmath>

#include "step/lanes.hpp"

namespace windkeel::sizing {
namespace {

constexpr double kFadeBetweenTrials = 0.1;
/// In years. A life that runs no further than this into a year does so by rounding.
constexpr double kRoundingYears = 1e-9;

double faded_by(const Terms& terms, double age) { return -std::expm1(-terms.fade * age); }

/// The greatest share of its capacity that a battery can lose in service.
double max_loss(const Terms& terms) {
  return terms.ageing ? 1 - terms.ageing->end_of_life : faded_by(terms, terms.life);
}

/// Linear in the share of the capacity that is `lost`, between the shares that were simulated.
Yield yield_at(const Terms& terms, std::span<const Yield> yields, double lost) {
  if (yields.size() == 1) return yields[0];
  const double position = std::min(1.0, lost / max_loss(terms)) * (yields.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(position), yields.size() - 2);
  const auto between = [&](double Yield::* part) {
    return std::lerp(yields[below].*part, yields[below + 1].*part, position - below);
  };
  return {between(&Yield::saving), between(&Yield::worn), between(&Yield::cycles)};
}

/// How a battery loses capacity during one year.
struct YearOfAgeing {
  const Terms& terms;
  double age;       ///< at the start of the year
  double cycled;    ///< the share of the capacity that cycling has taken by then
  double rate = 0;  ///< at which cycling takes more, a year

  double lost_after(double time) const { return faded_by(terms, age + time) + cycled + rate * time; }

  /// Sets `rate` by the midpoint rule, and gives how much of `span` passes before the battery is retired.
  double cycle_through(std::span<const Yield> yields, double span) {
    if (!terms.ageing) return span;
    for (const double time : {0.0, span / 2})
      rate = max_loss(terms) * yield_at(terms, yields, lost_after(time)).cycles / terms.ageing->cycle_life;
    if (lost_after(span) <= max_loss(terms)) return span;
    double before = 0;
    for (int bisection = 0; bisection < 50; ++bisection) {
      const double middle = (before + span) / 2;
      (lost_after(middle) < max_loss(terms) ? before : span) = middle;
    }
    return span;
  }
};

}  // namespace

std::vector<double> faded_shares(const Terms& terms) {
  const double lost = max_loss(terms);
  const int gaps = static_cast<int>(std::ceil(lost / kFadeBetweenTrials - 1e-12));
  std::vector<double> shares{1};
  for (int i = 1; i <= gaps; ++i) shares.push_back(std::max(0.0, 1 - lost * i / gaps));
  return shares;
}

Appraisal appraise(const Terms& terms, double investment, std::span<const Yield> yields) {
  const double upkeep = terms.upkeep * investment;
  Appraisal found{.payback = investment > 0 ? kMissing : 0, .cash_flows = {0 - investment}, .health = {1}};
  double mileage_left = 1;
  double cycled = 0;
  double balance = -investment;
  double savings = 0;  // present values
  double costs = investment;
  for (double span = 1; span == 1 && found.life < terms.life;) {  // only the last year is a part of one
    YearOfAgeing year{terms, found.life, cycled};
    span = year.cycle_through(yields, std::min(1.0, terms.life - found.life));
    const Yield yield = yield_at(terms, yields, year.lost_after(span / 2));
    if (yield.worn * span > mileage_left) span = mileage_left / yield.worn;
    if (span < kRoundingYears && found.life > 0) break;
    mileage_left = std::max(0.0, mileage_left - yield.worn * span);
    cycled += year.rate * span;
    const double saving = yield.saving * std::pow(1 + terms.price_growth, found.life);
    const double net = saving - upkeep;
    if (std::isnan(found.payback) && balance + net * span >= 0) found.payback = found.life - balance / net;
    balance += net * span;
    found.life += span;
    found.cash_flows.push_back(net * span * std::pow(1 + terms.interest, 1 - span));
    found.health.push_back(1 - year.lost_after(span));
    const double present = span * std::pow(1 + terms.interest, -found.life);
    savings += present * saving;
    costs += present * upkeep;
  }
  found.net_present_value = savings - costs;
  found.net_a_year = balance / found.life;
  found.benefit_cost = costs > 0 ? savings / costs : kMissing;
  return found;
}

}  // namespace windkeel::sizing
