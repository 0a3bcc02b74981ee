// The portfolio's rollouts: a thread for each path. A device's level is a row of the results, so that
// neighbouring threads touch neighbouring numbers however many devices there are.
#include "cuda/buffer.hpp"
#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::cuda {
namespace {

constexpr int kPortfolioThreads = 64;

__global__ void __launch_bounds__(kPortfolioThreads, 1)
    roll_out_portfolios(portfolio::PortfolioBatch batch, double* results) {
  const auto place = static_cast<std::int64_t>(thread_number());
  if (place >= batch.count) return;
  portfolio::roll_out_path(batch, static_cast<double>(place), batch.first + place, results + place,
                           batch.count);
}

}  // namespace

std::vector<double> roll_out_portfolio(const portfolio::PortfolioBatch& batch) {
  portfolio::PortfolioBatch there = batch;
  std::vector<Constants<double>> arrays;
  const auto send = [&](const double*& numbers, std::size_t size) {
    if (numbers != nullptr) numbers = arrays.emplace_back(std::span(numbers, size)).data();
  };
  const std::size_t periods = batch.table.periods;
  const std::size_t steps = batch.steps;
  send(there.table.rows, periods * period_size(batch.table));
  for (portfolio::Bins* bins : {&there.table.wind, &there.table.price})
    send(bins->edges, periods * (bins->count - 1));
  for (portfolio::SeriesView& series : there.sampler.series) {
    send(series.values, steps * series.states);
    send(series.cumulative, cumulative_size(series.states));
  }
  send(there.recorded, batch.count * steps * portfolio::kSeries);
  const Constants<portfolio::StorageDevice> devices(std::span(batch.devices, batch.device_count));
  there.devices = devices.data();
  const Buffer<double> results(result_rows(batch) * batch.count);
  launch("rolling out a portfolio", roll_out_portfolios,
         {groups_of(kPortfolioThreads, batch.count), kPortfolioThreads}, there, results.data());
  return results.download();
}

}  // namespace windkeel::cuda
