// The policies that a Python call supplies, as specs for the engine.
#pragma once

#include "python/job.hpp"

namespace windkeel::python {

struct PythonPolicy {
  std::string label;
  bool fits = false;  ///< whether it has the method `fit`
  bool bids = false;
  std::optional<Dataset> model = {};  ///< of a windkeel.Policy, which needs no call to Python
};

/// Adds them to the options. Those that are written in Python send their questions through the channel.
void supply_policies(Options& options, std::span<const PythonPolicy> policies, Channel& channel);

}  // namespace windkeel::python
