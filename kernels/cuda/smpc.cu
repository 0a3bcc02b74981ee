// Stochastic MPC on paths x scenarios. A warp solves one scenario of one path, with its lanes over the levels
// and V in shared memory; other kernels draw, average and move. The host only queues the steps.
#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "cuda/paths.hpp"
#include "step/smpc.hpp"

namespace windkeel::cuda {
namespace {

using namespace smpc;

constexpr int kThreads = 128;
constexpr int kWarps = kThreads / kWarp;
/// The most that a block may have on every supported GPU.
constexpr std::size_t kMaxSharedBytes = 64UL << 10;
/// Keeps a launch short, since a GPU that drives a display ends any that takes seconds.
constexpr std::size_t kBackupsPerLaunch = 1UL << 28;

/// The lanes of a warp back up one step: `next` from `value`.
template <int Pieces>
__device__ void back_up(const Site& site, const Grid& grid, const Step<double>& step, const double* value,
                        double* next) {
  const int lane = static_cast<int>(threadIdx.x) % kWarp;
  const int levels = grid.levels;
  const auto at = [&](int j) { return j >= 0 && j <= levels ? value[j] : kOffGrid; };
  // A lane keeps to its own levels, so nothing is handed between lanes until the end.
  const auto improve = [&](LevelRange from, auto value_from) {
    for (int k = from.first / kWarp * kWarp + lane; k <= from.last; k += kWarp)
      next[k] = min(next[k], value_from(k));
  };
  const GridStage<Pieces> stage = grid_stage<Pieces>(site, grid, step);
  for (int k = lane; k <= levels; k += kWarp) next[k] = stage.staying + value[k];
  Turns turns[Pieces];
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) {
    const GridPiece& piece = stage.pieces[p];
    if (piece.first == piece.last) continue;
    const double even = break_even(piece, value[0], value[levels]);
    unsigned rose = 0;  // in the cell before these
    for (int from = 0; from <= levels; from += kWarp) {
      const int j = from + lane;
      const unsigned falls = __ballot_sync(kAllLanes, j < levels && value[j + 1] - value[j] < even);
      if (falls != 0) turns[p].last_fall = from + kWarp - 1 - __clz(static_cast<int>(falls));
      if (~falls != 0)
        turns[p].first_rise = min(turns[p].first_rise, from + __ffs(static_cast<int>(~falls)) - 1);
      for (unsigned lows = ~falls & ~(~falls << 1 | rose); lows != 0; lows &= lows - 1) {
        const int low = from + __ffs(static_cast<int>(lows)) - 1;
        improve(levels_reaching(piece, low, levels),
                [&](int k) { return via_low<double>(piece, low, value[low], k); });
      }
      rose = ~falls >> (kWarp - 1);
    }
  }
  for_corners(stage, turns, levels, [&](Corner corner, LevelRange from) {
    improve(from, [&](int k) { return via_corner(corner, at(k + corner.shift), at(k + corner.shift + 1)); });
  });
  __syncwarp();
}

/// A thread for each scenario of each path.
__global__ void __launch_bounds__(kThreads)
    draw_scenarios(Planner planner, const Walk* walks, const double* ahead, std::size_t jobs,
                   Step<double>* steps) {
  const std::size_t job = thread_number();
  if (job >= jobs) return;
  const std::size_t path = job / planner.scenarios;
  if (!is_complete(walks[path].step.billed)) return;
  draw_scenario(planner.model, walks[path].present, ahead + path * (planner.known_ahead + 1) + 1,
                planner.known_ahead, static_cast<int>(job % planner.scenarios), planner.scenarios,
                steps + job * planner.steps, planner.steps);
}

/// A warp for each. Without `spill`, its two arrays are in shared memory.
template <int Pieces>
__global__ void __launch_bounds__(kThreads, 1)
    solve_scenarios(Planner planner, const Walk* walks, const Step<double>* steps, std::size_t jobs,
                    double* spill, double* values) {
  const std::size_t job = thread_number() / kWarp;
  if (job >= jobs || !is_complete(walks[job / planner.scenarios].step.billed)) return;
  const int lane = static_cast<int>(threadIdx.x) % kWarp;
  const Grid grid = grid_of(planner);
  const std::size_t size = grid.levels + 1;
  double* value =
      spill != nullptr ? spill + 2 * size * job : shared_memory<double>() + 2 * size * (threadIdx.x / kWarp);
  double* next = value + size;
  for (int k = lane; k <= grid.levels; k += kWarp) value[k] = planner.terminal[k];
  __syncwarp();
  for (int h = planner.steps - 1; h >= 0; --h) {
    back_up<Pieces>(planner.site, grid, steps[job * planner.steps + h], value, next);
    if (grid.store.retention == 1) {
      double* const spare = value;
      value = next;
      next = spare;
    } else {
      for (int k = lane; k <= grid.levels; k += kWarp)
        value[k] = Levels(next, grid.levels).at(rested_level<double>(grid, k));
      __syncwarp();
    }
  }
  for (int k = lane; k <= grid.levels; k += kWarp) values[job * size + k] = value[k];
}

/// A thread for each level of each path, which sums the scenarios in order.
__global__ void __launch_bounds__(kThreads)
    average_scenarios(const Walk* walks, const double* values, int scenarios, std::size_t size,
                      std::size_t paths, double* means) {
  const std::size_t path = thread_number() / size;
  const std::size_t k = thread_number() % size;
  if (path >= paths || !is_complete(walks[path].step.billed)) return;
  double sum = 0;
  for (int s = 0; s < scenarios; ++s) sum += values[(path * scenarios + s) * size + k];
  means[path * size + k] = sum / scenarios;
}

/// A thread for each path: ends step t - 1, and begins step t.
__global__ void __launch_bounds__(kThreads)
    walk_paths(Start start, Paths paths, std::int64_t first_number, std::int64_t first_path,
               std::int64_t count, int t, const double* means, Walk* walks, double* ahead,
               Outcome* outcomes) {
  const auto i = static_cast<std::int64_t>(thread_number());
  if (i >= count) return;
  double* const own = ahead + i * (start.planner.known_ahead + 1);
  if (t == 0) {
    start_walk(walks[i], start, paths, first_number + i, first_path + i, own);
  } else {
    end_step(walks[i], start.planner, means + i * (start.planner.levels + 1));
  }
  if (t < paths.steps) {
    begin_step(walks[i], start, paths, t, own);
  } else {
    outcomes[i] = walks[i].totals;
  }
}

bool fits_shared(const Planner& planner) {
  return 2 * sizeof(double) * kWarps * (planner.levels + 1) <= kMaxSharedBytes;
}

/// A planner on the device, with room for some paths.
struct Workspace {
  Planner planner;
  std::size_t size;
  Constants<double> terminal, shape;
  Constants<Residual> residuals;
  Buffer<Walk> walks;
  Buffer<Step<double>> steps;
  Buffer<double> ahead, spill, values, means;

  Workspace(const Planner& host, std::size_t paths)
      : planner(host),
        size(host.levels + 1),
        terminal(std::span(host.terminal, size)),
        shape(std::span(host.model.shape, std::size_t{2} * host.model.day)),
        residuals(std::span(host.model.residuals, host.model.residual_count)),
        walks(paths),
        steps(paths * host.scenarios * host.steps + 1),
        ahead(paths * (host.known_ahead + 1)),
        spill(fits_shared(host) ? 1 : 2 * size * paths * host.scenarios),
        values(size * paths * host.scenarios),
        means(size * paths) {
    planner.terminal = terminal.data();
    planner.model.shape = shape.data();
    planner.model.residuals = residuals.data();
  }

  static std::size_t bytes_each(const Planner& planner) {
    const std::size_t level_bytes = sizeof(double) * (planner.levels + 1);
    return sizeof(Walk) + sizeof(Outcome) + sizeof(double) * (planner.known_ahead + 1) + level_bytes +
           planner.scenarios * (planner.steps * sizeof(Step<double>) + 3 * level_bytes);
  }

  /// Queues the work that sets `means` for the first `paths` walks.
  void plan(std::size_t paths) const {
    const std::size_t jobs = paths * planner.scenarios;
    const bool shared = fits_shared(planner);
    launch("drawing scenarios", draw_scenarios, {groups_of(kThreads, jobs), kThreads}, planner, walks.data(),
           ahead.data(), jobs, steps.data());
    launch("solving scenarios",
           is_plain(planner.site) ? solve_scenarios<kPlainPieces> : solve_scenarios<kMaxPieces>,
           {groups_of(kWarps, jobs), kThreads, shared ? 2 * sizeof(double) * kWarps * size : 0}, planner,
           walks.data(), steps.data(), jobs, shared ? nullptr : spill.data(), values.data());
    launch("averaging scenarios", average_scenarios, {groups_of(kThreads, paths * size), kThreads},
           walks.data(), values.data(), planner.scenarios, size, paths, means.data());
  }
};

}  // namespace

std::vector<double> plan_smpc(Device& /*device*/, const Planner& planner, const Present& now,
                              std::span<const double> ahead) {
  Workspace work(planner, 1);
  const Buffer<double> guide(
      std::span(planner.model.guide, planner.model.guide != nullptr ? 3UL * planner.steps : 0));
  work.planner.model.guide = guide.data();
  Walk walk{};
  walk.present = now;
  work.walks.upload({&walk, 1});
  std::vector<double> known(planner.known_ahead + 1, kMissing);
  std::copy_n(ahead.begin(), std::min<std::size_t>(ahead.size(), planner.known_ahead), known.begin() + 1);
  work.ahead.upload(known);
  work.plan(1);
  std::vector<double> mean(work.size);
  work.means.download(mean);
  return mean;
}

std::vector<Outcome> roll_out_smpc(Device& device, const PathBatch& batch, const Start& start) {
  std::vector<Outcome> outcomes(batch.count);
  if (outcomes.empty()) return outcomes;
  const Planner& planner = start.planner;
  const std::size_t backups = (planner.levels + 1UL) * planner.scenarios * (planner.steps + 1);
  const std::size_t wanted = std::clamp<std::size_t>(kBackupsPerLaunch / backups, 1, outcomes.size());
  // Counted twice, which leaves half of the memory for the model and the rows of a bootstrap.
  const std::size_t most = device.batch_size(
      wanted, 2 * (Workspace::bytes_each(planner) + DevicePaths::bytes_each(batch.paths)), "a path of smpc");
  const Workspace work(planner, most);
  const Buffer<Outcome> results(most);
  Start there = start;
  there.planner = work.planner;
  for (std::size_t done = 0; done < outcomes.size(); done += most) {
    const std::size_t count = std::min(most, outcomes.size() - done);
    const std::int64_t first = batch.first + static_cast<std::int64_t>(done);
    const DevicePaths paths(batch.paths, first, static_cast<std::int64_t>(count));
    for (int t = 0; t <= batch.paths.steps; ++t) {
      launch("simulating paths", walk_paths, {groups_of(kThreads, count), kThreads}, there, paths.view(),
             paths.number_of(first), first, static_cast<std::int64_t>(count), t, work.means.data(),
             work.walks.data(), work.ahead.data(), results.data());
      if (t < batch.paths.steps) work.plan(count);
    }
    results.download(std::span(outcomes).subspan(done, count));
  }
  return outcomes;
}

}  // namespace windkeel::cuda
