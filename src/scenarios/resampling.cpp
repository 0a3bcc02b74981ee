#include "scenarios/resampling.hpp"

#include <algorithm>

#include "scenarios/series_statistics.hpp"
#include "step/random.hpp"

namespace windkeel {

int days_in_a_block(std::size_t days) { return static_cast<int>(std::clamp<std::size_t>(days / 10, 1, 14)); }

std::vector<double> resampled_days(std::size_t days, int block, std::uint64_t seed, int draw,
                                   std::optional<std::size_t> length) {
  const std::size_t wanted = length.value_or(days);
  std::vector<double> counts(days);
  for (std::size_t held = 0; held < wanted; held += block) {
    const std::size_t first =
        pick(random_words(seed, Purpose::interval, draw, held).word[0], static_cast<int>(days));
    for (std::size_t i = 0; i < std::min<std::size_t>(block, wanted - held); ++i)
      ++counts[(first + i) % days];
  }
  return counts;
}

Percentiles percentiles_of(std::vector<double> values) {
  if (values.empty()) return {kMissing, kMissing};
  std::ranges::sort(values);
  return {sorted_quantile(values, 0.05), sorted_quantile(values, 0.95)};
}

}  // namespace windkeel
