#include "cpu/market.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "backend/parallel.hpp"
#include "step/market_cuts.hpp"
#include "step/market_draws.hpp"

namespace windkeel::market {
namespace {

std::vector<double> draw_scenarios(Isa isa, const PlanBatch& batch, std::ptrdiff_t plan) {
  const std::ptrdiff_t width = width_of(batch);
  std::vector<double> quotes(quotes_size(batch));
  std::vector<double> winds(batch.stages * width);
  dispatch(isa, [&](auto set) { draw_plan_normals<set.value>(batch, plan, quotes.data(), winds.data()); });
  std::vector<int> order(batch.scenarios);
  std::iota(order.begin(), order.end(), 0);
  for (int stage = 1; batch.model.strata && stage < batch.stages; ++stage) {
    double* const wind = &winds[stage * width];
    std::ranges::sort(order, {}, [&](int i) { return std::pair(wind[i], i); });
    for (int rank = 0; rank < batch.scenarios; ++rank) wind[order[rank]] = batch.model.strata[rank];
  }
  for (int i = 0; i < batch.scenarios; ++i)
    finish_scenario(batch, plan, i, quotes.data(), [&](int stage) { return winds[stage * width + i]; });
  // The lanes that pad the last vector are solved too, so they must hold a valid scenario.
  for (double* row = quotes.data(); row < quotes.data() + quotes.size(); row += width)
    std::fill(row + batch.scenarios, row + width, 0);
  return quotes;
}

void solve_plan(Isa isa, const PlanBatch& batch, std::ptrdiff_t plan, double* result) {
  const std::ptrdiff_t width = width_of(batch);
  const int row_count = batch.offered + 2;
  const std::size_t size = kCacheLine + (scratch_size(batch) + row_count) * width + 2L * row_count +
                           CuttingPlanes::memory_size(batch);
  const auto memory = std::make_unique_for_overwrite<double[]>(size);  // most of it is never touched
  double* const scratch = cache_aligned(memory.get());
  double* const rows = scratch + scratch_size(batch) * width;
  double* const means = rows + row_count * width;
  double* const point = means + row_count;
  CuttingPlanes planes(batch, plan, point + row_count, point, result);
  planes.start();
  dispatch(isa, [&](auto set) { back_up_tails<set.value>(batch, plan, scratch); });
  do {
    dispatch(isa, [&](auto set) { evaluate_plan<set.value>(batch, plan, scratch, point, rows); });
    for (int row = 0; row < row_count; ++row) means[row] = mean_of_row(batch, rows, row);
  } while (planes.add_cut(means));
}

/// Each plan's scenarios are drawn just before it is solved, so that they stay in the cache.
void draw_and_solve_plan(Isa isa, const PlanBatch& all, std::ptrdiff_t plan, double* result) {
  const std::vector<double> quotes = draw_scenarios(isa, all, plan);
  PlanBatch batch = all;
  batch.plans = 1;
  batch.quotes = quotes.data();
  batch.stored += plan;
  batch.contracts += plan * (batch.covered + batch.offered);
  solve_plan(isa, batch, 0, result);
}

}  // namespace

std::vector<double> plan_contracts(const Cpu& cpu, const PlanBatch& batch) {
  std::vector<double> results(batch.plans * result_size(batch));
  const Isa isa = batch.scenarios == 1 ? Isa::scalar : cpu.isa;
  const auto solve = batch.quotes ? solve_plan : draw_and_solve_plan;
  parallel_for(cpu.threads, batch.plans,
               [&](std::int64_t plan) { solve(isa, batch, plan, &results[plan * result_size(batch)]); });
  return results;
}

}  // namespace windkeel::market
