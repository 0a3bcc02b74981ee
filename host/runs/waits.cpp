#include "runs/waits.hpp"

#include <algorithm>

#include "core/long_wait.hpp"
#include "papers/chowdhury/mpc.hpp"
#include "policies/smpc.hpp"
#include "print/text_table.hpp"

namespace windkeel {

void warn_of_long_wait(const Run& run) {
  if (run.outline.backend != "cpu") return;  // nothing is known of a GPU's speed
  for (const std::shared_ptr<FittedPolicy>& fitted : run.policies) {
    if (fitted->spec->name != "smpc") continue;
    const Setup& setup = fitted->setup();
    const double each = fitted->spec->problem == ProblemKind::market ? market::decision_seconds(setup)
                                                                     : smpc::decision_seconds(setup);
    const double decisions = 1.0 * run.paths * run.outline.steps;
    const double seconds = each * decisions / std::min<double>(setup.threads, run.paths);
    if (seconds < kLongWaitSeconds) continue;
    setup.monitor.warn(
        fmt::format("smpc will take {} for each battery, as it plans afresh for each of {} decisions; longer "
                    "steps, fewer --scenarios{} take less",
                    wait_in_words(seconds), grouped(decisions, 0),
                    run.experiment.paths ? " or fewer --paths" : " or less data"));
  }
}

}  // namespace windkeel
