#include "finance/sizing.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "core/sums.hpp"
#include "finance/cycle_limit.hpp"
#include "finance/rate_of_return.hpp"
#include "finance/size_search.hpp"
#include "finance/yearly_saving.hpp"
#include "scenarios/series_statistics.hpp"

namespace windkeel::sizing {
namespace {

/// Amortised wear is the investment again and changes no decision, so a trial is not charged for it.
BatterySpec battery_at(BatterySpec battery, double capacity, double power) {
  battery.capacity = capacity;
  battery.charge_power = battery.discharge_power = power;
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
    yields.push_back({(sum_of(sizing.without.costs) - sum_of(trial.costs)) / years,
                      worn_in_a_year(wear, candidate.capacity, trial, years), trial.rainflow_cycles});
  }
  return yields;
}

/// `battery` is the candidate when it is new.
void assess(const BatterySpec& battery, const Sizing& sizing, Candidate& candidate) {
  const double years = sizing.years_scored();
  const double steps_a_year = static_cast<double>(kYear) / sizing.step;
  const TrialResult& when_new = candidate.trials[0];
  candidate.yields = yields_of(battery.wear, sizing, candidate);
  candidate.investment = investment_of(battery) + sizing.terms.fixed_cost;
  candidate.wear_cost = battery.wear.cost;
  candidate.appraisal = appraise(sizing.terms, candidate.investment, candidate.yields);
  candidate.rate_of_return = internal_rate_of_return(candidate.appraisal.cash_flows);
  candidate.saving = candidate.yields[0].saving;
  candidate.cycles = cycles_in(when_new, battery) / years;
  candidate.step_cost = (sum_of(when_new.costs) + when_new.wear) / years / steps_a_year;
  std::vector<Yield> estimated;
  estimated.reserve(candidate.trials.size());
  for (const TrialResult& trial : candidate.trials)
    estimated.push_back(
        {(sizing.without.estimated_cost - trial.estimated_cost) * steps_a_year, 0, trial.rainflow_cycles});
  // With mileage, the estimate holds the investment already, as wear.
  const double in_estimate =
      battery.wear.model == WearModel::mileage ? investment_of(battery) / sizing.terms.life : 0;
  candidate.estimated_net_a_year =
      appraise(sizing.terms, candidate.investment, estimated).net_a_year + in_estimate;
}

/// The first of `count` places that has the highest score, if any score is above 0.
template <class Score>
std::optional<std::size_t> best_of(std::size_t count, const Score& score) {
  std::optional<std::size_t> best;
  for (std::size_t i = 0; i < count; ++i) {
    if (score(i) > (best ? score(*best) : 0)) best = i;
  }
  return best;
}

/// What one appraisal is ranked by. It is not above 0 unless the battery pays.
double score_of(const Appraisal& appraisal, Criterion criterion) {
  return criterion == Criterion::rate_of_return && appraisal.net_present_value > 0
             ? internal_rate_of_return(appraisal.cash_flows)
             : appraisal.net_present_value;
}

TrialSettings trial_settings_of(const SizingSettings& settings) {
  const std::optional<CycleAgeing>& ageing = settings.terms.ageing;
  return {settings.estimate, ageing ? std::optional(ageing->depth_exponent) : std::nullopt};
}

/// Simulates and assesses the candidates that have no trials yet. A faded battery keeps the cost of wear that
/// held it to the limit on cycles when it was new.
void simulate(const Experiment& experiment, const PolicySpec& spec, const SizingSettings& settings,
              Sizing& sizing) {
  std::vector<Candidate*> untried;
  std::vector<BatterySpec> when_new;
  for (Candidate& candidate : sizing.candidates) {
    if (!candidate.trials.empty()) continue;
    untried.push_back(&candidate);
    when_new.push_back(battery_at(settings.battery, candidate.capacity, candidate.power));
  }
  const TrialSettings wanted = trial_settings_of(settings);
  const std::vector<TrialResult> first =
      settings.max_cycles
          ? run_within_cycle_limit(experiment, spec, when_new, wanted, *settings.max_cycles, sizing.without)
          : run_trials(experiment, spec, when_new, wanted);
  const std::vector<double> shares = faded_shares(sizing.terms);
  std::vector<BatterySpec> faded;
  for (const BatterySpec& battery : when_new) {
    for (const double health : std::span(shares).subspan(1)) faded.emplace_back(battery).health = health;
  }
  const std::vector<TrialResult> later = run_trials(experiment, spec, faded, wanted);
  auto next = later.begin();
  for (std::size_t i = 0; i < untried.size(); ++i) {
    untried[i]->trials = {first[i]};
    while (untried[i]->trials.size() < shares.size()) untried[i]->trials.push_back(*next++);
    assess(when_new[i], sizing, *untried[i]);
  }
}

/// Lays the candidates out on `range`, and keeps what is known of those that were tried.
void lay_out(const Range& range, Sizing& sizing) {
  std::vector<Candidate> candidates;
  for (const double capacity : range.capacities) {
    for (const double rating : range.ratings) {
      const double power = range.by_duration ? capacity / rating : rating;
      const auto known = std::ranges::find_if(sizing.candidates, [&](const Candidate& old) {
        return old.capacity == capacity && old.power == power;
      });
      candidates.push_back(known != sizing.candidates.end() ? *known : Candidate{capacity, power});
    }
  }
  sizing.range = range;
  sizing.candidates = std::move(candidates);
}

void choose_best(Sizing& sizing) {
  const std::vector<Candidate>& candidates = sizing.candidates;
  sizing.best = best_of(candidates.size(), [&](std::size_t i) {
    const double score = score_of(candidates[i].appraisal, sizing.criterion);
    return sizing.criterion == Criterion::low_net_present_value && score > 0 ? candidates[i].interval.p05
                                                                             : score;
  });
  sizing.estimated_best =
      best_of(candidates.size(), [&](std::size_t i) { return candidates[i].estimated_net_a_year; });
}

bool can_resample(const Sizing& sizing) {
  return std::ranges::count_if(sizing.years, [](double y) { return y > 0; }) >= kMinDaysToResample;
}

/// Every size meets the same resamples, so that they can be ranked in each.
void add_intervals(std::uint64_t seed, bool monte_carlo, Sizing& sizing) {
  if (!can_resample(sizing)) return;
  const std::size_t periods = sizing.years.size();
  const int block = monte_carlo ? 1 : days_in_a_block(periods);
  std::vector<Candidate>& candidates = sizing.candidates;
  std::vector<std::vector<double>> values(candidates.size());
  std::vector<double> scores(candidates.size());
  std::vector<double> wins(candidates.size());
  for (int draw = 0; draw < kResamples; ++draw) {
    const std::vector<double> counts = resampled_days(periods, block, seed, draw);
    const auto resampled = [&](const std::vector<double>& parts) {
      return std::inner_product(parts.begin(), parts.end(), counts.begin(), 0.0);
    };
    const double years = resampled(sizing.years);
    if (years == 0) continue;  // nothing but gaps
    const double without = resampled(sizing.without.costs);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      std::vector<Yield> yields = candidates[i].yields;
      for (std::size_t age = 0; age < yields.size(); ++age)
        yields[age].saving = (without - resampled(candidates[i].trials[age].costs)) / years;
      const Appraisal appraisal = appraise(sizing.terms, candidates[i].investment, yields);
      values[i].push_back(appraisal.net_present_value);
      scores[i] = score_of(appraisal, sizing.criterion);
    }
    if (const auto best = best_of(scores.size(), [&](std::size_t i) { return scores[i]; })) ++wins[*best];
  }
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const auto draws = static_cast<double>(values[i].size());
    candidates[i].interval = percentiles_of(values[i]);
    candidates[i].pays_share = std::ranges::count_if(values[i], [](double v) { return v > 0; }) / draws;
    candidates[i].best_share = wins[i] / draws;
  }
}

void add_yearly_deviations(const Experiment& experiment, std::uint64_t seed, Sizing& sizing) {
  const PathSource* paths = experiment.paths.get();
  const auto costs = paths != nullptr ? &TrialResult::path_costs : &TrialResult::costs;
  const std::vector<double>& without = sizing.without.*costs;
  const Periods periods{paths != nullptr
                            ? std::vector(without.size(), 1.0 * paths->steps * sizing.step / kYear)
                            : years_by_period(experiment),
                        paths == nullptr, sizing.years_scored()};
  std::vector<std::vector<double>> savings(sizing.candidates.size(), without);
  for (std::size_t i = 0; i < savings.size(); ++i)
    std::ranges::transform(without, sizing.candidates[i].trials[0].*costs, savings[i].begin(), std::minus());
  std::vector<std::vector<double>> deviations = yearly_deviations(savings, periods, seed);
  for (std::size_t i = 0; i < savings.size(); ++i) sizing.candidates[i].deviations = std::move(deviations[i]);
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

double Candidate::saving_exceeded(double chance) const {
  return deviations.empty() ? kMissing : saving + sorted_quantile(deviations, 1 - chance);
}

double Sizing::years_scored() const { return sum_of(years); }

std::size_t Sizing::leader() const {
  const auto nearness = [](const Candidate& candidate) { return candidate.appraisal.benefit_cost; };
  return best.value_or(std::ranges::max_element(candidates, {}, nearness) - candidates.begin());
}

double Sizing::value_if(const Candidate& candidate, double cost_factor, double saving_factor) const {
  std::vector<Yield> yields = candidate.yields;
  for (Yield& yield : yields) yield.saving *= saving_factor;
  return appraise(terms, candidate.investment * cost_factor, yields).net_present_value;
}

Sizing size_battery(const Experiment& experiment, const PolicySpec& spec, const SizingSettings& settings) {
  const BatterySpec nothing = battery_at(settings.battery, 0, kInfinity);
  Sizing sizing{settings.terms, years_by_period(experiment, settings.gaps_weigh),
                experiment.history->frame.clock.step,
                run_trials(experiment, spec, {&nothing, 1}, {settings.estimate})[0], settings.criterion};
  const bool monte_carlo = experiment.paths != nullptr;
  const bool by_interval = settings.criterion == Criterion::low_net_present_value;
  if (by_interval && !can_resample(sizing)) {
    refuse("choosing by the 5th percentile of the net present value needs at least {} scored {}",
           kMinDaysToResample, monte_carlo ? "paths" : "days");
  }
  for (Range range = first_range(settings);
       range.capacities.size() * range.ratings.size() > sizing.candidates.size();
       range = next_range(settings.listed, sizing)) {
    lay_out(range, sizing);
    simulate(experiment, spec, settings, sizing);
    if (by_interval) add_intervals(settings.seed, monte_carlo, sizing);
    choose_best(sizing);
  }
  if (!by_interval) add_intervals(settings.seed, monte_carlo, sizing);
  add_yearly_deviations(experiment, settings.seed, sizing);
  if (sizing.best) sizing.edges = edges_of(sizing.range, *sizing.best);
  return sizing;
}

}  // namespace windkeel::sizing
