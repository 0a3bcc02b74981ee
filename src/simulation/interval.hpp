// The 95% interval of a mean.
#pragma once

#include <span>

namespace windkeel {

struct Estimate {
  double mean = 0;
  double standard_error = 0;  ///< NaN from one value
  double half_width = 0;      ///< of the 95% interval, by Student's t
};

/// The 97.5% point of Student's t, to 1e-4. `freedom` is at least 1.
double student_975(std::size_t freedom);

/// The mean of `values`, which must not be empty, and its uncertainty.
Estimate estimate_of(std::span<const double> values);

}  // namespace windkeel
