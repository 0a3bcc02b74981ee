#include "finance/cycle_limit.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "core/sums.hpp"

namespace windkeel::sizing {
namespace {

constexpr double kCloseEnough = 0.98;
constexpr int kMaxRefinements = 8;
/// Each rise in the cost of wear is four times the one before.
constexpr int kMaxRises = 10;

struct Point {
  double wear_cost = 0;
  double cycles = 0;
};

/// One battery's search. The cost of wear rises until the limit is bracketed, and regula falsi then closes
/// in.
struct Search {
  std::optional<Point> over;   ///< the highest cost that gave too many cycles
  std::optional<Point> under;  ///< the lowest cost that did not
  double rise = 0;
  int rises = 0;
  int refinements = 0;

  /// The next cost to try, if the search is not over.
  std::optional<double> next(double limit) {
    if (!over) return std::nullopt;
    if (!under) return over->wear_cost + rise * std::pow(4, rises++);
    if (under->cycles >= kCloseEnough * limit || refinements++ == kMaxRefinements) return std::nullopt;
    const double share = (over->cycles - limit * (1 + kCloseEnough) / 2) / (over->cycles - under->cycles);
    return std::lerp(over->wear_cost, under->wear_cost, std::clamp(share, 0.1, 0.9));
  }
};

/// What a delivered MWh earns on average gives the scale of the cost that will deter some of them.
double first_rise(const TrialResult& trial, const TrialResult& without) {
  const double margin = std::abs(sum_of(without.costs) - sum_of(trial.costs)) / trial.delivered;
  return std::max(margin / 2, 1.0);
}

}  // namespace

std::vector<TrialResult> run_within_cycle_limit(const Experiment& experiment, const PolicySpec& spec,
                                                std::span<BatterySpec> batteries,
                                                const TrialSettings& settings, double max_cycles,
                                                const TrialResult& without) {
  const double years = sum_of(years_by_period(experiment));
  std::vector<TrialResult> results(batteries.size());
  std::vector<Search> searches(batteries.size());
  std::vector<BatterySpec> tried(batteries.begin(), batteries.end());
  std::vector<std::size_t> places(batteries.size());
  std::iota(places.begin(), places.end(), 0);
  while (!tried.empty()) {
    std::vector<TrialResult> trials = run_trials(experiment, spec, tried, settings);
    std::size_t unfinished = 0;
    for (std::size_t i = 0; i < trials.size(); ++i) {
      Search& search = searches[places[i]];
      const Point point{tried[i].wear.cost, cycles_in(trials[i], tried[i]) / years};
      if (point.cycles <= max_cycles) {
        search.under = point;
        batteries[places[i]] = tried[i];
        results[places[i]] = std::move(trials[i]);
      } else {
        if (!search.over) search.rise = first_rise(trials[i], without);
        search.over = point;
      }
      if (!search.under && search.rises == kMaxRises) {
        refuse(
            "the policy {} makes {:.4g} cycles a year however much wear costs, so it cannot keep to a limit "
            "of {:.4g}; choose a policy that weighs wear, or raise the limit",
            spec.name, point.cycles, max_cycles);
      }
      if (const std::optional<double> cost = search.next(max_cycles)) {
        tried[i].wear.cost = *cost;
        tried[unfinished] = tried[i];
        places[unfinished++] = places[i];
      }
    }
    tried.resize(unfinished);
  }
  return results;
}

}  // namespace windkeel::sizing
