// One device's value function is concave and piecewise linear, and is carried backward through time exactly.
// Merging lists of slopes would be simpler, but lets a full device charge into the room that a withdrawal
// makes in the same step, which equation (1) forbids. So the step itself is followed from kink to kink.
#include "papers/salas_powell/foresight.hpp"

#include <algorithm>

#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {
namespace {

/// Energies here are in capacities.
constexpr double kSameEnergy = 1e-13;

/// A number for step functions: a linear function of the stored energy, from here to `reach` further on.
struct Ray {
  double at = 0;
  double slope = 0;
  double reach = kInfinity;

  explicit Ray(double value, double rise = 0, double length = kInfinity)
      : at(value), slope(rise), reach(length) {}
};

Ray operator-(Ray a) { return Ray(-a.at, -a.slope, a.reach); }
Ray operator+(Ray a, Ray b) { return Ray(a.at + b.at, a.slope + b.slope, std::min(a.reach, b.reach)); }
Ray operator-(Ray a, Ray b) { return a + -b; }
// Step functions multiply only by constants, and divide and branch only on them.
Ray operator*(Ray a, Ray b) {
  return Ray(a.at * b.at, a.slope * b.at + a.at * b.slope, std::min(a.reach, b.reach));
}
Ray operator/(Ray a, Ray b) { return Ray(a.at / b.at, a.slope / b.at, a.reach); }
bool operator>(Ray a, Ray b) { return a.at > b.at; }

Ray min(Ray a, Ray b) {
  const bool tied = std::abs(a.at - b.at) <= kSameEnergy;
  if (tied ? b.slope < a.slope : b.at < a.at) std::swap(a, b);
  const double crossing = a.slope > b.slope ? (b.at - a.at) / (a.slope - b.slope) : kInfinity;
  return Ray(a.at, a.slope, std::min({a.reach, b.reach, crossing}));
}
Ray max(Ray a, Ray b) { return -min(-a, -b); }

struct CurveSegment {
  double end, slope;
};

using Curve = std::vector<CurveSegment>;

void extend(Curve& curve, double end, double slope) {
  const bool same = !curve.empty() && (end - curve.back().end <= kSameEnergy ||
                                       curve.back().slope - slope <= 1e-13 * std::abs(slope));
  if (same) {
    curve.back().end = std::max(end, curve.back().end);
  } else if (end > kSameEnergy) {
    curve.push_back({end, slope});
  }
}

Thresholds<double> thresholds_on(const Curve& curve, const StorageDevice& device, double price) {
  const auto level = [&](double cost) {
    const auto first_below = std::ranges::partition_point(
        curve, [&](const CurveSegment& segment) { return storage_bid(device, segment.slope) > cost; });
    return first_below == curve.begin() ? 0 : first_below[-1].end;
  };
  return {level(sale_bid(device, price)), level(price), level(std::min(price, 0.0))};
}

/// The value before a step, from that `after` it.
void back_up_curve(const StorageDevice& device, const SupplyCurve<double>& step,
                   const Thresholds<double>& up_to, const Curve& after, Curve& before) {
  const SupplyCurve<Ray> supply{Ray(step.price), Ray(step.surplus)};
  before.clear();
  for (double from = 0; from < 1 - kSameEnergy;) {
    const Ray stored(from, 1, 1 - from);
    const Flows<Ray> flows =
        decide_alone(device, stored, supply, {Ray(up_to.kept), Ray(up_to.bought), Ray(up_to.free)});
    const Ray next = stored_after(device, stored, flows);
    const Ray profit =
        trade_profit(supply, flows.charge, flows.withdrawal * Ray(device.discharge_efficiency)) -
        next * Ray(device.holding_cost);
    const double to = from + std::max(profit.reach, kSameEnergy);
    if (next.slope > 1e-9) {
      auto segment =
          std::ranges::upper_bound(after.begin(), after.end() - 1, next.at, {}, &CurveSegment::end);
      for (double end = from; end < to; ++segment) {
        end = segment + 1 == after.end() ? to : std::min(to, from + (segment->end - next.at) / next.slope);
        extend(before, end, profit.slope + next.slope * segment->slope);
      }
    } else if (next.slope <
               -1e-9) {  // all that it holds is sold, and holding more leaves less room to charge
      auto segment =
          std::ranges::lower_bound(after.begin(), after.end() - 1, next.at, {}, &CurveSegment::end);
      for (double end = from; end<to; segment -= segment> after.begin() ? 1 : 0) {
        end = segment == after.begin() ? to : std::min(to, from + (segment[-1].end - next.at) / next.slope);
        extend(before, end, profit.slope + next.slope * segment->slope);
      }
    } else {
      extend(before, to, profit.slope);
    }
    from = to;
  }
}

void schedule_alone(const StorageDevice& real, std::span<const SupplyCurve<double>> steps,
                    Flows<double>* flows, std::size_t stride) {
  const double unit = real.capacity;
  StorageDevice device = real;
  for (double* energy : {&device.capacity, &device.max_charge, &device.max_withdrawal}) *energy /= unit;
  std::vector<Thresholds<double>> thresholds(steps.size());
  Curve curve{{1, 0}};
  Curve earlier;
  for (std::size_t t = steps.size(); t-- > 0;) {
    const Thresholds<double> up_to = thresholds_on(curve, device, steps[t].price);
    thresholds[t] = {up_to.kept * unit, up_to.bought * unit, up_to.free * unit};
    back_up_curve(device, {steps[t].price, steps[t].surplus / unit}, up_to, curve, earlier);
    std::swap(curve, earlier);
  }
  double stored = real.initial;
  for (std::size_t t = 0; t < steps.size(); ++t) {
    flows[t * stride] = decide_alone(real, stored, steps[t], thresholds[t]);
    stored = stored_after(real, stored, flows[t * stride]);
  }
}

}  // namespace

FlowPlan best_schedule(std::span<const StorageDevice> devices, std::span<const PortfolioStep<double>> path) {
  std::vector<SupplyCurve<double>> steps;
  for (const PortfolioStep<double>& seen : path) {
    if (!is_gap(seen)) steps.push_back(supply_of(seen.wind - seen.demand, seen.price));
  }
  const std::size_t count = devices.size();
  const auto shared = [](const SupplyCurve<double>& supply) {
    return supply.surplus > 0 && supply.price > 0;
  };
  FlowPlan dense(steps.size() * count);
  if (count > 1 && std::ranges::any_of(steps, shared)) {
    dense = solve_schedule_lp(devices, steps);
  } else {
    for (std::size_t m = 0; m < count && !steps.empty(); ++m)
      schedule_alone(devices[m], steps, &dense[m], count);
  }
  FlowPlan schedule(path.size() * count);
  for (std::size_t t = 0, step = 0; t < path.size(); ++t) {
    if (!is_gap(path[t])) std::copy_n(dense.data() + count * step++, count, schedule.data() + count * t);
  }
  return schedule;
}

void simulate_schedule(std::span<const StorageDevice> devices, std::span<const PortfolioStep<double>> path,
                       const FlowPlan& schedule, bool traced, double* results, std::ptrdiff_t stride) {
  const int count = static_cast<int>(devices.size());
  PathRecorder<double> recorder(devices.data(), count, traced, results, stride);
  for (int t = 0; t < std::ssize(path); ++t) {
    const SupplyCurve<double> supply = recorder.open(t, path[t]);
    for (int m = 0; m < count; ++m) {  // an LP keeps its limits only to a tolerance
      const Flows<double>& flows = schedule[t * devices.size() + m];
      const Flows<double> most = limits_of(devices[m], recorder.stored(m));
      recorder.move(m, {std::clamp(flows.charge, 0.0, most.charge),
                        std::clamp(flows.withdrawal, 0.0, most.withdrawal)});
    }
    recorder.close(supply);
  }
  recorder.finish();
}

}  // namespace windkeel::portfolio
