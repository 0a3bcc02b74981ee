#include "model/trading_dynamics.hpp"

#include <algorithm>
#include <ranges>

#include "core/metrics.hpp"
#include "model/battery_spec.hpp"
#include "model/site_view.hpp"

namespace windkeel {
namespace {

/// A share of an amount that is put down to rounding.
constexpr double kRounding = 1e-7;

std::string part(std::string_view name) { return std::string(kPartPrefix).append(name); }

/// The move of the last bid whose price is at most `price`.
double cleared_move(std::span<const Bid> bids, double price) {
  return std::ranges::upper_bound(bids.subspan(1), price, {}, &Bid::price)[-1].move;
}

/// The most that the battery may draw and deliver in a step, by its power and the connection.
struct Headroom {
  double charge;
  double discharge;
};

Headroom headroom_of(const Site& site, const Step<double>& step) {
  return {std::min({site.battery.max_charge, step.max_charge, site.import_limit + step.net}),
          std::min({site.battery.max_discharge, step.max_discharge, site.export_limit - step.net})};
}

}  // namespace

TradingDynamics::TradingDynamics(const Site& site, const SiteColumns& columns, const Markets& markets,
                                 const Frame& layout)
    : SiteDynamics(site, columns),
      markets_(markets),
      prices_(market_columns(layout, markets)),
      reserve_steps_(markets.reserve_steps(layout.clock.step)) {
  for (const int column : {columns.generation, columns.demand})
    net_is_late_ |= column != kNoColumn && layout.columns[column].known.delay() > 0;
  if (markets.day_ahead) outputs = {{"position", "net export that was sold day-ahead"}, {part("day_ahead")}};
  if (markets.reserve) {
    outputs.insert(outputs.end(), {{"reserve_up", "reserve that was sold for more output"},
                                   {"reserve_down", "reserve that was sold for less output"},
                                   {std::string(kReserveShortfall)},
                                   {part("reserve")},
                                   {part("reserve_penalty")}});
  }
}

bool TradingDynamics::begin_step(const Observation& now, const Outturn& outturn, State& state) const {
  SiteDynamics::begin_step(now, outturn, state);
  return true;
}

ChargeBand<double> TradingDynamics::corridor(std::span<const Booking> bookings) const {
  const Store& store = battery.store;
  // Generation can charge the battery past the import limit, and demand can empty it past the export limit.
  const double charge =
      std::min(battery.max_charge, columns_.generation == kNoColumn ? site_.import_limit : kInfinity);
  const double discharge = std::min(battery.max_discharge, site_.has_demand ? kInfinity : site_.export_limit);
  ChargeBand<double> end{0, store.capacity};
  for (const Booking& later : bookings.subspan(1) | std::views::reverse) {
    const ChargeBand<double> band = band_for(battery, later.reserve, reserve_steps_);
    const double rise = positive_part(charge - later.reserve.downward()) * battery.charge_efficiency;
    const double fall = positive_part(discharge - later.reserve.upward()) / battery.discharge_efficiency;
    const double low = std::max(band.low, end.low - rise);
    end = {low > 0 ? (low + store.leak) / store.retention : 0,
           (std::min(band.high, end.high + fall) + store.leak) / store.retention};
  }
  const ChargeBand<double> band = band_for(battery, bookings[0].reserve, reserve_steps_);
  return {clamp(end.low, band.low, band.high), clamp(end.high, band.low, band.high)};
}

double TradingDynamics::allowed_move(const Step<double>& step, double known_net,
                                     std::span<const Booking> bookings, double stored, double move) const {
  const Booking booked = bookings.empty() ? Booking{} : bookings[0];
  if (!markets_.real_time) {
    const double scheduled = move_of(battery, booked.draw);
    const double balancing = move_of(battery, known_net - step.committed);
    move = clamp(move, std::min(scheduled, balancing), std::max(scheduled, balancing));
  }
  if (!markets_.reserve || bookings.empty()) return move;
  const ChargeBand<double> band = corridor(bookings);
  move = clamp(move, band.low - stored, band.high - stored);
  const double up = booked.reserve.upward();
  const double down = booked.reserve.downward();
  // Making room at the connection may take a move. The battery's own power only ever stops one.
  double least = up > 0 ? up + step.net - site_.export_limit : -kInfinity;
  double most = down > 0 ? site_.import_limit + step.net - down : kInfinity;
  move = least > most ? 0 : clamp(move, move_of(battery, least), move_of(battery, most));
  least = up > 0 ? std::min(0.0, up - std::min(battery.max_discharge, step.max_discharge)) : -kInfinity;
  most = down > 0 ? std::max(0.0, std::min(battery.max_charge, step.max_charge) - down) : kInfinity;
  // A battery that lacks the charge for its reserve has lost that anyway, so it hurries back.
  const ChargeBand<double> needed = band_for(battery, booked.reserve, reserve_steps_);
  const double slack = kRounding * battery.store.capacity;
  return clamp(move,
               std::min(move_of(battery, least), stored > needed.high + slack ? needed.high - stored : 0),
               std::max(move_of(battery, most), stored < needed.low - slack ? needed.low - stored : 0));
}

Reserve TradingDynamics::shortfall(const Reserve& sold, const Step<double>& step, double before,
                                   const StepRecord& record) const {
  const Headroom room = headroom_of(site_, step);
  const double draw = record.charge - record.discharge;
  const auto missing = [&](double wanted, double power, double energy) {
    const double held = positive_part(reserve_steps_ > 0 ? std::min(power, energy / reserve_steps_) : power);
    return held < wanted * (1 - kRounding) ? wanted - held : 0;
  };
  const double up = missing(sold.upward(), room.discharge + draw,
                            std::min(before, record.stored) * battery.discharge_efficiency);
  const double down =
      missing(sold.downward(), room.charge - draw,
              (battery.store.capacity - std::max(before, record.stored)) / battery.charge_efficiency);
  // Symmetric reserve that fails in one direction is not held, which leaves its room in the other.
  const double symmetric = positive_part(std::max(up - sold.up, down - sold.down));
  return {symmetric, positive_part(up - symmetric), positive_part(down - symmetric)};
}

StepRecord TradingDynamics::settle(const Observation& now, const Outturn& outturn, const Decision& decision,
                                   State& state, std::span<double> numbers) const {
  std::ranges::copy(decision.bookings, std::back_inserter(state.bookings));
  const auto value = [&](int column) { return outturn.values[column]; };
  Step<double> step = billed(outturn);
  if (!prices_.is_priced(value)) step.shortage = kMissing;
  const bool complete = is_complete(step);
  const Booking booked = complete && !state.bookings.empty() ? state.bookings[0] : Booking{};
  if (markets_.day_ahead) step.committed = booked.position;
  Step<double> limited = step;
  limited.max_charge = std::min(step.max_charge, outturn.max_charge);
  limited.max_discharge = std::min(step.max_discharge, outturn.max_discharge);

  const double before = state.stored;
  double move = state.bids.empty() ? decision.move : cleared_move(state.bids, step.shortage);
  const bool foreseen = is_number(decision.relaxed_cost);
  const double known_net = net_is_late_ ? latest_step(now, columns_).net : step.net;
  if (complete && !foreseen) move = allowed_move(limited, known_net, state.bookings, before, move);
  StepRecord record = settle_site(now, outturn, step, move, state);
  state.bids.clear();
  if (!state.bookings.empty()) state.bookings.erase(state.bookings.begin());

  auto next = numbers.begin();
  const auto bill = [&](double cost) { record.cost += * next++ = complete ? cost : 0; };
  if (markets_.day_ahead) {
    *next++ = booked.position;
    bill(0 - booked.position * prices_.day_ahead_price(value));
  }
  if (markets_.reserve) {
    *next++ = booked.reserve.upward();
    *next++ = booked.reserve.downward();
    const Reserve price = prices_.reserve_prices(value);
    const Reserve missed = shortfall(booked.reserve, limited, before, record);
    *next++ = missed.symmetric + missed.up + missed.down;
    bill(revenue_of(missed, price) - revenue_of(booked.reserve, price));
    bill(markets_.reserve_penalty * revenue_of(missed, {positive_part(price.symmetric),
                                                        positive_part(price.up), positive_part(price.down)}));
  }
  return record;
}

std::unique_ptr<Dynamics> TradingDynamics::without_band() const {
  auto whole = std::make_unique<TradingDynamics>(*this);
  whole->battery = whole->site_.battery = windkeel::without_band(battery);
  whole->markets_.real_time = true;
  return whole;
}

}  // namespace windkeel
