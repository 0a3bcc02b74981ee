#include "simulation/interval.hpp"

#include <cmath>

#include "step/lanes.hpp"

namespace windkeel {

// Few degrees of freedom are looked up. More use the Cornish-Fisher series about the normal's 97.5% point, z.
double student_975(std::size_t freedom) {
  constexpr double kFew[] = {12.706205, 4.302653, 3.182446, 2.776445, 2.570582, 2.446912};
  if (freedom <= std::size(kFew)) return kFew[freedom - 1];
  constexpr double z = 1.959963984540054;
  constexpr double s = z * z;
  constexpr double kTerms[] = {z * (s + 1) / 4, z * ((5 * s + 16) * s + 3) / 96,
                               z * (((3 * s + 19) * s + 17) * s - 15) / 384,
                               z * ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160};
  const double x = 1 / static_cast<double>(freedom);
  return z + x * (kTerms[0] + x * (kTerms[1] + x * (kTerms[2] + x * kTerms[3])));
}

Estimate estimate_of(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  double above_first = 0;  // so that equal values have exactly their value as mean
  for (const double x : values) above_first += x - values[0];
  const double mean = values[0] + above_first / count;
  if (values.size() == 1) return {mean, kMissing, kMissing};
  double squares = 0;
  for (const double x : values) squares += (x - mean) * (x - mean);
  const double standard_error = std::sqrt(squares / (count - 1) / count);
  return {mean, standard_error, student_975(values.size() - 1) * standard_error};
}

}  // namespace windkeel
