#include "simulation/day_planner.hpp"

#include <algorithm>

#include "step/day_plan.hpp"

namespace windkeel {
namespace {

// A reserve is tried at this many even steps up to the most that the battery can hold.
constexpr int kAmounts = 12;
constexpr int kAmountsEachWay = 4;  ///< if upward and downward reserve are chosen together
constexpr double kMinBand = 1e-3;   ///< of the capacity, that a reserve leaves
constexpr int kOfferDays = 60;
constexpr std::pair<const char*, double ErrorQuantiles::*> kErrorArrays[] = {
    {"gate_error_forecast", &ErrorQuantiles::forecast},
    {"gate_error_low", &ErrorQuantiles::low},
    {"gate_error_best", &ErrorQuantiles::best},
    {"gate_error_high", &ErrorQuantiles::high}};

std::vector<int> targets_of(const Setup& setup, const MarketColumns& prices) {
  const SiteColumns& columns = setup.columns;
  std::vector<int> targets{columns.generation, columns.demand, prices.day_ahead};
  targets.insert(targets.end(), prices.reserve.begin(), prices.reserve.end());
  if (!setup.markets.day_ahead) targets.insert(targets.end(), {columns.buy, columns.sell});
  std::erase(targets, kNoColumn);
  return targets;
}

std::vector<Reserve> candidates_of(const Setup& setup) {
  const Site& site = setup.site;
  const Battery& battery = site.battery;
  const auto [symmetric, up, down] = market_columns(*setup.layout, setup.markets).reserve;
  // The greatest multiple of a reserve that the battery can hold.
  const auto max_multiple = [&](const Reserve& unit) {
    const ChargeBand<double> band = band_for(battery, unit, setup.markets.reserve_steps(setup.step));
    const double energy = band.low + battery.store.capacity - band.high;
    const double to_grid = std::min(battery.max_discharge, site.has_demand ? kInfinity : site.export_limit);
    const double from_grid =
        std::min(battery.max_charge, setup.columns.generation != kNoColumn ? kInfinity : site.import_limit);
    return std::min({unit.upward() > 0 ? to_grid / unit.upward() : kInfinity,
                     unit.downward() > 0 ? from_grid / unit.downward() : kInfinity,
                     energy > 0 ? (1 - kMinBand) * battery.store.capacity / energy : kInfinity});
  };
  std::vector<Reserve> candidates(1);
  for (int i = 1; symmetric != kNoColumn && i <= kAmounts; ++i)
    candidates.push_back({max_multiple({1}) * i / kAmounts});
  const int amounts = up != kNoColumn && down != kNoColumn ? kAmountsEachWay : kAmounts;
  for (int i = 0; i <= (up != kNoColumn ? amounts : 0); ++i) {
    for (int j = i == 0 ? 1 : 0; j <= (down != kNoColumn ? amounts : 0); ++j) {
      const Reserve both{0, max_multiple({0, 1, 0}) * i / amounts, max_multiple({0, 0, 1}) * j / amounts};
      candidates.push_back(scaled(both, std::min(1.0, max_multiple(both))));
    }
  }
  return candidates;
}

}  // namespace

DayPlanner::DayPlanner(const Setup& setup)
    : prices_(market_columns(*setup.layout, setup.markets)),
      forecasts_(*setup.layout, targets_of(setup, prices_), setup.markets.gate),
      expected_net_(1, forecasts_.slots_a_day()) {}

std::vector<std::array<double, 3>> DayPlanner::net_offers(const Setup& setup, std::int64_t day,
                                                          std::span<const double> demand, bool learns) {
  const SiteColumns& columns = setup.columns;
  const std::int64_t slots = forecasts_.slots_a_day();
  std::vector<std::array<double, 3>> net(slots);
  if (columns.generation == kNoColumn && columns.demand == kNoColumn) return net;
  const std::vector<double> generation = columns.generation != kNoColumn
                                             ? forecasts_.forecast(columns.generation, day)
                                             : std::vector<double>(slots);

  std::vector<OfferSample> samples;
  ChargeBand<double> seen{kInfinity, -kInfinity};
  for (std::int64_t slot = (day - kOfferDays) * slots; slot < day * slots; ++slot) {
    const auto known = [&](int column) { return forecasts_.known(column, day, slot); };
    const Step<double> step = columns.step(known);
    if (!is_number(step.net)) continue;
    seen = {std::min(seen.low, step.net), std::max(seen.high, step.net)};
    const double spread = setup.markets.day_ahead ? positive_part(step.shortage + step.surplus) : 0;
    const double premium = step.shortage - prices_.day_ahead_price(known);
    const double forecast = expected_net_.at(0, slot);
    if (!learns || !is_number(forecast + premium + step.surplus)) continue;
    // Only the spread between the two prices counts, since the rest would be a bet on the price.
    samples.push_back(
        {forecast, step.net, clamp(premium, 0.0, spread), spread - clamp(premium, 0.0, spread)});
  }
  if (learns) errors_ = fit_error_quantiles(std::move(samples));
  for (std::int64_t slot = 0; slot < slots; ++slot) {
    const double expected = positive_part(generation[slot]) - demand[slot];
    expected_net_.put(0, day * slots + slot, expected);
    const bool is_known = is_number(
        columns.step([&](int column) { return forecasts_.known(column, day, day * slots + slot); }).net);
    const ErrorQuantiles errors = error_quantiles_at(errors_, expected);
    const auto with = [&](double error) {
      return is_known || seen.low > seen.high ? expected : clamp(expected + error, seen.low, seen.high);
    };
    net[slot] = {with(errors.best), with(errors.low), with(errors.high)};
  }
  return net;
}

void DayPlanner::expect(std::vector<trading::DayStep>& steps, const Setup& setup, const Clock& clock,
                        const Observation& now, std::int64_t first, bool learns) {
  const std::int64_t day = day_of(clock, first);
  const bool at_gate = day > day_of(clock, now.time) && is_gate(setup.markets, clock, now.time);
  forecasts_.observe_ahead(now, clock, day, at_gate);
  if (learns && at_gate) forecasts_.learn(day);

  const std::int64_t slots = forecasts_.slots_a_day();
  std::vector<std::vector<double>> values(setup.layout->columns.size(), std::vector<double>(slots));
  const SiteColumns& columns = setup.columns;
  for (const int column : targets_of(setup, prices_)) {
    if (column != columns.generation) values[column] = forecasts_.forecast(column, day);
  }
  const std::vector<double> demand =
      columns.demand != kNoColumn ? values[columns.demand] : std::vector<double>(slots);
  const std::vector<std::array<double, 3>> net = net_offers(setup, day, demand, learns && at_gate);
  const std::int64_t gate_slot = (day - 1) * slots + setup.markets.gate / setup.step;
  for (int t = 0, count = steps_left_in_day(clock, first); t < count; ++t) {
    const std::int64_t slot = phase_of(step_number(clock.local(first + t * clock.step), clock.step), slots);
    const auto expected = [&](int column) { return values[column][slot]; };
    // A limit that is not known yet is taken to stay as it is.
    Step<double> step = columns.step([&](int column) {
      const double known = forecasts_.known(column, day, day * slots + slot);
      return is_number(known) ? known : forecasts_.known(column, day, gate_slot);
    });
    const auto [offered, low, high] = net[slot];
    step.net = offered;
    step.demand = demand[slot];
    step.committed = 0;
    step.shortage = setup.markets.day_ahead ? expected(prices_.day_ahead)
                                            : (expected(columns.buy) + expected(columns.sell)) / 2;
    step.surplus = -step.shortage;
    const Reserve price = prices_.reserve_prices(expected);
    steps.push_back({step,
                     {price.symmetric - real_time_worth, price.up - real_time_worth / 2,
                      price.down - real_time_worth / 2},
                     offered - low,
                     high - offered});
  }
}

void DayPlanner::postpone(std::int64_t days) {
  forecasts_.postpone(days);
  expected_net_.postpone(days);
}

void DayPlanner::save(Arrays& arrays) const {
  Arrays forecasts;
  Arrays net;
  forecasts_.save(forecasts);
  expected_net_.save(net);
  add_arrays(arrays, "gate_forecast_", std::move(forecasts));
  add_arrays(arrays, "gate_net_", std::move(net));
  arrays["gate_real_time_worth"] = {real_time_worth};
  for (const ErrorQuantiles& group : errors_) {
    for (const auto& [name, member] : kErrorArrays) arrays[name].push_back(group.*member);
  }
}

void DayPlanner::load(const Arrays& arrays) {
  forecasts_.load(arrays_under(arrays, "gate_forecast_"));
  expected_net_.load(arrays_under(arrays, "gate_net_"));
  real_time_worth = saved_number(arrays, "gate_real_time_worth", 0, 1e100);
  if (!arrays.contains(kErrorArrays[0].first)) return;
  errors_.resize(arrays.at(kErrorArrays[0].first).size());
  for (const auto& [name, member] : kErrorArrays) {
    const std::vector<double>& values = saved(arrays, name, std::ssize(errors_));
    for (std::size_t g = 0; g < errors_.size(); ++g) errors_[g].*member = values[g];
  }
}

std::vector<Booking> plan_days(const Setup& setup, const Clock& clock, std::int64_t first,
                               std::span<const trading::DayStep> steps, std::span<const double> stored) {
  const Site& site = setup.site;
  const Battery& battery = site.battery;
  if (battery.store.capacity <= 0) {
    std::vector<Booking> bookings;
    for (const trading::DayStep& one : steps) bookings.push_back({trading::position_of(site, one.step, 0)});
    return bookings;
  }
  const auto count = static_cast<int>(steps.size() / stored.size());
  std::vector<int> starts;
  for (int t = 0; t < count; ++t) {
    if (t == 0 || starts_block(setup.markets, clock, first + t * clock.step)) starts.push_back(t);
  }
  const auto blocks = static_cast<int>(starts.size());
  // It looks past midnight for half a day, or for four times as long as the battery takes to fill.
  const double fill_steps =
      battery.store.capacity / std::max(1e-30, std::min(battery.max_charge, battery.max_discharge));
  const double later = std::max(0.5 * steps_per_day(setup.step), 4 * fill_steps);
  const auto repeated =
      static_cast<int>(std::ranges::count_if(starts, [&](int start) { return start < later; }));
  starts.push_back(count);
  const std::vector<Reserve> candidates = candidates_of(setup);
  return setup.backend->plan_days({.site = site,
                                   .reserve_steps = setup.markets.reserve_steps(setup.step),
                                   .moves = setup.markets.day_ahead || setup.markets.real_time,
                                   .candidates = candidates.data(),
                                   .candidate_count = static_cast<int>(candidates.size()),
                                   .block_starts = starts.data(),
                                   .blocks = blocks,
                                   .repeated_blocks = repeated,
                                   .steps = count,
                                   .count = static_cast<int>(stored.size()),
                                   .days = steps.data(),
                                   .stored = stored.data()});
}

double stored_after(const Battery& battery, double stored, std::span<const Booking> bookings) {
  for (const Booking& booking : bookings) {
    if (&booking != bookings.data()) stored = after_self_discharge(battery.store, stored);
    stored += move_of(battery, booking.draw);
    stored = clamp(stored, 0.0, battery.store.capacity);
  }
  return clamp(stored, 0.0, battery.store.capacity);
}

}  // namespace windkeel
