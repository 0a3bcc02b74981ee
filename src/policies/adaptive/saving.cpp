// The fit and the state of `adaptive` as named arrays.
#include <algorithm>
#include <cmath>

#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {
namespace {

/// Calls `visit(name, numbers)` for every array of the fit and of the state. An array that has a part for
/// each channel is visited once for each, in their order.
template <class Visit>
void for_arrays(Fit& fit, std::vector<float>& state, const Visit& visit) {
  const auto one = [&](const char* name, auto& number) { visit(name, std::span(&number, 1)); };
  const auto many = [&](const char* name, auto& numbers) {
    visit(name, std::span(std::data(numbers), std::size(numbers)));
  };
  const Forecaster& forecaster = fit.forecaster;
  const Memory memory = memory_at(state.data(), forecaster);
  one("min_scale", fit.forecaster.min_scale);
  many("forecast_weights", fit.weights);
  many("signal_centres", fit.value.basis.centre);
  many("signal_units", fit.value.basis.unit);
  for (auto& feature : fit.value.coefficient) many("coefficients", feature);
  many("products", fit.products);
  one("profile_age", memory.counters->age);
  one("delay_turn", memory.counters->turn);
  one("price_scale", memory.counters->scale);
  visit("profile_sums", std::span(memory.sums, memory.expected));
  visit("awaited_profiles", std::span(memory.expected, state.data() + inputs_offset(forecaster)));
  visit("plan", std::span(state).subspan(plan_offset(forecaster)));
  for (int c = 0; c < forecaster.channel_count; ++c) {
    Channel& channel = fit.channels[c];
    one("channel_is_price", channel.is_price);
    one("channel_centre", channel.centre);
    one("channel_per_unit", channel.per_unit);
    many("profile_own_weights", channel.own);
    for (Influence& influence : channel.influence) {
      one("profile_shape_weights", influence.shape);
      one("profile_level_weights", influence.level);
      one("profile_news_weights", influence.news);
    }
    ChannelMemory& past = memory.channels[c];
    many("bases", past.bases);
    many("residuals", past.residuals);
    many("spikes", past.spikes);
    many("mean_residuals", past.mean_residuals);
    many("mean_spikes", past.mean_spikes);
    many("changes", past.changes);
    many("running_levels", past.levels);
    one("sizes", past.size);
    one("spreads", past.spread);
    one("latest_values", past.latest);
    many("extremes", past.extremes);
    many("swings", past.swings);
    many("foreseen", past.foreseen);
    for (auto& shape : past.shapes) many("daily_shapes", shape);
  }
}

/// Some of the state's numbers are places in its arrays.
void check_counters(const Forecaster& forecaster, const Memory& memory) {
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
  arrays["mismatch_matters"] = {fit.value.basis.bend[0] != 0 ? 1.0 : 0.0};
  const auto copy = std::make_unique<Fit>(fit);
  std::vector<float> own = state;
  for_arrays(*copy, own, [&](const char* name, auto numbers) {
    if (!numbers.empty()) std::ranges::copy(numbers, std::back_inserter(arrays[name]));
  });
}

void load_fit(Fit& fit, std::vector<float>& state, const Setup& setup, const Arrays& arrays) {
  fit.channels = channels_of(setup);
  fit.forecaster.plans = saved_number(arrays, "plans", 0, 1) != 0;
  set_time_scales(fit, setup);
  draw_basis(fit.value.basis, saved_number(arrays, "mismatch_matters", 0, 1) != 0);
  fit.weights.resize(std::size_t{kWide} * input_count(fit.forecaster));
  fit.products.resize(std::size_t{kSampleWidth} * kSampleWidth);
  state.assign(state_size(fit.forecaster), 0);
  std::map<std::string, std::size_t> sizes;
  for_arrays(fit, state, [&](const char* name, auto numbers) { sizes[name] += numbers.size(); });
  std::map<std::string, std::size_t> taken;
  for_arrays(
      fit, state, [&]<class Number, std::size_t Extent>(const char* name, std::span<Number, Extent> numbers) {
        if (numbers.empty()) return;
        const double* next = &saved(arrays, name, static_cast<std::ptrdiff_t>(sizes[name]))[taken[name]];
        taken[name] += numbers.size();
        for (Number& number : numbers) {
          if (!(std::abs(*next) < 1e35))
            refuse("the model's array '{}' is damaged; fit the model again", name);
          number = static_cast<Number>(*next++);
        }
      });
  check_counters(fit.forecaster, memory_at(state.data(), fit.forecaster));
}

}  // namespace windkeel::adaptive
