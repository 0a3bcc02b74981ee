#include "policies/rule_policy.hpp"

namespace windkeel {

RulePolicy::RulePolicy(const Setup& setup, const Rule& rule, Arrays numbers, std::int64_t start)
    : site_(setup.site),
      columns_(setup.columns),
      lags_(setup.lags),
      step_(setup.step),
      start_(start),
      rule_(rule),
      numbers_(std::move(numbers)) {
  if (rule.kind != RuleKind::value) return;
  const std::size_t phases = rule.value.phases;
  value_.assign(rule.value.value, rule.value.value + phases * (rule.value.levels + 1));
  rule_.value.value = value_.data();
  tables_.resize(phases * table_size(rule.value.levels));
  fill_rule_tables(tables_.data(), rule_.value);
}

Decision RulePolicy::decide(const Observation& now, const State& state) {
  const std::ptrdiff_t phase = rule_.value.phases > 1 ? phase_at(now.local_time) : 0;
  return {decide_by_rule(rule_, tables_.data() + phase * table_size(rule_.value.levels), site_,
                         view_of(now, columns_, lags_).seen, state.stored)};
}

std::vector<double> RulePolicy::future_cost(const Observation& now) const {
  if (rule_.kind != RuleKind::value) return {};
  const ValueRule& value = rule_.value;
  const std::ptrdiff_t phase = (value.first_phase + phase_at(now.local_time) + 1) % value.phases;
  std::vector<double> cost(value.levels + 1);
  std::transform(&value_[phase * std::ssize(cost)], &value_[phase * std::ssize(cost)] + cost.size(),
                 cost.begin(), [&](double later) { return value.discount * later; });
  return cost;
}

std::optional<Rule> RulePolicy::rule(std::int64_t start) const {
  Rule started = rule_;
  started.value.first_phase = phase_at(start);
  return started;
}

double decide_by_rule(const Rule& rule, const double* table, const Site& site, const Step<double>& seen,
                      double stored) {
  const auto values =
      rule.kind == RuleKind::value ? ValueTable<double>(table, rule.value.levels) : ValueTable<double>{};
  if (is_plain(site))
    return rule_move<kPlainPieces>(rule, values, site, seen, limits_of<kPlainPieces>(site, seen), stored);
  return rule_move<kMaxPieces>(rule, values, site, seen, limits_of<kMaxPieces>(site, seen), stored);
}

}  // namespace windkeel
