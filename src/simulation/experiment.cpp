#include "simulation/experiment.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <numeric>
#include <ranges>
#include <thread>

#include "backend/parallel.hpp"
#include "core/memory.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel {
namespace {

constexpr std::size_t kStepsBetweenReports = 512;
/// The memory for one step of a path that is held as a frame, with its share of perfect foresight's schedule.
constexpr double kBytesPerStep = 400;
constexpr double kBytesPerBatch = 256e6;
constexpr std::int64_t kBoundsAThread = 16;  // paths of perfect foresight between two reports of progress

/// Perfect foresight knows the prices in time, and so decides what to curtail on the true ones.
Frame with_nothing_late(Frame frame) {
  for (Column& column : frame.columns) column.known = {};
  return frame;
}

/// Fits the policy for a later epoch, and shows it the scored steps before that epoch.
std::shared_ptr<Policy> refitted(const History& history, const PolicySpec& spec, const Epoch& epoch) {
  const std::shared_ptr<Policy> policy =
      fit_policy(spec, epoch.setup, known_after(history.frame, history.train_rows));
  Observation now = observation_before(history.frame, history.train_rows);
  for (std::size_t row = history.train_rows; row < epoch.first_row; ++row) {
    reveal(now, history.frame, row);
    policy->observe(now);
  }
  return policy;
}

/// Simulates a batch of paths in lockstep. A policy that remembers the past takes no more than its
/// `batch_size`. `in_parallel` is whether other batches run beside this one.
PathResults simulate_paths(const PathSource& source, const FittedPolicy& fitted,
                           std::span<const std::int64_t> numbers, std::span<Trace> traces, bool in_parallel) {
  const Setup& setup = fitted.setup();
  std::vector<Frame> frames(numbers.size());
  std::vector<const Frame*> paths(numbers.size());
  Simulation simulation(std::vector(numbers.size(), setup.dynamics->initial));
  parallel_for(numbers.size() > 1 && !in_parallel ? setup.threads : 1, std::ssize(numbers),
               [&](std::int64_t i) {
                 frames[i] = source.path(numbers[i], source.steps + setup.lags.furthest);
                 if (!fitted.policy) frames[i] = with_nothing_late(std::move(frames[i]));
                 paths[i] = &frames[i];
                 simulation.states[i].path = static_cast<std::uint32_t>(numbers[i]);
                 simulation.observations[i] = observation_before(frames[i], 0);
               });
  const std::unique_ptr<Policy> own = fitted.policy ? fitted.policy->copy_for_path(numbers[0], source.start)
                                                    : fitted.spec->plan(fitted.epochs, frames[0]);
  WINDKEEL_EXPECT(!own || own->batch_size() >= std::ssize(numbers));
  simulation.traces.resize(traces.size());
  // Only the thread that started the work may call the monitor.
  const bool reports_progress = !in_parallel && fitted.policy && fitted.policy->batch_size() > 1;
  for (std::size_t row = 0; row < frames[0].rows; row += kStepsBetweenReports) {
    if (reports_progress)
      setup.monitor.progress(fitted.spec->name,
                             (numbers[0] + 1.0 * row / source.steps * numbers.size()) / source.count);
    simulation.run(*setup.dynamics, own ? *own : *fitted.policy, paths, row,
                   std::min(frames[0].rows, row + kStepsBetweenReports));
  }
  PathResults results = simulation.finish(*setup.dynamics);
  std::ranges::move(simulation.traces, traces.begin());
  return results;
}

void require_room_for_paths(double bytes_each, int threads, std::int64_t count) {
  require_memory(bytes_each * std::min<double>(threads, count), "paths of this horizon", {Setting::horizon});
}

/// Simulates paths in batches of the size that the policy wants, on several threads if it allows that.
/// `traces` is empty, or has one for each path.
PathResults simulate_on_host(const PathSource& source, const FittedPolicy& fitted,
                             std::span<const std::int64_t> numbers, std::span<Trace> traces) {
  const std::int64_t count = std::ssize(numbers);
  const int threads = fitted.setup().threads;
  // A caller's policy gains from every path in a batch, and keeps only the frame and a copy of its past.
  const bool keeps_little = fitted.spec->supplied != nullptr && traces.empty();
  const double bytes =
      (keeps_little ? 3.0 * sizeof(double) * fitted.setup().layout->columns.size() : kBytesPerStep) *
      source.steps;
  require_room_for_paths(bytes, threads, count);
  const std::int64_t wanted = fitted.policy ? fitted.policy->batch_size() : 1;
  // A back end takes one call at a time, so only policies that do not use it can have threads of their own.
  const bool in_parallel = !fitted.policy || can_run_in_parallel(*fitted.spec, *fitted.policy);
  const std::int64_t most = in_parallel ? std::min(wanted, (count + threads - 1) / threads) : wanted;
  const std::int64_t size = std::clamp<std::int64_t>(std::llround(kBytesPerBatch / bytes), 1, most);
  std::vector<PathResults> batches((count + size - 1) / size);
  parallel_for(in_parallel ? threads : 1, std::ssize(batches), [&](std::int64_t b) {
    const std::int64_t length = std::min(size, count - b * size);
    batches[b] = simulate_paths(source, fitted, numbers.subspan(b * size, length),
                                traces.empty() ? traces : traces.subspan(b * size, length), in_parallel);
  });
  PathResults results;
  for (PathResults& batch : batches) append(results, std::move(batch));
  return results;
}

std::optional<Rule> kernel_rule(const FittedPolicy& fitted, const PathSource& source) {
  return fitted.policy && suits_kernels(fitted.setup()) ? fitted.policy->rule(source.start) : std::nullopt;
}

/// Rolls out policies that all have a `kernel_rule`, on one drawing of the paths.
std::vector<PathResults> roll_out_rules(const PathSource& source,
                                        std::span<const FittedPolicy* const> policies, std::int64_t first,
                                        std::int64_t count) {
  std::vector<Rollout> rollouts;
  for (const FittedPolicy* fitted : policies) {
    const Setup& own = fitted->setup();
    rollouts.push_back({own.site, own.dynamics->initial.stored, kernel_rule(*fitted, source).value()});
  }
  std::vector<PathResults> results(policies.size());
  const Setup& setup = policies[0]->setup();
  for_site_batches(source, setup.columns, setup.lags.price_delay, first, count, setup.threads,
                   [&](const PathBatch& batch) {
                     const std::vector<Outcome> all = setup.backend->roll_out(batch, rollouts);
                     for (std::size_t r = 0; r < results.size(); ++r)
                       std::copy_n(&all[r * batch.count], batch.count,
                                   std::back_inserter(results[r].outcomes));
                   });
  return results;
}

/// Scores each policy in the quickest way that it offers: as a rule, together with the others of its kind, by
/// a kernel of its own, or failing those step by step on the host.
std::vector<PathResults> score_in_turn(const PathSource& source,
                                       std::span<const FittedPolicy* const> policies, std::int64_t first,
                                       std::int64_t count) {
  std::vector<PathResults> results(policies.size());
  const auto is_rule = [&](const FittedPolicy& fitted) { return kernel_rule(fitted, source).has_value(); };
  score_selected(results, policies, is_rule,
                 [&](auto rules) { return roll_out_rules(source, rules, first, count); });
  std::map<std::string_view, const PolicySpec*> kinds;
  for (const FittedPolicy* fitted : policies) {
    if (fitted->spec->roll_out != nullptr) kinds[fitted->spec->name] = fitted->spec;
  }
  for (const PolicySpec* spec : std::views::values(kinds)) {
    const auto is_of_kind = [&](const FittedPolicy& fitted) {
      return fitted.spec->name == spec->name && !is_rule(fitted);
    };
    score_selected(results, policies, is_of_kind, [&](auto alike) {
      if (spec->runs_on_host)
        require_room_for_paths(kBytesPerStep * source.steps, alike[0]->setup().threads, count);
      return spec->roll_out(source, alike, first, count);
    });
  }
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const FittedPolicy& fitted = *policies[i];
    if (results[i].outcomes.empty() && fitted.policy)
      results[i] = fitted.policy->roll_out(source, first, count).value_or(PathResults{});
    for (Outcome& outcome : results[i].outcomes)
      outcome.cost -= terminal_value(*fitted.setup().dynamics, outcome.stored);
    if (!results[i].outcomes.empty()) continue;
    std::vector<std::int64_t> numbers(count);
    std::iota(numbers.begin(), numbers.end(), first);
    results[i] = simulate_on_host(source, fitted, numbers, {});
  }
  return results;
}

}  // namespace

FittedPolicy unfitted_policy(const Experiment& experiment, const PolicySpec& spec,
                             const BatterySpec& battery) {
  const History& history = *experiment.history;
  const Frame& frame = history.frame;
  if (spec.needs_training && frame.rows > 0 &&
      count_complete(known_after(frame, history.train_rows), 0, history.train_rows) == 0) {
    refuse({Setting::training},
           "the policy {} needs training steps, and none has all its numbers; train on more", spec.name);
  }
  BatterySpec own = spec.is_base ? absent_battery(battery) : battery;
  FittedPolicy fitted{&spec, {{experiment.paths ? 0 : history.train_rows, experiment.setup_for(own)}}};
  if (experiment.paths) return fitted;
  for (const FadeStep& faded : fade_steps(own, frame.clock.step, frame.rows - history.train_rows)) {
    own.health = faded.health;
    fitted.epochs.push_back({history.train_rows + faded.row, experiment.setup_for(own)});
  }
  return fitted;
}

const Backtest& backtest(const History& history, FittedPolicy& fitted) {
  if (fitted.backtest) return *fitted.backtest;
  const std::size_t first = history.train_rows;
  const std::size_t rows = history.frame.rows;
  WINDKEEL_EXPECT(first < rows && fitted.epochs[0].first_row == first);
  const bool foresight = fitted.spec->plan != nullptr;
  const bool late =
      std::ranges::any_of(history.frame.columns, [](const Column& c) { return c.known.delay() > 0; });
  const Frame timely = foresight && late ? with_nothing_late(history.frame) : Frame{};
  const Frame* const frame = foresight && late ? &timely : &history.frame;
  std::shared_ptr<Policy> policy = foresight ? fitted.spec->plan(fitted.epochs, *frame) : fitted.policy;
  if (const auto error = policy->metrics.find("error_bound"); error != policy->metrics.end()) {
    fitted.setup().monitor.warn(fmt::format(
        "optimal had too many near-equal schedules to keep, and may be up to {:.3g} above the least cost",
        error->second));
  }

  Simulation simulation({fitted.setup().dynamics->initial});
  simulation.observations[0] = observation_before(*frame, first);
  simulation.traces.emplace_back().steps.reserve(rows - first);
  for (std::size_t e = 0; e < fitted.epochs.size(); ++e) {
    const Epoch& epoch = fitted.epochs[e];
    if (e > 0 && !foresight) policy = refitted(history, *fitted.spec, epoch);
    const std::size_t end = e + 1 < fitted.epochs.size() ? fitted.epochs[e + 1].first_row : rows;
    for (std::size_t row = epoch.first_row; row < end; row += kStepsBetweenReports) {
      epoch.setup.monitor.progress(fitted.spec->name, static_cast<double>(row - first) / (rows - first));
      simulation.run(*epoch.setup.dynamics, *policy, {&frame, 1}, row,
                     std::min(end, row + kStepsBetweenReports));
    }
  }
  PathResults results = simulation.finish(*fitted.setup().dynamics);
  return fitted.backtest.emplace(std::move(results), std::move(simulation.traces[0]));
}

std::vector<PathResults> score_on_paths(const PathSource& source,
                                        std::span<const FittedPolicy* const> policies, std::int64_t first,
                                        std::int64_t count) {
  WINDKEEL_EXPECT(first >= 0 && count > 0 && first + count <= source.count);
  const auto is_bound = [](const FittedPolicy* fitted) { return fitted->spec->plan != nullptr; };
  std::vector<const FittedPolicy*> bounds;
  std::vector<const FittedPolicy*> others;
  for (const FittedPolicy* fitted : policies) (is_bound(fitted) ? bounds : others).push_back(fitted);
  if (bounds.empty() || others.empty() || others[0]->setup().backend->is_host())
    return score_in_turn(source, policies, first, count);

  // Perfect foresight runs on the host, and so can run while the GPU scores the others.
  const Setup& setup = bounds[0]->setup();
  std::atomic<std::int64_t> done = 0;
  std::packaged_task<std::vector<PathResults>(const std::stop_token&)> task([&](const std::stop_token& stop) {
    std::vector<PathResults> all(bounds.size());
    while (done < count && !stop.stop_requested()) {
      const std::int64_t size = std::min(kBoundsAThread * setup.threads, count - done);
      std::vector<PathResults> more = score_in_turn(source, bounds, first + done, size);
      for (std::size_t i = 0; i < all.size(); ++i) append(all[i], std::move(more[i]));
      done += size;
    }
    return all;
  });
  std::future<std::vector<PathResults>> pending = task.get_future();
  const std::jthread beside([&task](const std::stop_token& stop) { task(stop); });
  std::vector<PathResults> of_others = score_in_turn(source, others, first, count);
  while (pending.wait_for(std::chrono::milliseconds(200)) != std::future_status::ready)
    setup.monitor.progress(bounds[0]->spec->name, static_cast<double>(first + done) / source.count);
  std::vector<PathResults> of_bounds = pending.get();
  auto bound = of_bounds.begin();
  auto other = of_others.begin();
  std::vector<PathResults> results;
  for (const FittedPolicy* fitted : policies)
    results.push_back(std::move(is_bound(fitted) ? *bound++ : *other++));
  return results;
}

std::vector<Trace> trace_paths(const PathSource& source, const FittedPolicy& fitted,
                               std::span<const std::int64_t> numbers) {
  require_memory(kBytesPerStep * source.steps * numbers.size(), "tracing paths of this horizon",
                 {Setting::horizon});
  std::vector<Trace> traces(numbers.size());
  simulate_on_host(source, fitted, numbers, traces);
  return traces;
}

void score_selected(std::span<PathResults> results, std::span<const FittedPolicy* const> policies,
                    const std::function<bool(const FittedPolicy&)>& select, const ScoreFunction& score) {
  std::vector<const FittedPolicy*> selected;
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < policies.size(); ++i) {
    if (!select(*policies[i])) continue;
    selected.push_back(policies[i]);
    places.push_back(i);
  }
  if (selected.empty()) return;
  std::vector<PathResults> found = score(selected);
  for (std::size_t k = 0; k < places.size(); ++k) results[places[k]] = std::move(found[k]);
}

void append(PathResults& results, PathResults more) {
  std::ranges::move(more.outcomes, std::back_inserter(results.outcomes));
  for (auto& [name, values] : more.metrics)
    std::ranges::move(values, std::back_inserter(results.metrics[name]));
}

}  // namespace windkeel
