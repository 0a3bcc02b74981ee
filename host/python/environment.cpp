#include "python/environment.hpp"

#include <algorithm>
#include <limits>

#include "core/memory.hpp"
#include "jobs/machine.hpp"
#include "jobs/scenario_file.hpp"
#include "jobs/traces.hpp"
#include "runs/run.hpp"
#include "simulation/real_time_view.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel::python {
namespace {

Options resolved_options(const Invocation& invocation) {
  refuse_axes(invocation);
  Options options = invocation.options;
  choose_problem(options);
  problem_of(options).set_defaults(options);
  return options;
}

}  // namespace

Environment::Environment(const Invocation& invocation, bool single) : options_(resolved_options(invocation)) {
  const Problem& problem = problem_of(options_);
  require_one_battery(problem, "an environment");
  // An OpenMP team on Python's own thread would hang a process forked from it.
  options_.set_default("threads", "1");
  options_.set("policies", "none");
  const BatterySpec battery = problem.battery(options_);
  if (battery.capacity <= 0) options_.reject("capacity", "leaves an environment nothing to decide");
  if (battery.fade > 0) options_.reject("fade", "applies to a backtest or `size`, and not to an environment");
  history_ = std::make_shared<const History>(problem.read_history(options_, invocation.monitor, false));
  paths_ = paths_of(options_, *history_, invocation.monitor);
  const Run run({options_, machine_of(options_, invocation.monitor), history_, paths_}, battery);
  setup = run.experiment.setup_for(battery);
  if (setup.markets.cleared)
    options_.reject("known", "needs bid curves, which an action is not; score a policy with `bid` in `run`");
  if (setup.site.battery.store.capacity <= 0)
    refuse("the charge band leaves an environment nothing to decide");
  setup.monitor = {};
  layout = seen_layout(with_layout(setup, real_time_frame(setup, *setup.layout, {}), {}));
  episodes = paths_ && suits_kernels(setup) ? kernel_episodes(setup) : simulated_episodes(history_, setup);
  notes = run.outline.notes;
  count = paths_ && !single ? paths_->count : 1;
  steps = paths_ ? paths_->steps : static_cast<std::int64_t>(history_->frame.rows - history_->train_rows);
  cycles_ = single || options_.given("scenario_file");
  const double copies = 3;  // the most that the paths and their growing history take at once
  require_memory(
      copies * sizeof(double) * setup.layout->columns.size() * count * (steps + setup.lags.furthest),
      "stepping so many paths of this horizon together", {Setting::horizon});
}

void Environment::reset(std::optional<std::uint64_t> seed, std::optional<std::int64_t> first) {
  if (!paths_) {
    if (first.value_or(0) != 0) refuse("the history is the one path 0; give --paths for more");
    return episodes->start(nullptr, std::array<std::int64_t, 1>{});
  }
  const std::int64_t known = cycles_ ? paths_->count : std::numeric_limits<std::uint32_t>::max();
  if (first && (*first < 0 || *first >= known)) refuse("path needs a number from 0 to {}", known - 1);
  if (seed && *seed != paths_->seed && !options_.given("scenario_file")) {
    Options seeded = options_;
    seeded.set("seed", std::to_string(*seed), "the seed");
    paths_ = paths_of(seeded, *history_, {});
  }
  next_ = first.value_or(seed ? 0 : next_);
  std::vector<std::int64_t> numbers(count);
  for (std::int64_t& number : numbers) number = next_++ % known;
  episodes->start(paths_.get(), numbers);
}

void Environment::step(std::span<const double> megawatts, std::span<double> rewards) {
  if (!episodes->is_running()) refuse("the episode has ended or has not begun; call reset");
  if (std::ssize(megawatts) != count) refuse("the action needs one number for each of {} paths", count);
  const double hours = hours_of(setup.step);
  draws_.resize(megawatts.size());
  for (std::size_t i = 0; i < draws_.size(); ++i) {
    if (!is_number(megawatts[i])) {
      const BatchView& view = *episodes->view();
      refuse("the action is NaN in step {}, for path {}", view.step, view.paths[i]);
    }
    draws_[i] = megawatts[i] * hours;
  }
  episodes->step(draws_, rewards);
  for (double& reward : rewards) reward = 0 - reward;  // unlike -reward, this never gives -0
}

Dataset drawn_paths(const Invocation& invocation) {
  const Options options = resolved_options(invocation);
  if (options.given("data") && !wants_paths(options)) refuse("say how many paths to draw, such as paths=100");
  const History history = problem_of(options).read_history(options, invocation.monitor, false);
  const std::shared_ptr<const PathSource> source = paths_of(options, history, invocation.monitor);
  if (!source) refuse("this study has nothing random, so it has no paths");
  Frame drawn = source->path(0, source->steps);  // the paths, one after another
  const double copies = 3;
  require_memory(copies * sizeof(double) * drawn.columns.size() * source->steps * source->count,
                 "keeping so many paths of this horizon", {Setting::horizon});
  for (std::int64_t number = 1; number < source->count; ++number) {
    invocation.monitor.progress("paths", static_cast<double>(number) / source->count);
    append(drawn, source->path(number, source->steps));
  }
  std::string notes;
  for (const auto* some : {&history.notes, &source->notes}) {
    for (const std::string& note : *some) notes.append(notes.empty() ? "" : "\n").append(note);
  }
  Dataset dataset{{{"problem", options.text("problem")},
                   {"seed", static_cast<std::int64_t>(source->seed)},
                   {"step_seconds", drawn.clock.step},
                   {"notes", notes}},
                  frame_variables(drawn, {"path", "step"})};
  for (Variable& variable : dataset.variables) {  // a scenario file takes a plain number only with no unit
    if (variable.attributes.at("units") == Attribute("1")) variable.attributes.erase("units");
  }
  Variable time = time_axis(source->start, drawn.clock.step, source->steps, false);
  time.dimensions = {"step"};
  Variable numbers = counting("path", source->count);
  numbers.attributes[kDrawnBy] = "windkeel";
  append(dataset.variables, {numbers, counting("step", source->steps), time});
  return dataset;
}

}  // namespace windkeel::python
