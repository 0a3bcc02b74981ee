// All that `adaptive` has been shown of a frame's columns, as a table that its kernels can read.
#pragma once

#include "core/arrays.hpp"
#include "data/observation.hpp"
#include "step/adaptive_channels.hpp"

namespace windkeel::adaptive {

class Recording {
 public:
  /// Starts with the rows of `known`, which may have none.
  explicit Recording(const Frame& known);

  /// Carries on from `save`, for a frame with the columns of `layout`.
  Recording(const Frame& layout, const Arrays& arrays);

  /// Adds a step. It puts each value in the row that it belongs to, be that past or future.
  Present add(const Observation& now);

  /// Forgets all but the last `rows`.
  void keep_last(std::size_t rows);

  /// Calls `visit` for the rows [first, last), with each revised column as it stood in that step. The column
  /// `blank`, if any, is shown as gaps.
  void replay(const std::function<void(const Present&)>& visit, std::size_t first = 0,
              std::size_t last = SIZE_MAX, int blank = kNoColumn) const;

  /// Counts the values that changed after they were due, in columns that keep no record of revisions. A
  /// replay shows the same again while this stays the same.
  std::size_t corrections() const { return corrections_; }

  void save(Arrays& arrays) const;

  /// A hash of all that a replay shows.
  std::size_t digest() const;

  std::size_t rows() const { return steps_of_week_.size(); }
  int step_of_week(std::size_t row) const { return steps_of_week_[row]; }
  double at(int column, std::size_t row) const { return values_[column * stride_ + row]; }
  Table table() const { return table_over(values_); }

 private:
  /// In the step `seen`, a column's value for `row` became `value`.
  struct Revision {
    std::int64_t seen;
    std::int64_t row;
    std::size_t column;
    double value;
  };

  Table table_over(const std::vector<double>& values) const;
  /// Makes the columns `length` long, from their rows `first` on.
  void resize(std::size_t length, std::size_t first = 0);
  bool put(std::size_t column, std::size_t row, double value);

  Frame layout_;
  std::vector<int> steps_of_week_;
  std::size_t length_ = 0;  ///< of the columns, which run on past the last row where they are known ahead
  std::size_t stride_ = 0;
  std::vector<double> values_;
  std::size_t corrections_ = 0;
  std::vector<Revision> revisions_;  ///< of the revised columns, in the order in which they were seen
};

/// The step of the week that a local time is in, from Monday's midnight.
int step_of_week(std::int64_t local_time, std::int64_t step);

/// A channel of no columns that is known when this column is.
Channel rule_of(const Column& column, std::int64_t step);

}  // namespace windkeel::adaptive
