// The market's MPC: a block for each plan and a thread for each scenario. One launch draws the scenarios, and
// another makes every cut.
#include <optional>

#include "cuda/buffer.hpp"
#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "step/market_cuts.hpp"
#include "step/market_draws.hpp"

namespace windkeel::cuda {
namespace {

using market::CuttingPlanes;
using market::PlanBatch;

constexpr int kMaxThreads = 128;

/// A plan's scratch, its rows, their means, the point and the cuts.
__host__ __device__ std::size_t work_size(const PlanBatch& batch) {
  return (scratch_size(batch) + batch.offered + 2) * width_of(batch) + 2L * (batch.offered + 2) +
         CuttingPlanes::memory_size(batch);
}

/// How many of a stage's normals come before that of scenario `own`, with ties in the order of the scenarios.
__device__ int rank_among(const double* normals, int count, int own) {
  int rank = 0;
  for (int i = 0; i < count; ++i)
    rank += normals[i] < normals[own] || (normals[i] == normals[own] && i < own) ? 1 : 0;
  return rank;
}

/// The wind's normals are kept in the plan's scratch, which the solver has no use for yet.
__global__ void __launch_bounds__(kMaxThreads, 1)
    draw_plan_scenarios(PlanBatch batch, double* work, double* all_quotes) {
  const std::ptrdiff_t plan = blockIdx.x;
  const int thread = static_cast<int>(threadIdx.x);
  const int threads = static_cast<int>(blockDim.x);
  const market::ScenarioModel& model = batch.model;
  double* const quotes = all_quotes + plan * quotes_size(batch);
  double* const winds = work + plan * work_size(batch);
  const auto words = [&](std::uint32_t draw) {
    return lane_words(model.seed, Purpose::smpc, model.paths[plan], model.clock, draw);
  };
  for (int i = thread; i < batch.scenarios; i += threads)
    market::draw_normals<double>(batch, i, quotes, winds, words);
  __syncthreads();
  for (int i = thread; i < batch.scenarios; i += threads) {
    finish_scenario(batch, plan, i, quotes, [&](int stage) {
      const double* const normals = winds + stage * width_of(batch);
      return model.strata ? model.strata[rank_among(normals, batch.scenarios, i)] : normals[i];
    });
  }
}

/// A batch's scenario model in device memory, with room for `most` plans at a time.
class DeviceModel {
 public:
  DeviceModel(const PlanBatch& batch, std::size_t most)
      : model_(batch.model),
        stages_(batch.stages),
        shapes_(std::span(model_.shapes, stages_)),
        winds_(std::span(model_.winds.values, stages_ * model_.winds.count)),
        strata_(std::span(model_.strata, model_.strata ? batch.scenarios : 0)),
        steps_(most * stages_),
        paths_(most) {}

  /// Sends the plans from `first` on, and gives the view of them.
  market::ScenarioModel send(std::size_t first, std::size_t count) {
    steps_.upload({model_.steps + first * stages_, count * stages_});
    paths_.upload({model_.paths + first, count});
    market::ScenarioModel there = model_;
    there.steps = steps_.data();
    there.shapes = shapes_.data();
    there.winds.values = winds_.data();
    there.strata = strata_.data();
    there.paths = paths_.data();
    return there;
  }

 private:
  market::ScenarioModel model_;
  std::size_t stages_;
  Constants<market::StageShape> shapes_;
  Buffer<double> winds_;
  Constants<double> strata_;
  Buffer<market::StepDistribution> steps_;
  Buffer<std::int64_t> paths_;
};

/// The first thread also runs the simplex, which is small beside the scenarios for one contract.
__global__ void __launch_bounds__(kMaxThreads, 1)
    solve_plans(PlanBatch batch, double* work, double* results) {
  __shared__ bool going;
  const std::ptrdiff_t plan = blockIdx.x;
  const std::ptrdiff_t width = width_of(batch);
  const int row_count = batch.offered + 2;
  const int thread = static_cast<int>(threadIdx.x);
  const int threads = static_cast<int>(blockDim.x);
  double* const scratch = work + plan * work_size(batch);
  double* const rows = scratch + scratch_size(batch) * width;
  double* const means = rows + row_count * width;
  double* const point = means + row_count;
  CuttingPlanes planes(batch, plan, point + row_count, point, results + plan * result_size(batch));
  if (thread == 0) planes.start();
  for (int i = thread; i < batch.scenarios; i += threads)
    back_up_tail(market::PlanLanes<double>{batch, plan, i, scratch + i, width});
  __syncthreads();
  do {
    for (int i = thread; i < batch.scenarios; i += threads)
      evaluate_scenarios(market::PlanLanes<double>{batch, plan, i, scratch + i, width}, point, rows);
    __syncthreads();
    for (int row = thread; row < row_count; row += threads) means[row] = mean_of_row(batch, rows, row);
    __syncthreads();
    if (thread == 0) going = planes.add_cut(means);
    __syncthreads();
  } while (going);
}

}  // namespace

std::vector<double> plan_contracts(Device& device, const PlanBatch& batch) {
  const std::size_t plans = batch.plans;
  const std::size_t made = batch.covered + batch.offered;
  const std::size_t quoted = quotes_size(batch);
  const std::size_t found = result_size(batch);
  std::vector<double> results(plans * found);
  if (plans == 0) return results;
  const Constants<double> discounts(std::span(batch.discounts, batch.stages));
  const std::size_t most = device.batch_size(plans,
                                             sizeof(double) * (work_size(batch) + quoted + made + 2 + found) +
                                                 batch.stages * sizeof(market::StepDistribution),
                                             "a plan");
  std::optional<DeviceModel> model;
  if (!batch.quotes) model.emplace(batch, most);
  Buffer<double> quotes(most * quoted);
  Buffer<double> stored(most);
  Buffer<double> contracts(most * made);
  const Buffer<double> work(most * work_size(batch));
  const Buffer<double> rows(most * found);
  PlanBatch there = batch;
  there.quotes = quotes.data();
  there.model = {};
  there.discounts = discounts.data();
  there.stored = stored.data();
  there.contracts = contracts.data();
  const int threads =
      static_cast<int>(std::min<std::size_t>(kMaxThreads, groups_of(kWarp, batch.scenarios) * kWarp));
  for (std::size_t first = 0; first < plans; first += most) {
    const std::size_t count = std::min(most, plans - first);
    if (model) {
      there.model = model->send(first, count);
      launch("drawing scenarios", draw_plan_scenarios, {count, threads}, there, work.data(), quotes.data());
    } else {
      quotes.upload({batch.quotes + first * quoted, count * quoted});
    }
    stored.upload({batch.stored + first, count});
    contracts.upload({batch.contracts + first * made, count * made});
    launch("planning contracts", solve_plans, {count, threads}, there, work.data(), rows.data());
    rows.download(std::span(results).subspan(first * found, count * found));
  }
  return results;
}

}  // namespace windkeel::cuda
