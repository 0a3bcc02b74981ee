// Each move's cost is a line in the price, and the best move is at a level or at a corner of the stage cost.
// So the curve is the lower envelope of a few lines.
#include "solvers/bid_curve.hpp"

#include <algorithm>

namespace windkeel {

std::vector<double> moves_to_try(const Stage& stage, std::ptrdiff_t levels, double capacity, double stored) {
  const double lowest = std::max(stage.move[0], -stored);
  const double highest = std::min(stage.move[stage.pieces], capacity - stored);
  std::vector<double> moves(stage.move, stage.move + stage.pieces + 1);
  for (std::ptrdiff_t level = 0; level <= levels; ++level)
    moves.push_back(capacity * level / levels - stored);
  for (double& move : moves) move = clamp(move, lowest, highest);
  std::ranges::sort(moves, std::greater{});
  const auto same = [&](double a, double b) { return std::abs(a - b) <= 1e-9 * capacity; };
  moves.erase(std::ranges::unique(moves, same).begin(), moves.end());
  return moves;
}

double cost_at(std::span<const double> cost, double fullness) {
  const double x = clamp(fullness, 0.0, 1.0) * static_cast<double>(cost.size() - 1);
  const std::size_t cell = std::min(static_cast<std::size_t>(x), cost.size() - 2);
  return cost[cell] + (x - static_cast<double>(cell)) * (cost[cell + 1] - cost[cell]);
}

std::vector<Bid> bid_curve(const Site& site, Step<double> step, std::span<const double> future,
                           double stored) {
  const double capacity = site.battery.store.capacity;
  const auto stage_at = [&](double price) {
    step.shortage = price;
    step.surplus = -price;
    return stage_of(site, step);
  };
  const Stage free = stage_at(0);
  const Stage at_one = stage_at(1);

  struct Line {
    double cost;    ///< at a price of 0
    double bought;  ///< the slope, which falls with the move
  };
  std::vector<Line> lines;
  std::vector<Bid> bids;
  for (const double move : moves_to_try(free, std::ssize(future) - 1, capacity, stored)) {
    const Line line{cost_of(free, move) + cost_at(future, (stored + move) / capacity),
                    cost_of(at_one, move) - cost_of(free, move)};
    // The price from which this move beats the last one that was kept.
    const auto crossing = [&] {
      const double less = lines.back().bought - line.bought;
      const double more = line.cost - lines.back().cost;
      return less > 1e-10 * capacity ? more / less : more < 0 ? -kInfinity : kInfinity;
    };
    while (!lines.empty() && crossing() <= bids.back().price) {
      lines.pop_back();
      bids.pop_back();
    }
    const double price = lines.empty() ? -kInfinity : crossing();
    if (price == kInfinity) continue;
    lines.push_back(line);
    bids.push_back({price, move});
  }
  return bids;
}

}  // namespace windkeel
