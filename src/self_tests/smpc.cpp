#include "step/smpc.hpp"
#include "policies/smpc_model.hpp"
#include "self_tests/sample.hpp"

namespace windkeel::self_tests {
namespace {

Work roll_out(Backend& backend, const Sample& sample, const Site& site) {
  const bool timing = sample.size > 1;
  const Arrays arrays = smpc::fit_scenarios(sample.history);
  std::vector<smpc::Residual> residuals;
  std::vector<double> terminal(timing ? 256 : 40);
  for (std::size_t j = 0; j < terminal.size(); ++j) terminal[j] = 1000 / (5.0 + static_cast<double>(j));
  const smpc::Planner planner{site,
                              static_cast<int>(terminal.size()) - 1,
                              timing ? 40 : 3,
                              timing ? 47 : 4,
                              2,
                              terminal.data(),
                              smpc::scenario_model(arrays, sample.history.step, 0, 1, residuals)};
  const PathBatch batch{sample.paths_for(site, 6), 0, std::int64_t{3} * sample.size};
  Work work;
  for (const Outcome& outcome :
       backend.roll_out_smpc(batch, {planner, {}, 0, site.battery.store.capacity / 2})) {
    work.results.push_back(outcome.cost);
  }
  work.units = static_cast<double>(batch.count) * batch.paths.steps;
  return work;
}

constexpr SelfTest kSelfTests[] = {
    {"smpc", "decisions", [](Backend& b, const Sample& s) { return roll_out(b, s, s.plain); }},
    {"smpc, bands", "decisions", [](Backend& b, const Sample& s) { return roll_out(b, s, s.banded); }},
    {"smpc, site", "decisions", [](Backend& b, const Sample& s) { return roll_out(b, s, s.connected); }},
};

}  // namespace

extern const SelfTests kSmpc{kSelfTests};

}  // namespace windkeel::self_tests
