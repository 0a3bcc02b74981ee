#include "sweep/scheduler.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory.hpp"
#include "jobs/scenario_file.hpp"
#include "simulation/interval.hpp"

namespace windkeel::sweep {
namespace {

/// Tasks are sized to take this long. Messages then cost little, and so does the work that a kill loses.
constexpr double kTaskSeconds = 0.25;
constexpr double kMaxGrowth = 16;
constexpr std::int64_t kMaxResultsPerTask = 1 << 21;

/// --stop-within first tests a cell after this many paths, and again each time they have grown by half.
constexpr std::int64_t kFirstRound = 256;

/// A worker that shares a batch's paths must first fit all its cells. That is worth while only if it then has
/// this much to score, which takes about as long as the fit, both for `osc` and for `adaptive`.
constexpr std::int64_t kStepsWorthAFit = 500'000;
constexpr std::int64_t kPathsWorthSharing = 16;

bool has_few_paths(const Extent& extent, int workers) {
  const std::int64_t each = extent.paths / workers;
  return each < kPathsWorthSharing || each * extent.steps < kStepsWorthAFit;
}

[[noreturn]] void refuse_journal() {
  throw std::runtime_error("the journal does not match this study's batches; delete it and start again");
}

using Ranges = std::map<std::int64_t, std::int64_t>;

void remove(Ranges& ranges, std::int64_t first, std::int64_t end) {
  const auto after = ranges.upper_bound(first);
  if (after == ranges.begin() || std::prev(after)->second < end)
    throw std::runtime_error("the journal has paths twice or out of turn; delete it and start again");
  const auto holder = std::prev(after);
  if (end < holder->second) ranges[end] = holder->second;
  holder->second = first;
  if (holder->first == first) ranges.erase(holder);
}

std::int64_t size_of(const Ranges& ranges) {
  std::int64_t size = 0;
  for (const auto& [first, end] : ranges) size += end - first;
  return size;
}

bool is_precise_enough(const CellResult& cell, const Amount& within) {
  return std::ranges::all_of(cell.policy_totals, [&](const PolicyTotals& totals) {
    const Estimate estimate = estimate_of(totals.costs);
    return estimate.half_width <= (within.has_unit ? within.value * std::abs(estimate.mean) : within.value);
  });
}

}  // namespace

std::int64_t next_task_size(const Reply& reply) {
  if (reply.task.kind != TaskKind::score) return reply.min_paths;
  const double growth = std::min(kMaxGrowth, kTaskSeconds / std::max(reply.seconds, 1e-9));
  const std::int64_t size = std::min<std::int64_t>(std::llround(reply.task.count * growth),
                                                   kMaxResultsPerTask / std::ssize(reply.policy_totals));
  return std::max<std::int64_t>(1, size / reply.min_paths) * reply.min_paths;
}

double details_in(const CellOutline& outline) {
  double numbers = 0;
  for (const Variable& variable : outline.scores.details) numbers += windkeel::size_of(variable);
  return numbers;
}

Scheduler::Scheduler(const Cells& cells, const Plan& plan, int workers)
    : results(cells.size()), workers_(workers), unopened_cells_(cells.size()) {
  for (const std::vector<std::int64_t>& members : plan.batches) {
    const Options options = cells.options(members[0]);
    planned_.push_back({.number = std::ssize(planned_),
                        .cells = members,
                        .stop_within = options.given("stop_within")
                                           ? std::optional(options.amount("stop_within"))
                                           : std::nullopt,
                        .monte_carlo = wants_paths(options),
                        .divisible = has_few_paths(plan.extents[members[0]], workers)});
  }
}

/// Takes some cells out of a batch of the plan, as a batch of their own.
Scheduler::Batch& Scheduler::begin(std::int64_t number, const std::vector<std::int64_t>& cells) {
  Batch& planned = planned_.at(number);
  if (std::erase_if(planned.cells, [&](std::int64_t cell) { return std::ranges::count(cells, cell) > 0; }) !=
      cells.size())
    refuse_journal();
  unopened_cells_ -= cells.size();
  Batch& batch = batches_[cells.at(0)] = planned;
  batch.cells = batch.running = cells;
  under_way_.insert(cells[0]);
  return batch;
}

/// Parts shrink towards the end of a sweep, so that its workers finish together.
std::vector<std::int64_t> Scheduler::cells_to_open(const Batch& planned) const {
  const std::size_t fair = (unopened_cells_ + workers_.size() - 1) / workers_.size();
  std::vector<std::int64_t> cells = planned.cells;
  if (planned.divisible && fair < cells.size()) cells.resize(fair);
  return cells;
}

void Scheduler::open(Batch& batch, std::vector<CellOutline> outlines) {
  const CellOutline& first = outlines.at(0);
  batch.paths = first.paths;
  const double numbers = static_cast<double>(first.paths) * first.scores.policies.size() + details_in(first);
  if (done_ == 0) {  // checked at the start, when a refusal loses no work
    require_memory(bytes_for_results(numbers * results.size()),
                   fmt::format("keeping {} cells' --paths and --traces", results.size()));
  }
  for (std::size_t i = 0; i < batch.cells.size(); ++i) {
    CellResult& cell = results[batch.cells[i]];
    cell.outline = std::move(outlines.at(i));
    cell.policy_totals.resize(cell.outline.scores.policies.size());
  }
  start_round(batch);
}

void Scheduler::start_round(Batch& batch) {
  batch.round_end = batch.stop_within
                        ? std::min(batch.paths, std::max(kFirstRound, batch.scored + batch.scored / 2))
                        : batch.paths;
  batch.todo[batch.scored] = batch.round_end;
  for (const std::int64_t cell : batch.running) {
    for (PolicyTotals& totals : results[cell].policy_totals) {
      totals.costs.reserve(batch.round_end);  // so that resize allocates no more than this
      totals.costs.resize(batch.round_end);
    }
  }
}

void Scheduler::end_round(Batch& batch) {
  const std::size_t stopped = std::erase_if(batch.running, [&](std::int64_t cell) {
    return batch.scored == batch.paths || is_precise_enough(results[cell], *batch.stop_within);
  });
  done_ += static_cast<double>(stopped) * (batch.paths - batch.scored) / batch.paths;
  if (!batch.running.empty()) return start_round(batch);
  batch.finished = true;
  under_way_.erase(batch.cells[0]);
}

void Scheduler::replay(Reply reply) {
  const Task& task = reply.task;
  if (task.kind == TaskKind::open) {
    begin(task.batch, task.cells);
  } else {
    const auto batch = batches_.find(task.cells.at(0));
    if (batch == batches_.end() || batch->second.cells != task.cells) refuse_journal();
    remove(batch->second.todo, task.first, task.first + task.count);
  }
  take_in(std::move(reply));
}

void Scheduler::record(int worker, Reply reply) {
  workers_[worker].size = next_task_size(reply);
  workers_[worker].min_paths = reply.min_paths;
  if (reply.task.kind != TaskKind::warm) take_in(std::move(reply));
}

void Scheduler::take_in(Reply reply) {
  const Task& task = reply.task;
  Batch& batch = batches_.at(task.cells[0]);
  if (task.kind == TaskKind::open) {
    open(batch, std::move(reply.outlines));
    if (task.count > 0) batch.todo.clear();  // a backtest comes scored
  }
  backends.insert(reply.backend);
  seconds += reply.seconds;
  std::size_t next_totals = 0;
  for (const std::int64_t cell : task.scored) {
    for (PolicyTotals& total : results[cell].policy_totals) {
      const PolicyTotals& part = reply.policy_totals.at(next_totals++);
      std::ranges::copy(part.costs, total.costs.begin() + task.first);
      total.discharged.units += part.discharged.units;
      total.curtailed.units += part.curtailed.units;
      for (const auto& [name, sum] : part.metrics) total.metrics[name].units += sum.units;
    }
  }
  batch.scored += task.count;
  done_ += static_cast<double>(task.scored.size()) * task.count / batch.paths;
  if (batch.scored == batch.round_end) end_round(batch);
}

Task Scheduler::share_of(const WorkerState& state) {
  Batch& batch = batches_[state.batch];
  // Tasks shrink towards the end of a round, so that its workers finish together.
  const std::int64_t fair =
      std::max<std::int64_t>(1, size_of(batch.todo) / (2 * batch.workers - 1) / state.min_paths) *
      state.min_paths;
  const auto [first, end] = *batch.todo.begin();
  const std::int64_t count = std::min({end - first, state.size, batch.workers > 1 ? fair : state.size});
  Task task{TaskKind::score, batch.number, batch.cells, batch.running, first, count};
  remove(batch.todo, task.first, task.first + count);
  return task;
}

std::optional<std::int64_t> Scheduler::batch_to_join() const {
  std::optional<std::int64_t> best;
  double most = 0;
  for (const std::int64_t first_cell : under_way_) {
    const Batch& batch = batches_.at(first_cell);
    // One that is still being opened has all its paths to come.
    const double left =
        batch.paths == 0 ? batch.monte_carlo : static_cast<double>(size_of(batch.todo)) / batch.paths;
    if (left / (batch.workers + 1) <= most) continue;
    most = left / (batch.workers + 1);
    best = first_cell;
  }
  return best;
}

std::optional<Task> Scheduler::next(int worker) {
  WorkerState& state = workers_[worker];
  if (state.batch >= 0 && !batches_[state.batch].todo.empty()) return share_of(state);
  const auto move_to = [&](Batch& batch, TaskKind kind) {
    if (state.batch >= 0) --batches_[state.batch].workers;
    state.batch = batch.cells[0];
    ++batch.workers;
    return Task{kind, batch.number, batch.cells};
  };
  if (unopened_cells_ > 0) {
    while (planned_[next_to_open_].cells.empty()) ++next_to_open_;
    const Batch& planned = planned_[next_to_open_];
    return move_to(begin(planned.number, cells_to_open(planned)), TaskKind::open);
  }
  // A worker stays with a batch that will have more, since it would have to fit any other.
  if (state.batch >= 0) {
    const Batch& own = batches_[state.batch];
    if (!own.finished && (own.paths == 0 || own.round_end < own.paths)) return std::nullopt;
  }
  const std::optional<std::int64_t> joined = batch_to_join();
  return joined ? std::optional(move_to(batches_[*joined], TaskKind::warm)) : std::nullopt;
}

}  // namespace windkeel::sweep
