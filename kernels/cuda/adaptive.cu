// The kernels of `adaptive`, in which a warp is the team of each step, episode or path. A round of its
// regression never leaves the device: features, their products with the coefficients, the backward pass, and
// the samples' cross products by cuBLAS.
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
constexpr std::size_t kMaxPaths = 1UL << 14;
constexpr int kStepsPerLaunch = 128;
constexpr std::size_t kMaxRowsAtOnce = 1UL << 16;

/// A block for each step.
__global__ void __launch_bounds__(kWarp)
    evaluate_steps(const ValueModel* __restrict__ model, const Row* __restrict__ rows,
                   const Pairing* __restrict__ pairings, float* features, float* __restrict__ fitted) {
  EpisodeRoom& room = *shared_memory<EpisodeRoom>();
  const std::size_t step = blockIdx.x;
  paired_features(Warp{}, features + step * kFeatures, room, model->basis, rows, pairings[step]);
  multiply(Warp{}, fitted + step * kWide, features + step * kFeatures, &model->coefficient[0][0], kFeatures,
           kWide);
}

/// A block for each episode, and a thread for each level. All try the same moves, so none diverges.
__global__ void __launch_bounds__(kWarp)
    run_episodes_backward(Episodes episodes, const float* __restrict__ features,
                          const float* __restrict__ fitted, float* __restrict__ samples) {
  const std::size_t first = std::size_t{blockIdx.x} * episodes.steps;
  play_backward(Warp{}, samples + std::size_t{blockIdx.x} * samples_in_each(episodes) * kSampleWidth,
                *shared_memory<EpisodeRoom>(), episodes, episodes.pairings + first,
                features + first * kFeatures, fitted + first * kWide);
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

/// A thread for each path.
__global__ void __launch_bounds__(kThreads) draw_tables(Rollouts rollouts, double* __restrict__ tables) {
  if (const auto path = static_cast<std::int64_t>(thread_number()); path < rollouts.count)
    draw_table(tables + path * table_size(rollouts), rollouts, rollouts.first + path);
}

/// A block plays steps [begin, end) of one path.
template <int Pieces>
__global__ void __launch_bounds__(kWarp, 1)
    simulate_paths(const Rollouts* rollouts, int begin, int end, const double* tables, float* states,
                   PathProgress* progress) {
  for (int t = begin; t < end; ++t) {
    std::size_t path = blockIdx.x;
#ifdef __CUDA_ARCH__
    // This hides that every step uses the same addresses. nvcc would keep them all in registers, and spill.
    asm volatile("" : "+l"(rollouts), "+l"(path));
#endif
    simulate_steps<Pieces>(Warp{}, progress[path], *shared_memory<StepRoom>(),
                           states + path * state_size(rollouts->model.forecaster), *rollouts,
                           tables + path * table_size(*rollouts), t, t + 1);
  }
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
  const std::size_t most = device.batch_size(
      total, ((length + sampled) * sizeof(float) + sampled * sizeof(double)) * kSampleWidth, "an episode");
  CrossProducts products(device, kSampleWidth, most * sampled);
  const Buffer<float> features(most * length * kFeatures);
  const Buffer<float> fitted(most * length * kWide);
  const Buffer<float> samples(most * sampled * kSampleWidth);
  Episodes part = episodes;
  part.rows = rows.data();
  for (std::size_t done = 0; done < total; done += most) {
    const std::size_t count = std::min(most, total - done);
    part.pairings = pairings.data() + done * length;
    launch("making features", evaluate_steps, {count * length, kWarp, sizeof(EpisodeRoom)}, fit.data(),
           part.rows, part.pairings, features.data(), fitted.data());
    launch("playing episodes", run_episodes_backward, {count, kWarp, sizeof(EpisodeRoom)}, part,
           features.data(), fitted.data(), samples.data());
    products.add(samples.data(), count * sampled);
  }
  return products.download();
}

std::vector<Outcome> roll_out_adaptive(Device& device, const Rollouts& rollouts) {
  std::vector<Outcome> outcomes(rollouts.count, {.stored = rollouts.initial});
  if (outcomes.empty() || rollouts.steps == 0) return outcomes;
  const Forecaster& forecaster = rollouts.model.forecaster;
  const std::size_t floats = state_size(forecaster);
  const std::size_t doubles = table_size(rollouts);
  const Buffer<Channel> channels(std::span(forecaster.channels, forecaster.channel_count));
  const Buffer<float> weights(std::span(forecaster.weights, std::size_t{kWide} * input_count(forecaster)));
  const Buffer<ValueModel> value(std::span(rollouts.model.value, 1));
  const Buffer<float> state(std::span(rollouts.state, floats));
  const Buffer<double> source(
      std::span(rollouts.source.values, rollouts.source.stride * rollouts.column_count));
  const DeviceRows rows(rollouts.paths);
  Rollouts part = rollouts;
  part.model.forecaster.channels = channels.data();
  part.model.forecaster.weights = weights.data();
  part.model.value = value.data();
  part.state = state.data();
  part.source.values = source.data();
  part.paths = rows.view();
  const Buffer<Rollouts> shared(std::span(&part, 1));

  const std::size_t most =
      device.batch_size(std::min(outcomes.size(), kMaxPaths),
                        floats * sizeof(float) + doubles * sizeof(double) + sizeof(PathProgress), "a path");
  const Buffer<float> states(most * floats);
  const Buffer<double> tables(most * doubles);
  const Buffer<PathProgress> progress(most);
  const auto simulate =
      is_plain(part.model.scaling.site) ? simulate_paths<kPlainPieces> : simulate_paths<kMaxPieces>;
  for (std::size_t done = 0; done < outcomes.size(); done += most) {
    const std::size_t count = std::min(most, outcomes.size() - done);
    part.first = rollouts.first + static_cast<std::int64_t>(done);
    part.count = static_cast<std::int64_t>(count);
    launch("drawing paths", draw_tables, {groups_of(kThreads, count), kThreads}, part, tables.data());
    for (int t = 0; t < part.steps; t += std::min(kStepsPerLaunch, part.steps - t)) {
      launch("rolling out", simulate, {count, kWarp, sizeof(StepRoom)}, shared.data(), t,
             t + std::min(kStepsPerLaunch, part.steps - t), tables.data(), states.data(), progress.data());
    }
    std::vector<PathProgress> finished(count);
    progress.download(finished);
    for (std::size_t i = 0; i < count; ++i) outcomes[done + i] = finished[i].totals;
  }
  return outcomes;
}

}  // namespace windkeel::cuda
