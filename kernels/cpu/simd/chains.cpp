#include "cpu/chains.hpp"

#include "cpu/vector.hpp"
#include "step/chains_backups.hpp"

namespace windkeel::chains {
namespace {

using Lanes = Vector<double>;

/// `Count` vectors of one run, from the states `first` to before `last`. Their sums stay in registers.
template <int Count>
WINDKEEL_STEP void multiply_block(const double* weights, int first, int last, const double* from,
                                  std::ptrdiff_t length, double* to) {
  Lanes sums[Count];
  for (Lanes& sum : sums) sum = Lanes(0);
  for (int j = first; j < last; ++j) {
    const Lanes weight(weights[j]);
    WINDKEEL_UNROLL
    for (std::ptrdiff_t k = 0; k < Count; ++k)
      sums[k] = sums[k] + weight * load(from + j * length + k * kLanes);
  }
  WINDKEEL_UNROLL
  for (std::ptrdiff_t k = 0; k < Count; ++k) store<double>(to + k * kLanes, sums[k]);
}

}  // namespace

template <>
void multiply_runs<kIsa>(const Product& product, int first, int last) {
  constexpr std::ptrdiff_t kBlock = 4L * kLanes;
  const std::ptrdiff_t length = product.length;
  for (int run = first, state = first % product.states; run < last; ++run) {
    const double* const weights = product.matrix + std::ptrdiff_t{state} * product.states;
    int low = 0;  // most chains reach only the states nearby
    int high = product.states;
    while (low < high && weights[low] == 0) ++low;
    while (low < high && weights[high - 1] == 0) --high;
    const double* const from = product.from + (run - state) * length;
    double* const to = product.to + run * length;
    std::ptrdiff_t at = 0;
    for (; at + kBlock <= length; at += kBlock)
      multiply_block<4>(weights, low, high, from + at, length, to + at);
    for (; at < length; at += kLanes) multiply_block<1>(weights, low, high, from + at, length, to + at);
    if (++state == product.states) state = 0;
  }
}

template <>
void back_up_rows<kIsa>(const Programme& programme, int period, int first, int last, const double* expected,
                        double* value) {
  const std::ptrdiff_t width = width_of(programme.levels);
  const Lanes top(programme.levels - 1);
  with_backup(programme, [&](const auto backup) {  // a copy, which no store can change
    for (int state = first; state < last; ++state) {
      const auto row = prepare_row(backup, period, state, expected + state * width);
      for (int level = 0; level < width; level += kLanes)
        store<double>(value + state * width + level,
                      back_up(backup, row, min(lane_numbers() + Lanes(level), top)));
    }
  });
}

}  // namespace windkeel::chains
