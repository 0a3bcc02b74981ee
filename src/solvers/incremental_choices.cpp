#include "solvers/incremental_choices.hpp"

#include <algorithm>
#include <numeric>

namespace windkeel::incremental {
namespace {

/// Taken off a margin, relative to the numbers compared, so that rounding cannot flip a choice within it.
constexpr double kRounding = 1e-13;

Aim aim_at_knot(std::size_t knot) { return static_cast<Aim>(-1 - static_cast<int>(knot)); }

}  // namespace

std::vector<Knot> knots_of(const Stage& stage, const Grid& grid) {
  std::vector<Knot> knots;
  for (int p = 0; p < stage.pieces && grid.store.capacity > 0; ++p) {
    const GridPiece piece = grid_piece(stage, p, grid);
    const double first = std::max<double>(piece.first, -grid.levels);
    const double last = std::min<double>(piece.last, grid.levels);
    if (first > last) continue;
    const double cost = piece.base - piece.gain * first;
    if (knots.empty() || first > knots.back().move) {
      if (!knots.empty()) knots.back().gain = (knots.back().cost - cost) / (first - knots.back().move);
      knots.push_back({first, cost, 0});
    }
    if (last == first) continue;
    knots.back().gain = piece.gain;
    knots.push_back({last, piece.base - piece.gain * last, 0});
  }
  if (knots.empty()) knots.push_back({0, cost_of(stage, 0), 0});
  return knots;
}

Landing landing_of(std::span<const Knot> knots, double from, Aim aim) {
  if (aim < 0) return {from + knots[-1 - aim].move, knots[-1 - aim].cost};
  const double move = aim - from;
  std::size_t n = 0;
  while (n + 2 < knots.size() && knots[n + 1].move <= move) ++n;
  return {static_cast<double>(aim), knots[n].cost - knots[n].gain * (move - knots[n].move)};
}

Chooser::Chooser(const Grid& grid)
    : levels_(grid.levels), from_(levels_ + 1), rises_(levels_ + 1), heights_(levels_ + 1) {
  for (int k = 0; k <= levels_; ++k) from_[k] = grid.store.capacity > 0 ? rested_level<double>(grid, k) : k;
}

void Chooser::set_rises(std::span<const double> rises) {
  rises = rises.first(levels_);
  std::ranges::copy(rises, rises_.begin());
  std::partial_sum(rises.begin(), rises.end(), heights_.begin() + 1);
  least_rise_ = std::ranges::min(rises);
  max_rise_ = std::ranges::max(rises);
}

void Chooser::find_lows(std::span<const Knot> knots) {
  lows_.clear();
  piece_lows_.clear();
  for (const Knot& knot : knots.first(knots.size() - 1)) {
    const std::size_t first = lows_.size();
    for (int j = 1; j < levels_ && least_rise_ < knot.gain && knot.gain <= max_rise_; ++j) {
      if (rises_[j - 1] < knot.gain && rises_[j] >= knot.gain) lows_.push_back(j);
    }
    piece_lows_.push_back({first, lows_.size()});
  }
}

/// Walks up through the targets in reach, and notes each place where the objective stops falling.
void Chooser::find_minima(std::span<const Knot> knots, double start) {
  minima_.clear();
  bool falling = true;
  Aim end = start + knots[0].move < 0 ? Aim{0} : aim_at_knot(0);  // of the walk so far
  for (std::size_t p = 0; p + 1 < knots.size(); ++p) {
    const double first = positive_part(start + knots[p].move);
    const double reach = start + knots[p + 1].move;
    const double last = min<double>(reach, levels_);
    if (first >= last) continue;
    if (falling && rises_[to_index(first)] >= knots[p].gain) minima_.push_back(end);
    Lows& lows = piece_lows_[p];
    while (lows.next < lows.end && lows_[lows.next] <= first) ++lows.next;
    for (std::size_t i = lows.next; i < lows.end && lows_[i] < last; ++i) {
      minima_.push_back(static_cast<Aim>(lows_[i]));
    }
    const int cell = to_index(last);
    falling = rises_[cell == last ? cell - 1 : cell] < knots[p].gain;
    end = reach > levels_ ? static_cast<Aim>(levels_) : aim_at_knot(p + 1);
  }
  if (falling) minima_.push_back(end);
}

Aim Chooser::least_minimum(std::span<const Knot> knots, double start, double& margin) const {
  struct Point {
    double target;
    double objective;
    double size;
  };
  const auto point_of = [&](Aim aim) {
    const Landing landing = landing_of(knots, start, aim);
    const int cell = to_index(landing.target);
    const double height = heights_[cell] + (landing.target - cell) * rises_[cell];
    return Point{landing.target, landing.cost + height, std::abs(landing.cost)};
  };
  const Aim best = *std::ranges::min_element(minima_, {}, [&](Aim aim) { return point_of(aim).objective; });
  const Point chosen = point_of(best);
  const double heights = levels_ * std::max(max_rise_, -least_rise_);
  for (const Aim aim : minima_) {
    if (aim == best) continue;
    const Point rival = point_of(aim);
    const double lead = rival.objective - chosen.objective - kRounding * (rival.size + chosen.size + heights);
    margin = std::min(margin, lead > 0 ? lead / std::abs(rival.target - chosen.target) : 0);
  }
  return best;
}

double Chooser::choose(std::span<const Knot> knots, std::span<Aim> aims) {
  find_lows(knots);
  double margin = kInfinity;
  for (int k = 0; k <= levels_; ++k) {
    find_minima(knots, from_[k]);
    aims[k] = minima_.size() == 1 ? minima_[0] : least_minimum(knots, from_[k], margin);
  }
  return margin;
}

}  // namespace windkeel::incremental
