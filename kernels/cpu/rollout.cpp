#include "cpu/rollout.hpp"

#include <algorithm>

#include "cpu/launchers.hpp"

namespace windkeel {
namespace {

constexpr std::int64_t kGroupPaths = 16;

template <class T>
struct RuleTables {
  std::vector<T> numbers;
  std::vector<GuideStorage<T>> guides;
  std::vector<GuidedTable<T>> phases;
};

template <class T>
void fill_tables(RuleTables<T>& tables, const Rollout& rollout) {
  const ValueRule& rule = rollout.rule.value;
  const std::size_t size = table_size(rule.levels);
  tables.numbers.resize(rule.phases * size);
  fill_rule_tables(tables.numbers.data(), rule);
  tables.guides.resize(rule.phases);
  for (int t = 0; t < rule.phases; ++t) {
    const ValueTable<T> table(&tables.numbers[t * size], rule.levels);
    tables.phases.push_back(
        {table, make_guide(tables.guides[t], table, rollout.site.battery.store.capacity)});
  }
}

template <class T>
std::vector<Outcome> roll_out_as(const Cpu& cpu, const PathBatch& batch, std::span<const Rollout> rollouts) {
  const std::int64_t count = std::ssize(rollouts);
  std::vector<RuleTables<T>> storage(count);
  std::vector<const GuidedTable<T>*> tables(count);
  parallel_for(cpu.threads, count, [&](std::int64_t r) {
    if (rollouts[r].rule.kind == RuleKind::value) fill_tables(storage[r], rollouts[r]);
    tables[r] = storage[r].phases.data();
  });
  std::vector<Outcome> outcomes(count * batch.count);
  const std::int64_t path_groups = (batch.count + kGroupPaths - 1) / kGroupPaths;
  const std::int64_t rollout_groups = (count + kMaxRollouts - 1) / kMaxRollouts;
  parallel_for(cpu.threads, path_groups * rollout_groups, [&](std::int64_t job) {
    const std::int64_t path = job % path_groups * kGroupPaths;
    const std::int64_t r = job / path_groups * kMaxRollouts;
    const RolloutGroup<T> group{batch.paths,
                                batch.first + path,
                                static_cast<int>(std::min(kGroupPaths, batch.count - path)),
                                &rollouts[r],
                                &tables[r],
                                static_cast<int>(std::min<std::int64_t>(kMaxRollouts, count - r)),
                                &outcomes[r * batch.count + path],
                                batch.count};
    dispatch(cpu.isa, [&](auto isa) { roll_out_group<isa.value>(group); });
  });
  return outcomes;
}

}  // namespace

std::vector<Outcome> roll_out(const Cpu& cpu, const PathBatch& batch, std::span<const Rollout> rollouts) {
  return batch.precision == Precision::single ? roll_out_as<float>(cpu, batch, rollouts)
                                              : roll_out_as<double>(cpu, batch, rollouts);
}

}  // namespace windkeel
