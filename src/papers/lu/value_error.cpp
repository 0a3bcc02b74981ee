#include "papers/lu/value_error.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "backend/parallel.hpp"
#include "scenarios/resampling.hpp"

namespace windkeel {
namespace {

constexpr double kRisk = 0.1;  // as for an interval from 5% to 95%

/// The most that a unit of mismatch can cost or earn, inside the band or beyond it.
double max_price(const Band& band, double price) {
  const double within = energy_price(band, price);
  return std::max(std::abs(within), std::abs(within + penalty_price(band, price)));
}

/// Adds up one level's backups less F by day, and its transitions.
void back_up_level(const ValueProblem& problem, const ValueTable<double>& table, double value, int level,
                   std::span<const int> days, double* gaps, double* visits) {
  const Grid& grid = problem.grid;
  for (std::size_t i = 0; i < days.size(); ++i) {
    const Stage& stage = problem.samples[i];
    Backup<double> best{cost_of(stage, 0) + table.value[level], static_cast<double>(level)};
    if (grid.store.capacity > 0) {
      best = {};
      for (int p = 0; p < stage.pieces; ++p) {
        const GridPiece piece = grid_piece(stage, p, grid);
        const double from = rested_level<double>(grid, level);
        if (from + piece.first > grid.levels || from + piece.last < 0 || piece.first > piece.last) continue;
        back_up_piece(best, piece, table.first_low(piece.gain), table, from);
      }
    }
    gaps[days[i]] += best.value - value;
    const int cell = to_index(best.target);
    visits[cell] += 1 - (best.target - cell);
    visits[std::min(cell + 1, grid.levels)] += best.target - cell;
  }
}

}  // namespace

ValueBounds value_bounds(const Site& site, const Steps& training, const ValueProblem& problem,
                         std::span<const double> value) {
  double price = 0;
  double mismatch = 0;
  for (std::size_t t = 0; t < training.size(); ++t) {
    const Step<double> step = training[t];
    if (!is_complete(step)) continue;
    price = std::max({price, max_price(site.shortage, step.shortage), max_price(site.surplus, step.surplus)});
    mismatch = std::max(mismatch, std::abs(step.net - step.committed));
  }
  double curvature = 0;  // L C^2 / M^2
  for (std::size_t k = 1; k + 1 < value.size(); ++k) {
    curvature = std::max(curvature, std::abs(value[k + 1] - 2 * value[k] + value[k - 1]));
  }
  const double capacity = problem.grid.store.capacity;
  const double rest = 1 - problem.discount;
  const double spread = std::sqrt(std::log(2 / kRisk) / (2.0 * problem.samples.size()));
  return {price * (capacity + mismatch) * spread / (rest * rest),
          (curvature + 2 * capacity * price / problem.grid.levels) / rest};
}

ValueInterval value_interval(const Steps& training, const ValueProblem& problem,
                             std::span<const double> value, std::uint64_t seed, int threads) {
  const std::size_t day = steps_per_day(training.step);
  std::vector<double> steps;  // of each day that has any
  std::vector<int> days;      // of each sample
  for (std::size_t first = 0; first < training.size(); first += day) {
    const std::size_t count = count_complete(training, first, std::min(first + day, training.size()));
    days.insert(days.end(), count, static_cast<int>(steps.size()));
    if (count > 0) steps.push_back(count);
  }
  if (steps.size() < kMinDaysToResample) return {};
  const int size = problem.grid.levels + 1;
  std::vector<double> table(table_size(problem.grid.levels));
  fill_table(table.data(), value.data(), problem.grid.levels, problem.discount);
  Eigen::MatrixXd gaps = Eigen::MatrixXd::Zero(std::ssize(steps), size);
  Eigen::MatrixXd system = Eigen::MatrixXd::Zero(size, size);
  parallel_for(threads, size, [&](std::int64_t k) {
    back_up_level(problem, {table.data(), problem.grid.levels}, value[k], static_cast<int>(k), days,
                  gaps.col(k).data(), system.col(k).data());
  });
  system.transposeInPlace();
  system *= -problem.discount / days.size();
  system.diagonal().array() += 1;
  // What each day adds to F, times the number of samples.
  const Eigen::MatrixXd influences =
      Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>>(system).solve(gaps.transpose());
  std::vector<std::vector<double>> values(size);
  for (int draw = 0; draw < kResamples; ++draw) {
    const std::vector<double> counts =
        resampled_days(steps.size(), days_in_a_block(steps.size()), seed, draw);
    const Eigen::VectorXd influence =
        influences * Eigen::Map<const Eigen::VectorXd>(counts.data(), std::ssize(counts));
    const double samples = std::inner_product(counts.begin(), counts.end(), steps.begin(), 0.0);
    for (int k = 0; k < size; ++k) values[k].push_back(value[k] + influence[k] / samples);
  }
  ValueInterval interval;
  for (std::vector<double>& level : values) {
    const Percentiles found = percentiles_of(std::move(level));
    interval.p05.push_back(found.p05);
    interval.p95.push_back(found.p95);
  }
  return interval;
}

}  // namespace windkeel
