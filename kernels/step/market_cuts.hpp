// The first decision of a plan, by cutting planes. The cost's kinks run diagonally, so the move and the
// contracts are sought together: each round adds a plane under the cost, and a dual simplex finds the lowest
// point above all the planes.
#pragma once

#include "step/market_plan.hpp"

namespace windkeel::market {

/// The unknowns z are the decisions, scaled to [0, 1], and last the cost. A row (a, b) says a . z >= b: first
/// each decision's two bounds, then the cuts.
class CuttingPlanes {
 public:
  WINDKEEL_STEP static std::ptrdiff_t memory_size(const PlanBatch& batch) {
    const std::ptrdiff_t size = batch.offered + 2;
    return size * (size + 4) + (2 * size + batch.max_cuts) * (size + 1);
  }

  /// `result` will always hold the best point so far.
  WINDKEEL_STEP CuttingPlanes(const PlanBatch& batch, std::ptrdiff_t plan, double* memory, double* point,
                              double* result)
      : batch_(batch),
        plan_(plan),
        size_(batch.offered + 2),
        memory_(memory),
        point_(point),
        result_(result) {}

  /// Sets the point to the first one to evaluate.
  WINDKEEL_STEP void start() {
    const Producer& producer = batch_.producer;
    const double stored = batch_.stored[plan_];
    least_move_ = -min(producer.max_fall, stored);
    move_range_ = min(producer.max_rise, producer.battery.store.capacity - stored) - least_move_;
    double price = 0;
    for (int stage = 0; stage < batch_.stages; ++stage) {
      for (int series = 1; series < 4; ++series) price = max(price, abs(first().number(stage, series)));
    }
    scale_ = price * max(move_range_, batch_.offered > 0 ? producer.max_contract : 0);
    if (scale_ <= 0) scale_ = 1;
    for (int v = 0; v < size_ - 1; ++v) {
      const double guess =
          v == 0 ? 0 : batch_.contracts[plan_ * (batch_.covered + batch_.offered) + batch_.covered + v - 1];
      point_[v] = clamp(guess, low(v), low(v) + range(v));
      trial()[v] = range(v) > 0 ? (point_[v] - low(v)) / range(v) : 0;
      for (int c = 0; c <= size_; ++c) row(2L * v)[c] = row(2 * v + 1)[c] = 0;
      row(2L * v)[v] = 1;
      row(2 * v + 1)[v] = row(2 * v + 1)[size_] = -1;
    }
  }

  /// Takes the mean rows of `evaluate_scenarios` at the point. Returns whether to go on, from a new point.
  WINDKEEL_STEP bool add_cut(double* means) {
    add_first_stage(means);
    const int last = size_ - 1;
    if (cuts_ == 0) origin_ = means[0];
    if (cuts_ == 0 || means[0] < result_[kPlanCost]) {
      result_[kPlanCost] = means[0];
      for (int v = 0; v < last; ++v) {
        result_[kPlanMove + v] = point_[v];
        best()[v] = trial()[v];
      }
    }
    const int newest = 2 * last + cuts_;
    double* const cut = row(newest);
    cut[last] = 1;
    cut[size_] = (means[0] - origin_) / scale_;
    for (int v = 0; v < last; ++v) {
      cut[v] = -means[1 + v] * range(v) / scale_;
      cut[size_] += cut[v] * trial()[v];
    }
    if (cuts_++ % kCutsBetweenRestarts == 0) restart(newest);
    const bool solved = solve(newest + 1);
    const double gap = result_[kPlanCost] - origin_ - z()[last] * scale_;
    result_[kPlanGap] = positive_part(gap);
    result_[kPlanCuts] = cuts_;
    const double allowed = batch_.tolerance * scale_ + 64 * DBL_EPSILON * abs(origin_);
    if ((solved && gap <= allowed) || cuts_ == batch_.max_cuts) return false;
    // With many unknowns the lowest point leaps about, and cuts near the best point teach far more.
    const double stride = batch_.offered > 1 ? kStride : 1;
    for (int v = 0; v < last; ++v) {
      trial()[v] = clamp((1 - stride) * best()[v] + stride * z()[v], 0.0, 1.0);
      point_[v] = low(v) + range(v) * trial()[v];
    }
    return true;
  }

 private:
  /// A restart clears the rounding that pivots leave in the inverse.
  static constexpr int kCutsBetweenRestarts = 64;
  static constexpr double kStride = 0.15;
  static constexpr double kMinViolation = 1e-13;
  static constexpr double kMinPivot = 1e-11;

  WINDKEEL_STEP PlanLanes<double> first() const { return {batch_, plan_, 0, nullptr, 0}; }
  WINDKEEL_STEP double low(int v) const { return v == 0 ? least_move_ : 0; }
  WINDKEEL_STEP double range(int v) const { return v == 0 ? move_range_ : batch_.producer.max_contract; }

  /// A column of the inverse of the active rows. Its last entry is that row's multiplier.
  WINDKEEL_STEP double* column(std::ptrdiff_t i) const { return memory_ + i * size_; }
  WINDKEEL_STEP double* z() const { return column(size_); }
  WINDKEEL_STEP double* best() const { return column(size_ + 1); }
  WINDKEEL_STEP double* trial() const { return column(size_ + 2); }
  WINDKEEL_STEP double* weights() const { return column(size_ + 3); }
  WINDKEEL_STEP double* row(std::ptrdiff_t r) const { return column(size_ + 4) + r * (size_ + 1); }

  WINDKEEL_STEP double dot(const double* a, const double* b) const {
    double sum = 0;
    for (int v = 0; v < size_; ++v) sum += a[v] * b[v];
    return sum;
  }

  WINDKEEL_STEP void add_first_stage(double* means) const {
    const Battery& battery = batch_.producer.battery;
    const Delivery<double> step = first().delivery(0, point_);
    const double move = point_[0];
    const bool buys = step.fixed + draw_of(battery, move) > step.quote.wind;
    means[0] += delivery_cost(battery, step, move);
    means[1] += ((buys ? step.quote.buy : step.quote.sell) + step.discount * wear_per_draw(battery, move)) *
                draw_per_move(battery, move);
  }

  /// The corner of the box where one cut is lowest.
  WINDKEEL_STEP void restart(int r) const {
    const int last = size_ - 1;
    const double* const cut = row(r);
    for (int i = 0; i < size_ * size_; ++i) memory_[i] = 0;
    column(last)[last] = 1;
    z()[last] = cut[size_];
    for (int v = 0; v < last; ++v) {
      z()[v] = cut[v] > 0 ? 1 : 0;
      column(v)[v] = 1 - 2 * z()[v];
      column(v)[last] = abs(cut[v]);
      z()[last] -= cut[v] * z()[v];
    }
  }

  /// Makes the most violated row active until there is none. Returns whether it got there.
  WINDKEEL_STEP bool solve(int rows) const {
    for (int pivots = 0; pivots < 100 * size_; ++pivots) {
      int entering = -1;
      double violation = kMinViolation;
      for (int r = 0; r < rows; ++r) {
        const double excess = row(r)[size_] - dot(row(r), z());
        if (excess <= violation) continue;
        violation = excess;
        entering = r;
      }
      if (entering < 0) return true;
      if (!pivot(row(entering), violation)) return false;
    }
    return false;
  }

  WINDKEEL_STEP bool pivot(const double* entering, double violation) const {
    const int last = size_ - 1;
    // Harris's ratio test: of the rows whose multipliers reach zero all but first, the greatest pivot leaves.
    double reach = kInfinity;
    for (int i = 0; i < size_; ++i) {
      const double weight = weights()[i] = dot(entering, column(i));
      if (weight > kMinPivot) reach = min(reach, (positive_part(column(i)[last]) + kMinViolation) / weight);
    }
    int leaving = -1;
    double greatest = kMinPivot;
    for (int i = 0; i < size_; ++i) {
      if (weights()[i] <= greatest || column(i)[last] > reach * weights()[i]) continue;
      greatest = weights()[i];
      leaving = i;
    }
    if (leaving < 0) return false;
    double* const edge = column(leaving);
    for (int v = 0; v < size_; ++v) {
      edge[v] /= greatest;
      z()[v] += violation * edge[v];
    }
    for (int i = 0; i < size_; ++i) {
      if (i == leaving) continue;
      for (int v = 0; v < size_; ++v) column(i)[v] -= weights()[i] * edge[v];
    }
    return true;
  }

  const PlanBatch& batch_;
  std::ptrdiff_t plan_;
  int size_;
  double* memory_;
  double* point_;
  double* result_;
  double least_move_ = 0;
  double move_range_ = 0;
  double scale_ = 1;   ///< of costs
  double origin_ = 0;  ///< the first point's cost
  int cuts_ = 0;
};

}  // namespace windkeel::market
