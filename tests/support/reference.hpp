// The model written the plain and slow way, straight from its definition. It shares no arithmetic with the
// kernels: only their structs.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "step/backup.hpp"
#include "step/site.hpp"

namespace windkeel::reference {

inline double draw(const Site& site, double move) {
  return move >= 0 ? move / site.battery.charge_efficiency : move * site.battery.discharge_efficiency;
}

inline double move(const Site& site, double drawn) {
  return drawn >= 0 ? drawn * site.battery.charge_efficiency : drawn / site.battery.discharge_efficiency;
}

inline double rest(const Store& store, double stored) {
  return std::max(0.0, store.retention * stored - store.leak);
}

inline double ceiling(const Site& site, const Step<double>& seen) {
  double most = site.export_limit;
  if (site.curtail && seen.surplus + site.surplus.fixed > site.curtail_cost) {
    const double within = site.surplus.step_is_penalty ? site.surplus.fixed : seen.surplus;
    const double band = within > site.curtail_cost ? 0 : site.surplus.tolerance * std::abs(seen.committed);
    most = std::min(most, std::max(0.0, seen.committed + band));
  }
  return most;
}

inline double lowest_move(const Site& site, const Step<double>& seen) {
  return move(site, -std::min({site.battery.max_discharge, seen.max_discharge,
                               std::max(0.0, ceiling(site, seen) - seen.net)}));
}

inline double highest_move(const Site& site, const Step<double>& seen) {
  const double supply = site.charges_from_grid ? kInfinity : std::max(0.0, seen.net + seen.demand);
  return move(site, std::min({site.battery.max_charge, seen.max_charge, supply,
                              std::max(0.0, site.import_limit + seen.net)}));
}

inline double cost(const Site& site, const Step<double>& step, double moved, double most) {
  const double u = draw(site, moved);
  const double delivered = std::min(step.net - u, most);
  const auto side = [&](const Band& band, double price, double miss) {
    const double all = std::max(0.0, miss);
    const double beyond = std::max(0.0, miss - band.tolerance * std::abs(step.committed));
    return band.step_is_penalty ? band.fixed * all + price * beyond : price * all + band.fixed * beyond;
  };
  const Battery& battery = site.battery;
  return side(site.surplus, step.surplus, delivered - step.committed) +
         side(site.shortage, step.shortage, step.committed - delivered) +
         site.curtail_cost * (step.net - u - delivered) +
         site.overload_price * std::max(0.0, -delivered - site.import_limit) + battery.standing_wear +
         (u > 0 ? battery.charge_wear * u : -battery.discharge_wear * u);
}

inline double cost(const Site& site, const Step<double>& step, double moved) {
  return cost(site, step, moved, ceiling(site, step));
}

inline double interpolate(std::span<const double> value, double capacity, double stored) {
  if (capacity == 0) return value[0];
  const int levels = static_cast<int>(value.size()) - 1;
  const double x = stored / capacity * levels;
  const int cell = std::clamp(static_cast<int>(x), 0, levels - 1);
  return value[cell] + (x - cell) * (value[cell + 1] - value[cell]);
}

/// The least and the greatest move from `stored`. A step's own charge band stops a move, but never forces
/// one.
inline std::pair<double, double> feasible_moves(const Site& site, const Step<double>& step, double stored) {
  const Battery& battery = site.battery;
  const auto to_share = [&](double share) {
    return share == kInfinity ? share : share * battery.nameplate - battery.floor - stored;
  };
  return {std::max({lowest_move(site, step), -stored, std::min(0.0, to_share(step.soc_min))}),
          std::min({highest_move(site, step), battery.store.capacity - stored,
                    std::max(0.0, to_share(step.soc_max))})};
}

/// Every move at which cost + F can have a kink, cut to what is feasible.
inline std::vector<double> breakpoints(const Site& site, const Step<double>& step, int levels,
                                       double stored) {
  const double capacity = site.battery.store.capacity;
  // A policy knows nothing of the step's own charge band, which cuts its move afterwards.
  const double low = std::max(lowest_move(site, step), -stored);
  const double high = std::min(highest_move(site, step), capacity - stored);
  std::vector<double> moves{0, low, high};
  for (const double delivered :
       {step.committed, step.committed + site.surplus.tolerance * std::abs(step.committed),
        step.committed - site.shortage.tolerance * std::abs(step.committed), ceiling(site, step),
        -site.import_limit}) {
    moves.push_back(move(site, step.net - delivered));
  }
  for (int j = 0; j <= levels; ++j) moves.push_back(capacity * j / levels - stored);
  for (double& m : moves) m = std::clamp(m, low, high);
  return moves;
}

struct Decision {
  double move;
  double objective;
};

/// Of the breakpoints within 1e-9, relatively, of the least objective, the one nearest to no move.
template <class Objective>
Decision best_of(const std::vector<double>& moves, Objective objective) {
  Decision best{kInfinity, kInfinity};
  for (const double m : moves) best.objective = std::min(best.objective, objective(m));
  for (const double m : moves) {
    if (objective(m) <= best.objective + 1e-9 * std::max(1.0, std::abs(best.objective)) &&
        std::abs(m) < std::abs(best.move))
      best.move = m;
  }
  return best;
}

inline Decision decide(const Site& site, const Step<double>& step, std::span<const double> value,
                       double discount, double stored) {
  return best_of(breakpoints(site, step, static_cast<int>(value.size()) - 1, stored), [&](double m) {
    return cost(site, step, m) + discount * interpolate(value, site.battery.store.capacity, stored + m);
  });
}

/// h for a move of whole levels.
inline double move_cost(const Site& site, const Step<double>& step, int levels, int moved) {
  const double width = site.battery.store.capacity / levels;
  const bool feasible = moved * width >= lowest_move(site, step) - 1e-9 * width &&
                        moved * width <= highest_move(site, step) + 1e-9 * width;
  return feasible ? cost(site, step, moved * width) : kInfinity;
}

/// TF.
inline std::vector<double> sweep(const Site& site, std::span<const Step<double>> steps, const Grid& grid,
                                 double discount, std::span<const double> value) {
  std::vector<double> image(value.size());
  for (const Step<double>& step : steps) {
    std::vector<double> h;
    for (int d = -grid.levels; d <= grid.levels; ++d) h.push_back(move_cost(site, step, grid.levels, d));
    for (int k = 0; k <= grid.levels; ++k) {
      double best = kInfinity;
      if (grid.interpolated) {
        best = decide(site, step, value, discount, rest(grid.store, grid.store.capacity * k / grid.levels))
                   .objective;
      } else {
        for (int j = 0; j <= grid.levels; ++j)
          best = std::min(best, h[j - k + grid.levels] + discount * value[j]);
      }
      image[k] += best / static_cast<double>(steps.size());
    }
  }
  return image;
}

}  // namespace windkeel::reference
