#include "papers/kwon/plans.hpp"

#include <algorithm>

namespace windkeel::consumer {
namespace {

/// A cycle forgets where it started once the battery has been empty or full, which is within a day or two
/// unless it holds hundreds of days' demand.
constexpr int kMaxCycles = 1000;

/// A convex cost-to-go that never rises: its value when empty, and the worth of each stretch of energy above.
class WaterValues {
 public:
  explicit WaterValues(const Battery& battery)
      : battery_(battery),
        max_charge_(std::min(battery.max_charge, battery.store.capacity / battery.charge_efficiency)) {}

  void clear() {
    stretches_.clear();
    empty_ = length_ = 0;
  }

  /// Puts one more step in front. It starts from charging in full, and then has two ways to buy less.
  void step_back(double net, double price) {
    const double in = battery_.charge_efficiency;
    const double out = battery_.discharge_efficiency;
    empty_ += price * positive_part(net + max_charge_);
    add(price / in, in * clamp(max_charge_ + net, 0.0, max_charge_));
    add(price * out, clamp(net, 0.0, battery_.max_discharge) / out);
    for (double owed = in * max_charge_; owed > 0 && !stretches_.empty();) {
      Stretch& costliest = stretches_.back();
      const double taken = std::min(owed, costliest.length);
      empty_ -= costliest.worth * taken;
      length_ -= taken;
      owed -= taken;
      costliest.length -= taken;
      if (costliest.length <= 0) stretches_.pop_back();
    }
    if (const double retention = battery_.store.retention; retention < 1) {
      for (Stretch& stretch : stretches_) stretch = {stretch.worth * retention, stretch.length / retention};
      length_ /= retention;
    }
    auto kept = stretches_.begin();
    for (; kept != stretches_.end() && length_ > battery_.store.capacity; ++kept) {
      const double over = length_ - battery_.store.capacity;
      if (over < kept->length) {
        kept->length -= over;
        length_ = battery_.store.capacity;
        break;
      }
      length_ -= kept->length;
    }
    stretches_.erase(stretches_.begin(), kept);
  }

  /// The stored energy that is worth more than this.
  double level_above(double worth) const {
    double level = 0;
    for (const Stretch& stretch : stretches_) level += stretch.worth > worth ? stretch.length : 0;
    return level;
  }

  double worth_when_full() const {
    double sum = 0;
    for (const Stretch& stretch : stretches_) sum += stretch.worth * stretch.length;
    return sum;
  }

  void write(const Mesh& mesh, std::span<double> row) const {
    auto stretch = stretches_.rbegin();
    double start = 0;
    double value = empty_;
    for (int i = 0; i < std::ssize(row); ++i) {
      const double level = std::min(i, mesh.intervals) * mesh.spacing;
      for (; stretch != stretches_.rend() && start + stretch->length < level; ++stretch) {
        value -= stretch->worth * stretch->length;
        start += stretch->length;
      }
      row[i] = stretch == stretches_.rend() ? value : value - stretch->worth * (level - start);
    }
  }

 private:
  struct Stretch {
    double worth;
    double length;
  };

  void add(double worth, double length) {
    if (worth <= 0 || length <= 0) return;
    length_ += length;
    const auto place = std::ranges::lower_bound(stretches_, worth, {}, &Stretch::worth);
    if (place != stretches_.end() && place->worth == worth) {
      place->length += length;
    } else {
      stretches_.insert(place, {worth, length});
    }
  }

  Battery battery_;
  double max_charge_;
  std::vector<Stretch> stretches_;  ///< the cheapest, which is the last to fill, first
  double empty_ = 0;
  double length_ = 0;
};

/// The expectations of a day's steps, from one state.
std::vector<double> forecast(const Model& model, int phase, int series, int state) {
  const std::size_t n = model.states();
  std::vector<double> expected(model.day);
  std::vector<double> chances(n);
  std::vector<double> next(n);
  chances[state] = 1;
  for (int k = 0; k < model.day; ++k) {
    const PhaseChain& chain = model.phases[(phase + k) % model.period()][series];
    std::ranges::fill(next, 0);
    for (std::size_t from = 0; from < n; ++from) {
      expected[k] += chances[from] * chain.values[from];
      for (std::size_t to = 0; to < n; ++to) next[to] += chances[from] * chain.matrix[from * n + to];
    }
    chances.swap(next);
  }
  return expected;
}

struct PlannedStep {
  double net;
  double price;  ///< discounted
  Thresholds<double> thresholds = {};
  double keep_to = 0;  ///< energy above this is worth nothing
};

/// The lowest of the best levels to end the step at.
double next_level(const Battery& battery, const PlannedStep& step, double level) {
  const MoveRange<double> range = move_range(battery, step.net, step.price, battery.store.retention * level);
  const double wanted = std::max({step.thresholds.fill_to, std::min(range.stored, step.thresholds.drain_to),
                                  std::min(range.stored + range.low, step.keep_to)});
  return clamp(wanted, range.stored + deepest_move(battery, range.stored), range.stored + range.high);
}

}  // namespace

std::vector<double> day_ahead_costs(const Model& model, const Battery& battery, const Mesh& mesh, int phase) {
  std::array<std::vector<std::vector<double>>, kSeries> ahead;
  for (int series = 0; series < kSeries; ++series) {
    for (int state = 0; state < model.states(); ++state)
      ahead[series].push_back(forecast(model, phase, series, state));
  }
  for (std::vector<double>& prices : ahead[kPrice]) {
    double weight = 1;
    for (double& price : prices) {
      price = weight * positive_part(price);
      weight *= mesh.discount;
    }
  }
  const std::size_t width = chains::width_of(mesh.intervals + 1);
  std::vector<double> layer(model.joint_states() * width);
  WaterValues values(battery);
  // States whose expectations are the same, as those of solar are at night, share one plan.
  std::array<std::vector<int>, kSeries> first_alike;
  for (int series = 0; series < kSeries; ++series) {
    for (const std::vector<double>& own : ahead[series])
      first_alike[series].push_back(
          static_cast<int>(std::ranges::find(ahead[series], own) - ahead[series].begin()));
  }
  for (int y = 0; y < model.joint_states(); ++y) {
    int alike = 0;
    for (int series = 0; series < kSeries; ++series)
      alike = alike * model.states() + first_alike[series][model.state_in(y, series)];
    if (alike < y) {
      std::copy_n(&layer[alike * width], width, &layer[y * width]);
      continue;
    }
    const auto path = [&](int series) { return ahead[series][model.state_in(y, series)].data(); };
    const std::array paths{path(kDemand), path(kSolar), path(kPrice)};
    values.clear();
    for (int k = model.day - 1; k >= 0; --k)
      values.step_back(paths[kDemand][k] - paths[kSolar][k], paths[kPrice][k]);
    values.write(mesh, std::span(layer).subspan(y * width, width));
  }
  return layer;
}

// The cycle is repeated for ever. Water values rise from nothing to the least that repeat, and then levels
// rise from empty to the least that repeat.
CyclePlan plan_cycle(const Model& model, const Battery& battery, double discount) {
  std::vector<PlannedStep> steps;
  steps.reserve(model.period());
  for (const auto& chains : model.phases) {
    const double weight = std::pow(discount, std::ssize(steps) % model.day);
    steps.push_back(
        {chains[kDemand].mean() - chains[kSolar].mean(), weight * positive_part(chains[kPrice].mean())});
  }
  WaterValues values(battery);
  for (int cycle = 0; cycle < kMaxCycles; ++cycle) {
    const double before = values.worth_when_full();
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
      step->thresholds = {values.level_above(step->price / battery.charge_efficiency),
                          values.level_above(step->price * battery.discharge_efficiency)};
      step->keep_to = values.level_above(0);
      values.step_back(step->net, step->price);
    }
    if (values.worth_when_full() <= before * (1 + 1e-14)) break;
  }
  CyclePlan plan;
  double level = 0;
  for (int cycle = 0; cycle < kMaxCycles; ++cycle) {
    plan = {};
    for (const PlannedStep& step : steps) {
      plan.levels.push_back(level);
      level = next_level(battery, step, level);
      plan.cost +=
          step.price *
          positive_part(step.net + draw_of(battery, level - battery.store.retention * plan.levels.back()));
    }
    if (level <= plan.levels[0] + 1e-14 * battery.store.capacity) break;
  }
  return plan;
}

}  // namespace windkeel::consumer
