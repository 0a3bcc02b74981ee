// The internal rate of return (IRR) of yearly cash flows that start in year 0.
#pragma once

#include <span>
#include <vector>

namespace windkeel::sizing {

/// Every rate above -100% at which the net present value changes sign, from the highest to the lowest.
std::vector<double> break_even_rates(std::span<const double> cash_flows);

/// The break-even rate if there is only one, or else the only one above 0. It is NaN if there is no one rate
/// to give, or if nothing is invested in year 0.
double internal_rate_of_return(std::span<const double> cash_flows);

}  // namespace windkeel::sizing
