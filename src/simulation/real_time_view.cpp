#include "simulation/real_time_view.hpp"

#include <algorithm>

namespace windkeel {
namespace {

/// The position and the battery's limits cannot come late. If they are not known ahead, they are taken to
/// last.
bool is_never_late(const Setup& setup, int column) {
  const SiteColumns& columns = setup.columns;
  return column == columns.committed ||
         (column != columns.demand && std::ranges::count(columns.limits, column) > 0);
}

Availability one_step_later(Availability known, std::int64_t step, bool never_late) {
  if (known.published) return {0, std::min(*known.published + step, kDay)};
  return {known.lead == Availability::kAlways || (never_late && known.lead == 0) ? known.lead
                                                                                 : known.lead - 1};
}

/// From when the bookings of tomorrow are known.
Availability booked(const Setup& setup) {
  const Availability known{0, setup.markets.gate / setup.step * setup.step};
  return setup.markets.cleared ? one_step_later(known, setup.step, true) : known;
}

}  // namespace

Frame real_time_frame(const Setup& setup, Frame frame, std::span<const Booking> bookings) {
  for (int c = 0; setup.markets.cleared && c < std::ssize(frame.columns); ++c) {
    Column& column = frame.columns[c];
    column.known = one_step_later(column.known, setup.step, is_never_late(setup, c));
    std::erase_if(column.issues, [](const Issue& issue) { return issue.lead == 0; });
    for (Issue& issue : column.issues) --issue.lead;
  }
  if (setup.markets.day_ahead) {
    Column position{"committed", Quantity::energy, "", true, booked(setup)};
    Column schedule{"schedule", Quantity::energy, "", false, booked(setup)};
    for (const Booking& booking : bookings) {
      position.values.push_back(booking.position);
      schedule.values.push_back(booking.draw);
    }
    frame.columns.push_back(std::move(position));
    frame.columns.push_back(std::move(schedule));
  }
  return known_after(frame, frame.rows);
}

const Observation& RealTimeView::show(const Setup& setup, const Clock& clock, const Observation& now,
                                      std::span<const Booking> bookings, bool early) {
  shown_.time = now.time + (early ? setup.step : 0);
  shown_.local_time = early ? clock.local(shown_.time) : now.local_time;
  shown_.series.assign(now.series.begin(), now.series.end());
  for (int c = 0; early && c < std::ssize(now.series); ++c) {
    KnownValues& known = shown_.series[c];
    const Availability& rule = setup.layout->columns[c].known;
    if (rule.lead <= 0 && !rule.published) continue;
    const double next = known.ahead.empty() ? kMissing : known.ahead[0];
    known.arrived = is_number(next) || !is_never_late(setup, c) ? next : known.arrived;
    known.latest = is_number(next) ? next : known.latest;
    known.ahead = known.ahead.subspan(known.ahead.empty() ? 0 : 1);
  }
  if (!setup.markets.day_ahead) return shown_;
  positions_.assign(std::max<std::size_t>(1, bookings.size()), 0);
  draws_ = positions_;
  std::ranges::transform(bookings, positions_.begin(), &Booking::position);
  std::ranges::transform(bookings, draws_.begin(), &Booking::draw);
  for (const std::vector<double>* values : {&positions_, &draws_})
    shown_.series.push_back({values->front(), values->front(), std::span(*values).subspan(1)});
  return shown_;
}

const Observation& RealTimeView::show_nothing(const Setup& setup, const Clock& clock,
                                              const Observation& now) {
  show(setup, clock, now, {}, false);
  std::ranges::fill(shown_.series, KnownValues{kMissing});
  return shown_;
}

}  // namespace windkeel
