// The discounted value function f = discount x F on levels 0..M, laid out to be searched.
//
// On one piece of a stage cost we minimise f(x) - gain x, where x is in levels and `gain` is what a level of
// charge earns now. F need not be convex, but that function falls as long as every rise of f so far is below
// `gain`, and climbs once every later rise is above it. Both tests are monotone in x, and between them
// usually lies a single level.
#pragma once

#include "step/lanes.hpp"

namespace windkeel {

/// The length of each array in a table: a power of two above M, and at least what `lookup` may read.
WINDKEEL_STEP int table_stride(int levels) {
  int stride = 32;
  while (stride <= levels) stride *= 2;
  return stride;
}

/// Four arrays, then the offset and the scale, padded so that tables in a row stay aligned.
WINDKEEL_STEP int table_size(int levels) { return 4 * table_stride(levels) + 16; }

/// A view of `table_size` numbers that `fill_table` wrote.
template <class T>
struct ValueTable {
  int levels;
  int stride;
  const T* steepest;  ///< the greatest rise up to each cell, as a binary search tree in breadth-first order
  const T* value;     ///< f, less an offset
  const T* rise;      ///< f(j + 1) - f(j), and 0 at M
  const T* flattest;  ///< the least rise from each cell on, and infinity at M

  ValueTable() = default;
  WINDKEEL_STEP ValueTable(const T* table, int level_count)
      : levels(level_count),
        stride(table_stride(level_count)),
        steepest(table),
        value(steepest + stride),
        rise(value + stride),
        flattest(rise + stride) {}

  WINDKEEL_STEP T offset() const { return flattest[stride]; }
  /// max |f|
  WINDKEEL_STEP T scale() const { return flattest[stride + 1]; }

  /// The level up to which f(x) - gain x only falls.
  template <class R>
  WINDKEEL_STEP R first_low(R gain) const {
    using Index = IndexOf<R>;
    Index node(0);
    WINDKEEL_UNROLL
    for (int row = 1; row < 32; row *= 2) {  // every table has these rows
      node = node + node + select(lookup(steepest + row, row, node) < gain, Index(1), Index(0));
    }
    for (int row = 32; row < stride; row *= 2) {
      node = node + node + select(lookup(steepest + row, row, node) < gain, Index(1), Index(0));
    }
    return from_index<R>(node);
  }

  /// Whether f(x) - gain x fails to climb somewhere from x on.
  template <class R>
  WINDKEEL_STEP auto may_fall(R x, R gain) const {
    return lookup(flattest, stride, to_index(x)) <= gain;
  }

  /// f(x), interpolated.
  template <class R>
  WINDKEEL_STEP R at(R x) const {
    const auto cell = to_index(x);
    return lookup(value, stride, cell) + (x - from_index<R>(cell)) * lookup(rise, stride, cell);
  }
};

/// Writes the table of discount x (F - offset). An offset near F keeps the digits that decide, in floats.
template <class T>
WINDKEEL_STEP void fill_table(T* table, const double* value, int levels, double discount, double offset = 0) {
  const int stride = table_stride(levels);
  T* const steepest = table;
  T* const future = steepest + stride;
  T* const rise = future + stride;
  T* const flattest = rise + stride;
  for (int j = 0; j < stride; ++j) future[j] = T(discount * (value[min(j, levels)] - offset));
  for (int j = 0; j < stride; ++j) rise[j] = j < levels ? future[j + 1] - future[j] : T(0);
  T most(-kInfinity);
  steepest[0] = most;  // the root is node 1
  for (int j = 0; j + 1 < stride; ++j) {
    most = j < levels ? max(most, rise[j]) : T(kInfinity);
    int node = stride + j + 1;  // the node that comes j-th in order: climb from the gap after it
    while (node % 2 == 0) node /= 2;
    steepest[node / 2] = most;
  }
  T least(kInfinity);
  for (int j = stride - 1; j >= 0; --j) {
    if (j < levels) least = min(least, rise[j]);
    flattest[j] = least;
  }
  double scale = 0;
  for (int j = 0; j <= levels; ++j) scale = max(scale, abs(value[j]));
  flattest[stride] = T(discount * offset);
  flattest[stride + 1] = T(discount * scale);
}

}  // namespace windkeel
