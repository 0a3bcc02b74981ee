#include "model/steps.hpp"

#include <algorithm>

namespace windkeel {
namespace {

constexpr const char* kLimitNames[kStepLimits] = {"demand", "max_charge", "max_discharge", "soc_min",
                                                  "soc_max"};

int first_column_of(const Frame& frame, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    if (const int column = find_column(frame, name); column != kNoColumn) return column;
  }
  return kNoColumn;
}

}  // namespace

void append(Steps& steps, const Step<double>& step) {
  const Step<double> unlimited{};
  bool limited = steps.has_limits();
  for (int which = 0; which < kStepLimits; ++which)
    limited |= limit_of(step, which) != limit_of(unlimited, which);
  for (int which = 0; limited && which < kStepLimits; ++which) {
    steps.limits[which].resize(steps.size(), limit_of(unlimited, which));
    steps.limits[which].push_back(limit_of(step, which));
  }
  steps.net.push_back(step.net);
  steps.committed.push_back(step.committed);
  steps.shortage.push_back(step.shortage);
  steps.surplus.push_back(step.surplus);
}

Steps slice(const Steps& steps, std::size_t first, std::size_t last) {
  WINDKEEL_EXPECT(first <= last && last <= steps.size());
  Steps part{steps.time(first), steps.step};
  for (std::size_t t = first; t < last; ++t) append(part, steps[t]);
  return part;
}

std::size_t count_complete(const Steps& steps, std::size_t first, std::size_t last) {
  std::size_t count = 0;
  for (std::size_t t = first; t < last; ++t) count += is_complete(steps[t]) ? 1 : 0;
  return count;
}

void save_steps(Arrays& arrays, const std::string& prefix, const Steps& steps, bool with_prices) {
  arrays.insert({{prefix + "actual", steps.net}, {prefix + "committed", steps.committed}});
  if (with_prices)
    arrays.insert({{prefix + "shortage", steps.shortage}, {prefix + "surplus", steps.surplus}});
  for (int which = 0; steps.has_limits() && which < kStepLimits; ++which)
    arrays[prefix + kLimitNames[which]] = steps.limits[which];
}

Steps saved_steps(const Arrays& arrays, const std::string& prefix, bool with_prices) {
  Steps steps{.net = saved(arrays, prefix + "actual")};
  const auto column = [&](const char* name) { return saved(arrays, prefix + name, std::ssize(steps.net)); };
  steps.committed = column("committed");
  steps.shortage = with_prices ? column("shortage") : std::vector(steps.size(), kMissing);
  steps.surplus = with_prices ? column("surplus") : steps.shortage;
  for (int which = 0; arrays.contains(prefix + kLimitNames[0]) && which < kStepLimits; ++which)
    steps.limits[which] = column(kLimitNames[which]);
  return steps;
}

std::vector<Stage> samples_of(const Site& site, const Steps& steps) {
  std::vector<Stage> samples;
  samples.reserve(steps.size());
  for (std::size_t t = 0; t < steps.size(); ++t) {
    if (is_complete(steps[t])) samples.push_back(stage_of(site, steps[t]));
  }
  return samples;
}

SiteColumns site_columns(const Frame& frame) {
  SiteColumns columns{.generation = first_column_of(frame, {"generation", "actual", "pv"}),
                      .demand = find_column(frame, "demand"),
                      .committed = find_column(frame, "committed"),
                      .buy = first_column_of(frame, {"price_buy", "price_shortage", "price"}),
                      .sell = find_column(frame, "price_sell"),
                      .surplus = find_column(frame, "price_surplus")};
  for (int which = 0; which < kStepLimits; ++which) {
    columns.limits[which] = find_column(frame, kLimitNames[which]);
    columns.has_limits |= which > 0 && columns.limits[which] != kNoColumn;
  }
  WINDKEEL_EXPECT(columns.buy != kNoColumn);
  return columns;
}

Steps steps_of(const Frame& frame, const SiteColumns& columns) {
  if (frame.clock.utc_offset) return steps_of(on_local_clock(frame), columns);
  Steps steps{frame.clock.start, frame.clock.step};
  for (auto* series : {&steps.net, &steps.committed, &steps.shortage, &steps.surplus})
    series->reserve(frame.rows);
  for (std::size_t t = 0; t < frame.rows; ++t) append(steps, step_at(frame, columns, t));
  return steps;
}

Frame frame_of(const Steps& steps, const Frame& layout) {
  Frame frame = layout_of(layout);
  frame.clock = {steps.start, steps.step};
  frame.rows = steps.size();
  for (Column& column : frame.columns) column.values.assign(frame.rows, kMissing);
  const SiteColumns columns = site_columns(frame);
  for (std::size_t t = 0; t < frame.rows; ++t) {
    const auto put = [&](int column, double value) {
      if (column != kNoColumn) frame.columns[column].values[t] = value;
    };
    const double net = steps.net[t];
    const double demand = columns.demand == kNoColumn                  ? 0
                          : columns.generation == kNoColumn || net < 0 ? -net
                                                                       : 0;
    put(columns.generation, net + demand);
    put(columns.demand, demand);
    put(columns.committed, steps.committed[t]);
    put(columns.buy, steps.shortage[t]);
    put(columns.sell, 0 - steps.surplus[t]);
    put(columns.surplus, steps.surplus[t]);
  }
  return frame;
}

std::vector<double> persistence(std::span<const double> generation, std::size_t lead) {
  std::vector<double> committed(lead, kMissing);
  committed.insert(committed.end(), generation.begin(), generation.end());
  return committed;
}

}  // namespace windkeel
