// Policies on paths. A thread plays one policy along one whole path, drawing the path as it goes, and keeps
// its state in registers. It writes its totals at the end.
#include <optional>

#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "cuda/paths.hpp"

namespace windkeel::cuda {
namespace {

constexpr int kThreads = 128;
// A smaller launch gets smaller blocks, so that each of the 100 or more multiprocessors of a GPU has some.
constexpr std::size_t kEnoughBlocks = 256;
constexpr std::size_t kSharedTableBytes = 16UL << 10;  // any more would cost resident blocks on sm_75

// A GPU that drives a display ends any kernel that takes seconds, so a launch is cut to about this many steps
// in all, but not to so few paths that it leaves the GPU idle.
constexpr std::size_t kStepsPerLaunch = 1UL << 29;
constexpr std::size_t kMinPaths = 1UL << 15;

/// A step's numbers side by side, in the precision of the rollout. The lanes of a bootstrap are at unrelated
/// rows, so each fetches one or two sectors with 16-byte loads, where six columns would take six.
template <class T>
struct alignas(16) PackedStep {
  T net, committed, shortage, surplus, seen_shortage, seen_surplus;
};

/// Whether a step is those six numbers of a row and no more. Other paths get a kernel of their own, which
/// needs more registers.
bool is_packed(const Paths& paths) { return has_rows(paths) && paths.price_delay == 0 && !has_limits(paths); }

/// Given paths are also turned from path by path to step by step, so that a warp reads one run of memory.
template <class T>
__global__ void __launch_bounds__(kThreads)
    pack_steps(Paths paths, std::int64_t count, PackedStep<T>* packed) {
  const auto place = static_cast<std::int64_t>(thread_number());
  if (place >= paths.rows) return;
  const std::int64_t row =
      paths.kind == PathKind::given ? place % count * paths.steps + place / count : place;
  const auto [billed, seen_shortage, seen_surplus] = step_at<T>(paths, row);
  packed[place] = {billed.net,     billed.committed, billed.shortage,
                   billed.surplus, seen_shortage,    seen_surplus};
}

template <class T>
struct PackedPaths {
  DevicePaths source;
  Buffer<PackedStep<T>> steps;

  PackedPaths(const Paths& paths, std::int64_t first, std::int64_t count)
      : source(paths, first, count), steps(is_packed(paths) ? source.view().rows : 0) {
    if (!is_packed(paths)) return;
    launch("packing paths", pack_steps<T>, {groups_of(kThreads, steps.size()), kThreads}, source.view(),
           count, steps.data());
  }
};

template <class T>
struct DeviceRollout {
  Rollout rollout;
  const T* tables;  ///< from fill_rule_tables
  std::size_t table_numbers;
  std::size_t row;  ///< of the outcomes
};

/// Row y of the grid takes jobs[y], so a block has one rule and one F, and no warp diverges over the rule.
/// Asking for only one resident block keeps ptxas from spilling registers to fit one more.
template <int Pieces, bool Packed, class T>
__global__ void __launch_bounds__(kThreads, 1)
    simulate_paths(Paths paths, const PackedStep<T>* __restrict__ steps, std::int64_t first,
                   std::int64_t count, const DeviceRollout<T>* __restrict__ jobs,
                   Outcome* __restrict__ outcomes) {
  const DeviceRollout<T> job = jobs[blockIdx.y];
  const T* const tables = share_if_room(job.tables, job.table_numbers, kSharedTableBytes / sizeof(T));
  const auto path = static_cast<std::int64_t>(thread_number());
  if (path >= count) return;

  const Rollout& rollout = job.rollout;
  const ValueRule& value = rollout.rule.value;
  const std::ptrdiff_t size = table_size(value.levels);
  Cursor cursor = start_path(paths, first + path);
  Outcome totals;
  totals.stored = rollout.initial;
  auto stored = static_cast<T>(rollout.initial);
  for (int t = 0, phase = 0; t < paths.steps; ++t) {
    PathStep<T> now;
    if constexpr (Packed) {
      const PackedStep<T> row =
          steps[paths.kind == PathKind::given ? t * count + path : next_row(paths, cursor)];
      now = {{row.net, row.committed, row.shortage, row.surplus}, row.seen_shortage, row.seen_surplus};
    } else {
      now = next_step<T>(paths, cursor);
    }
    const auto decide = [&](const Step<T>& seen, const Limits<T>& limits, T rested) {
      const ValueTable<T> table(tables + phase * size, value.levels);
      return rule_move<Pieces>(rollout.rule, table, rollout.site, seen, limits, rested);
    };
    const StepResult<T> result = simulate_step<Pieces>(rollout.site, now, stored, decide);
    add_step(totals, result);
    stored = result.stored;
    phase = phase + 1 == value.phases ? 0 : phase + 1;
  }
  outcomes[job.row * count + path] = totals;
}

std::size_t table_numbers(const Rule& rule) {
  if (rule.kind != RuleKind::value) return 0;
  return static_cast<std::size_t>(rule.value.phases) * table_size(rule.value.levels);
}

/// Rollouts on the device, with those of plain sites first.
template <class T>
class DeviceRollouts {
 public:
  explicit DeviceRollouts(std::span<const Rollout> rollouts) {
    std::size_t total = 0;
    for (const Rollout& rollout : rollouts) total += table_numbers(rollout.rule);
    tables_ = Buffer<T>(std::max<std::size_t>(total, 1));
    std::vector<T> tables(total);
    std::vector<DeviceRollout<T>> jobs;
    std::size_t place = 0;
    for (Rollout rollout : rollouts) {
      const std::size_t numbers = table_numbers(rollout.rule);
      if (numbers > 0) fill_rule_tables(&tables[place], rollout.rule.value);
      if (numbers * sizeof(T) <= kSharedTableBytes)
        shared_bytes_ = std::max(shared_bytes_, numbers * sizeof(T));
      rollout.rule.value.value = nullptr;  // host memory
      if (numbers == 0) rollout.rule.value = {};
      jobs.push_back({rollout, tables_.data() + place, numbers, jobs.size()});
      place += numbers;
    }
    const auto plain = [](const DeviceRollout<T>& job) { return is_plain(job.rollout.site); };
    plain_ = std::partition(jobs.begin(), jobs.end(), plain) - jobs.begin();
    tables_.upload(tables);
    jobs_ = Buffer<DeviceRollout<T>>(jobs);
  }

  /// Queues every rollout on `count` paths, for outcomes as rollouts x count.
  void simulate(const PackedPaths<T>& paths, std::int64_t first, std::int64_t count,
                Outcome* outcomes) const {
    const Paths& view = paths.source.view();
    const std::size_t most = std::clamp<std::size_t>(kStepsPerLaunch / (count * view.steps + 1), 1, kMaxRows);
    for (std::size_t r = 0; r < jobs_.size();) {
      const std::size_t left = (r < plain_ ? plain_ : jobs_.size()) - r;
      const std::size_t rows = groups_of(groups_of(most, left), left);  // evenly, so that no launch is small
      const auto packed =
          r < plain_ ? simulate_paths<kPlainPieces, true, T> : simulate_paths<kMaxPieces, true, T>;
      const auto drawn =
          r < plain_ ? simulate_paths<kPlainPieces, false, T> : simulate_paths<kMaxPieces, false, T>;
      int threads = kThreads;
      while (threads > kWarp && groups_of(threads, count) * rows < kEnoughBlocks) threads /= 2;
      launch("rolling out", is_packed(view) ? packed : drawn,
             {groups_of(threads, count), threads, shared_bytes_, rows}, view, paths.steps.data(),
             paths.source.number_of(first), count, jobs_.data() + r, outcomes);
      r += rows;
    }
  }

 private:
  Buffer<T> tables_;
  Buffer<DeviceRollout<T>> jobs_;
  std::size_t plain_ = 0;
  std::size_t shared_bytes_ = 0;
};

/// Plays rollouts that fit the device together, on as many paths at a time as then fit.
template <class T>
void roll_out_together(Device& device, const PathBatch& batch, std::span<const Rollout> rollouts,
                       std::span<Outcome> outcomes) {
  const Paths& paths = batch.paths;
  const bool given = paths.kind == PathKind::given;
  const DeviceRollouts<T> jobs(rollouts);
  std::optional<PackedPaths<T>> packed;
  if (!given) packed.emplace(paths, batch.first, batch.count);

  const std::size_t total = batch.count;
  const std::size_t wanted = std::min(total, std::max(kMinPaths, kStepsPerLaunch / (paths.steps + 1UL)));
  const std::size_t bytes_each = rollouts.size() * sizeof(Outcome) + DevicePaths::bytes_each(paths) +
                                 (given ? paths.steps * sizeof(PackedStep<T>) : 0);
  const std::size_t most = device.batch_size(wanted, bytes_each, "a path");
  const Buffer<Outcome> results(rollouts.size() * most);
  for (std::size_t done = 0; done < total; done += most) {
    const std::size_t count = std::min(most, total - done);
    if (given) packed.emplace(paths, batch.first + done, count);
    jobs.simulate(*packed, batch.first + done, count, results.data());
    if (count == total) return results.download(outcomes);
    for (std::size_t r = 0; r < rollouts.size(); ++r) {
      results.download(outcomes.subspan(r * total + done, count), r * count);
    }
  }
}

template <class T>
std::vector<Outcome> roll_out_as(Device& device, const PathBatch& batch, std::span<const Rollout> rollouts) {
  std::vector<Outcome> outcomes(rollouts.size() * batch.count);
  if (outcomes.empty()) return outcomes;
  std::size_t numbers = 0;
  for (const Rollout& rollout : rollouts) numbers = std::max(numbers, table_numbers(rollout.rule));
  // Counted twice, which leaves half of the memory for paths and outcomes.
  const std::size_t most =
      device.batch_size(rollouts.size(), 2 * (sizeof(DeviceRollout<T>) + numbers * sizeof(T)), "a policy");
  for (std::size_t first = 0; first < rollouts.size(); first += most) {
    const std::size_t count = std::min(most, rollouts.size() - first);
    roll_out_together<T>(device, batch, rollouts.subspan(first, count),
                         std::span(outcomes).subspan(first * batch.count, count * batch.count));
  }
  return outcomes;
}

}  // namespace

std::vector<Outcome> roll_out(Device& device, const PathBatch& batch, std::span<const Rollout> rollouts) {
  return batch.precision == Precision::single ? roll_out_as<float>(device, batch, rollouts)
                                              : roll_out_as<double>(device, batch, rollouts);
}

}  // namespace windkeel::cuda
