// The last weeks of a frame's columns, by local day and time of day, for forecasts that are made at a gate.
#pragma once

#include "core/arrays.hpp"
#include "data/observation.hpp"

namespace windkeel {

/// A slot is a step of a local day, and slots are numbered from 1970. An hour that the clocks skip is a gap,
/// and one that they repeat keeps its later value.
class DayTable {
 public:
  static constexpr int kDays = 64;

  DayTable(int columns, int slots_a_day);

  /// NaN for a gap, and for a slot that is not kept.
  double at(int column, std::int64_t slot) const {
    const bool kept = slot < end_ && slot >= end_ - length_;
    return kept ? values_[place(column, slot)] : kMissing;
  }

  /// A gap changes nothing. A slot on a new day makes the table forget its oldest days.
  void put(int column, std::int64_t slot, double value);

  /// Renumbers the slots, as if all had happened this many days later.
  void postpone(std::int64_t days) { end_ += days * day_; }

  void save(Arrays& arrays) const;
  void load(const Arrays& arrays);

 private:
  std::size_t place(int column, std::int64_t slot) const {
    const std::int64_t from_start = slot - end_ + length_ + start_;
    return static_cast<std::size_t>(column * length_ + from_start - (from_start < length_ ? 0 : length_));
  }

  std::int64_t day_;
  std::int64_t length_;
  std::int64_t end_;        ///< the first slot of the day after the newest
  std::int64_t start_ = 0;  ///< where each column's ring has its oldest slot
  std::vector<double> values_;
};

}  // namespace windkeel
