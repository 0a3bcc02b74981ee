// The fit and the state of `adaptive` as named arrays.
#include <algorithm>
#include <cmath>

#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {
namespace {

template <class Visit>
struct Visitor {
  const Visit& visit;
  std::string prefix;

  void one(const char* name, auto& number) const { visit(prefix + name, std::span(&number, 1)); }
  void many(const char* name, auto&& numbers) const {
    visit(prefix + name, std::span(std::data(numbers), std::size(numbers)));
  }
};

template <class Visit>
void for_state(const Forecaster& forecaster, std::vector<float>& state, const Visitor<Visit>& to) {
  const Memory<float> memory = memory_at(state.data(), forecaster);
  float* const plan = state.data() + plan_offset(forecaster);
  to.one("profile_age", memory.counters->age);
  to.one("delay_turn", memory.counters->turn);
  to.one("price_scale", memory.counters->scale);
  to.many("profile_sums", std::span(memory.sums, memory.expected));
  to.many("awaited_profiles", std::span(memory.expected, plan));
  to.many("plan", std::span(plan, state.data() + inputs_offset(forecaster)));
  for (ChannelMemory<float>& past : std::span(memory.channels, forecaster.channel_count)) {
    to.many("bases", past.bases);
    to.many("residuals", past.residuals);
    to.many("spikes", past.spikes);
    to.many("mean_residuals", past.mean_residuals);
    to.many("mean_spikes", past.mean_spikes);
    to.many("changes", past.changes);
    to.many("running_levels", past.levels);
    to.one("sizes", past.size);
    to.one("spreads", past.spread);
    to.one("latest_values", past.latest);
    to.many("extremes", past.extremes);
    to.many("swings", past.swings);
    to.many("foreseen", past.foreseen);
    for (auto& shape : past.shapes) to.many("daily_shapes", shape);
  }
}

/// Calls `visit(name, numbers)` for every array of the fit and of the state. An array that has a part for
/// each channel is visited once for each, in their order.
template <class Visit>
void for_arrays(Fit& fit, std::vector<float>& state, const Visit& visit) {
  const Visitor<Visit> to{visit, ""};
  to.one("min_scale", fit.forecaster.min_scale);
  to.many("forecast_weights", fit.weights);
  to.many("signal_centres", fit.value.basis.centre);
  to.many("signal_units", fit.value.basis.unit);
  for (Weights& feature : fit.value.coefficients) to.many("coefficients", feature.of);
  for (auto& pattern : fit.value.patterns) {
    for (Weights& cells : pattern) to.many("patterns", cells.of);
  }
  to.many("products", fit.products);
  for (Channel& channel : fit.channels) {
    to.one("channel_is_price", channel.is_price);
    to.one("channel_centre", channel.centre);
    to.one("channel_per_unit", channel.per_unit);
    to.many("profile_own_weights", channel.own);
    for (Influence& influence : channel.influence) {
      to.one("profile_shape_weights", influence.shape);
      to.one("profile_level_weights", influence.level);
      to.one("profile_news_weights", influence.news);
    }
  }
  for_state(fit.forecaster, state, to);
  for_state(fit.forecaster, fit.first_state, Visitor<Visit>{visit, "first_"});
}

/// Some of the state's numbers are places in its arrays.
void check_counters(const Forecaster& forecaster, const Memory<float>& memory) {
  const auto is_place = [](float x, int last) { return x >= 0 && x <= static_cast<float>(last); };
  bool sound = is_place(memory.counters->age, forecaster.refresh_every - 1) &&
               is_place(memory.counters->turn, forecaster.max_delay) && memory.counters->scale > 0 &&
               forecaster.min_scale > 0;
  for (int c = 0; c < forecaster.channel_count; ++c) {
    for (const float count : memory.channels[c].foreseen) sound &= is_place(count, forecaster.horizon);
  }
  if (!sound) refuse("the model's memory is damaged; fit the model again");
}

}  // namespace

void save_fit(Arrays& arrays, const Fit& fit, const std::vector<float>& state) {
  arrays["plans"] = {fit.forecaster.plans ? 1.0 : 0.0};
  arrays["mismatch_matters"] = {fit.value.basis.with_mismatch ? 1.0 : 0.0};
  const auto copy = std::make_unique<Fit>(fit);
  std::vector<float> own = state;
  for_arrays(*copy, own, [&](const std::string& name, auto numbers) {
    if (!numbers.empty()) std::ranges::copy(numbers, std::back_inserter(arrays[name]));
  });
}

void load_fit(Fit& fit, std::vector<float>& state, const Setup& setup, const Arrays& arrays) {
  fit.channels = channels_of(setup);
  fit.forecaster.plans = saved_number(arrays, "plans", 0, 1) != 0;
  set_time_scales(fit, setup);
  draw_basis(fit.value.basis, saved_number(arrays, "mismatch_matters", 0, 1) != 0);
  fit.weights.resize(std::size_t{kForecasts} * input_count(fit.forecaster));
  fit.products.resize(std::size_t{kSampleWidth} * kSampleWidth);
  state.assign(state_size(fit.forecaster), 0);
  fit.first_state = state;
  std::map<std::string, std::size_t> sizes;
  for_arrays(fit, state, [&](const std::string& name, auto numbers) { sizes[name] += numbers.size(); });
  std::map<std::string, std::size_t> taken;
  for_arrays(
      fit, state,
      [&]<class Number, std::size_t Extent>(const std::string& name, std::span<Number, Extent> numbers) {
        if (numbers.empty()) return;
        const double* next = &saved(arrays, name, static_cast<std::ptrdiff_t>(sizes[name]))[taken[name]];
        taken[name] += numbers.size();
        for (Number& number : numbers) {
          if (!(std::abs(*next) < 1e35))
            refuse("the model's array '{}' is damaged; fit the model again", name);
          number = static_cast<Number>(*next++);
        }
      });
  for (float* const block : {state.data(), fit.first_state.data()})
    check_counters(fit.forecaster, memory_at(block, fit.forecaster));
  list_terms(fit);
}

}  // namespace windkeel::adaptive
