#include "sweep/dry_run.hpp"

#include <sys/resource.h>

#include <algorithm>

#include "core/memory.hpp"
#include "sweep/coordinator.hpp"
#include "sweep/scheduler.hpp"

namespace windkeel::sweep {
namespace {

constexpr std::size_t kMaxSamples = 3;
constexpr double kSampleSeconds = 0.05;

/// For the statistics, compression and writing of one number, on one core.
constexpr double kSecondsPerNumber = 2e-7;

double steps_in(const Extent& extent) {
  return static_cast<double>(extent.policies) * extent.paths * extent.steps;
}

/// Sums over the batches that were timed.
struct Timing {
  double cells = 0;
  double fit_seconds = 0;
  double details = 0;
  double steps = 0;
  double step_seconds = 0;
  Extent extent;  ///< of the latest
  std::string backend;
};

void time_batch(Worker& worker, const std::vector<std::int64_t>& cells, Timing& timing,
                const Monitor& monitor) {
  const auto serve = [&](const Task& task) {
    Reply reply = worker.serve(task);
    report_problems(reply, monitor);
    return reply;
  };
  Reply reply = serve({.kind = TaskKind::open, .cells = cells});
  timing.cells += cells.size();
  timing.fit_seconds += reply.seconds;
  timing.backend = reply.backend;
  for (const CellOutline& outline : reply.outlines) timing.details += details_in(outline);
  const CellOutline& outline = reply.outlines[0];
  timing.extent = {std::ssize(outline.scores.policies), outline.paths,
                   static_cast<std::int64_t>(outline.scores.steps)};
  if (!outline.scores.monte_carlo) return;
  std::int64_t count = 0;
  do {
    count = std::min(std::max(count, next_task_size(reply)), timing.extent.paths);
    const bool grown = count > reply.task.count;
    reply = serve({TaskKind::score, 0, cells, cells, 0, count});
    if (!grown) break;
  } while (reply.seconds < kSampleSeconds);
  timing.steps += static_cast<double>(reply.policy_totals.size()) * count * timing.extent.steps;
  timing.step_seconds += reply.seconds;
}

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * usage.ru_maxrss;
}

}  // namespace

Forecast dry_run(const Cells& cells, std::span<const Options> machines, const Monitor& monitor) {
  const Plan plan = plan_of(cells, host_machine(cells.study(), monitor));
  Worker worker(cells, machines[0]);
  Timing timing;
  const std::size_t samples = std::min(kMaxSamples, plan.batches.size());
  for (std::size_t i = 0; i < samples; ++i) {
    monitor.progress("timing", static_cast<double>(i) / samples);
    time_batch(worker, plan.batches[(2 * i + 1) * plan.batches.size() / (2 * samples)], timing, monitor);
  }
  Forecast forecast{.batches = std::ssize(plan.batches), .backend = timing.backend};
  for (const Extent& extent : plan.extents) forecast.policy_steps += steps_in(extent);
  const double scale = static_cast<double>(cells.size()) / timing.cells;
  const double numbers = costs_in(plan) + scale * timing.details;
  forecast.result_bytes = sizeof(double) * numbers;
  forecast.memory_bytes = peak_bytes() * machines.size() + bytes_for_results(numbers);
  forecast.seconds = scale * timing.fit_seconds / machines.size() + kSecondsPerNumber * numbers +
                     (timing.steps > 0 ? forecast.policy_steps / timing.steps * timing.step_seconds : 0);
  if (forecast.memory_bytes > memory_limit())
    monitor.warn(
        "this machine has too little memory for the sweep; ask for fewer --paths or --traces, or split the "
        "study");
  return forecast;
}

}  // namespace windkeel::sweep
