// Value and policy iteration. F stays on the device from the first sweep to the last; the host reads only
// which fits have finished.
#include <map>

#include "backend/sweep_form.hpp"
#include "cuda/blas.hpp"
#include "cuda/launchers.hpp"
#include "cuda/reduce.hpp"
#include "cuda/runs.hpp"

namespace windkeel::cuda {
namespace {

constexpr int kThreads = 128;
constexpr int kSweepsPerLook = 16;  // of value iteration, between the host's looks at the progress

/// A block for each fit: measures the sweep, and in value iteration sets F = TF.
__global__ void __launch_bounds__(kThreads) judge_sweep(Fits batch, FitSettings settings) {
  const Fit fit = batch.fits[blockIdx.y];
  const Progress before = batch.progress[fit.number];
  if (before.finished) return;
  double residual = 0;
  double scale = 0;
  for (int k = static_cast<int>(threadIdx.x); k <= batch.levels; k += kThreads) {
    const double image = fit.image[k];
    residual = Largest{}(residual, abs(image - fit.value[k]));
    scale = Largest{}(scale, abs(image));
    if (settings.iteration == Iteration::value) fit.value[k] = image;
  }
  residual = block_reduce(residual, Largest{});
  scale = block_reduce(scale, Largest{});
  if (threadIdx.x != 0) return;
  const int sweeps = before.sweeps + 1;
  const bool converged = has_converged(residual, scale, fit.discount, settings.tolerance);
  batch.progress[fit.number] = {residual, sweeps, converged, converged || sweeps >= settings.max_sweeps};
}

/// A thread for each entry of (I - discount x P) change = TF - F. It clears the visits for the next sweep.
__global__ void __launch_bounds__(kThreads) write_systems(Fits batch, double* matrices, double* sides) {
  const Fit fit = batch.fits[blockIdx.y];
  const std::size_t size = batch.levels + 1;
  const std::size_t entry = thread_number();
  if (entry >= size * size) return;
  const double whole = static_cast<double>(fit.sample_count) * static_cast<double>(kWholeVisit);
  const double identity = entry % (size + 1) == 0 ? 1 : 0;
  matrices[blockIdx.y * size * size + entry] =
      static_cast<double>(fit.visits[entry]) * (-fit.discount / whole) + identity;
  fit.visits[entry] = 0;
  if (entry < size) sides[blockIdx.y * size + entry] = fit.image[entry] - fit.value[entry];
}

__global__ void __launch_bounds__(kThreads) add_changes(Fits batch, const double* changes) {
  const std::size_t size = batch.levels + 1;
  const std::size_t k = thread_number();
  if (k < size) batch.fits[blockIdx.y].value[k] += changes[blockIdx.y * size + k];
}

/// The device memory of a batch of problems with the same number of levels.
struct Workspace {
  Buffer<Stage> samples;
  Buffer<double> values, images, tables, sums;
  Buffer<unsigned long long> visits;
  RunSpace runs;
  bool by_runs = false;
  std::vector<Fit> fits;

  static std::size_t bytes_each(int levels, std::size_t sample_count, bool policy) {
    const std::size_t size = levels + 1;
    const std::size_t numbers = (2 + groups_of(kChunk, sample_count)) * size + table_size(levels);
    return sample_count * sizeof(Stage) + numbers * sizeof(double) + sizeof(Fit) + sizeof(Progress) +
           (policy ? size * size * sizeof(unsigned long long) + LinearSystems::bytes_each(size) +
                         RunSpace::bytes_each(groups_of(kChunk, sample_count), levels)
                   : 0);
  }

  Workspace(std::span<const ValueProblem> problems, const FitSettings& settings) {
    const bool policy = settings.iteration == Iteration::policy;
    const int levels = problems[0].grid.levels;
    const std::size_t size = levels + 1;
    // Problems that differ only in their discount or grid have the same samples, which are sent once.
    std::map<std::pair<const Stage*, std::size_t>, std::size_t> places;
    std::size_t sample_count = 0;
    std::size_t chunks = 0;
    std::vector<double> starts(problems.size() * size);
    for (std::size_t i = 0; i < problems.size(); ++i) {
      const std::span<const Stage> own = problems[i].samples;
      if (places.try_emplace({own.data(), own.size()}, sample_count).second) sample_count += own.size();
      chunks += groups_of(kChunk, own.size());
      by_runs = by_runs || sweeps_by_runs(problems[i], settings);
      std::ranges::copy(problems[i].start, &starts[i * size]);
    }
    samples = Buffer<Stage>(sample_count);
    for (const auto& [source, place] : places) samples.upload({source.first, source.second}, place);
    values = Buffer<double>(starts);
    images = Buffer<double>(starts.size());
    tables = Buffer<double>(problems.size() * table_size(levels));
    sums = Buffer<double>(chunks * size);
    visits = Buffer<unsigned long long>(policy ? starts.size() * size : 0);
    visits.zero();
    if (by_runs) runs = RunSpace(problems.size(), chunks, levels);

    std::size_t chunk = 0;
    for (const ValueProblem& problem : problems) {
      const std::size_t i = fits.size();
      const std::size_t count = problem.samples.size();
      fits.push_back(
          {samples.data() + places.at({problem.samples.data(), count}), count, problem.grid, problem.discount,
           values.data() + i * size, images.data() + i * size, tables.data() + i * table_size(levels),
           sums.data() + chunk * size, policy ? visits.data() + i * size * size : nullptr,
           sweeps_by_runs(problem, settings) ? runs.share(i, chunk, problem.samples, problem.grid) : Runs{},
           static_cast<int>(i)});
      chunk += groups_of(kChunk, count);
    }
  }
};

std::size_t max_samples(std::span<const ValueProblem> problems) {
  std::size_t most = 0;
  for (const ValueProblem& problem : problems) most = std::max(most, problem.samples.size());
  return most;
}

void evaluate_policies(Device& device, const Fits& batch, LinearSystems& systems) {
  const char* const doing = "evaluating policies";
  const std::size_t size = batch.levels + 1;
  launch(doing, write_systems, {groups_of(kThreads, size * size), kThreads, 0, batch.count}, batch,
         systems.matrices(), systems.sides());
  systems.solve(device, static_cast<int>(batch.count), doing);
  launch(doing, add_changes, {groups_of(kThreads, size), kThreads, 0, batch.count}, batch, systems.sides());
}

std::vector<ValueFit> fit_batch(Device& device, std::span<const ValueProblem> problems,
                                const FitSettings& settings) {
  const bool policy = settings.iteration == Iteration::policy;
  const int levels = problems[0].grid.levels;
  const Workspace workspace(problems, settings);
  LinearSystems systems(levels + 1, policy ? static_cast<int>(problems.size()) : 0);
  std::vector<Fit> unfinished = workspace.fits;
  std::vector<Progress> progress(problems.size());
  Buffer<Fit> device_fits(unfinished);
  const Buffer<Progress> device_progress(progress);
  Fits batch{device_fits.data(), device_progress.data(), unfinished.size(), max_samples(problems), levels,
             workspace.by_runs};

  for (std::int64_t sweeps = 0;;) {
    for (int i = 0; i < (policy ? 1 : std::clamp(settings.max_sweeps, 1, kSweepsPerLook)); ++i, ++sweeps) {
      sweep(batch, settings.form == SweepForm::banded);
      launch("judging a sweep", judge_sweep, {1, kThreads, 0, batch.count}, batch, settings);
    }
    device_progress.download(progress);
    if (std::erase_if(unfinished, [&](const Fit& fit) { return progress[fit.number].finished; }) > 0) {
      if (unfinished.empty()) break;
      device_fits.upload(unfinished);
      batch.count = unfinished.size();
    }
    // A sound device has finished every fit by now. A faulty one must not keep the host here for ever.
    if (sweeps >= settings.max_sweeps) fail("judging a sweep", "it did not count the sweeps");
    if (policy) evaluate_policies(device, batch, systems);
  }

  const std::vector<double> images = workspace.images.download();
  std::vector<ValueFit> fits;
  const double* image = images.data();
  for (const Progress& last : progress) {
    fits.push_back({{image, image + levels + 1}, last.sweeps, last.residual, last.converged});
    image += levels + 1;
  }
  return fits;
}

}  // namespace

std::vector<ValueFit> fit_values(Device& device, std::span<const ValueProblem> problems,
                                 const FitSettings& settings) {
  std::map<int, std::vector<std::size_t>> by_levels;  // batched LU takes matrices of one size
  for (std::size_t i = 0; i < problems.size(); ++i) {
    check_form(problems[i], settings);
    by_levels[problems[i].grid.levels].push_back(i);
  }
  std::vector<ValueFit> fits(problems.size());
  for (const auto& [levels, members] : by_levels) {
    std::vector<ValueProblem> group;
    for (const std::size_t i : members) group.push_back(problems[i]);
    const bool policy = settings.iteration == Iteration::policy;
    if (policy) device.blas();  // it takes memory of its own, so it starts before the rest is shared out
    const std::size_t most = device.batch_size(std::min(group.size(), kMaxRows),
                                               Workspace::bytes_each(levels, max_samples(group), policy),
                                               "a value function of " + std::to_string(levels) + " levels");
    for (std::size_t first = 0; first < group.size(); first += most) {
      const auto some = std::span(group).subspan(first, std::min(most, group.size() - first));
      std::size_t next = first;
      for (ValueFit& fit : fit_batch(device, some, settings)) fits[members[next++]] = std::move(fit);
    }
  }
  return fits;
}

}  // namespace windkeel::cuda
