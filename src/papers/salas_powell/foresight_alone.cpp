// Perfect foresight for one device. Its value function is piecewise linear, and is carried backward through
// time exactly. Merging lists of slopes would be simpler, but lets a full device charge into the room that a
// withdrawal makes in the same step, which equation (1) of Salas and Powell forbids. So the step function
// itself is followed from kink to kink.
//
// That needs a concave value function. Self-discharge that stops at a floor makes one that is not, which is
// then taken apart into concave functions whose maximum it is.
#include <algorithm>
#include <utility>

#include "papers/salas_powell/foresight.hpp"
#include "solvers/envelope.hpp"

namespace windkeel::portfolio {
namespace {

/// Energies in this file are shares of the capacity. Two that differ by less than this are the same.
constexpr double kSameEnergy = 1e-13;
/// Where curves nearly coincide, rounding makes their maximum switch between them on slivers up to this long.
constexpr double kSliver = 1e-10;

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

/// A function on [0, 1] that is 0 at 0.
using Curve = std::vector<CurveSegment>;

/// Adds a segment to a concave curve.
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
  return {level(sale_bid(device, price)), level(price), level(0)};
}

/// What storage adds to a step's profit, leaving out the constant cost of holding the floor.
template <class R>
R step_profit(const StorageDevice& device, const SupplyCurve<R>& supply, const Flows<R>& flows, R next) {
  return trade_profit(supply, flows.charge, flows.withdrawal * R(device.discharge_efficiency)) -
         next * R(device.holding_cost);
}

/// The value before a step's flows, from the concave value `after` them.
void back_up_curve(const StorageDevice& device, const SupplyCurve<double>& step,
                   const Thresholds<double>& up_to, const Curve& after, Curve& before) {
  const SupplyCurve<Ray> supply{Ray(step.price), Ray(step.surplus), Ray(step.headroom), step.line};
  before.clear();
  for (double from = 0; from < 1 - kSameEnergy;) {
    const Ray stored(from, 1, 1 - from);
    const Flows<Ray> flows =
        decide_alone(device, stored, supply, {Ray(up_to.kept), Ray(up_to.bought), Ray(up_to.free)});
    const Ray next = stored_after(device, stored, flows);
    const Ray profit = step_profit(device, supply, flows, next);
    const double to = from + std::max(profit.reach, kSameEnergy);
    if (next.slope > 1e-9) {
      auto segment =
          std::ranges::upper_bound(after.begin(), after.end() - 1, next.at, {}, &CurveSegment::end);
      for (double end = from; end < to; ++segment) {
        end = segment + 1 == after.end() ? to : std::min(to, from + (segment->end - next.at) / next.slope);
        extend(before, end, profit.slope + next.slope * segment->slope);
      }
    } else if (next.slope < -1e-9) {
      // All that it holds is sold, and holding more leaves less room to charge.
      auto segment =
          std::ranges::lower_bound(after.begin(), after.end() - 1, next.at, {}, &CurveSegment::end);
      for (double end = from; end < to; segment -= (segment != after.begin() ? 1 : 0)) {
        end = segment == after.begin() ? to : std::min(to, from + (segment[-1].end - next.at) / next.slope);
        extend(before, end, profit.slope + next.slope * segment->slope);
      }
    } else {
      extend(before, to, profit.slope);
    }
    from = to;
  }
}

double value_at(const Curve& curve, double stored) {
  double value = 0;
  for (double from = 0; const CurveSegment& segment : curve) {
    value += segment.slope * positive_part(std::min(stored, segment.end) - from);
    from = segment.end;
  }
  return value;
}

/// The thresholds that are best from levels up to `end`, after self-discharge.
struct DecisionRule {
  double end;
  Thresholds<double> up_to;
};

/// `back_up_curve` for a value function that need not be concave. Adds the step's rules to `rules`.
void back_up_pieces(const StorageDevice& device, const SupplyCurve<double>& supply, const Curve& after,
                    Curve& before, std::vector<DecisionRule>& rules) {
  const auto [least, most] = std::ranges::minmax(after, {}, &CurveSegment::slope);
  std::vector<Thresholds<double>> thresholds;
  Segments costs, scratch;  // the values with their signs changed, for `lower_envelope`
  Curve piece;
  for (std::size_t k = 0; k < after.size();) {
    // A concave stretch, continued at the extreme slopes, is a concave function that is nowhere above
    // `after`.
    const double start = k == 0 ? 0 : after[k - 1].end;
    piece.clear();
    extend(piece, start, most.slope);
    do {
      extend(piece, after[k].end, after[k].slope);
      ++k;
    } while (k < after.size() && after[k].slope <= after[k - 1].slope);
    extend(piece, 1, least.slope);
    const Thresholds<double> up_to = thresholds_on(piece, device, supply.price);
    back_up_curve(device, supply, up_to, piece, before);
    const Flows<double> flows = decide_alone(device, 0.0, supply, up_to);
    const double next = stored_after(device, 0.0, flows);
    double value = step_profit(device, supply, flows, next) + value_at(piece, next) +
                   (value_at(after, start) - most.slope * start);
    const std::size_t first = costs.count;
    Segment* out = costs.reserve(before.size());
    for (double from = 0; const CurveSegment& segment : before) {
      *out++ = {from, segment.end, segment.slope * from - value, -segment.slope,
                static_cast<int>(thresholds.size())};
      value += segment.slope * (segment.end - from);
      from = segment.end;
    }
    costs.end_at(out);
    lower_envelope(costs, first, scratch);
    thresholds.push_back(up_to);
  }
  before.clear();
  int tag = -1;
  for (const Segment& segment : costs) {
    if (segment.to - segment.from <= kSliver) continue;
    if (!before.empty() && std::abs(before.back().slope + segment.slope) <= 1e-12 * std::abs(segment.slope))
      before.pop_back();
    before.push_back({segment.to, -segment.slope});
    if (std::exchange(tag, segment.tag) == segment.tag) rules.pop_back();
    rules.push_back({segment.to, thresholds[tag]});
  }
  before.back().end = rules.back().end = 1;
}

/// Makes a function of the level after self-discharge into one of the level before it.
void undo_self_discharge(const Store& store, Curve& curve) {
  if (store.retention == 1) return;
  const double top = store.retention - store.leak;  // what a full device is left with
  if (top <= kSliver) {
    curve = {{1, 0}};
    return;
  }
  curve.erase(
      std::ranges::lower_bound(curve.begin(), curve.end() - 1, top - kSameEnergy, {}, &CurveSegment::end) + 1,
      curve.end());
  for (CurveSegment& segment : curve)
    segment = {(segment.end + store.leak) / store.retention, segment.slope * store.retention};
  curve.back().end = 1;
  if (store.leak > 0) curve.insert(curve.begin(), {store.leak / store.retention, 0});
}

}  // namespace

FlowPlan solve_flows_alone(const StorageDevice& device, std::span<const KnownStep> steps) {
  const double unit = device.capacity;
  StorageDevice scaled = device;
  for (double* energy :
       {&scaled.capacity, &scaled.max_charge, &scaled.max_withdrawal, &scaled.floor, &scaled.leak})
    *energy /= unit;
  std::vector<DecisionRule> rules;
  std::vector<std::size_t> first_rule(steps.size());
  Curve curve{{1, 0}};
  Curve earlier;
  for (std::size_t t = steps.size(); t-- > 0;) {
    SupplyCurve<double> supply = steps[t].supply;
    supply.surplus /= unit;
    supply.headroom /= unit;
    first_rule[t] = rules.size();
    if (leaks_to_floor(device)) {
      back_up_pieces(scaled, supply, curve, earlier, rules);
    } else {
      rules.push_back({1, thresholds_on(curve, scaled, supply.price)});
      back_up_curve(scaled, supply, rules.back().up_to, curve, earlier);
    }
    std::swap(curve, earlier);
    undo_self_discharge(self_discharge_over(scaled, steps[t].elapsed), curve);
  }
  FlowPlan plan(steps.size());
  double stored = device.initial;
  for (std::size_t t = 0; t < steps.size(); ++t) {
    stored = windkeel::after_self_discharge(self_discharge_over(device, steps[t].elapsed), stored);
    const DecisionRule* rule = &rules[first_rule[t]];
    while (rule->end < 1 && rule->end * unit < stored) ++rule;
    const Thresholds<double> up_to{rule->up_to.kept * unit, rule->up_to.bought * unit,
                                   rule->up_to.free * unit};
    plan[t] = decide_alone(device, stored, steps[t].supply, up_to);
    stored = stored_after(device, stored, plan[t]);
  }
  return plan;
}

}  // namespace windkeel::portfolio
