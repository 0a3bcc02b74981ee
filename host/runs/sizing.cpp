#include "runs/sizing.hpp"

#include <algorithm>
#include <set>

#include "jobs/settings.hpp"
#include "runs/default_policy.hpp"
#include "runs/run.hpp"

namespace windkeel {
namespace {

/// A year that lacks no more than two weeks, in days, still has every season.
constexpr double kNearlyAYear = 351;

constexpr double kLongestLife = 100;  // years
constexpr double kWellShort = 0.9;    // of the limit on cycles

std::optional<sizing::CycleAgeing> ageing_of(const Options& options) {
  if (options.text("ageing") != "rainflow") return std::nullopt;
  if (problem_of(options).kind == ProblemKind::portfolio)
    options.reject(
        "ageing", "needs the charge of one battery, and a portfolio has several devices; use --wear mileage");
  const sizing::CycleAgeing ageing{options.number("cycle_life"), options.number("depth_exponent"),
                                   options.number("end_of_life")};
  if (ageing.depth_exponent < 0.5 || ageing.depth_exponent > 5)
    options.reject("depth_exponent", "needs a number from 0.5 to 5");
  if (ageing.end_of_life < 0.1 || ageing.end_of_life > 0.99)
    options.reject("end_of_life", "needs a share from 10% to 99%");
  return ageing;
}

sizing::Terms terms_of(const Options& options) {
  const double life = options.number("life") / kYear;
  if (life <= 0 || life > kLongestLife) options.reject("life", "needs to be above 0 and at most 100y");
  return {life,
          options.number("fade") * kYear,
          options.number("interest"),
          options.number("upkeep"),
          options.number("fixed_cost"),
          options.number("price_growth"),
          ageing_of(options)};
}

sizing::Criterion criterion_of(const Options& options) {
  const std::string name = options.text("choose_by");
  return name == "irr"       ? sizing::Criterion::rate_of_return
         : name == "npv-p05" ? sizing::Criterion::low_net_present_value
                             : sizing::Criterion::net_present_value;
}

/// The sizes of a list, in order. A size of 0 is dropped, because every size is measured against no battery
/// anyway.
std::vector<double> listed_sizes(const Options& options, const std::string& key, Parser parse, double unit) {
  std::set<double> values;
  for (const std::string& item : options.list(key)) {
    if (const double value = parse(item).value; value > 0) values.insert(value / unit);
  }
  if (values.empty()) options.reject(key, "needs a value above 0");
  return {values.begin(), values.end()};
}

/// A list is left empty for the search to fill. Durations are searched only if power has a price.
sizing::Range listed_range(const Options& options) {
  if (options.given("powers") && options.given("durations"))
    options.reject("durations", "and --powers both set the power; give one of them");
  std::vector<double> capacities;
  if (options.given("capacities")) capacities = listed_sizes(options, "capacities", parse_energy, 1);
  if (options.given("durations"))
    return {capacities, listed_sizes(options, "durations", parse_duration, kHour), true};
  if (options.given("powers")) return {capacities, listed_sizes(options, "powers", parse_power, 1)};
  if (options.number("power_cost") > 0) return {capacities};
  const double own = options.number_if_given("capacity").value_or(0);
  const double power = options.number_if_given("power").value_or(0);
  if (own > 0 && power > 0) return {capacities, {own / power}, true};  // a study's battery keeps its shape
  return {capacities, {power > 0 ? power : kInfinity}};
}

void check_battery(const Options& options) {
  options.number("capacity_cost");  // refuses before any work if it is missing
  for (const char* key : {"soc_min", "soc_max"}) {
    if (!is_column_name(options.text(key)) && options.amount(key).has_unit)
      options.reject(key, "needs to be a share, to suit every size; such as 10%");
  }
  for (const std::string key : {"power", "charge_power", "discharge_power"}) {
    if (key == "power" ? is_column_name(options.text(key)) : options.given(key))
      options.reject(key, "cannot suit every size; use --powers or --durations");
  }
}

/// Reasons to doubt a sizing, beside those that any run has.
std::vector<std::string> sizing_warnings(const Options& options, const SizingReport& report, bool foresight) {
  std::vector<std::string> warnings;
  if (const double days = report.years_scored() * (static_cast<double>(kYear) / kDay);
      !report.outline.monte_carlo && days < kNearlyAYear) {
    warnings.push_back(
        fmt::format("only {:.3g} days are scored, less than a year; the seasons that are missing may save "
                    "much more or less, and the interval does not show that",
                    days));
  }
  if (foresight)
    warnings.push_back(options.text("policy") +
                       " knows the future, so these savings are ones that no real battery will reach");
  if (options.number("wear_cost") > 0)
    warnings.emplace_back(
        "these savings are before wear, unlike those of `run`, because the investment already pays for the "
        "battery; the policy still weighs --wear-cost");
  const auto falls_short = [&](const sizing::Candidate& size) {
    return size.wear_cost > options.number("wear_cost") &&
           size.cycles < kWellShort * options.number("max_cycles");
  };
  if (std::ranges::any_of(report.candidates, falls_short)) {
    warnings.emplace_back(
        "many cycles earn the same, so the cost of wear that meets the warranty leaves some sizes well short "
        "of its limit, and they could save more than is shown (see --max-cycles)");
  }
  if (report.criterion == sizing::Criterion::rate_of_return && report.terms.fixed_cost == 0)
    warnings.emplace_back(
        "with no fixed cost, the rate of return favours the smallest battery (see --fixed-cost)");
  if (!report.best || options.text("wear") == "mileage" || report.terms.ageing) return warnings;
  const sizing::Candidate& best = report.candidates[*report.best];
  if (best.cycles * report.terms.life > options.number("cycle_life")) {
    warnings.push_back(
        fmt::format("the best battery makes {:.0f} cycles a year, and would pass its cycle life of {} before "
                    "its years are up (give --wear mileage or --ageing rainflow to count that)",
                    best.cycles, options.text("cycle_life")));
  }
  return warnings;
}

}  // namespace

std::vector<double> SizingReport::savings_by_year(const sizing::Candidate& size) const {
  std::vector<double> savings = without.costs_by_year;
  std::ranges::transform(savings, size.trials[0].costs_by_year, savings.begin(), std::minus());
  return savings;
}

void set_sizing_defaults(Options& options) {
  for (const auto& [key, list] : {std::pair{"capacity", "capacities"}, {"power", "powers"}}) {
    const auto axis = std::ranges::find(options.axes, key, &Options::Axis::key);
    if (axis == options.axes.end()) continue;
    std::string values;
    for (const Options::Value& value : axis->values) values += (values.empty() ? "" : ",") + value.text;
    const bool replaced = options.given(list) || (axis->key == "power" && options.given("durations"));
    if (!replaced) options.set(list, values, axis->values[0].origin);
    options.axes.erase(axis);
  }
  const Problem& problem = problem_of(options);
  prefer_adaptive(options);
  problem.set_defaults(options);
  if (problem.kind != ProblemKind::site) return;
  options.set_default("backup", "interpolated");
  options.set_default("paths_from", "scored");  // steps that the policy was not fitted on
}

SizingReport run_sizing(const Options& given, const Machine& machine) {
  check_battery(given);
  sizing::SizingSettings settings{.terms = terms_of(given),
                                  .listed = listed_range(given),
                                  .seed = static_cast<std::uint64_t>(given.number("seed")),
                                  .criterion = criterion_of(given),
                                  .max_cycles = given.number_if_given("max_cycles")};
  Options options = with_one_policy(given);
  const Problem& problem = problem_of(options);
  if (problem.prepare_sizing != nullptr) problem.prepare_sizing(options, machine.monitor);
  for (const char* key : {"capacity", "fade", "terminal_price"})
    options.unset(key);  // each size has its own, or none
  settings.battery = battery_spec_of(options);

  const auto history = std::make_shared<const History>(problem.read_history(options, machine.monitor, false));
  BatterySpec nothing = settings.battery;
  nothing.wear = {};
  const Run run({options, machine, history, paths_of(options, *history, machine.monitor)}, nothing);
  for (const double capacity :
       {run.instance->typical_capacity(), given.number_if_given("capacity").value_or(0)}) {
    if (capacity > 0) settings.first_capacity = capacity;
  }
  settings.gaps_weigh = problem.kind != ProblemKind::site;
  settings.estimate = run.instance->cost_estimate();
  const PolicySpec& spec = *run.policies[0]->spec;
  SizingReport report{sizing::size_battery(run.experiment, spec, settings), run.outline};
  if (const std::string note = default_policy_note(given); !note.empty())
    report.outline.notes.push_back(note);
  if (!run.experiment.paths) report.outline.years = calendar_years(*history);
  for (const std::string& warning : sizing_warnings(given, report, spec.plan != nullptr)) {
    machine.monitor.warn(warning);
    report.outline.warnings.push_back(warning);
  }
  return report;
}

}  // namespace windkeel
