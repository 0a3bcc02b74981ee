#include "jobs/sizing/sizing.hpp"

#include <algorithm>
#include <numeric>

#include "jobs/experiment.hpp"
#include "jobs/scenario_file.hpp"
#include "jobs/sizing/search.hpp"

namespace windkeel::sizing {
namespace {

constexpr double kLongestLife = 100;  // years

double total(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

Terms terms_of(const Options& options) {
  const double life = options.number("life") / kYear;
  if (life <= 0 || life > kLongestLife) options.reject("life", "needs to be above 0 and at most 100y");
  return {life, options.number("fade") * kYear, options.number("interest"), options.number("upkeep")};
}

/// The share of its mileage that a battery uses in a year, Lu et al. (80); 0 unless wear is by mileage.
double worn_in_a_year(const Options& options, double capacity, const Ledger& ledger, double years) {
  if (options.text("wear") != "mileage") return 0;
  const double used =
      options.number("wear_charge") * ledger.drawn + options.number("wear_discharge") * ledger.delivered;
  return (used / years / capacity + options.number("wear_time") * (static_cast<double>(kYear) / kDay)) /
         (2 * options.number("cycle_life"));
}

std::vector<Yield> yields_of(const Options& options, const Evidence& evidence, const Candidate& candidate) {
  const double years = total(evidence.years);
  std::vector<Yield> yields;
  yields.reserve(candidate.ledgers.size());
  for (const Ledger& ledger : candidate.ledgers) {
    yields.push_back({(total(evidence.without.costs) - total(ledger.costs)) / years,
                      worn_in_a_year(options, candidate.capacity, ledger, years)});
  }
  return yields;
}

void assess(const Options& options, const Sizing& sizing, Candidate& candidate) {
  const Evidence& evidence = sizing.evidence;
  const double years = total(evidence.years);
  const double steps_a_year = static_cast<double>(kYear) / evidence.step;
  const Ledger& when_new = candidate.ledgers[0];
  const std::vector<Yield> yields = yields_of(options, evidence, candidate);
  candidate.investment = investment_of(options_for(options, {candidate.capacity, candidate.power}));
  candidate.appraisal = appraise(sizing.terms, candidate.investment, yields);
  candidate.saving = yields[0].saving;
  candidate.cycles = when_new.delivered / options.number("discharge_efficiency") / candidate.capacity / years;
  candidate.step_cost = (total(when_new.costs) + when_new.wear) / years / steps_a_year;
  std::vector<Yield> estimated;
  estimated.reserve(candidate.ledgers.size());
  for (const Ledger& ledger : candidate.ledgers) {
    estimated.push_back({(evidence.without.paper_cost - ledger.paper_cost) * steps_a_year});
  }
  // With mileage, F holds the investment already, as wear.
  const double in_value = options.text("wear") == "mileage" ? candidate.investment / sizing.terms.life : 0;
  candidate.paper_net_a_year = appraise(sizing.terms, candidate.investment, estimated).net_a_year + in_value;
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
void try_range(const Options& options, const Range& range, Trials& trials, Sizing& sizing) {
  const std::vector<double> shares = faded_shares(sizing.terms);
  std::vector<Candidate> candidates;
  std::vector<Trial> wanted;
  for (const double capacity : range.capacities) {
    for (const double rating : range.ratings) {
      const double power = range.by_duration ? capacity / rating : rating;
      const auto known = std::ranges::find_if(sizing.candidates, [&](const Candidate& old) {
        return old.capacity == capacity && old.power == power;
      });
      candidates.push_back(known != sizing.candidates.end() ? *known : Candidate{capacity, power});
      if (known != sizing.candidates.end()) continue;
      for (const double left : shares) wanted.push_back({capacity, power, left});
    }
  }
  const std::vector<Ledger> ledgers = trials.run(wanted);
  auto next = ledgers.begin();
  for (Candidate& candidate : candidates) {
    if (!candidate.ledgers.empty()) continue;
    candidate.ledgers.assign(next, next + std::ssize(shares));
    next += std::ssize(shares);
    assess(options, sizing, candidate);
  }
  sizing.best =
      best_of(candidates.size(), [&](std::size_t i) { return candidates[i].appraisal.net_present_value; });
  sizing.paper_best =
      best_of(candidates.size(), [&](std::size_t i) { return candidates[i].paper_net_a_year; });
  sizing.range = range;
  sizing.candidates = std::move(candidates);
}

/// Every size meets the same resamples, so that they can be ranked in each.
void add_intervals(const Options& options, Sizing& sizing) {
  const Evidence& evidence = sizing.evidence;
  const std::size_t periods = evidence.years.size();
  if (std::ranges::count_if(evidence.years, [](double y) { return y > 0; }) < kMinDaysToResample) return;
  const int block = evidence.monte_carlo ? 1 : days_in_a_block(periods);
  const auto seed = static_cast<std::uint64_t>(options.number("seed"));
  std::vector<Candidate>& candidates = sizing.candidates;
  std::vector<std::vector<Yield>> yields;
  yields.reserve(candidates.size());
  for (const Candidate& candidate : candidates) yields.push_back(yields_of(options, evidence, candidate));
  std::vector<std::vector<double>> values(candidates.size());
  std::vector<double> wins(candidates.size());
  for (int draw = 0; draw < kResamples; ++draw) {
    const std::vector<double> counts = resampled_days(periods, block, seed, draw);
    const auto resampled = [&](const std::vector<double>& parts) {
      return std::inner_product(parts.begin(), parts.end(), counts.begin(), 0.0);
    };
    const double years = resampled(evidence.years);
    if (years == 0) continue;  // nothing but gaps
    const double without = resampled(evidence.without.costs);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      for (std::size_t age = 0; age < yields[i].size(); ++age) {
        yields[i][age].saving = (without - resampled(candidates[i].ledgers[age].costs)) / years;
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

std::vector<std::string> weak_grounds(const Options& options, const Sizing& sizing) {
  std::vector<std::string> warnings;
  const Evidence& evidence = sizing.evidence;
  if (const double days = total(evidence.years) * (static_cast<double>(kYear) / kDay);
      !evidence.monte_carlo && days < 364.5) {
    warnings.push_back(fmt::format(
        "only {:.3g} days are scored, less than a year; the seasons that are missing may save much more or "
        "less, and the interval does not show that",
        days));
  }
  if (evidence.foresight) {
    warnings.push_back(evidence.policy +
                       " knows the future, so these savings are a bound that no real battery will reach");
  }
  if (!sizing.best || options.text("wear") == "mileage") return warnings;
  const Candidate& best = sizing.candidates[*sizing.best];
  if (best.cycles * sizing.terms.life > options.number("cycle_life")) {
    warnings.push_back(
        fmt::format("the best battery makes {:.0f} cycles a year, and would pass its --cycle-life of {} "
                    "within its --life; "
                    "give --wear mileage to count that",
                    best.cycles, options.text("cycle_life")));
  }
  return warnings;
}

}  // namespace

Options options_for(Options options, const Trial& trial) {
  options.set("capacity", fmt::format("{}MWh", trial.capacity), "the capacity tried");
  options.unset("power");
  if (trial.power < kInfinity) options.set("power", fmt::format("{}MW", trial.power), "the power tried");
  if (options.text("wear") == "amortised") options.set("wear", "none");
  return options;
}

void set_defaults(Options& options) {
  for (const auto& [key, list] : {std::pair{"capacity", "capacities"}, {"power", "powers"}}) {
    const auto axis = std::ranges::find(options.axes, key, &Options::Axis::key);
    if (axis == options.axes.end()) continue;
    std::string values;
    for (const Options::Setting& value : axis->values) values += (values.empty() ? "" : ",") + value.text;
    const bool replaced = options.given(list) || (axis->key == "power" && options.given("durations"));
    if (!replaced) options.set(list, values, axis->values[0].origin);
    options.axes.erase(axis);
  }
  problem_of(options).set_defaults(options);
  if (options.text("problem") != "commitment") return;
  options.set_default("backup", "interpolated");
  options.set_default("paths_from", "scored");  // steps that the policy was not fitted on
}

Sizing size_battery(const Options& options, const Machine& machine) {
  options.number("capacity_cost");  // refuses before any work if it is missing
  for (const char* key : {"soc_min", "soc_max"}) {
    if (options.amount(key).has_unit)
      options.reject(key, "needs to be a share, to suit every size; such as 10%");
  }
  for (const char* key : {"charge_power", "discharge_power"}) {
    if (options.given(key)) options.reject(key, "cannot suit every size; use --powers or --durations");
  }
  check_range(options);
  Sizing sizing{.terms = terms_of(options)};
  const bool on_site = options.text("problem") == "commitment" && !wants_paths(options);
  const auto trials = on_site ? site_trials(options, machine) : experiment_trials(options, machine);
  sizing.evidence = trials->evidence;
  for (Range range = first_range(options, sizing.evidence.scale);
       range.capacities.size() * range.ratings.size() > sizing.candidates.size();
       range = next_range(options, sizing)) {
    try_range(options, range, *trials, sizing);
  }
  add_intervals(options, sizing);
  if (sizing.best) sizing.edges = edges_of(sizing.range, *sizing.best);
  sizing.warnings = weak_grounds(options, sizing);
  for (const std::string& warning : sizing.warnings) machine.monitor.warn(warning);
  return sizing;
}

}  // namespace windkeel::sizing
