// One step by the sorted merit order, and what one more or one less segment in each device would change. The
// paper solves 2M + 1 linear programmes for that. Here a changed device only walks along the others' bids
// from where the surplus ran out, so all M margins cost about as much as the step.
#pragma once

#include <span>
#include <vector>

#include "step/portfolio_merit.hpp"

namespace windkeel::portfolio {

/// How much more one device ends the step with.
struct Shift {
  int device;
  double energy;
};

class MeritOrder {
 public:
  explicit MeritOrder(std::span<const StorageDevice> devices);

  /// `slopes` and `stored` must last until the next call.
  void clear(const SupplyCurve<double>& supply, const double* slopes, std::span<const double> stored);

  const Flows<double>& flows(int device) const { return flows_[device]; }

  /// The change in the step's profit if one device had held `extra` more, which is within a segment either
  /// way. Adds the changes in what the devices then end with to `shifts`.
  double perturb(int device, double extra, std::vector<Shift>& shifts) const;

 private:
  /// For charge that is worth more than 0, but not its price.
  struct Bid {
    double value, size, filled;
    int device;
    bool sale;  ///< the charge replaces energy that is sold, and is not kept
  };

  double wanted(int device, double stored, double cost) const;
  void add_bids(int device);
  void fill_bids(double surplus);

  std::span<const StorageDevice> devices_;
  double max_change_ = 0;  ///< in a device's charge, from a perturbation
  SupplyCurve<double> supply_{};
  SlopeRow<double> slopes_{};
  std::span<const double> stored_;
  std::vector<Thresholds<double>> thresholds_;
  std::vector<Flows<double>> flows_;
  std::vector<Bid> bids_;   ///< highest first; empty if no perturbation could reach one
  std::size_t margin_ = 0;  ///< the first that is not met in full
  double charged_ = 0;
};

}  // namespace windkeel::portfolio
