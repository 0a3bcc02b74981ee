// The portfolio's policies by name, fitted as the options ask.
#pragma once

#include "jobs/plant.hpp"
#include "jobs/portfolio/inputs.hpp"
#include "papers/salas_powell/policy.hpp"

namespace windkeel::portfolio {

/// Those of --policies, each once. Refuses one that the problem does not have.
std::vector<std::string> policy_names(const Options& options);

class Fitter {
 public:
  /// Refers to the options, the surroundings and the machine.
  Fitter(const Options& options, const Surroundings& surroundings, std::span<const DeviceKind> kinds,
         const Machine& machine);

  /// Its `value` is the whole expected profit, or is not set. That of `optimal` has devices and no more.
  ValuePolicy fit(const std::string& name);

  /// Whether the mesh loses nothing, so that mdp's value is the optimum and not a lower bound.
  bool is_mesh_exact() const;

 private:
  const Beliefs& beliefs();
  AdpSettings adp_settings() const;
  ValuePolicy fit_table(const std::string& name);

  const Options& options_;
  const Surroundings& surroundings_;
  const Machine& machine_;
  std::optional<Beliefs> beliefs_;  ///< fitted only if a policy needs them
  bool exact_;
  Fleet pooled_;
};

}  // namespace windkeel::portfolio
