// The exact programme, by thresholds and by search, and the consumer's rollouts.
#include "papers/kwon/rules.hpp"
#include "self_tests/sample.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::self_tests {
namespace {

using consumer::Kind;

constexpr Battery kHomeBattery{{8}, 0.9, 0.9, 3, 2};

consumer::Model home_model(int states, double min_price) {
  return consumer::model_of({consumer::neighbour_chain(states, 0.2, {1, 1.3, 2.1}, {2.2, 3.1, 4.3}),
                             consumer::neighbour_chain(states, 0.3, {0, 0, 0}, {0, 6.7, 1.1}),
                             consumer::neighbour_chain(states, 0.4, {min_price, 21, 33}, {37, 52, 97})});
}

template <int MinPrice>
Work programme(Backend& backend, const Sample& sample) {
  const consumer::Model model = home_model(2 + sample.size / 8, MinPrice);
  consumer::FittedRule fitted =
      fit_rule(Kind::mdp, model, kHomeBattery,
               {.intervals = 4 + 3 * sample.size, .discount = 0.8, .backend = &backend});
  const double backups = 1.0 * fitted.table.size() * fitted.sweeps;
  return {std::move(fitted.table), backups};
}

Work rollouts(Backend& backend, const Sample& sample) {
  const consumer::Model model = home_model(2, 11);
  const consumer::ProcessTable process(model);
  consumer::Batch batch{
      {.battery = kHomeBattery, .charges_from_grid = true, .has_demand = true, .unpaid_exports = true},
      process.view(),
      {},
      4,
      0.999,
      1,
      sample.horizon,
      0,
      sample.paths,
      1};
  Work work;
  for (const Kind kind : {Kind::tba, Kind::noa, Kind::hwr, Kind::ola, Kind::ora, Kind::mdp}) {
    const consumer::FittedRule fitted =
        fit_rule(kind, model, kHomeBattery, {.intervals = 7, .discount = 0.8, .backend = &backend});
    batch.rule = fitted.rule();
    const std::vector<double> totals = backend.roll_out_consumer(batch);
    for (int path = 0; path < sample.paths; ++path)
      work.results.push_back(totals[consumer::total_at(path, consumer::kCost)]);
    work.units += 1.0 * sample.paths * sample.horizon;
  }
  return work;
}

constexpr SelfTest kSelfTests[] = {{"chains, thresholds", "backups", programme<11>},
                                   {"chains, search", "backups", programme<-11>},
                                   {"consumer rollout", "steps", rollouts}};

}  // namespace

extern const SelfTests kConsumerKernels{kSelfTests};

}  // namespace windkeel::self_tests
