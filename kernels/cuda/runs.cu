#include "cuda/runs.hpp"

#include <bit>
#include <cmath>

#include "cuda/reduce.hpp"

namespace windkeel::cuda {
namespace {

constexpr int kThreads = 128;
static_assert(kChunk == kWarp, "a warp marks one chunk");

/// The arrays of `Runs::sums`. The first two are the bends.
enum Sums { kDischarging, kCharging, kExtra, kSumArrays };

__device__ double value_of(const Fixed& sum, const Runs& runs) {
  return (static_cast<double>(static_cast<long long>(sum.units)) +
          static_cast<double>(static_cast<long long>(sum.parts)) / runs.parts) *
         runs.unit;
}

/// Counts wrap round, so a negative mark is an ordinary addition. Marks above level M change nothing.
struct Marks {
  Runs runs;
  std::size_t size;

  __device__ void count(std::size_t square, int level, int column, int sign) const {
    const auto row = static_cast<std::size_t>(level);
    if (row < size)
      atomicAdd(runs.marks + (square * size + row) * size + column, static_cast<unsigned>(sign));
  }

  /// Rounds toward 0, so that a gain and its negative cancel exactly.
  __device__ void add(Sums array, int level, double term) const {
    if (static_cast<std::size_t>(level) >= size || term == 0) return;
    const double units = term / runs.unit;
    const auto whole = static_cast<long long>(units);
    const auto parts = static_cast<long long>((units - static_cast<double>(whole)) * runs.parts);
    Fixed& sum = runs.sums[array * size + level];
    atomicAdd(&sum.units, static_cast<unsigned long long>(whole));
    atomicAdd(&sum.parts, static_cast<unsigned long long>(parts));
  }

  __device__ void to_target(int level, int target, int sign) const { count(0, level, target, sign); }
  __device__ void by_move(int level, int move, int sign) const { count(1, level, level + move, sign); }
  __device__ void bend(bool charging, int level, double gain) const {
    add(charging ? kCharging : kDischarging, level, gain);
  }
  __device__ void extra(int level, double cost) const { add(kExtra, level, cost); }
};

/// A thread for each sample. Each warp then starts its chunk's sums at the cost of no move.
__global__ void __launch_bounds__(kThreads, 1) mark_runs(Fits batch) {
  const Fit fit = batch.fits[blockIdx.y];
  const std::size_t number = thread_number();
  const std::size_t chunk = number / kChunk;
  if (!goes_by_runs(fit, batch.progress[fit.number]) || chunk * kChunk >= fit.sample_count) return;
  const std::size_t size = batch.levels + 1;
  bool left = false;
  double staying = 0;
  if (number < fit.sample_count) {
    const ValueTable<double> table(fit.table, batch.levels);
    Stretch stretches[kMaxStretches];
    int aims[kMaxStretches];
    const int count = write_stretches(fit.samples[number], fit.grid, stretches);
    for (int s = 0; s < count; ++s)
      aims[s] = aim_of(table, stretches[s].gain, to_index(table.first_low(stretches[s].gain)));
    left = !mark_sample(Marks{fit.runs, size}, table, {stretches, aims, count});
    if (!left) staying = cost_of(fit.samples[number], 0);
  }
  const unsigned lane = threadIdx.x % kWarp;
  const unsigned all_left = __ballot_sync(kAllLanes, left);
  if (lane == 0) fit.runs.left[chunk] = all_left;
  staying = warp_reduce(staying, Sum{});
  for (std::size_t k = lane; k < size; k += kWarp) fit.sums[chunk * size + k] = staying;
}

/// The cost of one side's moves from each level, from its second differences. It clears them.
__device__ void sum_bends(const Runs& runs, Sums side, std::size_t size) {
  Fixed slope{};
  double cost = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t level = side == kDischarging ? i : size - 1 - i;
    runs.costs[side * size + level] = cost;
    Fixed& bend = runs.sums[side * size + level];
    slope = {slope.units + bend.units, slope.parts + bend.parts};
    bend = {};
    cost += value_of(slope, runs);
  }
}

/// Running sums, in place. Thread i takes column i of the targets, and of the moves the two diagonals that
/// hold column i + level, wrapped round, so that each row is read in one run.
__global__ void __launch_bounds__(kThreads) join_runs(Fits batch) {
  const Fit fit = batch.fits[blockIdx.y];
  if (!goes_by_runs(fit, batch.progress[fit.number])) return;
  const std::size_t size = batch.levels + 1;
  const std::size_t i = thread_number();
  if (i == size || i == size + 1) sum_bends(fit.runs, i == size ? kDischarging : kCharging, size);
  if (i >= size) return;
  unsigned to_target = 0;
  unsigned by_move = 0;
  for (std::size_t level = 0, column = i; level < size; ++level, ++column) {
    if (column == size) column = by_move = 0;
    unsigned& target = fit.runs.marks[level * size + i];
    unsigned& move = fit.runs.marks[(size + level) * size + column];
    target = to_target += target;
    move = by_move += move;
  }
}

/// A warp for each level: writes its visits, adds its backups to the first chunk's, and clears its marks.
__global__ void __launch_bounds__(kThreads) count_runs(Fits batch) {
  const Fit fit = batch.fits[blockIdx.y];
  const std::size_t size = batch.levels + 1;
  const std::size_t level = thread_number() / kWarp;
  if (!goes_by_runs(fit, batch.progress[fit.number]) || level >= size) return;
  const unsigned lane = threadIdx.x % kWarp;
  const double* const future = ValueTable<double>(fit.table, batch.levels).value;
  unsigned* const targets = fit.runs.marks + level * size;
  unsigned* const moves = targets + size * size;
  double later = 0;
  for (std::size_t j = lane; j < size; j += kWarp) {
    const unsigned count = targets[j] + moves[j];
    targets[j] = moves[j] = 0;
    fit.visits[j * size + level] = count * static_cast<unsigned long long>(kWholeVisit);
    later += count * future[j];
  }
  later = warp_reduce(later, Sum{});
  if (lane != 0) return;
  Fixed& extra = fit.runs.sums[kExtra * size + level];
  fit.sums[level] += fit.runs.costs[level] + fit.runs.costs[size + level] + value_of(extra, fit.runs) + later;
  extra = {};
}

}  // namespace

RunSpace::RunSpace(std::size_t fits, std::size_t chunks, int levels)
    : marks_(fits * 2 * (levels + 1) * (levels + 1)),
      left_(chunks),
      sums_(fits * kSumArrays * (levels + 1)),
      costs_(fits * 2 * (levels + 1)) {
  marks_.zero();
  sums_.zero();
}

std::size_t RunSpace::bytes_each(std::size_t chunks, int levels) {
  const std::size_t size = levels + 1;
  return (2 * size * size + chunks) * sizeof(unsigned) +
         size * (kSumArrays * sizeof(Fixed) + 2 * sizeof(double));
}

Runs RunSpace::share(std::size_t fit, std::size_t chunk, std::span<const Stage> samples,
                     const Grid& grid) const {
  // The terms are differences in one stage cost, over moves no longer than the capacity. Those of a level
  // stage cost are rounding, which the size of the cost bounds.
  double most = 1e-200;
  for (const Stage& stage : samples) {
    for (int p = 0; p < stage.pieces; ++p)
      most = std::max({most, abs(stage.slope[p]) * grid.store.capacity, 1e-9 * abs(stage.base[p])});
  }
  // Each word has the bits that 32 terms a sample leave free. Powers of two make the division exact.
  const int bits = 57 - static_cast<int>(std::bit_width(samples.size()));
  const std::size_t size = grid.levels + 1;
  return {marks_.data() + fit * 2 * size * size,
          sums_.data() + fit * kSumArrays * size,
          costs_.data() + fit * 2 * size,
          left_.data() + chunk,
          std::ldexp(1.0, std::ilogb(most) + 1 - bits),
          std::ldexp(1.0, bits)};
}

void sweep_runs(const Fits& batch) {
  const std::size_t size = batch.levels + 1;
  const auto threads = [&](std::size_t count) {
    return LaunchSize{groups_of(kThreads, count), kThreads, 0, batch.count};
  };
  launch("marking runs", mark_runs, threads(batch.max_samples), batch);
  launch("joining runs", join_runs, threads(size + 2), batch);
  launch("counting runs", count_runs, threads(size * kWarp), batch);
}

}  // namespace windkeel::cuda
