#include "forecasts/day_ahead.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/ridge_regression.hpp"

namespace windkeel {
namespace {

constexpr int kOwnInputs = 14;
constexpr int kGuideInputs = 3;
constexpr int kRecalledDays = 35;
constexpr double kClip = 3;  // in spreads; inputs are clipped so that one spike is not overfitted
constexpr double kMemoryDays = 180;
constexpr double kPriorDays = 1;  // each weight is drawn toward 0 as if by so many days that showed no effect

/// A weighted mean that leaves out gaps.
struct Mean {
  double sum = 0;
  double weight = 0;

  void add(double x, double share = 1) {
    if (!is_number(x)) return;
    sum += share * x;
    weight += share;
  }
  double or_else(double fallback) const { return weight > 0 ? sum / weight : fallback; }
};

double clipped(double x) { return clamp(x, -kClip, kClip); }

double or_else(double x, double fallback) { return is_number(x) ? x : fallback; }

/// The kind of a day is 0 for a workday, 1 for a Saturday and 2 for a Sunday.
int kind_of(std::int64_t day) { return std::max(0, weekday_of(day) - 4); }

/// The weeks before a day, newest first.
struct Past {
  std::vector<double> values;  ///< kRecalledDays x slots
  std::vector<double> means;   ///< of each day
  double level = kMissing;     ///< the mean of the last week that has any values
  double spread = 0;
  double latest = kMissing;
  int latest_slot = 0;  ///< counted from the start of the day that is forecast, so it is negative
};

template <class Known>
Past past_of(const Known& known, std::int64_t day, int slots) {
  Past past;
  past.values.reserve(std::size_t{kRecalledDays} * slots);
  Mean level;
  Mean square;
  for (int ago = 1, counted = 0; ago <= kRecalledDays; ++ago) {
    Mean mean;
    for (int slot = 0; slot < slots; ++slot) {
      const double value = past.values.emplace_back(known((day - ago) * slots + slot));
      mean.add(value);
      if (counted >= 7 || !is_number(value)) continue;
      level.add(value);
      square.add(value * value);
      if (counted > 0) continue;
      past.latest = value;
      past.latest_slot = slot - ago * slots;
    }
    past.means.push_back(mean.or_else(kMissing));
    counted += mean.weight > 0 ? 1 : 0;
  }
  past.level = level.or_else(kMissing);
  past.spread =
      std::sqrt(positive_part(square.or_else(0) - past.level * past.level)) + 0.05 * std::abs(past.level);
  return past;
}

/// The mean of each slot over the past days, with `weight(ago)` for each. With `shape`, each day counts less
/// its own mean.
template <class Weight>
std::vector<double> profile_of(const Past& past, int slots, bool shape, double fallback, Weight weight) {
  std::vector<Mean> means(slots);
  for (int d = 0; d < kRecalledDays; ++d) {
    const double share = weight(d + 1);
    for (int slot = 0; share > 0 && slot < slots; ++slot)
      means[slot].add(past.values[d * slots + slot] - (shape ? past.means[d] : 0), share);
  }
  std::vector<double> profile(slots);
  std::ranges::transform(means, profile.begin(), [&](const Mean& mean) { return mean.or_else(fallback); });
  return profile;
}

std::vector<double> recent_profile(const Past& past, int slots) {
  constexpr double kRate = 0.7;
  return profile_of(past, slots, false, past.level,
                    [](int ago) { return ago <= 14 ? std::pow(kRate, ago) : 0; });
}

/// The mean of the slots within `reach` of one.
double smoothed(std::span<const double> values, int slot, int reach) {
  Mean mean;
  for (int s = std::max(0, slot - reach); s <= slot + reach && s < std::ssize(values); ++s)
    mean.add(values[s]);
  return mean.or_else(0);
}

}  // namespace

DayAheadForecasts::DayAheadForecasts(const Frame& layout, std::vector<int> targets, std::int64_t gate)
    : layout_(std::make_shared<const Frame>(layout_of(layout))),
      targets_(std::move(targets)),
      day_(steps_per_day(layout.clock.step)),
      gate_slot_(static_cast<int>(gate / layout.clock.step)),
      table_(static_cast<int>(layout.columns.size()), day_) {
  for (int c = 0; c < std::ssize(layout.columns); ++c) {
    if (!layout.columns[c].billed && last_known(c, 0) >= 0) guides_.push_back(c);
  }
  const std::size_t size = width();
  regressions_.assign(targets_.size(), {std::vector<double>(size * size), std::vector<double>(size - 1)});
}

int DayAheadForecasts::width() const {
  return kOwnInputs + kGuideInputs * static_cast<int>(guides_.size()) + 1;
}

std::int64_t DayAheadForecasts::last_known(int column, std::int64_t day) const {
  const Column& of = layout_->columns[column];
  const std::int64_t step = layout_->clock.step;
  if (!of.known.published)
    return (day - 1) * day_ + gate_slot_ + (of.revised ? Availability::kAlways : of.known.lead);
  return (*of.known.published <= gate_slot_ * step ? day + 1 : day) * day_ - 1;
}

void DayAheadForecasts::observe(const Observation& now) {
  const std::int64_t slot = step_number(now.local_time, layout_->clock.step);
  for (int c = 0; c < std::ssize(now.series); ++c) {
    // A revised column is kept as it stood at the gate, or the regression would trust it too much.
    const Column& column = layout_->columns[c];
    if (!column.revised)
      table_.put(c, slot - static_cast<std::int64_t>(column.known.delay()), now.series[c].arrived);
  }
}

void DayAheadForecasts::observe_ahead(const Observation& now, const Clock& clock, std::int64_t day,
                                      bool at_gate) {
  std::vector<std::int64_t> slots;
  for (std::int64_t time = now.time + clock.step; clock.local(time) < (day + 1) * kDay; time += clock.step)
    slots.push_back(step_number(clock.local(time), clock.step));
  for (int c = 0; c < std::ssize(now.series); ++c) {
    const bool revised = layout_->columns[c].revised;
    const std::span<const double> ahead = now.series[c].ahead;
    for (std::size_t k = 0; (at_gate || !revised) && k < std::min(ahead.size(), slots.size()); ++k) {
      if (!revised || slots[k] >= day * day_) table_.put(c, slots[k], ahead[k]);
    }
  }
}

DayAheadForecasts::Inputs DayAheadForecasts::inputs_for(int column, std::int64_t day) const {
  const Past past = past_of([&](std::int64_t slot) { return known(column, day, slot); }, day, day_);
  if (!is_number(past.level)) return {};
  Inputs inputs{recent_profile(past, day_), past.spread > 0 ? past.spread : 1};
  const std::vector<double>& recent = inputs.base;
  const auto alike = [&](double rate) {
    return [=](int ago) { return kind_of(day - ago) == kind_of(day) ? std::pow(rate, ago) : 0; };
  };
  const std::vector<double> same_kind = profile_of(past, day_, true, kMissing, alike(0.98));
  const std::vector<double> last_of_kind = profile_of(past, day_, true, kMissing, alike(0.8));
  const std::vector<double> slow =
      profile_of(past, day_, true, kMissing, [](int ago) { return std::pow(0.95, ago); });
  const double recent_mean = smoothed(recent, 0, day_);
  // How far the same kind of day has lain above all days, and how far the last day lay above its profile.
  Mean kind_level;
  Mean all_level;
  for (int ago = 1; ago <= kRecalledDays; ++ago) {
    all_level.add(past.means[ago - 1]);
    kind_level.add(past.means[ago - 1], kind_of(day - ago) == kind_of(day) ? 1 : 0);
  }
  const auto surprise = [&](int ago, int slot) {
    return or_else(past.values[(ago - 1) * day_ + slot] - recent[slot], 0);
  };
  std::vector<double> last(day_);
  for (int slot = 0; slot < day_; ++slot) last[slot] = surprise(is_number(past.values[slot]) ? 1 : 2, slot);
  const double last_mean = smoothed(last, 0, day_);
  const double latest = past.latest - recent[phase_of(past.latest_slot, day_)];
  const double hours = hours_of(layout_->clock.step);
  const bool after_its_kind = kind_of(day - 1) == kind_of(day);
  for (int slot = 0; slot < day_; ++slot) {
    const double shape = recent[slot] - recent_mean;
    const double since = (slot - past.latest_slot) * hours;
    const std::array<double, kOwnInputs> own{last[slot] - last_mean,
                                             after_its_kind ? last[slot] - last_mean : 0,
                                             smoothed(last, slot, day_ / 12),
                                             last_mean,
                                             surprise(2, slot),
                                             surprise(7, slot),
                                             or_else(same_kind[slot] - shape, 0),
                                             or_else(last_of_kind[slot] - shape, 0),
                                             or_else(slow[slot] - shape, 0),
                                             shape,
                                             kind_level.or_else(all_level.or_else(0)) - all_level.or_else(0),
                                             all_level.or_else(0) - recent_mean,
                                             latest * std::exp(-since / 5),
                                             latest * std::exp(-since / 24)};
    for (const double input : own) inputs.rows.push_back(clipped(input / inputs.spread));
    inputs.rows.resize(inputs.rows.size() + width() - kOwnInputs);
  }
  add_guides(inputs, column, day);
  return inputs;
}

/// The first of the user's forecasts of the column becomes its base, so that it is trusted from the start.
void DayAheadForecasts::add_guides(Inputs& inputs, int column, std::int64_t day) const {
  bool based = false;
  for (std::size_t g = 0; g < guides_.size(); ++g) {
    const int guide = guides_[g];
    const auto value = [&](std::int64_t slot) { return known(guide, day, slot); };
    const bool own = layout_->columns[guide].forecast_of == layout_->columns[column].name;
    const Past past = past_of(value, day, day_);
    const std::vector<double> usual = own ? inputs.base : recent_profile(past, day_);
    std::vector<double> anomaly(day_);
    for (int slot = 0; slot < day_; ++slot)
      anomaly[slot] = or_else(value(day * day_ + slot) - usual[slot], 0);
    const double unit = own ? inputs.spread : past.spread > 0 ? past.spread : kInfinity;
    const double mean = smoothed(anomaly, 0, day_);
    for (int slot = 0; slot < day_; ++slot) {
      double* const row = &inputs.rows[slot * width() + kOwnInputs + kGuideInputs * g];
      row[0] = clipped(anomaly[slot] / unit);
      row[1] = clipped((smoothed(anomaly, slot, day_ / 12) - anomaly[slot]) / unit);
      row[2] = clipped(mean / unit);
      if (own && !based) inputs.base[slot] += anomaly[slot];
    }
    based |= own;
  }
}

void DayAheadForecasts::solve(Regression& regression) const {
  const int count = width() - 1;
  const std::vector<double> penalties(count, kPriorDays);
  regression.weights =
      solve_ridge(regression.products, width(), columns_from(0, count), penalties, columns_from(count, 1));
}

void DayAheadForecasts::learn(std::int64_t day) {
  const int size = width();
  for (std::size_t k = 0; k < targets_.size(); ++k) {
    const int column = targets_[k];
    const std::int64_t whole = std::min(day, step_number(last_known(column, day) + 1, day_)) - 1;
    Inputs inputs = inputs_for(column, whole);
    std::vector<double>& products = regressions_[k].products;
    if (inputs.base.empty()) continue;
    for (double& product : products) product *= 1 - 1 / kMemoryDays;
    for (int slot = 0; slot < day_; ++slot) {
      double* const row = &inputs.rows[static_cast<std::size_t>(slot) * size];
      const double error = known(column, day, whole * day_ + slot) - inputs.base[slot];
      if (!is_number(error)) continue;
      row[size - 1] = clipped(error / inputs.spread);
      for (int i = 0; i < size; ++i) {
        for (int j = 0; j < size; ++j) products[i * size + j] += row[i] * row[j] * (1.0 / day_);
      }
    }
    solve(regressions_[k]);
  }
}

std::vector<double> DayAheadForecasts::forecast(int column, std::int64_t day) const {
  const std::vector<double>& weights =
      regressions_[std::ranges::find(targets_, column) - targets_.begin()].weights;
  const Inputs inputs = inputs_for(column, day);
  std::vector<double> values = inputs.base;
  for (std::size_t slot = 0; slot < values.size(); ++slot) {
    for (std::size_t i = 0; i < weights.size(); ++i)
      values[slot] += inputs.spread * weights[i] * inputs.rows[slot * width() + i];
  }
  values.resize(day_);
  for (int slot = 0; slot < day_; ++slot)
    values[slot] = or_else(known(column, day, day * day_ + slot), values[slot]);
  return values;
}

void DayAheadForecasts::save(Arrays& arrays) const {
  table_.save(arrays);
  for (std::size_t k = 0; k < targets_.size(); ++k)
    arrays["products_" + layout_->columns[targets_[k]].name] = regressions_[k].products;
}

void DayAheadForecasts::load(const Arrays& arrays) {
  table_.load(arrays);
  for (std::size_t k = 0; k < targets_.size(); ++k) {
    const std::string name = "products_" + layout_->columns[targets_[k]].name;
    Regression& regression = regressions_[k];
    regression.products = saved(arrays, name, std::ssize(regression.products));
    solve(regression);
    if (!std::ranges::all_of(regression.weights, [](double weight) { return std::isfinite(weight); }))
      refuse("the model's array '{}' is damaged; fit the model again", name);
  }
}

}  // namespace windkeel
