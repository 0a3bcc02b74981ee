// The inputs that describe a step to the networks of `mpc` and `dqn`.
#pragma once

#include <array>
#include <span>

#include "core/arrays.hpp"
#include "model/steps.hpp"

namespace windkeel {

/// The coming day is cut into at most this many blocks, which grow from one step (see `growing_edges`).
inline constexpr int kComingBlocks = 10;

struct SiteFeatures {
  /// Net generation, mismatch and both prices over four spans of the past; the time of day; coming
  /// commitments.
  static constexpr int kInputs = 4 * 4 + 4 + kComingBlocks;
  std::array<float, kInputs> inputs{};
  /// The mean size of the shortage price plus that of the surplus price, over the last two days. Prices
  /// drift, so the networks deal in multiples of this.
  double price_level = 1;
};

/// The usual sizes of a site's numbers, from its training steps. All are positive.
struct SiteScales {
  double net = 1;  ///< generation less demand
  double mismatch = 1;
  double price = 1;  ///< as SiteFeatures::price_level
};

SiteScales scales_of(const Steps& training);

/// The last two days, as a policy saw them.
class RecentPast {
 public:
  RecentPast(const SiteScales& scales, std::int64_t step);
  RecentPast(const Arrays& arrays, std::int64_t step);

  /// Must be called for every step, gaps included.
  void add(const Step<double>& seen);

  /// The features of the step that was added last, which starts at `time`.
  SiteFeatures features(std::int64_t time, std::span<const double> committed_ahead) const;

  const SiteScales& scales() const { return scales_; }
  Arrays save() const;

 private:
  SiteScales scales_;
  std::ptrdiff_t day_;  ///< steps
  std::vector<std::ptrdiff_t> coming_edges_;
  Steps seen_;
};

}  // namespace windkeel
