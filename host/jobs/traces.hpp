// Frames and traces as arrays of a results file, in the user's units.
#pragma once

#include "simulation/simulate.hpp"
#include "store/dataset.hpp"

namespace windkeel {

/// An array over `dimensions` for each column that has a meaning.
std::vector<Variable> frame_variables(const Frame& frame, const std::vector<std::string>& dimensions);

/// soc, charge, discharge, curtailed, the step's cost or profit, and the dynamics' own energies, over
/// `dimensions` with the traces one after another. `curtailed` says what that energy is, and is empty if
/// there can be none.
std::vector<Variable> trace_variables(std::span<const Trace* const> traces, const Setup& setup, bool profit,
                                      const std::string& curtailed,
                                      const std::vector<std::string>& dimensions);

/// `value` over `level` (and `phase`, if it varies with the time of day).
std::vector<Variable> value_variables(const ValueRule& rule, const Battery& battery);

void append(std::vector<Variable>& variables, std::vector<Variable> more);

}  // namespace windkeel
