// The parts of a page. Each adds its keys to the page's JSON if the dataset has the arrays for it.
#pragma once

#include <cmath>

#include "print/json.hpp"
#include "store/slicing.hpp"

namespace windkeel::report {

/// The policies of a run, and the two that the answer is about.
struct Comparison {
  std::vector<std::string> names;
  std::string measure;   ///< "cost" or "profit"
  std::size_t base = 0;  ///< savings are counted from it
  std::size_t lead = 0;  ///< the best of the others that could be run, if there is one
  std::string currency = {};

  /// The factor that turns the measure into a cost.
  double sign() const { return measure == "profit" ? -1 : 1; }
};

/// "answer", "totals" and "distribution". No names if the dataset has no totals.
Comparison add_totals(Json& page, const Dataset& run);

/// "clock", "cumulative", "trace" and "gaps", from a backtest or the first traced path.
void add_steps(Json& page, const Dataset& run, const Comparison& compared);

/// "answer" and "sizing", if the dataset has a verdict. `npv` is its array over the sizes.
void add_sizing(Json& page, const Dataset& sizes, const Variable& npv);

/// "assumptions": what the recorded study and the notes take for granted, in sentences with no flag or file.
void add_assumptions(Json& page, const Attributes& attributes);

/// "calendar": the savings by calendar year, if there is more than one. `rows` are the places that are shown,
/// among the policies or the flattened sizes.
void add_calendar(Json& page, const Dataset& dataset, std::span<const std::size_t> rows);

/// "bills": the bill and the peak import of each month, for the policies in `rows`.
void add_bills(Json& page, const Dataset& run, std::span<const std::size_t> rows);

/// "fan": the spread of the stored energy over the paths.
void add_fan(Json& page, const Dataset& run);

/// "value": the value function over the levels of charge, for a few times of day.
void add_value(Json& page, const Dataset& run);

/// "devices": how long each kind of device holds its energy under the lead policy.
void add_devices(Json& page, const Dataset& run, const Comparison& compared);

/// The places of the few largest kinds of device in a portfolio, in the file's order.
std::vector<std::size_t> devices_shown(const Dataset& run);

/// "answer" and "sweep". Gives the cell that the answer names, laid out as a run.
Dataset add_sweep(Json& page, Dataset sweep);

/// For a sentence: "over 90 days", or "in 14 days, on average over 1,000 simulated paths".
std::string period_of(const Dataset& run);

/// The names along a dimension. There are none unless its coordinate is text.
std::vector<std::string> names_along(const Dataset& dataset, const std::string& dimension);

bool has_no_battery(const std::string& policy);
bool sees_the_future(const std::string& policy);

/// The place of the policy that savings are counted from: `none`, or else the first.
std::size_t base_of(const std::vector<std::string>& policies);

/// Rounds to this many significant digits, so that they are short as text.
std::vector<double> rounded(std::span<const double> values, int digits);

/// An array's `long_name`, or else its name.
std::string meaning_of(const Variable& variable);

/// The name, meaning, units and rounded values of an array.
Json described(const Variable& variable, int digits);

/// For a sentence: 12.35, 4,567 or 1.23 million, and then any currency.
std::string money(double amount, const std::string& currency);

}  // namespace windkeel::report
