// The exact programme: a cuBLAS product for each chain, then a thread for each state and level. Only three
// numbers leave the device between sweeps.
#include <array>

#include "cuda/blas.hpp"
#include "cuda/launchers.hpp"
#include "cuda/reduce.hpp"
#include "step/chains_backups.hpp"

namespace windkeel::cuda {
namespace {

using chains::Change;
using chains::Programme;

constexpr int kLayerThreads = 128;
constexpr const char* kExpecting = "taking expectations";

template <class Backup>
__global__ void __launch_bounds__(kLayerThreads, 1)
    back_up_layer(Backup backup, int period, int levels, std::size_t size, const double* expected,
                  double* value) {
  const std::size_t i = thread_number();
  if (i >= size) return;
  const std::size_t width = chains::width_of(levels);
  const std::size_t state = i / width;
  const auto row = prepare_row(backup, period, static_cast<int>(state), expected + state * width);
  value[i] = back_up(backup, row, min<double>(i - state * width, levels - 1));
}

/// Fills `size` numbers with copies of the first `length` of `from`.
__global__ void repeat_numbers(std::size_t size, const double* from, std::size_t length, double* to) {
  if (const std::size_t i = thread_number(); i < size) to[i] = from[i % length];
}

/// One block. `before` is period 0 as it was, and takes its new value.
__global__ void shift_layer(std::size_t size, double gain, double* value, double* before, Change* found) {
  double fall = -kInfinity;
  double rise = -kInfinity;
  double scale = 0;
  for (std::size_t i = threadIdx.x; i < size; i += blockDim.x) {
    fall = Largest()(fall, before[i] - value[i]);
    rise = Largest()(rise, value[i] - before[i]);
    scale = Largest()(scale, abs(value[i]));
  }
  const Change change{-block_reduce(fall, Largest()), block_reduce(rise, Largest()),
                      block_reduce(scale, Largest())};
  const double shift = chains::shift_of(change, gain);
  for (std::size_t i = threadIdx.x; i < size; i += blockDim.x) before[i] = value[i] += shift;
  if (threadIdx.x == 0) *found = change;
}

/// cuBLAS forbids a stride of 0, so each block of a layer needs its own copy of a chain's matrix. This is the
/// length of those copies.
std::size_t copies_size(const Programme& programme, int c) {
  return std::size_t{1} * states_of(programme, 0) / states_of(programme, c + 1) * programme.chains[c].states;
}

/// `programme` points to the device. The value is overwritten, and may change places with `spare`.
void expect(Device& device, const Programme& programme, int period, double*& value, double*& spare,
            double* layer, double* copies) {
  const std::ptrdiff_t size = layer_size(programme);
  int last = chains::kMaxChains - 1;
  while (last >= 0 && programme.chains[last].states == 1) --last;
  if (last < 0)
    launch(kExpecting, repeat_numbers, {groups_of(kLayerThreads, size), kLayerThreads}, size, value, size,
           layer);
  for (int c = 0; c <= last; ++c) {
    const int n = programme.chains[c].states;
    if (n == 1) continue;
    // By columns, a block of the layer is length x n, and a matrix stored by rows is its own transpose.
    const int length = states_of(programme, c + 1) * chains::width_of(programme.levels);
    const std::ptrdiff_t block = std::ptrdiff_t{length} * n;
    const std::ptrdiff_t square = std::ptrdiff_t{n} * n;
    const double* matrices = matrix_of(programme.chains[c], period);
    if (block < size) {
      const std::size_t count = copies_size(programme, c);
      launch(kExpecting, repeat_numbers, {groups_of(kLayerThreads, count), kLayerThreads}, count, matrices,
             square, copies);
      matrices = copies;
    }
    const double one = 1;
    const double zero = 0;
    check(cublasDgemmStridedBatched(device.blas(), CUBLAS_OP_N, CUBLAS_OP_N, length, n, n, &one, value,
                                    length, block, matrices, n, square, &zero, c == last ? layer : spare,
                                    length, block, static_cast<int>(size / block)),
          kExpecting);
    std::swap(value, spare);
  }
}

template <class Backup>
void solve_with(Device& device, Programme programme, Backup backup, chains::Solution& solution) {
  const std::size_t size = layer_size(programme);
  if (size > INT32_MAX) fail(kExpecting, "a period has too many states and levels for cuBLAS");
  std::size_t max_copies = 0;
  for (int c = 0; c < chains::kMaxChains; ++c) max_copies = std::max(max_copies, copies_size(programme, c));
  device.batch_size(1, sizeof(double) * ((programme.periods + 3) * size + max_copies + backup.table_size),
                    "the dynamic programme");
  const Buffer<double> table(std::span(backup.table, backup.table_size));
  backup.table = table.data();
  std::array<Buffer<double>, chains::kMaxChains> matrices;
  for (int c = 0; c < chains::kMaxChains; ++c) {
    chains::Chain& chain = programme.chains[c];
    if (chain.states == 1) continue;
    matrices[c] =
        Buffer<double>(std::span(chain.transitions, 1UL * chain.matrices * chain.states * chain.states));
    chain.transitions = matrices[c].data();
  }
  Buffer<double> expected(programme.periods * size + chains::kSlack);
  Buffer<double> layers(3 * size);
  const Buffer<double> copies(max_copies);
  const Buffer<Change> change(1);
  expected.zero();
  layers.zero();
  double* value = layers.data();
  double* spare = value + size;
  const auto sweep = [&] {
    for (int period = programme.periods - 1; period >= 0; --period) {
      double* const layer = expected.data() + period * size;
      expect(device, programme, period, value, spare, layer, copies.data());
      launch("backing up a period", back_up_layer<Backup>, {groups_of(kLayerThreads, size), kLayerThreads},
             backup, period, programme.levels, size, layer, value);
    }
  };
  chains::iterate(programme, solution, sweep, [&](double gain) {
    launch("ending a sweep", shift_layer, {1, 2 * kLayerThreads}, size, gain, value, layers.data() + 2 * size,
           change.data());
    return change.download()[0];
  });
  solution.value.resize(size);
  layers.download(solution.value, value - layers.data());
  solution.expected = expected.download();
}

}  // namespace

void solve_chains(Device& device, const Programme& programme, chains::Solution& solution) {
  chains::with_backup(programme,
                      [&](const auto& backup) { solve_with(device, programme, backup, solution); });
}

}  // namespace windkeel::cuda
