// The kernels of `adaptive`. A thread follows each path, so that a warp shares every load of a weight, and a
// warp plays each episode and makes each plan. A round of the regression never leaves the device: features,
// their products with the coefficients, the backward pass, and the samples' cross products by cuBLAS.
#include <utility>

#include "cuda/blas.hpp"
#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "cuda/paths.hpp"
#include "cuda/warp.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel::cuda {
namespace {

using namespace adaptive;

constexpr int kThreads = 128;

// A GPU that drives a display ends any kernel that takes seconds, so a rollout is cut into launches.
constexpr std::size_t kMaxGroups = 1UL << 12;
constexpr int kStepsPerLaunch = 128;
constexpr std::size_t kMaxRowsAtOnce = 1UL << 16;

/// Episode number `index` of those that start at `first`.
__device__ Episode episode_at(const Episodes& episodes, const Episode& first, std::size_t index) {
  return {first.pairings + index * episodes.steps,
          first.samples + index * samples_in_each(episodes) * kSampleWidth,
          first.amounts + index * points_in_each(episodes) * kPatterns};
}

/// A thread for each point of `count` episodes.
__global__ void __launch_bounds__(kThreads)
    evaluate_episodes(const ValueModel* __restrict__ model, Episodes episodes, Episode first,
                      std::size_t count) {
  const std::size_t points = points_in_each(episodes);
  if (const std::size_t i = thread_number(); i < count * points) {
    evaluate_points<OnePath<>>(*model, episodes, episode_at(episodes, first, i / points),
                               static_cast<int>(i % points));
  }
}

/// A block for each episode, and a thread for each level. All try the same moves, so none diverges.
__global__ void __launch_bounds__(kWarp, 1)
    run_episodes_backward(const ValueModel* __restrict__ model, Episodes episodes, Episode first) {
  play_backward(Warp{}, *shared_memory<EpisodeRoom>(), *model, episodes,
                episode_at(episodes, first, blockIdx.x));
}

__global__ void __launch_bounds__(kThreads)
    widen(const float* __restrict__ from, double* __restrict__ to, std::size_t count) {
  if (const std::size_t i = thread_number(); i < count) to[i] = from[i];
}

/// X'X for a matrix that comes in parts. The sums are in double precision, since a regression's normal
/// equations lose half of their digits.
class CrossProducts {
 public:
  CrossProducts(Device& device, std::size_t width, std::size_t max_rows)
      : device_(device),
        width_(width),
        products_(width * width),
        rows_(std::min(max_rows, kMaxRowsAtOnce) * width) {
    products_.zero();
  }

  /// `x` is count x width by rows, in device memory.
  void add(const float* x, std::size_t count) {
    const double one = 1;
    const auto width = static_cast<int>(width_);
    for (std::size_t done = 0; done < count; done += kMaxRowsAtOnce) {
      const std::size_t rows = std::min(kMaxRowsAtOnce, count - done);
      launch("summing a regression", widen, {groups_of(kThreads, rows * width_), kThreads}, x + done * width_,
             rows_.data(), rows * width_);
      check(cublasDsyrk(device_.blas(), CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_N, width, static_cast<int>(rows),
                        &one, rows_.data(), width, &one, products_.data(), width),
            "summing a regression");
    }
  }

  std::vector<double> download() const {
    std::vector<double> products = products_.download();
    for (std::size_t i = 0; i < width_; ++i) {
      for (std::size_t j = 0; j < i; ++j) products[i * width_ + j] = products[j * width_ + i];
    }
    return products;
  }

 private:
  Device& device_;
  std::size_t width_;
  Buffer<double> products_;  ///< one triangle
  Buffer<double> rows_;
};

using PathProgress = Progress<WarpOfPaths>;

/// The memory of a launch's paths. Row y of the grid has those of player y.
struct PathMemory {
  GroupMemory groups;
  PathProgress* progress;
  int floats;  ///< for each path
  Ring ring;

  __device__ static std::size_t first_path() {
    return (std::size_t{blockIdx.y} * gridDim.x + blockIdx.x) * kWarp;
  }
  __device__ GroupMemory own_group() const {
    return {groups.state + first_path() * floats, groups.rows + first_path() * ring.size};
  }
  __device__ PathProgress& own_progress() const { return progress[first_path() + threadIdx.x]; }
};

/// A thread for each path from number `first` on.
__global__ void __launch_bounds__(kWarp)
    start_adaptive_paths(Rollouts rollouts, PathMemory memory, std::int64_t first) {
  start_paths(memory.own_progress(), memory.own_group(), rollouts, rollouts.players[blockIdx.y], memory.ring,
              first + std::int64_t{blockIdx.x} * kWarp);
}

/// A thread plays steps [begin, end) of one path. Sixteen blocks to a multiprocessor leave it 128 registers,
/// at the price of a few spills in a step of thousands of instructions.
template <bool Simple>
__global__ void __launch_bounds__(kWarp, 16)
    simulate_paths(Rollouts rollouts, PathMemory memory, int begin, int end) {
  const Player* player = rollouts.players + blockIdx.y;
  GroupMemory group = memory.own_group();
  WINDKEEL_LOOP
  for (int t = begin; t < end; ++t) {
#ifdef __CUDA_ARCH__
    // This hides that every step uses the same addresses. nvcc would keep them all in registers, and spill.
    asm volatile("" : "+l"(player), "+l"(group.state));
#endif
    roll_out_step<Simple>(memory.own_progress(), group, *shared_memory<GroupRoom<WarpOfPaths>>(), rollouts,
                          *player, memory.ring, t);
  }
}

/// Sends one array of every player to the device, end to end, and points the players at their parts.
/// `pointer_of` gives a reference to a player's pointer.
template <class PointerOf, class SizeOf>
auto send_each(std::vector<Player>& players, PointerOf pointer_of, SizeOf size_of) {
  using Item = std::remove_cvref_t<decltype(*pointer_of(players[0]))>;
  std::vector<Item> all;
  for (Player& player : players)
    all.insert(all.end(), pointer_of(player), pointer_of(player) + size_of(player.model.forecaster));
  Constants<Item> sent{std::span<const Item>(all)};
  const Item* next = sent.data();
  for (Player& player : players)
    pointer_of(player) = std::exchange(next, next + size_of(player.model.forecaster));
  return sent;
}

}  // namespace

std::vector<double> cross_products(Device& device, std::span<const float> rows, int width) {
  const std::size_t size = width;
  const std::size_t count = rows.size() / size;
  const std::size_t most = device.batch_size(
      std::max<std::size_t>(count, 1), size * (sizeof(float) + sizeof(double)), "a row of a regression");
  CrossProducts products(device, size, most);
  Buffer<float> x(most * size);
  for (std::size_t done = 0; done < count; done += most) {
    const std::size_t part = std::min(most, count - done);
    x.upload(rows.subspan(done * size, part * size));
    products.add(x.data(), part);
  }
  return products.download();
}

std::vector<double> run_episodes(Device& device, const ValueModel& model, const Episodes& episodes) {
  const std::size_t length = episodes.steps;
  const std::size_t total = episodes.count;
  const std::size_t sampled = samples_in_each(episodes);
  const Buffer<ValueModel> fit(std::span(&model, 1));
  const Buffer<Row> rows(std::span(episodes.rows, episodes.row_count));
  const Buffer<Pairing> pairings(std::span(episodes.pairings, total * length));
  const std::size_t points = points_in_each(episodes);
  const std::size_t most = device.batch_size(
      total, points * kPatterns * sizeof(float) + sampled * kSampleWidth * (sizeof(float) + sizeof(double)),
      "an episode");
  CrossProducts products(device, kSampleWidth, most * sampled);
  const Buffer<float> amounts(most * points * kPatterns);
  const Buffer<float> samples(most * sampled * kSampleWidth);
  Episodes part = episodes;
  part.rows = rows.data();
  part.pairings = pairings.data();
  for (std::size_t done = 0; done < total; done += most) {
    const std::size_t count = std::min(most, total - done);
    const Episode first{part.pairings + done * length, samples.data(), amounts.data()};
    launch("making features", evaluate_episodes, {groups_of(kThreads, count * points), kThreads}, fit.data(),
           part, first, count);
    launch("simulating episodes", run_episodes_backward, {count, kWarp, sizeof(EpisodeRoom)}, fit.data(),
           part, first);
    products.add(samples.data(), count * sampled);
  }
  return products.download();
}

std::vector<Outcome> roll_out_adaptive(Device& device, const Rollouts& rollouts) {
  const std::size_t paths = rollouts.count;
  const std::size_t player_count = rollouts.player_count;
  std::vector<Outcome> outcomes(player_count * paths);
  if (outcomes.empty()) return outcomes;
  const std::size_t row_count = rollouts.rows + 1;
  std::vector<Player> views(rollouts.players, rollouts.players + player_count);
  int floats = 0;
  for (const Player& player : views) floats = std::max(floats, state_size(player.model.forecaster));
  const auto channels = send_each(
      views, [](Player& one) -> auto& { return one.model.forecaster.channels; },
      [](const Forecaster& own) { return own.channel_count; });
  const auto terms = send_each(
      views, [](Player& one) -> auto& { return one.model.forecaster.terms; },
      [](const Forecaster& own) { return own.first_term[kTargets]; });
  const auto models = send_each(
      views, [](Player& one) -> auto& { return one.model.value; }, [](const Forecaster&) { return 1; });
  const auto first_states = send_each(
      views, [](Player& one) -> auto& { return one.state; },
      [](const Forecaster& own) { return state_size(own); });
  const auto values = send_each(
      views, [](Player& one) -> auto& { return one.values; },
      [&](const Forecaster& own) { return row_count * own.channel_count; });
  const Buffer<Player> players(views);
  const Constants<Step<double>> billed(std::span(rollouts.billed, row_count));
  const DeviceRows rows(rollouts.paths);
  Rollouts copy = rollouts;
  copy.players = players.data();
  copy.billed = billed.data();
  copy.paths = rows.view();

  const bool simple = std::ranges::all_of(views, [](const Player& one) { return is_simple(one.model); });
  const auto simulate = simple ? simulate_paths<true> : simulate_paths<false>;
  const Ring ring = ring_for(rollouts);
  const std::size_t bytes = (floats + ring.size) * sizeof(float) + sizeof(PathProgress);
  const std::size_t most =
      kWarp * device.batch_size(std::min(groups_of(kWarp, paths), groups_of(player_count, kMaxGroups)),
                                player_count * kWarp * bytes, "a warp of paths for each policy");
  const Buffer<float> states(player_count * most * floats);
  const Buffer<std::int32_t> rings(player_count * most * ring.size);
  const Buffer<PathProgress> progress(player_count * most);
  const PathMemory memory{{states.data(), rings.data()}, progress.data(), floats, ring};
  for (std::size_t done = 0; done < paths; done += most) {
    const std::size_t count = std::min(most, paths - done);
    const std::size_t groups = groups_of(kWarp, count);
    launch("starting paths", start_adaptive_paths, {groups, kWarp, 0, player_count}, copy, memory,
           rollouts.first + static_cast<std::int64_t>(done));
    for (int t = 0; t < copy.steps; t += std::min(kStepsPerLaunch, copy.steps - t)) {
      launch("rolling out", simulate, {groups, kWarp, sizeof(GroupRoom<WarpOfPaths>), player_count}, copy,
             memory, t, t + std::min(kStepsPerLaunch, copy.steps - t));
    }
    std::vector<PathProgress> finished(player_count * groups * kWarp);
    progress.download(finished);
    for (std::size_t player = 0; player < player_count; ++player) {
      for (std::size_t i = 0; i < count; ++i)
        outcomes[player * paths + done + i] = finished[player * groups * kWarp + i].totals[0];
    }
  }
  return outcomes;
}

}  // namespace windkeel::cuda
