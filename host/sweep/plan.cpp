#include "sweep/plan.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "jobs/scenario_file.hpp"
#include "options/advice.hpp"
#include "sweep/worker.hpp"

namespace windkeel::sweep {

Plan plan_of(const Cells& cells, const Machine& host) {
  Batcher batcher(host);
  Plan plan{.extents = std::vector<Extent>(cells.size())};
  std::map<std::string, std::size_t> filling;  // the latest batch of each key
  for (std::int64_t cell = 0; cell < cells.size(); ++cell) {
    const BatchKey batch_key = batch_key_of(cells.options(cell));
    const auto [latest, is_new] = filling.try_emplace(batch_key.key);
    if (is_new || plan.batches[latest->second].size() >= batch_key.max_cells) {
      latest->second = plan.batches.size();
      plan.batches.emplace_back();
    }
    plan.batches[latest->second].push_back(cell);
  }
  // In the order of the batches, so that each site is read once for all its cells.
  for (std::size_t batch = 0; batch < plan.batches.size(); ++batch) {
    host.monitor.progress("checking", static_cast<double>(batch) / plan.batches.size());
    for (const std::int64_t cell : plan.batches[batch]) {
      try {
        const Options options = cells.options(cell);
        if (options.given("stop_within") && !wants_paths(options))
          options.reject("stop_within", "needs --paths, as the most that a cell may take");
        plan.extents[cell] = batcher.check(options);
        check_traces(options, plan.extents[cell].paths);
      } catch (const InputError& error) {
        throw InputError(cells.with_cell(cell, message_of(error)));
      }
    }
  }
  return plan;
}

double costs_in(const Plan& plan) {
  Extent most;
  for (const Extent& extent : plan.extents)
    most = {std::max(most.policies, extent.policies), std::max(most.paths, extent.paths)};
  return static_cast<double>(plan.extents.size()) * most.policies * most.paths;
}

}  // namespace windkeel::sweep
