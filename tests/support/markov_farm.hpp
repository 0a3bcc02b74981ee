// A small hourly Markov model whose best policy is known exactly. The mismatch and the shortage price are two
// independent chains that last for hours. The battery has no losses and every energy is whole, so cost is
// convex with whole kinks, and no move to a level between whole ones is ever better.
#pragma once

#include <algorithm>
#include <array>

#include "model/steps.hpp"
#include "support/cases.hpp"

namespace windkeel::markov_farm {

inline constexpr int kCapacity = 6;
inline constexpr int kPower = 2;
inline constexpr double kCommitted = 10;
inline constexpr double kSurplusPrice = 10;
inline constexpr std::array kMismatches{-2, -1, 0, 1, 2};
inline constexpr std::array kPrices{15.0, 40.0, 120.0};
inline constexpr double kMismatchChain[5][5] = {{0.7, 0.25, 0.05, 0, 0},
                                                {0.15, 0.6, 0.2, 0.05, 0},
                                                {0.03, 0.2, 0.54, 0.2, 0.03},
                                                {0, 0.05, 0.2, 0.6, 0.15},
                                                {0, 0, 0.05, 0.25, 0.7}};
inline constexpr double kPriceChain[3][3] = {{0.8, 0.18, 0.02}, {0.15, 0.75, 0.1}, {0.05, 0.3, 0.65}};

inline Site site() {
  return {.battery = {.store = {kCapacity}, .max_charge = kPower, .max_discharge = kPower}};
}

inline Steps history(std::size_t steps, std::uint64_t seed) {
  cases::Random random(seed);
  const auto next = [&](std::span<const double> chances) {
    std::size_t state = 0;
    for (double u = random.real(0, 1); state + 1 < chances.size() && u >= chances[state];)
      u -= chances[state++];
    return state;
  };
  Steps made;
  for (std::size_t mismatch = 2, price = 1; made.size() < steps;) {
    mismatch = next(kMismatchChain[mismatch]);
    price = next(kPriceChain[price]);
    append(made, {kCommitted + kMismatches[mismatch], kCommitted, kPrices[price], kSurplusPrice});
  }
  return made;
}

/// The policy with the least long-run cost, by relative value iteration.
class Optimum {
 public:
  Optimum() {
    for (int sweep = 0; sweep < 500; ++sweep) {
      Table before{};
      each_state([&](int m, int p, int s) { before[m][p][s] = best(m, p, s).first; });
      mean_cost_ = before[0][0][0];
      each_state([&](int m, int p, int s) {
        after_[m][p][s] = -mean_cost_;
        for (int n = 0; n < 5; ++n) {
          for (int q = 0; q < 3; ++q) {
            after_[m][p][s] += kMismatchChain[m][n] * kPriceChain[p][q] * before[n][q][s];
          }
        }
      });
    }
  }

  /// Expected, a step.
  double mean_cost() const { return mean_cost_; }

  /// What it pays on a history from row `first` on, starting half full. A policy scored on the same rows
  /// shares its luck, so compare with this and not with the mean.
  double cost_on(const Steps& path, std::size_t first) const {
    double total = 0;
    int stored = kCapacity / 2;
    for (std::size_t t = first; t < path.size(); ++t) {
      const int m = static_cast<int>(path.net[t] - kCommitted) - kMismatches[0];
      const auto p = static_cast<int>(std::ranges::find(kPrices, path.shortage[t]) - kPrices.begin());
      const int move = best(m, p, stored).second;
      total += cost(m, p, move);
      stored += move;
    }
    return total;
  }

 private:
  using Table = std::array<std::array<std::array<double, kCapacity + 1>, 3>, 5>;

  static void each_state(const auto& visit) {
    for (int state = 0; state < 15 * (kCapacity + 1); ++state) visit(state % 5, state / 5 % 3, state / 15);
  }

  static double cost(int m, int p, int move) {
    const int over = kMismatches[m] - move;
    return over > 0 ? kSurplusPrice * over : -kPrices[p] * over;
  }

  /// The least cost to go, and its move.
  std::pair<double, int> best(int m, int p, int stored) const {
    std::pair least{kInfinity, 0};
    for (int move = std::max(-kPower, -stored); move <= std::min(kPower, kCapacity - stored); ++move) {
      least = std::min(least, {cost(m, p, move) + after_[m][p][stored + move], move});
    }
    return least;
  }

  Table after_{};  ///< the relative cost to go after a move
  double mean_cost_ = 0;
};

}  // namespace windkeel::markov_farm
