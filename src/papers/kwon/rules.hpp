// The consumer's policies, fitted to a model.
#pragma once

#include "backend/backend.hpp"
#include "core/monitor.hpp"
#include "papers/kwon/model.hpp"

namespace windkeel::consumer {

struct RuleSettings {
  int intervals = 100;
  double discount = 0.99;  ///< below 1
  int actions = 0;         ///< as in Mesh
  int first_phase = 0;     ///< where the value of mdp is taken
  double initial = 0;
  Backend* backend = nullptr;
  int threads = 1;
  Monitor monitor = {};
};

/// A Rule and what it points to.
struct FittedRule {
  Rule terms;
  std::vector<double> table;
  // Of mdp: the expected discounted cost for ever, over the first states, at the start and on each level.
  double value = kMissing;
  std::vector<double> values;
  int sweeps = 0;
  // Of the rules that follow the cycle's plan.
  double plan_cost = kMissing;
  std::vector<double> plan_levels;

  /// Refers to this object.
  Rule rule() const;
};

FittedRule fit_rule(Kind kind, const Model& model, const Battery& battery, const RuleSettings& settings);

}  // namespace windkeel::consumer
