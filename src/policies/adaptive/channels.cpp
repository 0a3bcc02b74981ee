// From a frame's columns to the channels of `adaptive`, with their units and time scales. The time scales are
// in hours, so that it behaves alike at any step length.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {
namespace {

constexpr double kDays = 24;  // hours
constexpr std::size_t kFirstDays = 60;

/// A sum of columns is known when the last of them is.
Channel channel_of(const Frame& layout, int plus, int minus = kNoColumn, int second_minus = kNoColumn) {
  const std::int64_t step = layout.clock.step;
  std::vector<const Column*> parts;
  for (const int column : {plus, minus, second_minus}) {
    if (column != kNoColumn) parts.push_back(&layout.columns[column]);
  }
  if (parts.empty()) return {};
  Channel channel = rule_of(
      *std::ranges::min(parts, {}, [&](const Column* part) { return sure_lead(part->known, step); }), step);
  channel.plus = plus;
  channel.minus[0] = minus != kNoColumn ? minus : second_minus;
  channel.minus[1] = minus != kNoColumn ? second_minus : kNoColumn;
  return channel;
}

struct Moments {
  double count = 0;
  double mean = 0;
  double size = 0;  ///< the mean of the magnitude
  double deviation = 0;
  double covariance = 0;  ///< with a second channel
};

Moments moments_of(const Channel& channel, const Channel& other, const Recording& recording) {
  Moments moments;
  double other_mean = 0;
  const Table table = recording.table();
  for (std::int64_t row = 0; row < static_cast<std::int64_t>(recording.rows()); ++row) {
    const double x = sum_at(channel, table, row);
    const double y = sum_at(other, table, row);
    if (!is_number(x + y)) continue;
    const double weight = 1 / ++moments.count;
    const double change = x - moments.mean;
    moments.mean += weight * change;
    other_mean += weight * (y - other_mean);
    moments.size += weight * (std::abs(x) - moments.size);
    moments.deviation += change * (x - moments.mean);
    moments.covariance += change * (y - other_mean);
  }
  moments.deviation = std::sqrt(moments.deviation / std::max(moments.count, 1.0));
  moments.covariance /= std::max(moments.count, 1.0);
  return moments;
}

/// Whether a signal of no stated kind moves with the buy price and about as far, as a forecast of it would.
bool behaves_as_price(const Moments& signal, const Moments& buy) {
  return signal.covariance > 0.3 * signal.deviation * buy.deviation && signal.deviation < 4 * buy.deviation &&
         signal.deviation > buy.deviation / 4;
}

double inverse_or(double size, double otherwise) { return size > 1e-30 ? 1 / size : otherwise; }

Rates rates_for(std::int64_t step, int slot_steps) {
  const auto over = [&](double hours) { return static_cast<float>(-std::expm1(-hours_of(step) / hours)); };
  const auto over_days = [&](double days) {
    return static_cast<float>(-std::expm1(-1 / (days * slot_steps)));
  };
  return {.mean_residuals = {over(0.5), over(2), over(6), over(kDays)},
          .mean_spikes = {over(1), over(6), over(3 * kDays)},
          .changes = {over(1), over(6), over(2 * kDays)},
          .levels = {over(1), over(kDays), over(14 * kDays)},
          .size = over(4 * kDays),
          .spread = over(3 * kDays),
          .extremes = over(7 * kDays),
          .swings = over(30 * kDays),
          .shapes = {over_days(2), over_days(12), over_days(25), over_days(8), over_days(35)}};
}

/// A plan looks several times as far as the battery takes to fill, and is made again well before what is
/// known ahead has run out.
void set_plan_times(Forecaster& forecaster, const Fit& fit, const Setup& setup) {
  const Battery& battery = setup.site.battery;
  const double fill_hours = hours_of(setup.step) * battery.store.capacity /
                            std::max(1e-30, std::min(battery.max_charge, battery.max_discharge));
  const double hours = std::clamp(8 * fill_hours, 36.0, 7 * kDays);
  forecaster.refresh_every = steps_in(hours / 9, setup.step);
  for (const Channel& channel : fit.channels) {
    if (channel.lead > 0 && &channel != &fit.channels[kCommitted])
      forecaster.refresh_every =
          std::clamp(channel.lead / 6, steps_in(0.5, setup.step), forecaster.refresh_every);
  }
  forecaster.horizon = steps_in(hours, setup.step);
  forecaster.plan_stride = steps_in(1, setup.step);
}

/// The state to start a recording with, from the means of its first weeks.
std::vector<float> first_state(const Fit& fit, const Recording& recording) {
  const Forecaster& forecaster = fit.forecaster;
  std::vector<float> state(state_size(forecaster));
  const Memory<float> memory = memory_at(state.data(), forecaster);
  memory.counters->scale = 1;
  const auto rows = static_cast<std::int64_t>(std::min(recording.rows(), kFirstDays * forecaster.day));
  const Table table = recording.table();
  for (int c = 0; c < forecaster.channel_count; ++c) {
    const Channel& channel = fit.channels[c];
    if (!is_used(channel)) continue;
    // The mean of `of(value, base, slot)` in each slot, and then over all of them.
    const auto means = [&](const auto& of) {
      std::array<double, kSlots + 1> sums{};
      std::array<double, kSlots + 1> counts{};
      for (std::int64_t row = 0; row < rows; ++row) {
        const float value = value_at(channel, table, row);
        if (!is_number(value)) continue;
        const int slot = slot_at(forecaster, recording.step_of_week(row)).number;
        for (const int place : {slot, kSlots}) {
          sums[place] += of(value, base_of(channel, c, value, 1.0F), slot);
          ++counts[place];
        }
      }
      std::array<float, kSlots + 1> each{};
      for (int slot = 0; slot <= kSlots; ++slot) {
        const int place = counts[slot] > 0 ? slot : kSlots;
        each[slot] = static_cast<float>(sums[place] / std::max(counts[place], 1.0));
      }
      return each;
    };
    const auto shape = means([](float, float base, int) { return base; });
    const auto errors = means([&](float, float base, int slot) { return std::abs(base - shape[slot]); });
    const float spike =
        means([](float value, float base, int) { return within(value - base, kSpikeEnd); })[kSlots];
    ChannelMemory<float>& past = memory.channels[c];
    for (const int kind : {kLastDays, kLastWeeks, kWorkdays, kWeekends})
      std::copy_n(shape.begin(), kSlots, past.shapes[kind]);
    for (int slot = 0; slot < kSlots; ++slot)
      past.shapes[kExtremes][slot] = channel.is_price ? spike : errors[slot];
    for (const std::span<float> level :
         {std::span<float>(past.bases), {past.levels}, {past.extremes}, {&past.latest, 1}})
      std::ranges::fill(level, shape[kSlots]);
    past.size = means([](float value, float, int) { return std::abs(value); })[kSlots];
    past.spread = errors[kSlots];
  }
  return state;
}

}  // namespace

int steps_in(double hours, std::int64_t step) {
  return static_cast<int>(std::max(1.0, std::round(hours / hours_of(step))));
}

int sample_stride(std::int64_t step) { return steps_in(0.25, step); }

std::vector<Channel> channels_of(const Setup& setup) {
  const Frame& layout = *setup.layout;
  const SiteColumns& columns = setup.columns;
  std::vector<Channel> channels(kFixedChannels);
  channels[kMismatch] = channel_of(layout, columns.generation, columns.demand, columns.committed);
  channels[kBuy] = channel_of(layout, columns.buy);
  channels[kSell] = channel_of(layout, columns.sell, columns.surplus);
  if (columns.committed != kNoColumn) {
    channels[kNet] = channel_of(layout, columns.generation, columns.demand);
    channels[kCommitted] = channel_of(layout, columns.committed);
  }
  const bool both = columns.generation != kNoColumn && columns.demand != kNoColumn;
  for (int c = 0; c < std::ssize(layout.columns); ++c) {
    const bool informs = !layout.columns[c].billed && std::ranges::count(columns.limits, c) == 0;
    if (informs || (both && (c == columns.generation || c == columns.demand)))
      channels.push_back(channel_of(layout, c));
  }
  return channels;
}

void measure_channels(Fit& fit, const Setup& setup, const Recording& recording) {
  std::vector<Channel>& channels = fit.channels = channels_of(setup);
  std::vector<Moments> moments;
  moments.reserve(channels.size());
  for (const Channel& channel : channels)
    moments.push_back(is_used(channel) ? moments_of(channel, channels[kBuy], recording) : Moments{});
  const Site& site = setup.site;
  const double fixed = std::abs(site.shortage.fixed) + std::abs(site.surplus.fixed);
  const double per_price =
      inverse_or((moments[kBuy].size + moments[kSell].size + fixed) / 2, 1 / (1 + site.curtail_cost));
  const double per_energy = inverse_or(moments[kMismatch].size, 1 / site.battery.store.capacity);
  fit.forecaster.plans = looks_ahead(channels[kBuy]);
  for (int c = 0; c < std::ssize(channels); ++c) {
    Channel& channel = channels[c];
    if (c >= kFixedChannels) {
      const Quantity quantity = setup.layout->columns[channel.plus].quantity;
      channel.is_price = quantity == Quantity::price ||
                         (quantity == Quantity::number && behaves_as_price(moments[c], moments[kBuy]));
      channel.centre = channel.is_price ? 0 : moments[c].mean;
      channel.per_unit = inverse_or(moments[c].deviation, 0);
    } else {
      channel.is_price = c == kBuy || c == kSell;
      channel.per_unit = c == kMismatch ? per_energy : inverse_or(moments[kNet].size, per_energy);
    }
    if (channel.is_price) channel.per_unit = per_price;
    fit.forecaster.plans |= c != kCommitted && looks_ahead(channel) && moments[c].deviation > 0;
  }
  // After weeks of free imbalance the scale must still be one that the next price can be measured in.
  fit.forecaster.min_scale = static_cast<float>(0.05 + fixed / 2 * per_price);
  set_time_scales(fit, setup);
  fit.weights.assign(std::size_t{kForecasts} * input_count(fit.forecaster), 0);
  list_terms(fit);
  fit.first_state = first_state(fit, recording);
}

void set_time_scales(Fit& fit, const Setup& setup) {
  Forecaster& forecaster = fit.forecaster;
  forecaster.channel_count = static_cast<int>(fit.channels.size());
  forecaster.day = steps_per_day(setup.step);
  forecaster.slot_steps = (forecaster.day + kSlots - 1) / kSlots;
  const std::array<double, kWindows> ends{0.3, 1, 3, 6, 12};
  for (int w = 0; w < kWindows; ++w)
    forecaster.edge[w + 1] = std::max(forecaster.edge[w] + 1, steps_in(ends[w], setup.step));
  forecaster.per_step[0] = 1;
  for (int w = 0; w < kWindows; ++w)
    forecaster.per_step[w + 1] = 1 / static_cast<float>(forecaster.edge[w + 1] - forecaster.edge[w]);
  forecaster.refresh_every = steps_in(4, setup.step);
  forecaster.horizon = 0;
  if (forecaster.plans) set_plan_times(forecaster, fit, setup);
  forecaster.horizon = std::max(forecaster.horizon, forecaster.refresh_every + forecaster.edge[kWindows]);
  forecaster.max_delay = std::ranges::max(fit.channels, {}, &Channel::delay).delay;
  forecaster.rates = rates_for(setup.step, forecaster.slot_steps);
  for (int slot = 0; slot < kSlots; ++slot) {
    const double angle = 2 * std::numbers::pi * slot * forecaster.slot_steps / forecaster.day;
    const std::array terms{std::cos(angle), std::sin(angle), std::cos(2 * angle), std::sin(2 * angle)};
    std::ranges::transform(terms, forecaster.clock[slot], [](double x) { return static_cast<float>(x); });
  }
}

Model model_of(const Fit& fit, const Setup& setup) {
  // Later money counts for less over this many hours, or for five times as long as the battery takes to fill.
  constexpr double kDiscountHours = 150;
  const Battery& battery = setup.site.battery;
  double flow = std::min(battery.max_charge, battery.max_discharge);
  if (!fit.forecaster.plans && is_used(fit.channels[kMismatch]))
    flow = std::min(flow, 1 / fit.channels[kMismatch].per_unit);
  const double steps = std::max((fit.forecaster.plans ? 4 : 1) * kDiscountHours / hours_of(setup.step),
                                5 * battery.store.capacity / std::max(flow, 1e-30));
  Model model{fit.forecaster,
              {setup.site, fit.channels[kBuy].per_unit, static_cast<float>(std::exp(-1 / steps))},
              &fit.value};
  model.forecaster.channels = fit.channels.data();
  model.forecaster.terms = fit.terms.data();
  return model;
}

}  // namespace windkeel::adaptive
