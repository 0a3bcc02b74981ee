// The markets that a site trades in beside real time, and their timetable on the local clock.
#pragma once

#include <array>

#include "data/frame.hpp"
#include "step/reserve.hpp"

namespace windkeel {

/// The columns of the reserve prices, in the order of Reserve's members.
inline constexpr std::array kReservePrices{"price_reserve", "price_reserve_up", "price_reserve_down"};

/// Times are in seconds.
struct Markets {
  bool real_time = true;  ///< otherwise the battery leaves its schedule only to reduce the site's imbalance
  bool day_ahead = false;
  bool reserve = false;
  bool cleared = false;            ///< the real-time price clears a bid curve that was handed in before it
  std::int64_t gate = 12 * kHour;  ///< after local midnight
  std::int64_t reserve_block = 4 * kHour;
  double reserve_lasts = 0;    ///< how long the stored energy must be able to deliver the reserve
  double reserve_penalty = 0;  ///< times the price, for reserve that was sold and not held

  double reserve_steps(std::int64_t step) const { return reserve_lasts / static_cast<double>(step); }
  bool has_gate() const { return day_ahead || reserve; }
  /// Whether the site does more than make a move at the real-time prices.
  bool trades() const { return has_gate() || cleared; }
};

/// Where a frame has the prices of the markets. They are kNoColumn for a market that is not traded.
struct MarketColumns {
  int day_ahead = kNoColumn;
  std::array<int, kReservePrices.size()> reserve{kNoColumn, kNoColumn, kNoColumn};

  template <class Value>
  double day_ahead_price(const Value& value) const {
    return day_ahead == kNoColumn ? 0 : value(day_ahead);
  }
  template <class Value>
  Reserve reserve_prices(const Value& value) const {
    const auto of = [&](int column) { return column == kNoColumn ? 0 : value(column); };
    return {of(reserve[0]), of(reserve[1]), of(reserve[2])};
  }
  /// Whether a step has all of these prices.
  template <class Value>
  bool is_priced(const Value& value) const {
    return is_number(day_ahead_price(value) + revenue_of({1, 1, 1}, reserve_prices(value)));
  }
};

MarketColumns market_columns(const Frame& layout, const Markets& markets);

/// How many steps there are from the one at `time` to the end of its local day, with that one.
int steps_left_in_day(const Clock& clock, std::int64_t time);

/// Whether the step at `time` holds its day's gate, or comes after it. A gate inside a step counts from the
/// step's start, so that nothing later is known.
bool is_past_gate(const Markets& markets, const Clock& clock, std::int64_t time);

/// Whether the step at `time` is the first of its day for which `is_past_gate` holds.
bool is_gate(const Markets& markets, const Clock& clock, std::int64_t time);

/// Whether a new block of reserve starts with the step. A block is longer or shorter when the clocks change.
bool starts_block(const Markets& markets, const Clock& clock, std::int64_t time);

}  // namespace windkeel
