// Trials of any problem, from nothing but what `run` finds.
#include <algorithm>

#include "jobs/experiment.hpp"
#include "jobs/sizing/trials.hpp"

namespace windkeel::sizing {
namespace {

/// Paths are independent, so resampling groups of them is as good as resampling each, and quicker.
constexpr std::size_t kMaxGroups = 400;

template <class T>
const std::vector<T>* detail(const Scores& scores, std::string_view name) {
  const auto found = std::ranges::find(scores.details, name, &Variable::name);
  return found == scores.details.end() ? nullptr : std::get_if<std::vector<T>>(&found->values);
}

/// The costs of one policy by period, and the steps or paths in each.
struct Periods {
  std::vector<double> costs;
  std::vector<double> counts;
};

Periods periods_of(const Scores& scores, std::int64_t step) {
  const auto* steps =
      scores.monte_carlo ? nullptr : detail<double>(scores, scores.profit ? "step_profit" : "step_cost");
  const std::vector<double>& parts = steps != nullptr ? *steps : scores.policies[0].costs;
  const double sign = steps != nullptr && scores.profit ? -1 : 1;
  const std::size_t length = steps != nullptr ? steps_per_day(step) : (parts.size() - 1) / kMaxGroups + 1;
  Periods periods;
  periods.costs.resize((parts.size() + length - 1) / length);
  periods.counts.resize(periods.costs.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (!is_number(parts[i])) continue;
    periods.costs[i / length] += sign * parts[i];
    ++periods.counts[i / length];
  }
  return periods;
}

class ExperimentTrials final : public Trials {
 public:
  ExperimentTrials(Options options, Machine machine)
      : options_(std::move(options)), machine_(std::move(machine)) {
    evidence.policy = options_.text("policy");
    options_.set("policies", evidence.policy, "--policy");
    // An Experiment does not say what it charged for wear, so it charges none; mileage still ends the life.
    options_.set("wear", "none");
    options_.unset("fade");
    options_.unset("terminal_price");  // a key of `run` and `sweep`
    options_.unset("discount_bill");   // --interest sees to that

    if (options_.text("problem") == "market") {  // its discount is on the money, which --interest sees to
      if (options_.given("discount"))
        machine_.monitor.warn("size uses --interest, and leaves out the market's discount");
      options_.set("discount", "0.999999999999");
    }
    // Until the first scores say. Only a history needs details.
    evidence.monte_carlo = options_.given("paths");
    if (options_.text("problem") == "portfolio" && options_.number_if_given("initial").value_or(0) > 0) {
      machine_.monitor.warn(
          "size leaves out --initial, as a larger battery would start with more free energy");
      options_.unset("initial");
    }
    const Scores scores = score({});
    evidence.foresight = evidence.policy == scores.gap_to && evidence.policy != "mdp";
    const auto* times = scores.monte_carlo ? nullptr : detail<std::int64_t>(scores, "time");
    evidence.step = times != nullptr && times->size() > 1 ? (*times)[1] - (*times)[0] : scores.step;
    evidence.train_steps = scores.train_steps;
    evidence.steps = scores.steps;
    evidence.monte_carlo = scores.monte_carlo;
    evidence.notes = scores.notes;
    if (const auto* demand = detail<double>(scores, "demand")) {  // a home's battery is far below 1 MWh
      const double peak = std::ranges::max(*demand, {}, [](double x) { return is_number(x) ? x : 0; });
      if (peak > 0) evidence.scale = peak;  // for an hour
    }
    Periods periods = periods_of(scores, evidence.step);
    double count = 0;
    for (const double each : periods.counts) count += each;
    const double years =
        static_cast<double>(scores.steps * scores.policies[0].costs.size()) * evidence.step / kYear;
    for (const double each : periods.counts) evidence.years.push_back(years * each / count);
    evidence.without.costs = std::move(periods.costs);
  }

  std::vector<Ledger> run(std::span<const Trial> trials) override {
    std::vector<Ledger> ledgers;
    for (const Trial& trial : trials) {
      machine_.monitor.progress("sizes", static_cast<double>(ledgers.size()) / trials.size());
      const Scores scores = score(trial);
      const PolicyScore& policy = scores.policies[0];
      const auto own = policy.metrics.find("device1_cycles");  // of the battery tried, in a portfolio
      const double cycles = own != policy.metrics.end() ? own->second : policy.cycles;
      const double cycled = cycles * policy.costs.size() * trial.capacity * trial.left;
      ledgers.push_back({.costs = periods_of(scores, evidence.step).costs,
                         .drawn = cycled / options_.number("charge_efficiency"),
                         .delivered = cycled * options_.number("discharge_efficiency")});
    }
    return ledgers;
  }

 private:
  Scores score(const Trial& trial) const {
    Machine quiet = machine_;
    quiet.monitor.progress = Monitor().progress;
    return run_experiment(options_for(options_, {trial.capacity * trial.left, trial.power}), quiet,
                          !evidence.monte_carlo);
  }

  Options options_;
  Machine machine_;
};

}  // namespace

std::unique_ptr<Trials> experiment_trials(const Options& options, const Machine& machine) {
  return std::make_unique<ExperimentTrials>(options, machine);
}

}  // namespace windkeel::sizing
