// Value and policy iteration on the CPU.
#include <omp.h>

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/LU>
#include <algorithm>

#include "backend/sweep_form.hpp"
#include "cpu/launchers.hpp"
#include "cpu/runs.hpp"
#include "cpu/sweep.hpp"

namespace windkeel {
namespace {

/// Samples are summed in chunks of this size, and the chunks in order, however many threads there are.
constexpr int kChunk = 256;

constexpr int kLevelsToIterate = 150;

using Visits = Eigen::Matrix<std::int64_t, Eigen::Dynamic, Eigen::Dynamic>;

/// A band of a few moves has less to set up than the linear form.
bool use_band(const ValueProblem& problem, SweepForm form) {
  if (problem.grid.interpolated) return false;
  if (form != SweepForm::automatic) return form == SweepForm::banded;
  const double narrow = 4 * problem.grid.store.capacity / problem.grid.levels;
  return std::ranges::all_of(problem.samples,
                             [&](const Stage& s) { return s.move[s.pieces] - s.move[0] < narrow; });
}

/// What a sweep finds, summed over the samples.
struct Image {
  Eigen::VectorXd backups;
  Eigen::MatrixXd moves;  ///< how many go to each level, with a column for each origin. Policy iteration only
  std::vector<Visits> visits;  ///< for each thread, as SweepChunk has them; zero between uses
};

/// Adds `visits` to `moves`, and clears them.
void count_moves(Visits& visits, bool interpolated, Eigen::MatrixXd& moves) {
  const Eigen::Index size = moves.rows();
  using Counts = Eigen::Vector<std::int64_t, Eigen::Dynamic>;
  Counts to_target = Counts::Zero(size);
  Counts by_move = Counts::Zero(2 * size);
  for (Eigen::Index k = 0; k < size; ++k) {
    if (interpolated) to_target.setZero();
    to_target += visits.col(k).head(size);
    by_move.segment(size - 1 - k, size + 1) += visits.col(size + 1 + k);
    moves.col(k) += (to_target + by_move.segment(size - 1 - k, size)).cast<double>() * (1.0 / kWholeVisit);
  }
  visits.setZero();
}

/// Adds a backup from every level for each of `samples`.
void sweep_levels(const Cpu& cpu, std::span<const Stage> samples, const Grid& grid, bool banded,
                  const double* table, Image& image) {
  const std::ptrdiff_t count = std::ssize(samples);
  const std::ptrdiff_t chunks = (count + kChunk - 1) / kChunk;
  const int threads = static_cast<int>(std::min<std::ptrdiff_t>(cpu.threads, chunks));
  std::vector<Visits>& visits = image.visits;
  while (!visits.empty() && std::ssize(visits) < threads) visits.push_back(visits[0]);
  Eigen::MatrixXd sums(padded_levels(grid.levels), chunks);
  Eigen::MatrixXd scratch(sweep_scratch_size(grid.levels) + 16, threads);
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (threads > 1)
  for (std::ptrdiff_t c = 0; c < chunks; ++c) {
    const int thread = omp_get_thread_num();
    const SweepChunk chunk{samples.data() + c * kChunk,
                           static_cast<int>(std::min<std::ptrdiff_t>(kChunk, count - c * kChunk)),
                           grid,
                           banded,
                           table,
                           cache_aligned(scratch.col(thread).data()),
                           sums.col(c).data(),
                           visits.empty() ? nullptr : visits[thread].data()};
    dispatch(cpu.isa, [&](auto isa) { sweep_chunk<isa.value>(chunk); });
  }
  for (std::ptrdiff_t c = 0; c < chunks; ++c) image.backups += sums.col(c).head(grid.levels + 1);
  if (visits.empty()) return;
  for (int thread = 1; thread < threads; ++thread) {
    visits[0] += visits[thread];
    visits[thread].setZero();
  }
  count_moves(visits[0], grid.interpolated, image.moves);
}

/// Adds the samples that `sweep_runs` can take, and returns the rest.
std::vector<Stage> sweep_by_runs(std::span<const Stage> samples, const Stretches& stretches,
                                 const ValueTable<double>& table, Image& image) {
  const RunSweep found = sweep_runs(stretches, table, image.visits[0].data());
  count_moves(image.visits[0], false, image.moves);
  using Column = Eigen::Map<const Eigen::VectorXd>;
  image.backups = Column(found.cost.data(), table.levels + 1) +
                  image.moves.transpose() * Column(table.value, table.levels + 1);
  std::vector<Stage> left;
  left.reserve(found.left.size());
  for (const std::size_t i : found.left) left.push_back(samples[i]);
  return left;
}

/// Policy evaluation: the change in F that solves (I - weight x moves') change = TF - F. It overwrites
/// `moves`.
Eigen::VectorXd evaluate(Eigen::MatrixXd& moves, double weight, const Eigen::VectorXd& gap) {
  moves.transposeInPlace();
  moves *= -weight;
  moves.diagonal().array() += 1;
  // A battery that soon forgets its charge needs far fewer products than an LU is worth.
  if (gap.size() >= kLevelsToIterate) {
    Eigen::BiCGSTAB<Eigen::MatrixXd, Eigen::IdentityPreconditioner> solver(moves);
    Eigen::VectorXd change = solver.setTolerance(1e-13).setMaxIterations(gap.size() / 8).solve(gap);
    if (solver.info() == Eigen::Success) return change;
  }
  return Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>>(moves).solve(gap);
}

ValueFit fit_one(const Cpu& cpu, const ValueProblem& problem, const FitSettings& settings) {
  check_form(problem, settings);
  const Grid& grid = problem.grid;
  const int size = grid.levels + 1;
  const auto samples = static_cast<double>(problem.samples.size());
  const bool banded = use_band(problem, settings.form);
  const bool policy = settings.iteration == Iteration::policy;
  const bool by_runs = sweeps_by_runs(problem, settings);
  const Stretches stretches = by_runs ? stretches_of(problem.samples, grid) : Stretches{};
  Image image;
  if (policy) image.visits.emplace_back(Visits::Zero(size + 1, 2L * (size + 1)));
  std::vector<double> table(table_size(grid.levels));
  Eigen::VectorXd value = Eigen::VectorXd::Zero(size);
  std::ranges::copy(problem.start, value.data());
  for (int sweeps = 1;; ++sweeps) {
    fill_table(table.data(), value.data(), grid.levels, problem.discount);
    image.backups.setZero(size);
    if (policy) image.moves.setZero(size, size);
    std::span<const Stage> todo = problem.samples;
    std::vector<Stage> left;
    if (by_runs && sweeps <= kMaxRunSweeps) {
      todo = left = sweep_by_runs(todo, stretches, {table.data(), grid.levels}, image);
    }
    if (!todo.empty()) sweep_levels(cpu, todo, grid, banded, table.data(), image);
    const Eigen::VectorXd next = image.backups / samples;
    const Eigen::VectorXd gap = next - value;
    const double residual = gap.cwiseAbs().maxCoeff();
    const bool converged =
        has_converged(residual, next.cwiseAbs().maxCoeff(), problem.discount, settings.tolerance);
    if (converged || sweeps >= settings.max_sweeps) {
      return {{next.data(), next.data() + size}, sweeps, residual, converged};
    }
    value = policy ? value + evaluate(image.moves, problem.discount / samples, gap) : next;
  }
}

}  // namespace

std::vector<ValueFit> fit_values(const Cpu& cpu, std::span<const ValueProblem> problems,
                                 const FitSettings& settings) {
  std::vector<ValueFit> fits(problems.size());
  const bool many = std::ssize(problems) >= std::ptrdiff_t{4} * cpu.threads;
  parallel_for(many ? cpu.threads : 1, std::ssize(problems), [&](std::int64_t i) {
    fits[i] = fit_one({cpu.isa, many ? 1 : cpu.threads}, problems[i], settings);
  });
  return fits;
}

}  // namespace windkeel
