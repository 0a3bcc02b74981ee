#include "scenarios/bootstrap.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "data/clock.hpp"

namespace windkeel {

Bootstrap make_bootstrap(std::vector<std::uint8_t> complete, std::int64_t step, int block_days) {
  WINDKEEL_EXPECT(block_days >= 0);
  Bootstrap bootstrap;
  if (block_days > 0) {
    bootstrap.day = steps_per_day(step);
    bootstrap.block = block_days * bootstrap.day;
  }
  const std::size_t day = bootstrap.day;
  if (const auto count = std::ranges::count(complete, 1); complete.size() < day || count == 0) {
    refuse(
        {Setting::training, Setting::paths_from},
        "a bootstrap needs at least a day of steps to draw from, and has {}; train on more, or draw from the "
        "scored steps",
        count);
  }
  complete.resize((complete.size() + day - 1) / day * day);
  bootstrap.donor_start.push_back(0);
  for (std::size_t slot = 0; slot < day; ++slot) {
    for (std::size_t t = slot; t < complete.size(); t += day) {
      if (complete[t] != 0) bootstrap.donors.push_back(static_cast<std::int32_t>(t));
    }
    bootstrap.donor_start.push_back(static_cast<std::int32_t>(bootstrap.donors.size()));
  }
  bootstrap.complete = std::move(complete);
  return bootstrap;
}

Paths paths_of(const Bootstrap& bootstrap) {
  return {.kind = bootstrap.block == 1 ? PathKind::independent : PathKind::bootstrap,
          .rows = std::ssize(bootstrap.complete),
          .day = bootstrap.day,
          .block = bootstrap.block,
          .complete = bootstrap.complete.data(),
          .donors = bootstrap.donors.data(),
          .donor_start = bootstrap.donor_start.data()};
}

}  // namespace windkeel
