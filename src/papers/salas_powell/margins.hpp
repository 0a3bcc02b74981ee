// One step by the sorted merit order, and what one segment more or less in each device would change. Salas
// and Powell solve 2M + 1 linear programmes for that, with M devices. Here a changed device only walks along
// the others' bids from where the supply ran out, so all M margins cost about as much as the step.
#pragma once

#include <span>
#include <vector>

#include "step/portfolio_merit.hpp"

namespace windkeel::portfolio {

/// How much more energy one device ends the step with.
struct Shift {
  int device;
  double energy;
};

class MeritOrder {
 public:
  explicit MeritOrder(std::span<const StorageDevice> devices);

  /// Finds the best flows from the levels `stored`. `slopes` and `stored` must last until the next call.
  void clear(const SupplyCurve<double>& supply, const double* slopes, std::span<const double> stored);

  const Flows<double>& flows(int device) const { return flows_[device]; }

  /// The change in the step's profit if one device had held `extra` more, which is within a segment either
  /// way. Adds the changes in what the devices then end with to `shifts`.
  double perturb(int device, double extra, std::vector<Shift>& shifts) const;

 private:
  /// Stands for a device in the bid that curtailment makes behind a grid line: 0, for all of the surplus.
  static constexpr int kCurtailment = -1;

  /// A bid below the price for a share of the supply, which is charge, or with a grid line net draw.
  struct Bid {
    double value, size, filled;
    int device;
    bool sale = false;  ///< with no line: the charge replaces energy that is sold, and is not kept
    double from = 0;    ///< with a line: the device's net draw before this bid
  };

  double wanted(int device, double stored, double cost) const;
  Flows<double> flows_for(int device, double stored, double share) const;
  void add_charge_bids(int device);
  void add_draw_bids(int device);
  void fill_bids(double left);
  double grant(const Bid& bid, double amount, std::vector<Shift>& shifts) const;

  std::span<const StorageDevice> devices_;
  double max_change_ = 0;  ///< that a perturbation can make to a device's charge
  SupplyCurve<double> supply_{};
  SlopeRow<double> slopes_{};
  std::span<const double> stored_;
  std::vector<Thresholds<double>> thresholds_;
  std::vector<double> shares_;
  std::vector<Flows<double>> flows_;
  std::vector<double> values_;  ///< scratch for one device's bids
  std::vector<Bid> bids_;       ///< highest first; empty if no perturbation could reach one
  std::size_t margin_ = 0;      ///< the first bid that is not met in full
  double taken_ = 0;            ///< the sum of `shares_`
};

}  // namespace windkeel::portfolio
