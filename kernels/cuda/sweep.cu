#include "cuda/sweep.hpp"

#include "cuda/launch.hpp"
#include "cuda/runs.hpp"

namespace windkeel::cuda {
namespace {

constexpr int kThreads = 128;
constexpr std::size_t kSharedTable = 4096 + 16;  // numbers; holds M up to 1,023

/// A block for each fit. The table is two running extremes, which one thread makes in shared memory.
__global__ void __launch_bounds__(kWarp) fill_tables(Fits batch) {
  const Fit fit = batch.fits[blockIdx.y];
  if (batch.progress[fit.number].finished) return;
  const unsigned size = table_size(batch.levels);
  double* const table = size <= kSharedTable ? shared_memory<double>() : fit.table;
  if (threadIdx.x == 0) fill_table(table, fit.value, batch.levels, fit.discount);
  __syncthreads();
  if (table == fit.table) return;
  for (unsigned i = threadIdx.x; i < size; i += kWarp) fit.table[i] = table[i];
}

/// What all levels share of one piece of one sample.
struct SharedPiece {
  GridPiece piece;
  double first_low;
};

/// Tries every entry of the h table that is on this piece and ends on the grid.
__device__ void back_up_band(Backup<double>& best, const GridPiece& piece, const ValueTable<double>& table,
                             double from) {
  const Window<double> window = window_of(piece, table.levels, from);
  if (window.base == kInfinity) return;
  for (int j = to_index(window.first); j <= to_index(window.last); ++j) {
    improve<double>(best, j, piece.base - piece.gain * (j - from) + table.value[j]);
  }
}

__device__ void count_visit(unsigned long long* visits, std::size_t size, int level, double target) {
  const Visit visit = visit_of(target);
  unsigned long long* const lower = visits + visit.cell * size + level;
  atomicAdd(lower, static_cast<unsigned long long>(kWholeVisit - visit.upper));
  if (visit.upper != 0) atomicAdd(lower + size, static_cast<unsigned long long>(visit.upper));
}

/// A block takes one chunk of samples and a tile of levels, with a thread for each level. First the threads
/// share out the pieces, and search F once for each. Then all of them walk the same pieces, as broadcasts.
template <bool Banded>
__global__ void __launch_bounds__(kThreads, 8) back_up(Fits batch, unsigned tiles) {
  __shared__ SharedPiece pieces[kChunk][kMaxPieces];
  __shared__ int piece_counts[kChunk];
  const Fit fit = batch.fits[blockIdx.y];
  const std::size_t chunk = blockIdx.x / tiles;
  if (batch.progress[fit.number].finished || chunk * kChunk >= fit.sample_count) return;
  const int samples = static_cast<int>(min<std::size_t>(kChunk, fit.sample_count - chunk * kChunk));
  const bool after_runs = goes_by_runs(fit, batch.progress[fit.number]);
  const unsigned left = after_runs ? fit.runs.left[chunk] : kAllLanes;
  if (left == 0) return;
  const ValueTable<double> table(share_if_room(fit.table, table_size(batch.levels), kSharedTable),
                                 batch.levels);

  for (unsigned i = threadIdx.x; i < kChunk * kMaxPieces; i += blockDim.x) {
    const int s = static_cast<int>(i % kChunk);  // a warp has one piece number, so unused ones cost nothing
    const int p = static_cast<int>(i / kChunk);
    if (s >= samples || (left >> s & 1) == 0) continue;
    const Stage& stage = fit.samples[chunk * kChunk + s];
    if (p == 0) piece_counts[s] = stage.pieces;
    if (p >= stage.pieces) continue;
    const GridPiece piece = grid_piece(stage, p, fit.grid);
    pieces[s][p] = {piece, Banded ? 0 : table.first_low(piece.gain)};
  }
  __syncthreads();

  const int level = static_cast<int>(blockIdx.x % tiles * blockDim.x + threadIdx.x);
  if (level > batch.levels) return;
  const std::size_t size = batch.levels + 1;
  const double from = rested_level<double>(fit.grid, level);
  double sum = after_runs ? fit.sums[chunk * size + level] : 0;
  for (int s = 0; s < samples; ++s) {
    if ((left >> s & 1) == 0) continue;
    Backup<double> best;
    for (int p = 0; p < piece_counts[s]; ++p) {
      const SharedPiece shared = pieces[s][p];
      if constexpr (Banded) {
        back_up_band(best, shared.piece, table, from);
      } else {
        back_up_piece(best, shared.piece, shared.first_low, table, from);
      }
    }
    sum += best.value;
    if (fit.visits != nullptr) count_visit(fit.visits, size, level, best.target);
  }
  fit.sums[chunk * size + level] = sum;
}

/// A block takes 32 levels. Its warps share out the chunks, and the first adds their totals in order.
__global__ void __launch_bounds__(kThreads) average_backups(Fits batch) {
  constexpr int kWarps = kThreads / kWarp;
  __shared__ double totals[kWarps][kWarp];
  const Fit fit = batch.fits[blockIdx.y];
  if (batch.progress[fit.number].finished) return;
  const unsigned warp = threadIdx.x / kWarp;
  const unsigned lane = threadIdx.x % kWarp;
  const std::size_t size = batch.levels + 1;
  const std::size_t level = blockIdx.x * kWarp + lane;
  const std::size_t chunks = level < size ? groups_of(kChunk, fit.sample_count) : 0;
  double total = 0;
  for (std::size_t chunk = warp; chunk < chunks; chunk += kWarps) total += fit.sums[chunk * size + level];
  totals[warp][lane] = total;
  __syncthreads();
  if (warp != 0 || level >= size) return;
  for (int other = 1; other < kWarps; ++other) total += totals[other][lane];
  fit.image[level] = total / static_cast<double>(fit.sample_count);
}

}  // namespace

void sweep(const Fits& batch, bool banded) {
  const std::size_t size = batch.levels + 1;
  const std::size_t numbers = table_size(batch.levels);
  const std::size_t shared_bytes = numbers <= kSharedTable ? numbers * sizeof(double) : 0;
  const int threads = static_cast<int>(std::min<std::size_t>(kThreads, groups_of(kWarp, size) * kWarp));
  const auto tiles = static_cast<unsigned>(groups_of(threads, size));
  const std::size_t blocks = groups_of(kChunk, batch.max_samples) * tiles;
  launch("tabulating a value function", fill_tables, {1, kWarp, shared_bytes, batch.count}, batch);
  if (batch.by_runs) sweep_runs(batch);
  launch("sweeping", banded ? back_up<true> : back_up<false>, {blocks, threads, shared_bytes, batch.count},
         batch, tiles);
  launch("averaging a sweep", average_backups, {groups_of(kWarp, size), kThreads, 0, batch.count}, batch);
}

}  // namespace windkeel::cuda
