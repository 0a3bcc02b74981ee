#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// A policy that is nothing but a rule of the rollout kernel, and so remembers nothing.
class RulePolicy final : public Policy {
 public:
  /// `numbers` is what `save` returns, and must be enough to make the rule again. A value function is copied,
  /// and `start` is the local time of a step in its first phase.
  RulePolicy(const Setup& setup, const Rule& rule, Arrays numbers = {}, std::int64_t start = 0);
  RulePolicy(const RulePolicy&) = delete;
  RulePolicy& operator=(const RulePolicy&) = delete;

  Decision decide(const Observation& now, const State& state) override;
  std::vector<double> future_cost(const Observation& now) const override;
  std::optional<Rule> rule(std::int64_t start) const override;
  Arrays save() const override { return numbers_; }

 private:
  int phase_at(std::int64_t time) const {
    return phase_of(step_number(time - start_, step_), rule_.value.phases);
  }

  Site site_;
  SiteColumns columns_;
  Lags lags_;
  std::int64_t step_;
  std::int64_t start_;
  Rule rule_;
  Arrays numbers_;
  std::vector<double> value_;
  std::vector<double> tables_;  ///< from fill_rule_tables
};

/// What a rule wants to do on one step. `table` is read only by a value rule.
double decide_by_rule(const Rule& rule, const double* table, const Site& site, const Step<double>& seen,
                      double stored);

}  // namespace windkeel
