// The portfolio problem as an Experiment.
#include <algorithm>

#include "backend/parallel.hpp"
#include "core/memory.hpp"
#include "core/stopwatch.hpp"
#include "jobs/experiment.hpp"
#include "jobs/portfolio/contenders.hpp"
#include "jobs/portfolio/traces.hpp"
#include "papers/salas_powell/foresight.hpp"
#include "read/words.hpp"

namespace windkeel::portfolio {
namespace {

/// Of results and recorded paths, in one call to the back end.
constexpr std::int64_t kNumbersABatch = 1 << 24;
/// That holding times are taken from.
constexpr std::int64_t kMaxHoldingPaths = 100;
/// With more kinds than this, only the battery of --capacity has figures outside the results file.
constexpr std::size_t kMaxKindsShown = 8;

class PortfolioExperiment final : public Experiment {
 public:
  PortfolioExperiment(const Options& options, const Machine& machine) : machine_(machine) {
    const std::vector<std::string> names = policy_names(options);
    around_ = surroundings_of(options, machine.monitor);
    kinds_ = read_devices(options, around_.step, machine.monitor);
    draws_ = around_.world.draws(static_cast<std::uint64_t>(options.number("seed")), Purpose::scenario_model);
    paths = around_.paths;
    describe(options);
    Fitter fitter(options, around_, kinds_, machine_);
    policies_.resize(names.size());
    outline.policies.resize(names.size());
    for (const bool slow : {false, true}) {  // adp last, so that no refusal of another wastes its training
      for (std::size_t i = 0; i < names.size(); ++i) {
        if ((names[i] == "adp") == slow) enter(i, names[i], fitter);
      }
    }
    totals_.assign(names.size(), {0, 0});
  }

  std::vector<Outcome> score(std::size_t policy, std::int64_t first, std::int64_t count) override {
    std::vector<Outcome> outcomes;
    const std::int64_t most = paths_at_once(policy, false);
    for (std::int64_t from = first; from < first + count; from += most) {
      const Played played = play(policy, from, std::min(most, first + count - from), false);
      for (std::size_t i = 0; i < played.count; ++i) {
        outcomes.push_back({.cost = played.capital * outline.steps - played.at(kProfit, i),
                            .discharged = played.at(kWithdrawn, i),
                            .curtailed = played.at(kSpilt, i)});
        totals_[policy].profit -= outcomes.back().cost;
      }
    }
    totals_[policy].paths += count;
    return outcomes;
  }

  void finish(Scores& scores, bool details) override {
    add_shares(scores);
    if (!details && shown_ == 0) return;
    std::vector<Played> played;
    std::vector<HoldingTimes> times;
    for (std::size_t i = 0; i < policies_.size(); ++i) {
      Played some = play(i, 0, holding_paths(i), true);
      times.push_back(holding_times(some, kinds_.size(), around_.steps));
      if (!some.fleet->devices.empty()) add_kind_metrics(scores.policies[i].metrics, times.back());
      if (!around_.monte_carlo) played.push_back(std::move(some));
    }
    if (!details) return;
    const auto add = [&](std::vector<Variable> more) {
      std::ranges::move(more, std::back_inserter(scores.details));
    };
    if (!kinds_.empty()) {
      add(device_variables(kinds_));
      add(holding_variables(times, around_.steps, hours_of(around_.step)));
    }
    if (around_.monte_carlo) return;
    const Variable axis = around_.start ? time_axis(*around_.start, around_.step, around_.steps, around_.utc)
                                        : counting("step", around_.steps);
    add({axis});
    add(step_variables(played, std::array{path(0)}, {axis.name}, kinds_.size(), hours_of(around_.step)));
  }

  std::vector<Variable> trace(std::span<const std::int64_t> numbers) override {
    std::vector<Played> played;
    for (std::size_t i = 0; i < policies_.size(); ++i) {
      for (const std::int64_t number : numbers) played.push_back(play(i, number, 1, true));
    }
    std::vector<Path> seen;
    for (const std::int64_t number : numbers) seen.push_back(path(number));
    std::vector<Variable> variables =
        step_variables(played, seen, {"traced_path", "step"}, 0, hours_of(around_.step));
    std::ranges::move(traced_axes(numbers, around_.steps), std::back_inserter(variables));
    return variables;
  }

 private:
  struct Total {
    double profit;
    std::int64_t paths;
  };

  void describe(const Options& options) {
    outline = {.problem = "portfolio",
               .backend = machine_.backend->name(),
               .device = machine_.backend->device(),
               .train_steps = around_.train_steps,
               .steps = around_.steps - around_.skipped_steps,
               .skipped_steps = around_.skipped_steps,
               .step = around_.step,
               .monte_carlo = around_.monte_carlo,
               .profit = true,
               .notes = around_.notes,
               .gap_from = "myopic"};
    if (options.given("devices"))
      shown_ = kinds_.size() <= kMaxKindsShown ? kinds_.size() : options.given("capacity");
    std::string names;
    for (std::size_t k = 0; k < shown_; ++k)
      names += fmt::format("{} {} is {}", k == 0 ? "Device" : ",", kinds_[k].number,
                           reading::shown(kinds_[k].name));
    if (shown_ > 0) outline.notes.push_back(names + ".");
    double investment = 0;
    for (const DeviceKind& kind : kinds_) {
      capacity += kind.count * kind.device.capacity;
      investment += kind.count * kind.investment;
    }
    if (options.text("wear") != "amortised") return;
    capital_ = investment * around_.step / life_of(options);
    outline.metrics["investment"] = {{"total", investment}, {"charged", capital_ * outline.steps}};
  }

  void enter(std::size_t which, const std::string& name, Fitter& fitter) {
    const Stopwatch watch;
    const ValuePolicy& policy = policies_[which] = fitter.fit(name);
    if (name == "optimal") {
      schedules_.resize(holding_paths(which));
      schedules_[0] = best_schedule(policy.fleet.devices, path(0));  // which refuses what is too large
    }
    PolicyScore& score = outline.policies[which] = {
        .name = name, .seconds = watch.seconds(), .backend = name == "optimal" ? "cpu" : outline.backend};
    if (policy.value) score.metrics["value"] = *policy.value - capital_of(policy) * outline.steps;
    if (name != "mdp" || !policy.value) return;
    mdp_is_optimal_ = fitter.is_mesh_exact();
    if (!mdp_is_optimal_)
      outline.notes.emplace_back("Moves end between mesh points, so mdp's value is a lower bound.");
    if (around_.monte_carlo) outline.gap_to = name;
  }

  double capital_of(const ValuePolicy& policy) const { return policy.fleet.devices.empty() ? 0 : capital_; }

  Path path(std::int64_t number) const {
    return around_.recorded ? around_.recorded(number) : draw_path(draws_, number, around_.steps);
  }

  std::int64_t paths_at_once(std::size_t policy, bool traced) const {
    const int devices = static_cast<int>(policies_[policy].fleet.devices.size());
    const std::int64_t recorded = around_.recorded ? std::int64_t{kSeries} * around_.steps : 0;
    return std::max<std::int64_t>(
        1, kNumbersABatch / (trace_row(devices, traced ? around_.steps : 0) + recorded));
  }

  std::int64_t holding_paths(std::size_t policy) const {
    return std::min({paths, kMaxHoldingPaths, paths_at_once(policy, true)});
  }

  Played play(std::size_t which, std::int64_t first, std::int64_t count, bool traced) {
    const ValuePolicy& policy = policies_[which];
    const std::vector<Device>& devices = policy.fleet.devices;
    Batch batch{devices.data(), static_cast<int>(devices.size()),
                policy.table(), around_.first_period % policy.periods,
                around_.steps,  first,
                count,          {},
                nullptr,        traced};
    if (traced)
      require_memory(sizeof(double) * (2.0 + policies_.size()) * result_rows(batch),
                     "so many devices and steps");
    Played played{&policy.fleet, static_cast<std::size_t>(count), {}, capital_of(policy)};
    if (outline.policies[which].name == "optimal") {
      played.results.resize(result_rows(batch) * count);
      parallel_for(machine_.threads, count, [&](std::int64_t i) {
        const Path seen = path(first + i);
        Schedule spare;
        Schedule& schedule = first + i < std::ssize(schedules_) ? schedules_[first + i] : spare;
        if (schedule.empty()) schedule = best_schedule(devices, seen);
        simulate_schedule(devices, seen, schedule, traced, &played.results[i], count);
      });
      return played;
    }
    std::vector<double> recorded(around_.recorded ? count * around_.steps * kSeries : 0);
    if (around_.recorded) {
      parallel_for(machine_.threads, count, [&](std::int64_t i) {
        double* to = &recorded[i * around_.steps * kSeries];
        for (const PortfolioStep<double>& row : path(first + i))
          to = std::ranges::copy(std::array{row.wind, row.demand, row.price}, to).out;
      });
      batch.recorded = recorded.data();
    } else {
      batch.draws = draws_;
    }
    played.results = machine_.backend->roll_out_portfolio(batch);
    return played;
  }

  /// The paper's measure. Where a policy's value is not known exactly, the profits on the same paths give it.
  void add_shares(Scores& scores) const {
    const PolicyScore* best = find_policy(scores, around_.monte_carlo ? "mdp" : "optimal");
    if (best == nullptr || (around_.monte_carlo && !mdp_is_optimal_)) return;
    const Total& ideal = totals_[best - scores.policies.data()];
    const double optimum = around_.monte_carlo ? best->metrics.at("value") : ideal.profit;
    for (std::size_t i = 0; i < totals_.size() && optimum > 0; ++i) {
      Metrics& metrics = scores.policies[i].metrics;
      if (around_.monte_carlo && metrics.contains("value")) {
        metrics["optimum_share"] = metrics["value"] / optimum;
      } else if (totals_[i].paths == paths && ideal.paths == paths && ideal.profit > 0) {
        metrics["optimum_share"] = totals_[i].profit / ideal.profit;
      }
    }
  }

  void add_kind_metrics(Metrics& metrics, const HoldingTimes& times) const {
    for (std::size_t k = 0; k < shown_; ++k) {
      metrics[fmt::format("device{}_cycles", kinds_[k].number)] =
          times.withdrawn[k] / (kinds_[k].count * kinds_[k].device.capacity);
      if (!times.spells[k].empty())
        metrics[fmt::format("device{}_holding_hours", kinds_[k].number)] =
            mean_length(times.spells[k]) * hours_of(around_.step);
    }
  }

  Machine machine_;
  Surroundings around_;
  Draws draws_;
  std::vector<DeviceKind> kinds_;
  std::size_t shown_ = 0;  ///< the first kinds, which have figures of their own
  double capital_ = 0;     ///< a step
  std::vector<ValuePolicy> policies_;
  std::vector<Total> totals_;  ///< of each policy, over the paths scored so far
  bool mdp_is_optimal_ = false;
  std::vector<Schedule> schedules_;  ///< the best on the first paths, which are played again for traces
};

void set_defaults(Options& options) {
  options.set_default("policies", "none,myopic,mpc,adp,optimal");
  options.set_default("policy", "mpc");
}

std::unique_ptr<Experiment> prepare(const Options& options, const Machine& machine) {
  return std::make_unique<PortfolioExperiment>(options, machine);
}

}  // namespace
}  // namespace windkeel::portfolio

namespace windkeel {

extern const Problem kPortfolio{"portfolio", portfolio::set_defaults, portfolio::prepare};

}  // namespace windkeel
