// The `Aim` of any slope, by two loads. Searching a ValueTable takes a gather for each row of its tree, and
// gathers are slow on most processors.
#pragma once

#include <vector>

#include "cpu/sure_move.hpp"
#include "step/value_table.hpp"

namespace windkeel {

/// Slopes are cut into even buckets, and the two outer ones are unbounded.
template <class T>
struct Guide {
  /// Twice the index of each one's aim, which an address can scale by itself. One more, after the last, is
  /// for an empty piece.
  const std::uint16_t* bucket;
  const Aim<T>* aims;
  double last;
  double start;      ///< a slope's bucket is start + per_slope x slope
  double per_slope;  ///< negative, so that aims rise with the bucket
  double reach;      ///< Ties::reach, for each unit of the objective's size

  WINDKEEL_STEP const Aim<T>& aim(std::size_t number) const {
    return *reinterpret_cast<const Aim<T>*>(&aims->low + bucket[number]);
  }
};

/// Round it down for the index.
template <class R>
WINDKEEL_STEP R bucket_of(const Guide<ScalarOf<R>>& guide, R slope) {
  return clamp(R(guide.start) + R(guide.per_slope) * slope, R(0), R(guide.last));
}

template <class T>
struct GuideStorage {
  std::vector<std::uint16_t> bucket;
  std::vector<Aim<T>> aims;
};

template <class T>
Guide<T> make_guide(GuideStorage<T>& storage, const ValueTable<T>& table, double capacity);

}  // namespace windkeel
