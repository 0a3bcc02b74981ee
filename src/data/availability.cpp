#include "data/availability.hpp"

namespace windkeel {

std::size_t steps_known_ahead(const Availability& known, const Clock& clock, std::int64_t time) {
  if (!known.published) return std::max<std::int64_t>(0, known.lead);
  const std::int64_t local = clock.local(time);
  const std::int64_t since_midnight = phase_of(local, kDay);
  const std::int64_t midnight =
      local - since_midnight + (since_midnight < *known.published ? kDay : 2 * kDay);
  // If the clocks change before that midnight, it comes an hour sooner or later than they now suggest.
  const std::int64_t guess = time + (midnight - local);
  const std::int64_t end = guess - (clock.local(guess - 1) + 1 - midnight);
  return std::max<std::int64_t>(0, (end - time - 1) / clock.step);
}

std::size_t steps_always_known(const Availability& known, std::int64_t step) {
  if (!known.published) return std::max<std::int64_t>(0, known.lead);
  return (kDay - *known.published) / step;
}

std::int64_t sure_lead(const Availability& known, std::int64_t step) {
  return known.published ? static_cast<std::int64_t>(steps_always_known(known, step)) : known.lead;
}

}  // namespace windkeel
