#include "finance/sizing.hpp"

#include <algorithm>
#include <numeric>

#include "finance/size_search.hpp"

namespace windkeel::sizing {
namespace {

double total(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// Amortised wear is the investment again and changes no decision, so a trial is not charged for it.
BatterySpec battery_at(BatterySpec battery, double capacity, double power, double health = 1) {
  battery.capacity = capacity;
  battery.charge_power = battery.discharge_power = power;
  battery.health = health;
  battery.fade = battery.terminal_price = 0;
  if (battery.wear.model == WearModel::amortised) battery.wear.model = WearModel::none;
  return battery;
}

/// The share of its mileage that a battery uses in a year, Lu et al. (80); 0 unless wear is by mileage.
double worn_in_a_year(const Wear& wear, double capacity, const TrialResult& trial, double years) {
  if (wear.model != WearModel::mileage) return 0;
  const double used = wear.per_charge * trial.drawn + wear.per_discharge * trial.delivered;
  return (used / years / capacity + wear.per_day * (static_cast<double>(kYear) / kDay)) /
         (2 * wear.cycle_life);
}

std::vector<Yield> yields_of(const Wear& wear, const Sizing& sizing, const Candidate& candidate) {
  const double years = sizing.years_scored();
  std::vector<Yield> yields;
  yields.reserve(candidate.trials.size());
  for (const TrialResult& trial : candidate.trials) {
    yields.push_back({(total(sizing.without.costs) - total(trial.costs)) / years,
                      worn_in_a_year(wear, candidate.capacity, trial, years)});
  }
  return yields;
}

void assess(const BatterySpec& battery, const Sizing& sizing, Candidate& candidate) {
  const double years = sizing.years_scored();
  const double steps_a_year = static_cast<double>(kYear) / sizing.step;
  const TrialResult& when_new = candidate.trials[0];
  const std::vector<Yield> yields = yields_of(battery.wear, sizing, candidate);
  candidate.investment = investment_of(battery_at(battery, candidate.capacity, candidate.power));
  candidate.appraisal = appraise(sizing.terms, candidate.investment, yields);
  candidate.saving = yields[0].saving;
  candidate.cycles = when_new.delivered / battery.discharge_efficiency / candidate.capacity / years;
  candidate.step_cost = (total(when_new.costs) + when_new.wear) / years / steps_a_year;
  std::vector<Yield> estimated;
  estimated.reserve(candidate.trials.size());
  for (const TrialResult& trial : candidate.trials)
    estimated.push_back({(sizing.without.estimated_cost - trial.estimated_cost) * steps_a_year});
  // With mileage, the estimate holds the investment already, as wear.
  const double in_estimate =
      battery.wear.model == WearModel::mileage ? candidate.investment / sizing.terms.life : 0;
  candidate.estimated_net_a_year =
      appraise(sizing.terms, candidate.investment, estimated).net_a_year + in_estimate;
}

/// The first that earns most, if any earns.
template <class Worth>
std::optional<std::size_t> best_of(std::size_t count, const Worth& worth) {
  std::optional<std::size_t> best;
  for (std::size_t i = 0; i < count; ++i) {
    if (worth(i) > (best ? worth(*best) : 0)) best = i;
  }
  return best;
}

/// Lays the candidates out on `range`, and simulates those that are new.
void try_range(const Experiment& experiment, const PolicySpec& spec, const SizingSettings& settings,
               const Range& range, Sizing& sizing) {
  const std::vector<double> shares = faded_shares(sizing.terms);
  std::vector<Candidate> candidates;
  std::vector<BatterySpec> wanted;
  for (const double capacity : range.capacities) {
    for (const double rating : range.ratings) {
      const double power = range.by_duration ? capacity / rating : rating;
      const auto known = std::ranges::find_if(sizing.candidates, [&](const Candidate& old) {
        return old.capacity == capacity && old.power == power;
      });
      candidates.push_back(known != sizing.candidates.end() ? *known : Candidate{capacity, power});
      if (known != sizing.candidates.end()) continue;
      for (const double health : shares)
        wanted.push_back(battery_at(settings.battery, capacity, power, health));
    }
  }
  const std::vector<TrialResult> trials = run_trials(experiment, spec, wanted, settings.estimate);
  auto next = trials.begin();
  for (Candidate& candidate : candidates) {
    if (!candidate.trials.empty()) continue;
    candidate.trials.assign(next, next + std::ssize(shares));
    next += std::ssize(shares);
    assess(settings.battery, sizing, candidate);
  }
  sizing.best =
      best_of(candidates.size(), [&](std::size_t i) { return candidates[i].appraisal.net_present_value; });
  sizing.estimated_best =
      best_of(candidates.size(), [&](std::size_t i) { return candidates[i].estimated_net_a_year; });
  sizing.range = range;
  sizing.candidates = std::move(candidates);
}

/// Every size meets the same resamples, so that they can be ranked in each.
void add_intervals(const SizingSettings& settings, bool monte_carlo, Sizing& sizing) {
  const std::size_t periods = sizing.years.size();
  if (std::ranges::count_if(sizing.years, [](double y) { return y > 0; }) < kMinDaysToResample) return;
  const int block = monte_carlo ? 1 : days_in_a_block(periods);
  std::vector<Candidate>& candidates = sizing.candidates;
  std::vector<std::vector<Yield>> yields;
  yields.reserve(candidates.size());
  for (const Candidate& candidate : candidates)
    yields.push_back(yields_of(settings.battery.wear, sizing, candidate));
  std::vector<std::vector<double>> values(candidates.size());
  std::vector<double> wins(candidates.size());
  for (int draw = 0; draw < kResamples; ++draw) {
    const std::vector<double> counts = resampled_days(periods, block, settings.seed, draw);
    const auto resampled = [&](const std::vector<double>& parts) {
      return std::inner_product(parts.begin(), parts.end(), counts.begin(), 0.0);
    };
    const double years = resampled(sizing.years);
    if (years == 0) continue;  // nothing but gaps
    const double without = resampled(sizing.without.costs);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      for (std::size_t age = 0; age < yields[i].size(); ++age) {
        yields[i][age].saving = (without - resampled(candidates[i].trials[age].costs)) / years;
      }
      values[i].push_back(appraise(sizing.terms, candidates[i].investment, yields[i]).net_present_value);
    }
    if (const auto best = best_of(values.size(), [&](std::size_t i) { return values[i].back(); }))
      ++wins[*best];
  }
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const auto draws = static_cast<double>(values[i].size());
    candidates[i].interval = percentiles_of(values[i]);
    candidates[i].pays_share = std::ranges::count_if(values[i], [](double v) { return v > 0; }) / draws;
    candidates[i].best_share = wins[i] / draws;
  }
}

std::vector<std::string> edges_of(const Range& range, std::size_t best) {
  std::vector<std::string> edges;
  const auto check = [&](std::size_t index, std::size_t count, const char* low, const char* high) {
    if (count > 1 && index == 0) edges.emplace_back(low);
    if (count > 1 && index + 1 == count) edges.emplace_back(high);
  };
  const std::size_t ratings = range.ratings.size();
  check(best / ratings, range.capacities.size(), "smallest capacity", "largest capacity");
  check(best % ratings, ratings, range.by_duration ? "shortest duration" : "smallest power",
        range.by_duration ? "longest duration" : "largest power");
  return edges;
}

}  // namespace

double Sizing::years_scored() const { return total(years); }

Sizing size_battery(const Experiment& experiment, const PolicySpec& spec, const SizingSettings& settings) {
  const BatterySpec nothing = battery_at(settings.battery, 0, kInfinity);
  Sizing sizing{settings.terms, years_by_period(experiment, settings.gaps_weigh),
                experiment.history->frame.clock.step,
                run_trials(experiment, spec, {&nothing, 1}, settings.estimate)[0]};
  for (Range range = first_range(settings);
       range.capacities.size() * range.ratings.size() > sizing.candidates.size();
       range = next_range(settings.listed, sizing)) {
    try_range(experiment, spec, settings, range, sizing);
  }
  add_intervals(settings, experiment.paths != nullptr, sizing);
  if (sizing.best) sizing.edges = edges_of(sizing.range, *sizing.best);
  return sizing;
}

}  // namespace windkeel::sizing
