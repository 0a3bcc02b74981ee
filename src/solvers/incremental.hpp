// A value function F that stays fitted as samples are added: this is Algorithm 3 of Lu et al. It revisits
// only the samples whose best moves the change in F could have altered.
#pragma once

#include <map>
#include <set>

#include "core/arrays.hpp"
#include "solvers/incremental_choices.hpp"
#include "solvers/incremental_system.hpp"

namespace windkeel {

class IncrementalValue {
 public:
  /// Fits F to `samples`, starting from `start` if there is one. With no samples, F is 0.
  IncrementalValue(const Grid& grid, double discount, std::span<const Stage> samples,
                   std::span<const double> start = {});

  /// Carries on from `save`, bit for bit. `samples` are all that it had by then.
  IncrementalValue(const Grid& grid, double discount, std::span<const Stage> samples, const Arrays& arrays);

  /// Afterwards F is that of a fit from nothing to all the samples.
  void add(const Stage& sample);

  /// F at each level. The vector keeps its address as samples are added.
  const std::vector<double>& value() const { return value_; }

  /// Holds "value", and the "sweeps" and "residual" of the latest update.
  Arrays save() const;

  /// How often any sample has been looked at again.
  std::int64_t revisits() const { return revisits_; }

 private:
  struct Sample {
    std::vector<incremental::Knot> knots;
    std::vector<incremental::Aim> aims;  ///< from each level
    double due = kInfinity;              ///< the drift at which its margin is spent
    bool stale = false;
  };

  IncrementalValue(const Grid& grid, double discount);
  void insert(const Stage& stage);
  bool choose_again(int index);
  std::vector<int> follow_value();
  void settle();

  Grid grid_;
  double discount_;
  std::vector<double> value_;
  int sweeps_ = 0;
  double residual_ = 0;
  incremental::Chooser chooser_;
  incremental::System system_;
  std::vector<Sample> samples_;
  std::map<double, std::vector<int>> by_gain_;
  std::set<std::pair<double, int>> by_due_;
  double drift_ = 0;  ///< the sum over updates of the greatest change in a rise
  std::int64_t revisits_ = 0;
  std::vector<incremental::Aim> aims_;  ///< scratch
};

}  // namespace windkeel
