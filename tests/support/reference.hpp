// The model written the plain and slow way, straight from its definition. It shares no arithmetic with the
// kernels: only their structs.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "step/backup.hpp"
#include "step/commitment.hpp"

namespace windkeel::reference {

inline double draw(const Plant& plant, double move) {
  return move >= 0 ? move / plant.battery.charge_efficiency : move * plant.battery.discharge_efficiency;
}

inline double move(const Plant& plant, double drawn) {
  return drawn >= 0 ? drawn * plant.battery.charge_efficiency : drawn / plant.battery.discharge_efficiency;
}

inline double rest(const Store& store, double stored) {
  return std::max(0.0, store.retention * stored - store.leak);
}

inline double ceiling(const Plant& plant, const Step<double>& seen) {
  double most = plant.export_limit;
  if (plant.curtail && seen.surplus + plant.surplus.fixed > plant.curtail_cost) {
    const double within = plant.surplus.step_is_penalty ? plant.surplus.fixed : seen.surplus;
    const double band = within > plant.curtail_cost ? 0 : plant.surplus.tolerance * std::abs(seen.committed);
    most = std::min(most, std::max(0.0, seen.committed + band));
  }
  return most;
}

inline double lowest_move(const Plant& plant, const Step<double>& seen) {
  return move(plant,
              -std::min(plant.battery.max_discharge, std::max(0.0, ceiling(plant, seen) - seen.actual)));
}

inline double highest_move(const Plant& plant, const Step<double>& seen) {
  return move(plant, std::min(plant.battery.max_charge, std::max(0.0, seen.actual)));
}

inline double cost(const Plant& plant, const Step<double>& step, double moved, double most) {
  const double u = draw(plant, moved);
  const double delivered = std::min(step.actual - u, most);
  const auto side = [&](const Band& band, double price, double miss) {
    const double all = std::max(0.0, miss);
    const double beyond = std::max(0.0, miss - band.tolerance * std::abs(step.committed));
    return band.step_is_penalty ? band.fixed * all + price * beyond : price * all + band.fixed * beyond;
  };
  const Battery& battery = plant.battery;
  return side(plant.surplus, step.surplus, delivered - step.committed) +
         side(plant.shortage, step.shortage, step.committed - delivered) +
         plant.curtail_cost * (step.actual - u - delivered) + battery.standing_wear +
         (u > 0 ? battery.charge_wear * u : -battery.discharge_wear * u);
}

inline double cost(const Plant& plant, const Step<double>& step, double moved) {
  return cost(plant, step, moved, ceiling(plant, step));
}

inline double interpolate(std::span<const double> value, double capacity, double stored) {
  if (capacity == 0) return value[0];
  const int levels = static_cast<int>(value.size()) - 1;
  const double x = stored / capacity * levels;
  const int cell = std::clamp(static_cast<int>(x), 0, levels - 1);
  return value[cell] + (x - cell) * (value[cell + 1] - value[cell]);
}

/// Every move at which cost + F can have a kink, cut to what is feasible.
inline std::vector<double> breakpoints(const Plant& plant, const Step<double>& step, int levels,
                                       double stored) {
  const double capacity = plant.battery.store.capacity;
  const double low = std::max(lowest_move(plant, step), -stored);
  const double high = std::min(highest_move(plant, step), capacity - stored);
  std::vector<double> moves{0, low, high};
  for (const double delivered :
       {step.committed, step.committed + plant.surplus.tolerance * std::abs(step.committed),
        step.committed - plant.shortage.tolerance * std::abs(step.committed), ceiling(plant, step)}) {
    moves.push_back(move(plant, step.actual - delivered));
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

inline Decision decide(const Plant& plant, const Step<double>& step, std::span<const double> value,
                       double discount, double stored) {
  return best_of(breakpoints(plant, step, static_cast<int>(value.size()) - 1, stored), [&](double m) {
    return cost(plant, step, m) + discount * interpolate(value, plant.battery.store.capacity, stored + m);
  });
}

/// h for a move of whole levels.
inline double move_cost(const Plant& plant, const Step<double>& step, int levels, int moved) {
  const double width = plant.battery.store.capacity / levels;
  const bool feasible = moved * width >= lowest_move(plant, step) - 1e-9 * width &&
                        moved * width <= highest_move(plant, step) + 1e-9 * width;
  return feasible ? cost(plant, step, moved * width) : kInfinity;
}

/// TF.
inline std::vector<double> sweep(const Plant& plant, std::span<const Step<double>> steps, const Grid& grid,
                                 double discount, std::span<const double> value) {
  std::vector<double> image(value.size());
  for (const Step<double>& step : steps) {
    std::vector<double> h;
    for (int d = -grid.levels; d <= grid.levels; ++d) h.push_back(move_cost(plant, step, grid.levels, d));
    for (int k = 0; k <= grid.levels; ++k) {
      double best = kInfinity;
      if (grid.interpolated) {
        best = decide(plant, step, value, discount, rest(grid.store, grid.store.capacity * k / grid.levels))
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
