// The kernels of `adaptive`. A round of its regression never leaves the device: features, F by cuBLAS, the
// backward pass, and the samples' cross products by cuBLAS again.
#include <cstring>

#include "cuda/blas.hpp"
#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "cuda/paths.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel::cuda {
namespace {

using namespace adaptive;

constexpr int kThreads = 64;

// A GPU that drives a display ends any kernel that takes seconds, so a rollout is cut into launches.
constexpr std::size_t kMaxPaths = 1UL << 14;
constexpr int kStepsPerLaunch = 128;

/// A thread for each step. Features are stored one after another, so that a warp writes a run of memory.
__global__ void __launch_bounds__(kThreads, 1)
    make_features(const ValueModel* __restrict__ model, Episodes episodes, std::size_t steps,
                  double* __restrict__ features, Stage* __restrict__ stages) {
  const std::size_t t = thread_number();
  if (t >= steps) return;
  const Pairing pairing = episodes.pairings[t];
  double own[kFeatures];
  features_of(own, model->basis, episodes.rows[pairing.wind].wind, episodes.rows[pairing.prices].prices);
  for (int k = 0; k < kFeatures; ++k) features[k * steps + t] = own[k];
  stages[t] = paired_stage(episodes, pairing);
}

/// A block for each episode, and a thread for each level. All try the same moves, so none diverges.
__global__ void __launch_bounds__(kPoints)
    run_episodes_backward(Episodes episodes, double discount, const Stage* __restrict__ stages,
                          const double* __restrict__ features, const double* __restrict__ values,
                          double* __restrict__ samples) {
  __shared__ double judged[kPadded], carried[kPadded], returns[kPoints], rested[kPoints];
  const int level = static_cast<int>(threadIdx.x);
  for (int i = level; i < kPadded; i += kPoints) {
    judged[i] = kOutOfReach;
    carried[i] = 0;
  }
  const Store& store = episodes.site.battery.store;
  const std::size_t steps = std::size_t{gridDim.x} * episodes.steps;
  for (int t = episodes.steps - 1; t >= 0; --t) {
    const std::size_t step = std::size_t{blockIdx.x} * episodes.steps + t;
    const double scale = episodes.rows[episodes.pairings[step].prices].prices.scale;
    const double fitted = scale * values[step * kPoints + level];
    if (t == episodes.steps - 1) returns[level] = fitted;
    __syncthreads();
    if (t < episodes.steps - 1 && t % episodes.stride == 0) {
      double* const sample =
          samples +
          (std::size_t{blockIdx.x} * samples_in_each(episodes) + t / episodes.stride) * kSampleWidth;
      for (int k = level; k < kFeatures; k += kPoints) sample[k] = features[k * steps + step];
      sample[kFeatures + level] = slope_target(episodes, returns, level, scale);
    }
    judged[kMargin + level] = discount * fitted;
    carried[kMargin + level] = discount * (episodes.lambda * (returns[level] - returns[kLevels / 2]) +
                                           (1 - episodes.lambda) * fitted);
    __syncthreads();
    rested[level] = return_of_best<double>(
        stages[step], store.capacity, [&](int d) { return judged[kMargin + level + d]; },
        [&](int d) { return carried[kMargin + level + d]; });
    __syncthreads();
    returns[level] = store.retention == 1 ? rested[level] : rested_return(store, rested, level);
  }
}

/// Adds X'X to one triangle of `products`, for X as count x width by rows.
void add_cross_products(Device& device, const Buffer<double>& products, const double* x, std::size_t count,
                        int width) {
  const double one = 1;
  check(cublasDsyrk(device.blas(), CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_N, width, static_cast<int>(count), &one,
                    x, width, &one, products.data(), width),
        "summing a regression");
}

std::vector<double> both_triangles(const Buffer<double>& triangle, std::size_t width) {
  std::vector<double> products = triangle.download();
  for (std::size_t i = 0; i < width; ++i) {
    for (std::size_t j = 0; j < i; ++j) products[i * width + j] = products[j * width + i];
  }
  return products;
}

/// All that a path carries from one launch to the next.
struct PathState {
  using NumbersOnly = void;
  Cursor cursor;
  LookaheadCursor lookahead;
  Memory<double> memory;
  Outcome totals;
};

/// An assignment would load every word before it stored the first, and run out of registers.
template <class Numbers>
__device__ void copy_by_words(Numbers& to, const Numbers& from) {
  static_assert(sizeof(Numbers) % 8 == 0);
  WINDKEEL_ROLLED
  for (std::size_t at = 0; at < sizeof(Numbers); at += 8) {
    memcpy(reinterpret_cast<char*>(&to) + at, reinterpret_cast<const char*>(&from) + at, 8);
  }
}

/// A thread plays steps [begin, end) of one path. All read the same coefficient at once.
/// `frozen` is not restricted, or the compiler would hold so much of it in registers that some spill.
template <int Pieces>
__global__ void __launch_bounds__(kThreads, 1)
    simulate_frozen(const Frozen* frozen, Paths paths, std::int64_t first, std::int64_t count, int begin,
                    int end, PathState* __restrict__ states, Outcome* __restrict__ outcomes) {
  const auto path = static_cast<std::int64_t>(thread_number());
  if (path >= count) return;
  PathState state;
  if (begin == 0) {
    state.cursor = start_path(paths, first + path);
    state.lookahead = start_lookahead(paths, first + path);
    copy_by_words(state.memory, frozen->memory);
    state.totals.stored = frozen->initial;
  } else {
    copy_by_words(state, states[path]);
  }
  DecisionInputs<double> inputs;
  inputs.future.lane = 0;
  for (int t = begin; t < end; ++t) {
    simulate_adaptive_step<Pieces>(state.totals, state.memory, inputs, *frozen,
                                   next_step<double>(paths, state.cursor),
                                   read_ahead(state.lookahead, paths, frozen->model.forecaster, t));
  }
  copy_by_words(states[path], state);
  outcomes[path] = state.totals;
}

}  // namespace

std::vector<double> cross_products(Device& device, std::span<const double> rows, int width) {
  const std::size_t size = width;
  Buffer<double> products(size * size);
  products.zero();
  if (const std::size_t count = rows.size() / size; count > 0) {
    const std::size_t most = device.batch_size(count, size * sizeof(double), "a row of a regression");
    Buffer<double> x(most * size);
    for (std::size_t done = 0; done < count; done += most) {
      const std::size_t part = std::min(most, count - done);
      x.upload(rows.subspan(done * size, part * size));
      add_cross_products(device, products, x.data(), part, width);
    }
  }
  return both_triangles(products, size);
}

std::vector<double> run_episodes(Device& device, const ValueModel& model, const Episodes& episodes) {
  const std::size_t length = episodes.steps;
  const std::size_t total = episodes.count;
  const std::size_t sampled = samples_in_each(episodes);
  const Buffer<ValueModel> fit(std::span(&model, 1));
  const Buffer<double> coefficients(std::span(&model.coefficient[0][0], std::size_t{kFeatures} * kPoints));
  const Buffer<Row> rows(std::span(episodes.rows, episodes.row_count));
  const Buffer<Pairing> pairings(std::span(episodes.pairings, total * length));
  Buffer<double> products(std::size_t{kSampleWidth} * kSampleWidth);
  products.zero();

  const std::size_t most = device.batch_size(
      total, (length + sampled) * kSampleWidth * sizeof(double) + length * sizeof(Stage), "an episode");
  const Buffer<double> features(most * length * kFeatures);
  const Buffer<double> values(most * length * kPoints);
  const Buffer<double> samples(most * sampled * kSampleWidth);
  const Buffer<Stage> stages(most * length);
  Episodes part = episodes;
  part.rows = rows.data();
  for (std::size_t done = 0; done < total; done += most) {
    const std::size_t count = std::min(most, total - done);
    const std::size_t steps = count * length;
    part.pairings = pairings.data() + done * length;
    launch("making features", make_features, {groups_of(kThreads, steps), kThreads}, fit.data(), part, steps,
           features.data(), stages.data());
    const double one = 1;
    const double zero = 0;
    check(cublasDgemm(device.blas(), CUBLAS_OP_N, CUBLAS_OP_T, kPoints, static_cast<int>(steps), kFeatures,
                      &one, coefficients.data(), kPoints, features.data(), static_cast<int>(steps), &zero,
                      values.data(), kPoints),
          "evaluating a regression");
    launch("playing episodes", run_episodes_backward, {count, kPoints}, part, model.discount, stages.data(),
           features.data(), values.data(), samples.data());
    add_cross_products(device, products, samples.data(), count * sampled, kSampleWidth);
  }
  return both_triangles(products, kSampleWidth);
}

std::vector<Outcome> roll_out_adaptive(Device& device, const PathBatch& batch, const Frozen& frozen) {
  std::vector<Outcome> outcomes(batch.count, {.stored = frozen.initial});
  if (outcomes.empty() || batch.paths.steps == 0) return outcomes;
  const Buffer<Frozen> policy(std::span(&frozen, 1));
  const std::size_t most =
      device.batch_size(std::min(outcomes.size(), kMaxPaths),
                        sizeof(PathState) + sizeof(Outcome) + DevicePaths::bytes_each(batch.paths), "a path");
  const Buffer<PathState> states(most);
  const Buffer<Outcome> results(most);
  for (std::size_t done = 0; done < outcomes.size(); done += most) {
    const std::size_t count = std::min(most, outcomes.size() - done);
    const DevicePaths paths(batch.paths, batch.first + done, count);
    for (int t = 0; t < batch.paths.steps; t += std::min(kStepsPerLaunch, batch.paths.steps - t)) {
      launch("rolling out",
             is_plain(frozen.site) ? simulate_frozen<kPlainPieces> : simulate_frozen<kMaxPieces>,
             {groups_of(kThreads, count), kThreads}, policy.data(), paths.view(),
             paths.number_of(batch.first + done), count, t,
             t + std::min(kStepsPerLaunch, batch.paths.steps - t), states.data(), results.data());
    }
    results.download(std::span(outcomes).subspan(done, count));
  }
  return outcomes;
}

}  // namespace windkeel::cuda
