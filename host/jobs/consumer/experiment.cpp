// The consumer problem as an Experiment.
#include <algorithm>

#include "backend/parallel.hpp"
#include "core/memory.hpp"
#include "core/stopwatch.hpp"
#include "jobs/consumer/paths.hpp"
#include "jobs/experiment.hpp"
#include "jobs/traces.hpp"
#include "papers/kwon/simulate.hpp"

namespace windkeel::consumer {
namespace {

/// For a step of a path that is written out, with its share of a tile or of perfect foresight's schedule.
constexpr double kBytesAStep = 500;
/// For the given paths of one call to the back end.
constexpr double kBytesABatch = 64e6;

using PathTotals = std::array<double, kTotals>;

struct Contender {
  std::optional<FittedRule> fitted;  ///< nothing for perfect foresight
  Trace trace = {};                  ///< of a backtest
};

class ConsumerExperiment final : public Experiment {
 public:
  ConsumerExperiment(const Options& options, const Machine& machine) : machine_(machine) {
    const std::vector<std::string> names = asked_policies(options);
    bool modelled = false;
    for (const std::string& name : names)
      modelled = is_fitted(kind_named(name).value_or(Kind::none)) || modelled;
    meter_ = load_meter(options, machine.monitor);
    installation_ = installation_for(options, meter_.step);
    RuleSettings settings = rule_settings(options, meter_.step, machine);
    paths_ = paths_of(options, meter_, machine.monitor);
    paths = paths_.count;
    capacity = installation_.capacity;
    if (paths_.path || !std::ranges::all_of(names, [](auto& name) { return kind_named(name).has_value(); }))
      require_memory(kBytesAStep * paths_.steps * std::min<double>(machine.threads, paths), "--horizon");
    model_ = modelled || !paths_.path ? model_for(options, meter_, !paths_.resampled) : blank_model();
    batch_ = {.battery = installation_.plant.battery,
              .process = process_.emplace(model_).view(),
              .initial = installation_.initial,
              .discount = options.on("discount_bill") ? settings.discount : 1,
              .first_phase = phase_at(model_.period(), paths_.start, meter_.step),
              .steps = paths_.steps,
              .seed = static_cast<std::uint64_t>(options.number("seed"))};
    for (std::size_t row = meter_.train_rows; !paths_.monte_carlo && row < meter_.rows.size(); ++row)
      phases_.push_back(phase_at(model_.period(), meter_.local_time(row), meter_.step));
    settings.first_phase = batch_.first_phase;
    settings.initial = batch_.initial;
    describe();
    for (const std::string& name : names) enter(name, settings);
  }

  std::vector<Outcome> score(std::size_t policy, std::int64_t first, std::int64_t count) override {
    Contender& contender = contenders_[policy];
    const bool batched = contender.fitted && paths_.monte_carlo;
    std::vector<Outcome> outcomes;
    std::vector<double> storage;
    std::vector<double> solar;
    for (const PathTotals& total :
         batched ? play_together(contender, first, count) : play_apart(contender, first, count)) {
      outcomes.push_back({total[kCost], total[kDischarged], total[kDiscarded], total[kStored]});
      storage.push_back(total[kSolarOnly] - total[kCost]);
      solar.push_back(total[kGridOnly] - total[kSolarOnly]);
    }
    path_metrics = {{"storage_value", std::move(storage)}, {"solar_value", std::move(solar)}};
    return outcomes;
  }

  void finish(Scores& scores, bool details) override {
    if (!details) return;
    add_fits(scores.details);
    if (paths_.monte_carlo) return;
    scores.details.push_back(
        time_axis(meter_.time(meter_.train_rows), meter_.step, paths_.steps, meter_.utc));
    std::vector<Trace> traces;
    traces.reserve(contenders_.size());
    for (Contender& contender : contenders_) traces.push_back(std::move(contender.trace));
    add_steps(scores.details, path(0), traces, {"time"});
  }

  std::vector<Variable> trace(std::span<const std::int64_t> numbers) override {
    require_memory(kBytesAStep * paths_.steps * numbers.size(), "tracing paths of this --horizon");
    std::vector<Trace> traces(contenders_.size() * numbers.size());
    Path all;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const Path one = path(numbers[i]);
      for (std::size_t c = 0; c < contenders_.size(); ++c)
        follow(contenders_[c], one, &traces[c * numbers.size() + i]);
      all.insert(all.end(), one.begin(), one.end());
    }
    std::vector<Variable> variables = traced_axes(numbers, paths_.steps);
    add_steps(variables, all, traces, {"traced_path", "step"});
    return variables;
  }

 private:
  void describe() {
    const std::size_t steps =
        paths_.monte_carlo ? paths_.steps : meter_.complete(meter_.train_rows, meter_.rows.size());
    outline = {.problem = "consumer",
               .backend = machine_.backend->name(),
               .device = machine_.backend->device(),
               .train_steps = meter_.complete(0, meter_.train_rows),
               .steps = steps,
               .skipped_steps = paths_.steps - steps,
               .step = meter_.step,
               .monte_carlo = paths_.monte_carlo,
               .notes = meter_.notes,
               .gap_from = "none",
               .money_discount = batch_.discount};
  }

  void enter(const std::string& name, const RuleSettings& settings) {
    const Stopwatch watch;
    machine_.monitor.progress("fitting " + name, 0);
    const std::optional<Kind> kind = kind_named(name);
    std::optional<FittedRule>& fitted = contenders_.emplace_back().fitted;
    if (kind) fitted = fit_rule(*kind, model_, batch_.battery, settings);
    const bool on_device = kind && (paths_.monte_carlo || kind == Kind::mdp);
    PolicyScore& score = outline.policies.emplace_back(PolicyScore{
        .name = name, .seconds = watch.seconds(), .backend = on_device ? outline.backend : "cpu"});
    if (kind == Kind::mdp) score.metrics["value"] = fitted->value;
    if (kind == Kind::uce) score.metrics["plan_cost"] = fitted->plan_cost;
    if (!kind) outline.gap_to = name;
  }

  Path path(std::int64_t number) const {
    if (!paths_.path) return draw_path(batch_, number);
    Path made;
    made.reserve(paths_.steps);
    int phase = batch_.first_phase;
    for (const Reading& reading : paths_.path(number)) {
      made.push_back(model_.reveal(phases_.empty() ? phase : phases_[made.size()], reading));
      phase = batch_.process.after(phase);
    }
    return made;
  }

  PathTotals<double> follow(const Contender& contender, const Path& steps, Trace* trace) const {
    if (!contender.fitted) return follow_foresight(batch_, steps, trace);
    Batch batch = batch_;
    batch.rule = contender.fitted->rule();
    return follow_rule(batch, steps, trace, phases_);
  }

  /// A thread for each path.
  std::vector<PathTotals> play_apart(Contender& contender, std::int64_t first, std::int64_t count) const {
    std::vector<PathTotals> totals(count);
    parallel_for(machine_.threads, count, [&](std::int64_t i) {
      totals[i] = std::to_array(
          follow(contender, path(first + i), paths_.monte_carlo ? nullptr : &contender.trace).total);
    });
    return totals;
  }

  std::vector<PathTotals> play_together(const Contender& contender, std::int64_t first,
                                        std::int64_t count) const {
    Batch batch = batch_;
    batch.rule = contender.fitted->rule();
    const double tile_bytes = 1.0 * sizeof(double) * given_at(batch, kTile, 0);
    const std::int64_t most = paths_.path ? kTile * std::llround(1 + kBytesABatch / tile_bytes) : count;
    std::vector<PathTotals> totals;
    std::vector<double> given;
    for (batch.first = first; batch.first < first + count; batch.first += most) {
      batch.count = std::min(most, first + count - batch.first);
      if (paths_.path) {
        given.resize(given_size(batch));
        parallel_for(machine_.threads, tiles_of(batch), [&](std::int64_t tile) {
          for (std::int64_t i = tile * kTile; i < std::min(batch.count, (tile + 1) * kTile); ++i)
            place_path(batch, i, path(batch.first + i), given);
        });
        batch.given = given.data();
      }
      const std::vector<double> found = machine_.backend->roll_out_consumer(batch);
      for (std::int64_t i = 0; i < batch.count; ++i) {
        PathTotals& total = totals.emplace_back();
        for (int k = 0; k < kTotals; ++k) total[k] = found[total_at(i, k)];
      }
    }
    return totals;
  }

  void add_fits(std::vector<Variable>& variables) const {
    for (const Contender& contender : contenders_) {
      if (!contender.fitted) continue;
      const FittedRule& fitted = *contender.fitted;
      const Mesh& mesh = fitted.terms.mesh;
      if (fitted.terms.kind == Kind::mdp) {
        std::vector<Variable> value =
            value_variables({fitted.values.data(), mesh.intervals, 1, mesh.discount}, installation_);
        value[0].attributes["long_name"] = "expected discounted cost under mdp, from the first step";
        std::ranges::move(value, std::back_inserter(variables));
      }
      if (fitted.terms.kind != Kind::uce) continue;
      std::vector<double> levels = fitted.plan_levels;
      for (double& level : levels) level += installation_.floor;
      variables.push_back(counting("phase", levels.size()));
      variables.push_back({"plan_soc",
                           {"phase"},
                           levels,
                           {{"units", "MWh"}, {"long_name", "planned level at the start of the phase"}}});
    }
  }

  void add_steps(std::vector<Variable>& variables, const Path& steps, std::span<const Trace> traces,
                 std::vector<std::string> dimensions) const {
    const auto add = [&](const char* name, const char* units, const char* meaning, int series, double per) {
      std::vector<double> values;
      values.reserve(steps.size());
      for (const ConsumerStep<double>& step : steps) values.push_back(step.value[series] / per);
      variables.push_back({name, dimensions, std::move(values), {{"units", units}, {"long_name", meaning}}});
    };
    add("demand", "MW", "demand", kDemand, hours_of(meter_.step));
    add("pv", "MW", "solar power", kSolar, hours_of(meter_.step));
    add("price", "currency/MWh", "price from the grid", kPrice, 1);
    dimensions.insert(dimensions.begin(), "policy");
    for (Variable& variable : trace_variables(traces, installation_, meter_.step, dimensions)) {
      if (variable.name == "curtailed") variable.attributes["long_name"] = "surplus discarded";
      variables.push_back(std::move(variable));
    }
  }

  Machine machine_;
  Meter meter_;
  Installation installation_;
  PathSet<Reading> paths_;
  Model model_;
  std::optional<ProcessTable> process_;
  Batch batch_;              ///< with no rule or paths
  std::vector<int> phases_;  ///< of a backtest's steps
  std::vector<Contender> contenders_;
};

void set_defaults(Options& options) {
  options.set_default("policies", "none,greedy,uce,tba,noa,hwr,ola,ora,mdp,optimal");
  options.set_default("policy", "mdp");
}

std::unique_ptr<Experiment> prepare(const Options& options, const Machine& machine) {
  return std::make_unique<ConsumerExperiment>(options, machine);
}

}  // namespace
}  // namespace windkeel::consumer

namespace windkeel {

extern const Problem kConsumer{"consumer", consumer::set_defaults, consumer::prepare};

}  // namespace windkeel
