#include "policies/policy.hpp"

#include <stdexcept>

namespace windkeel {

std::vector<Outcome> Policy::roll_out(const PathBatch& /*batch*/, std::int64_t /*start*/,
                                      double /*initial*/) const {
  throw std::logic_error("a policy must have a rule or a rollout of its own");
}

double decide_by_rule(const Rule& rule, const double* tables, const Plant& plant, const Step<double>& seen,
                      double stored) {
  const auto table =
      rule.kind == RuleKind::value ? ValueTable<double>(tables, rule.value.levels) : ValueTable<double>{};
  if (is_plain(plant)) {
    return rule_move<kPlainPieces>(rule, table, plant, seen, limits_of<kPlainPieces>(plant, seen), stored);
  }
  return rule_move<kMaxPieces>(rule, table, plant, seen, limits_of<kMaxPieces>(plant, seen), stored);
}

}  // namespace windkeel
