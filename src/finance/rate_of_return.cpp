// The net present value is a polynomial in the discount factor x = 1 / (1 + rate), so the rates are found
// from its positive roots.
#include "finance/rate_of_return.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "step/lanes.hpp"

namespace windkeel::sizing {
namespace {

/// Roots are looked for between this and its reciprocal.
constexpr double kLargestFactor = 1e12;
constexpr int kBisections = 64;

/// Horner's rule, in 1 / x where x is above 1, so that no power overflows.
bool is_positive_at(std::span<const double> coefficients, double x) {
  double sum = 0;
  for (std::size_t i = 0; i < coefficients.size(); ++i)
    sum = x > 1 ? sum / x + coefficients[i] : sum * x + coefficients[coefficients.size() - 1 - i];
  return sum > 0;
}

/// The first place whose coefficient has the other sign than one before it.
std::optional<std::size_t> first_change_of_sign(std::span<const double> coefficients) {
  double earlier = 0;
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    if (coefficients[i] == 0) continue;
    if (earlier != 0 && (earlier > 0) != (coefficients[i] > 0)) return i;
    earlier = coefficients[i];
  }
  return std::nullopt;
}

/// The positive roots of a polynomial p, in rising order. As in the proof of Descartes' rule of signs, the
/// derivative of p(x) / x^k has one change of sign fewer if k lies within a change, and p has at most one
/// root between two of that derivative's.
std::vector<double> positive_roots(std::span<const double> coefficients) {
  const std::optional<std::size_t> change = first_change_of_sign(coefficients);
  if (!change) return {};
  std::vector<double> derivative(coefficients.size());
  for (std::size_t i = 0; i < derivative.size(); ++i)
    derivative[i] = coefficients[i] * (static_cast<double>(i) + 0.5 - static_cast<double>(*change));
  std::vector<double> ends = positive_roots(derivative);
  ends.insert(ends.begin(), 1 / kLargestFactor);
  ends.push_back(kLargestFactor);
  std::vector<double> roots;
  for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
    double low = ends[i];
    double high = ends[i + 1];
    const bool starts_positive = is_positive_at(coefficients, low);
    if (starts_positive == is_positive_at(coefficients, high)) continue;
    for (int round = 0; round < kBisections; ++round) {
      const double middle = std::sqrt(low * high);
      (is_positive_at(coefficients, middle) == starts_positive ? low : high) = middle;
    }
    roots.push_back(low);
  }
  return roots;
}

}  // namespace

std::vector<double> break_even_rates(std::span<const double> cash_flows) {
  // Years with no flow at either end add no positive root, and their powers of x could underflow.
  while (!cash_flows.empty() && cash_flows.front() == 0) cash_flows = cash_flows.subspan(1);
  while (!cash_flows.empty() && cash_flows.back() == 0) cash_flows = cash_flows.first(cash_flows.size() - 1);
  std::vector<double> rates = positive_roots(cash_flows);
  for (double& x : rates) x = 1 / x - 1;
  return rates;
}

double internal_rate_of_return(std::span<const double> cash_flows) {
  if (cash_flows.empty() || !(cash_flows[0] < 0)) return kMissing;
  const std::vector<double> rates = break_even_rates(cash_flows);
  const auto positive = std::ranges::count_if(rates, [](double rate) { return rate > 0; });
  return rates.size() == 1 || positive == 1 ? rates[0] : kMissing;
}

}  // namespace windkeel::sizing
