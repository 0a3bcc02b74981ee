#include "simulation/statistics.hpp"

#include <algorithm>
#include <cmath>

#include "scenarios/series_statistics.hpp"
#include "simulation/interval.hpp"

namespace windkeel {

void add_statistics(std::span<PolicyScore> policies, Backend& backend,
                    std::optional<std::size_t> only_against) {
  std::vector<double> differences(policies[0].costs.size());
  for (std::size_t i = 0; i < policies.size(); ++i) {
    PolicyScore& policy = policies[i];
    WINDKEEL_EXPECT(policy.costs.size() == differences.size());
    policy.summary = backend.summarise(policy.costs);
    policy.standard_error = estimate_of(policy.costs).standard_error;
    for (std::size_t j = 0; j < policies.size(); ++j) {
      if (only_against ? j != *only_against : j == i) continue;
      std::ranges::transform(policies[j].costs, policy.costs, differences.begin(), std::minus());
      const Estimate saving = estimate_of(differences);
      const Summary spread = backend.summarise(differences);
      policy.savings.push_back(
          {policies[j].name, saving.mean, saving.standard_error, spread.p05, spread.p50, spread.p95});
    }
  }
}

void add_gap_closed(std::span<PolicyScore> policies, const std::string& from, const std::string& to) {
  const PolicyScore* simple = find_policy(policies, from);
  const PolicyScore* best = find_policy(policies, to);
  if (simple == nullptr || best == nullptr) return;
  const double gap = simple->summary.mean - best->summary.mean;
  if (gap <= 1e-9 * std::max(1.0, std::abs(simple->summary.mean))) return;
  for (PolicyScore& policy : policies) policy.gap_closed = (simple->summary.mean - policy.summary.mean) / gap;
}

const PolicyScore* find_policy(std::span<const PolicyScore> policies, const std::string& name) {
  const auto found = std::ranges::find(policies, name, &PolicyScore::name);
  return found == policies.end() ? nullptr : &*found;
}

double half_width_of(const PolicyScore& policy, std::size_t paths) {
  return paths > 1 ? student_975(paths - 1) * policy.standard_error : kMissing;
}

std::vector<double> quantiles_by_step(std::span<const double> values, std::size_t steps,
                                      std::span<const double> probabilities) {
  std::vector<double> quantiles(probabilities.size() * steps, kMissing);
  std::vector<double> pool;
  for (std::size_t t = 0; t < steps; ++t) {
    pool.clear();
    for (std::size_t i = t; i < values.size(); i += steps) {
      if (is_number(values[i])) pool.push_back(values[i]);
    }
    std::ranges::sort(pool);
    for (std::size_t row = 0; row < probabilities.size() && !pool.empty(); ++row)
      quantiles[row * steps + t] = sorted_quantile(pool, probabilities[row]);
  }
  return quantiles;
}

}  // namespace windkeel
