#include "model/markets.hpp"

namespace windkeel {

MarketColumns market_columns(const Frame& layout, const Markets& markets) {
  MarketColumns columns;
  if (markets.day_ahead) columns.day_ahead = find_column(layout, "price_day_ahead");
  for (std::size_t k = 0; markets.reserve && k < kReservePrices.size(); ++k)
    columns.reserve[k] = find_column(layout, kReservePrices[k]);
  return columns;
}

int steps_left_in_day(const Clock& clock, std::int64_t time) {
  return 1 + static_cast<int>(steps_known_ahead({.published = kDay}, clock, time));
}

bool is_past_gate(const Markets& markets, const Clock& clock, std::int64_t time) {
  const std::int64_t gate = day_of(clock, time) * kDay + markets.gate;
  return clock.local(time) + clock.step > gate || clock.local(time + clock.step) > gate;
}

bool is_gate(const Markets& markets, const Clock& clock, std::int64_t time) {
  if (!is_past_gate(markets, clock, time)) return false;
  // When the clocks go back, the gate's time of day may come twice.
  for (std::int64_t before = time - clock.step; before >= time - kHour - clock.step; before -= clock.step) {
    if (day_of(clock, before) == day_of(clock, time) && is_past_gate(markets, clock, before)) return false;
  }
  return true;
}

bool starts_block(const Markets& markets, const Clock& clock, std::int64_t time) {
  return step_number(clock.local(time), markets.reserve_block) !=
         step_number(clock.local(time - clock.step), markets.reserve_block);
}

}  // namespace windkeel
