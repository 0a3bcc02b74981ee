#include "problems/site_markets.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/spelling.hpp"
#include "jobs/known.hpp"
#include "jobs/metric_units.hpp"
#include "jobs/model.hpp"
#include "model/trading_dynamics.hpp"
#include "problems/site_instance.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

constexpr std::array<std::string_view, 3> kMarkets{"real-time", "day-ahead", "reserve"};
constexpr std::size_t kBookingNumbers = 5;

/// A price for tomorrow that is known at the gate would make the bid no decision at all. A price of reserve
/// may be fixed by a contract, and so be known always.
void check_gate(const Markets& markets, const Column& price, std::int64_t step) {
  const Availability& known = price.known;
  if (known.published ? *known.published > markets.gate : markets.gate + known.lead * step < kDay) return;
  if (known.lead == Availability::kAlways && price.name != "price_day_ahead") return;
  refuse(
      "the --gate at {} comes after tomorrow's {} is published{}, and bids are made before that; give an "
      "earlier --gate, or a later time with --known {}=HH:MM",
      clock_time(markets.gate), price.name, known.published ? " at " + clock_time(*known.published) : "",
      price.name);
}

void check_timetable(const Options& options, const Markets& markets, std::int64_t step) {
  require_daily_steps(options, step);
  if (!markets.reserve) return;
  if (markets.reserve_block <= 0 || kDay % markets.reserve_block != 0)
    options.reject("reserve_block", "needs to divide the day, as 1h, 4h and 24h do");
  if (markets.reserve_block % step != 0)
    options.reject("reserve_block", fmt::format("needs to be a whole number of the data's steps of {}",
                                                format_duration(step)));
  if (markets.reserve_lasts <= 0) options.reject("reserve_energy", "needs to be above 0");
}

/// Whether no error of a forecast can gain against the day-ahead price.
bool imbalance_never_pays(const Frame& frame) {
  const std::vector<double>& price = values_of(frame, "price_day_ahead");
  const std::vector<double>& buy = values_of(frame, "price_buy");
  const std::vector<double>& sell = values_of(frame, "price_sell");
  for (std::size_t t = 0; t < frame.rows; ++t) {
    if (sell[t] > price[t] || buy[t] < price[t]) return false;
  }
  return true;
}

}  // namespace

bool has_market(const Options& options, std::string_view name) {
  const std::vector<std::string> listed_markets = options.list("markets");
  if (listed_markets.empty()) options.reject("markets", "needs at least one of " + listed(kMarkets));
  for (const std::string& market : listed_markets) {
    if (std::ranges::count(kMarkets, market) == 0) {
      options.reject("markets",
                     fmt::format("has the unknown market {}{}; the markets are {}", reading::shown(market),
                                 did_you_mean(market, kMarkets), listed(kMarkets)));
    }
  }
  return std::ranges::count(listed_markets, name) > 0;
}

std::vector<Input> reserve_inputs(const Options& options) {
  std::vector<Input> inputs;
  for (const char* name : kReservePrices) {
    if (is_asked_for(options, name)) inputs.push_back({name});
  }
  if (has_market(options, "reserve") && inputs.empty()) {
    options.reject("markets",
                   "has reserve, which has no price; name its column with --price-reserve, "
                   "--price-reserve-up or --price-reserve-down");
  }
  return inputs;
}

Markets markets_of(const Options& options, const Frame& layout, const Site& site) {
  const SiteColumns columns = site_columns(layout);
  const Markets markets{
      .real_time = has_market(options, "real-time"),
      .day_ahead = has_market(options, "day-ahead"),
      .reserve = has_market(options, "reserve"),
      .cleared = layout.columns[columns.buy].known.cleared || layout.columns[columns.sell].known.cleared,
      .gate = gate_of(options),
      .reserve_block = std::llround(options.number("reserve_block")),
      .reserve_lasts = options.number("reserve_energy"),
      .reserve_penalty = options.number("reserve_penalty")};
  if (!markets.trades()) return markets;
  if (has_bands(site)) refuse("a tolerance band cannot be combined with --markets or a cleared price");
  if (markets.cleared && !markets.real_time)
    options.reject("markets", "needs real-time for a price that is cleared");
  if (!markets.has_gate()) return markets;
  check_timetable(options, markets, layout.clock.step);
  const MarketColumns prices = market_columns(layout, markets);
  for (const int price : {prices.day_ahead, prices.reserve[0], prices.reserve[1], prices.reserve[2]}) {
    if (price != kNoColumn) check_gate(markets, layout.columns[price], layout.clock.step);
  }
  return markets;
}

std::vector<std::string> market_notes(const Options& options, const Markets& markets, const Frame& frame) {
  std::vector<std::string> notes;
  if (markets.cleared)
    notes.emplace_back(
        "Each step's bid curve is handed in during the step before, so the first step has none.");
  if (!markets.has_gate()) return notes;
  notes.push_back(fmt::format(
      "The markets are {}. Tomorrow is fixed at {} local time, from forecasts. {}",
      fmt::join(options.list("markets"), " and "), clock_time(markets.gate),
      markets.real_time ? "The battery may leave its schedule for profit."
                        : "The battery follows its schedule, except to reduce an imbalance of the site."));
  if (markets.reserve) {
    notes.push_back(fmt::format(
        "Reserve is sold in blocks of {}, with {} of energy behind it. Its activation is not modelled, so it "
        "uses no energy and causes no wear.",
        format_duration(markets.reserve_block), format_duration(std::llround(markets.reserve_lasts))));
  }
  const SiteColumns columns = site_columns(frame);
  if (markets.day_ahead && std::max(columns.generation, columns.demand) != kNoColumn &&
      !imbalance_never_pays(frame)) {
    notes.emplace_back(
        "optimal is a benchmark here, and not a bound. It offers the true generation and demand, and a lucky "
        "error in a forecast can beat that.");
  }
  const bool connection_binds = std::max(columns.generation, columns.demand) != kNoColumn &&
                                (options.given("import_limit") || options.given("export_limit"));
  if (columns.has_limits || (markets.reserve && connection_binds)) {
    notes.emplace_back(
        "optimal sells only what it can deliver within the site's changing limits, so it is a benchmark "
        "here. A policy that sells more and pays for falling short can beat it.");
  }
  return notes;
}

void describe_trades(const Setup& setup, const LiveStep& step, Json& answer) {
  const Markets& markets = setup.markets;
  const double hours = hours_of(setup.step);
  if (!step.booked.empty()) {
    std::span<const Booking> booked = step.booked;
    // If yesterday's gate was missed, today's is followed by steps with nothing sold, which are no news.
    const std::ptrdiff_t today = steps_left_in_day(step.clock, step.time);
    const auto is_empty = [](const Booking& one) {
      return one.position == 0 && one.reserve.upward() + one.reserve.downward() == 0;
    };
    if (booked.size() > step.state.bookings.size() && std::ssize(booked) > today &&
        std::ranges::all_of(booked.first(today), is_empty))
      booked = booked.subspan(today);
    const std::int64_t first =
        step.time + setup.step * (std::ssize(step.state.bookings) + 1 - std::ssize(booked));
    const auto add = [&](const char* key, bool applies, const auto& amount) {
      for (std::size_t t = 0; applies && t < booked.size(); ++t)
        answer[key].push_back(amount(booked[t]) / hours);
    };
    answer["schedule_start"] = format_instant(first, step.clock.utc);
    add("schedule", markets.day_ahead, [](const Booking& one) { return one.position; });
    add("schedule_battery", markets.day_ahead, [](const Booking& one) { return 0 - one.draw; });
    const auto [symmetric, up, down] = market_columns(*setup.layout, markets).reserve;
    add("reserve", symmetric != kNoColumn, [](const Booking& one) { return one.reserve.symmetric; });
    add("reserve_up", up != kNoColumn, [](const Booking& one) { return one.reserve.up; });
    add("reserve_down", down != kNoColumn, [](const Booking& one) { return one.reserve.down; });
  }
  if (markets.has_gate() && is_past_gate(markets, step.clock, step.time) &&
      std::ssize(step.state.bookings) < steps_left_in_day(step.clock, step.time))
    answer["warning"] = "no line came at today's gate, so nothing is sold for tomorrow";
  const std::vector<Output>& outputs = setup.dynamics->outputs;
  const auto shortfall = std::ranges::find(outputs, kReserveShortfall, &Output::name);
  if (shortfall != outputs.end() && step.outputs[shortfall - outputs.begin()] >= kNegligibleEnergy)
    answer["warning"] = fmt::format("{:.4g} MW of the reserve that is sold for this step cannot be held",
                                    step.outputs[shortfall - outputs.begin()] / hours);
  if (!markets.cleared) return;
  answer["bids"] = Json::array();
  for (const Bid& bid : step.state.bids) {
    answer["bids"].push_back({{"price", bid.price > -kInfinity ? Json(bid.price) : Json()},
                              {"quantity_mw", 0 - draw_of(setup.site.battery, bid.move) / hours}});
  }
}

void save_trades(const State& state, Dataset& model) {
  std::vector<double> booked;
  for (const auto& [position, draw, reserve] : state.bookings)
    booked.insert(booked.end(), {position, draw, reserve.symmetric, reserve.up, reserve.down});
  if (!booked.empty()) add_array(model, "bookings", booked, "MWh");
  std::vector<double> bids;
  for (const auto& [price, move] : state.bids) bids.insert(bids.end(), {price, move});
  if (!bids.empty()) add_array(model, "bids", bids, "1");
}

void load_trades(State& state, const Dataset& model) {
  Arrays arrays = arrays_of(model);
  const std::vector<double>& booked = arrays["bookings"];
  const std::vector<double>& bids = arrays["bids"];
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (booked.size() % kBookingNumbers != 0 || bids.size() % 2 != 0 ||
      !std::ranges::all_of(booked, is_finite) ||
      (!bids.empty() && !std::all_of(bids.begin() + 1, bids.end(), is_finite)))
    refuse("the model's bookings or bids are damaged; fit the model again");
  for (std::size_t i = 0; i < booked.size(); i += kBookingNumbers)
    state.bookings.push_back({booked[i], booked[i + 1], {booked[i + 2], booked[i + 3], booked[i + 4]}});
  for (std::size_t i = 0; i < bids.size(); i += 2) state.bids.push_back({bids[i], bids[i + 1]});
}

}  // namespace windkeel
