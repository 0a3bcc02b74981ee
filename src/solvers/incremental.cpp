// Every sample's aims are always those that Chooser would give now, and System's sums are exact. So all
// but F, the rises and the factors can be rebuilt from the samples, and need not be saved.
#include "solvers/incremental.hpp"

#include <algorithm>
#include <stdexcept>

#include "core/memory.hpp"

namespace windkeel {
namespace {

using incremental::Aim;

constexpr int kMaxLevels = 30000;  // an Aim has 16 bits
constexpr int kMaxSweeps = 200;
/// A rise that changes by less than this, relative to max |F|, is left as it was. Where F is flat, rounding
/// would otherwise flip every choice at a price of 0, for ever.
constexpr double kNoise = 2e-14;

Grid checked(const Grid& grid, std::size_t samples) {
  if (grid.levels > kMaxLevels) refuse({Setting::levels}, "sosc takes at most {} levels", kMaxLevels);
  const double size = grid.levels + 1.0;
  require_memory(4 * size * size * sizeof(double) + samples * size * sizeof(Aim),
                 fmt::format("sosc with {} levels", grid.levels), {Setting::levels});
  return grid;
}

}  // namespace

IncrementalValue::IncrementalValue(const Grid& grid, double discount)
    : grid_(grid),
      discount_(discount),
      value_(grid.levels + 1),
      chooser_(grid),
      system_(grid.levels, discount),
      aims_(grid.levels + 1) {}

IncrementalValue::IncrementalValue(const Grid& grid, double discount, std::span<const Stage> samples,
                                   std::span<const double> start)
    : IncrementalValue(checked(grid, samples.size()), discount) {
  std::ranges::copy(start, value_.begin());
  follow_value();
  for (const Stage& stage : samples) insert(stage);
  if (!samples.empty()) settle();
}

IncrementalValue::IncrementalValue(const Grid& grid, double discount, std::span<const Stage> samples,
                                   const Arrays& arrays)
    : IncrementalValue(checked(grid, samples.size()), discount) {
  value_ = saved_finite(arrays, "value", grid.levels + 1);
  sweeps_ = static_cast<int>(clamp(saved_finite(arrays, "sweeps", 1)[0], 0.0, 1e9));
  residual_ = saved(arrays, "residual", 1)[0];
  chooser_.set_rises(saved_finite(arrays, "rises", grid.levels + 1));
  system_.set_factors(saved_finite(arrays, "factors"));
  for (const Stage& stage : samples) insert(stage);
}

Arrays IncrementalValue::save() const {
  return {{"value", value_},
          {"sweeps", {static_cast<double>(sweeps_)}},
          {"residual", {residual_}},
          {"rises", chooser_.rises()},
          {"factors", system_.factors()}};
}

void IncrementalValue::add(const Stage& sample) {
  insert(sample);
  settle();
}

void IncrementalValue::insert(const Stage& stage) {
  const int index = static_cast<int>(samples_.size());
  const Sample& sample = samples_.emplace_back(incremental::knots_of(stage, grid_));
  for (std::size_t p = 0; p + 1 < sample.knots.size(); ++p) by_gain_[sample.knots[p].gain].push_back(index);
  choose_again(index);
}

/// Chooses one sample's moves again, and returns whether any of them changed.
bool IncrementalValue::choose_again(int index) {
  Sample& sample = samples_[index];
  by_due_.erase({sample.due, index});
  sample.due = (drift_ + chooser_.choose(sample.knots, aims_)) * (1 - 4 * kEpsilon<double>);
  sample.stale = false;
  if (sample.due < kInfinity) by_due_.emplace(sample.due, index);
  if (aims_ == sample.aims) return false;
  const auto count = [&](int level, Aim aim, int sign) {
    const incremental::Landing landing = landing_of(sample.knots, chooser_.from(level), aim);
    system_.count(level, landing.target, landing.cost, sign);
  };
  for (int k = 0; k <= grid_.levels; ++k) {
    if (!sample.aims.empty() && sample.aims[k] == aims_[k]) continue;
    if (!sample.aims.empty()) count(k, sample.aims[k], -1);
    count(k, aims_[k], 1);
  }
  sample.aims = aims_;
  return true;
}

/// Takes the rises of the present F, and gives the samples whose choices that may overturn.
std::vector<int> IncrementalValue::follow_value() {
  const double noise = kNoise * std::max(std::ranges::max(value_), -std::ranges::min(value_));
  std::vector<double> rises = chooser_.rises();
  std::vector<int> stale;
  const auto mark = [&](int index) {
    if (!std::exchange(samples_[index].stale, true)) stale.push_back(index);
  };
  double moved = 0;
  for (int j = 0; j < grid_.levels; ++j) {
    const double rise = discount_ * (value_[j + 1] - value_[j]);
    if (std::abs(rise - rises[j]) <= noise) continue;
    const double low = std::min(rise, rises[j]);
    const double high = std::max(rise, rises[j]);
    for (auto gain = by_gain_.upper_bound(low); gain != by_gain_.end() && gain->first <= high; ++gain) {
      std::ranges::for_each(gain->second, mark);
    }
    moved = std::max(moved, high - low);
    rises[j] = rise;
  }
  if (moved == 0) return stale;
  chooser_.set_rises(rises);
  drift_ = (drift_ + moved) * (1 + 4 * kEpsilon<double>);  // rounded up, as `due` is rounded down
  for (auto next = by_due_.begin(); next != by_due_.end() && next->first <= drift_; ++next)
    mark(next->second);
  return stale;
}

void IncrementalValue::settle() {
  for (sweeps_ = 1; sweeps_ <= kMaxSweeps; ++sweeps_) {
    const std::vector<double> before = value_;
    residual_ = system_.solve(samples_.size(), value_);
    bool changed = false;
    for (const int index : follow_value()) {
      changed |= choose_again(index);
      ++revisits_;
    }
    // F only falls under policy iteration. If it has not, the choices that still change are ties.
    double fall = 0;
    double scale = 0;
    for (int k = 0; k <= grid_.levels; ++k) {
      fall += before[k] - value_[k];
      scale += std::abs(value_[k]);
    }
    if (!changed || (sweeps_ > 1 && fall <= kEpsilon<double> * scale)) return;
  }
  throw std::runtime_error(fmt::format("sosc did not converge in {} sweeps", kMaxSweeps));
}

}  // namespace windkeel
