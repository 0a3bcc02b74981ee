// Every kernel of a back end, run on a synthetic site and compared with the CPU.
#pragma once

#include <string>
#include <vector>

#include "backend/backend.hpp"

namespace windkeel {

struct SelfTestResult {
  std::string kernel;
  std::string unit;  ///< of work
  double error = 0;  ///< the greatest difference, relative to the greatest result
  double tolerance = 0;
  std::string failure;  ///< what was thrown, if anything
  double rate = 0;      ///< units a second of wall time, copies included
  double cpu_rate = 0;

  bool passed() const { return failure.empty() && error <= tolerance; }
};

/// The greatest difference, relative to the greatest result. It is infinite if a result is NaN or missing.
/// Equal infinities, as in the table of move costs, agree.
double relative_error(const std::vector<double>& found, const std::vector<double>& expected);

/// A `size` of 1 is just enough to reach every branch; kTimingSize keeps a GPU busy.
std::vector<SelfTestResult> run_self_tests(Backend& subject, Backend& cpu, int size);

inline constexpr int kTimingSize = 64;

}  // namespace windkeel
