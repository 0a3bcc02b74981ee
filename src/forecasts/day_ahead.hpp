// Forecasts of a whole day, from what was known at the gate of the day before. The method is in
// docs/methods/trading.md.
#pragma once

#include "forecasts/day_table.hpp"

namespace windkeel {

class DayAheadForecasts {
 public:
  /// Forecasts the columns `targets`. `gate` is in seconds after local midnight.
  DayAheadForecasts(const Frame& layout, std::vector<int> targets, std::int64_t gate);

  /// Takes in the values that have just come.
  void observe(const Observation& now);

  /// Takes in the values of coming steps, as far as they were known at the gate for `day`. `at_gate` is false
  /// if that gate is past, so that a column which may have been revised since is left out.
  void observe_ahead(const Observation& now, const Clock& clock, std::int64_t day, bool at_gate);

  /// Improves each regression with the last whole day that is known at the gate for `day`.
  void learn(std::int64_t day);

  /// A value for each slot of a local day. They are all 0 if nothing is known of the column.
  std::vector<double> forecast(int column, std::int64_t day) const;

  /// A value as it was known at the gate for `day`, and otherwise NaN.
  double known(int column, std::int64_t day, std::int64_t slot) const {
    return slot <= last_known(column, day) ? table_.at(column, slot) : kMissing;
  }

  int slots_a_day() const { return day_; }
  void postpone(std::int64_t days) { table_.postpone(days); }

  void save(Arrays& arrays) const;
  void load(const Arrays& arrays);

 private:
  struct Regression {
    std::vector<double> products;  ///< of the inputs and the target, with older days fading
    std::vector<double> weights;
  };

  /// The inputs for each slot of a day. They and the target are counted from `base`, in units of `spread`.
  struct Inputs {
    std::vector<double> base;
    double spread = 0;
    std::vector<double> rows;  ///< slots x width(), each ending in room for the target
  };

  std::int64_t last_known(int column, std::int64_t day) const;
  int width() const;
  Inputs inputs_for(int column, std::int64_t day) const;
  void add_guides(Inputs& inputs, int column, std::int64_t day) const;
  void solve(Regression& regression) const;

  std::shared_ptr<const Frame> layout_;
  std::vector<int> targets_;
  std::vector<int> guides_;  ///< the columns of information that say something of tomorrow at the gate
  int day_;
  int gate_slot_;
  DayTable table_;
  std::vector<Regression> regressions_;  ///< for each target
};

}  // namespace windkeel
