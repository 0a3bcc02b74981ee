// The portfolio: its exact programme for one device and for two, and rollouts by the merit order.
#include "papers/salas_powell/value_policy.hpp"
#include "self_tests/sample.hpp"

namespace windkeel::self_tests {
namespace {

using namespace portfolio;

/// A walk on `states` whole numbers from `low` up.
SeriesModel synthetic_walk(int states, int low, int steps) {
  SeriesModel walk{.states = states, .transition = {}};
  for (int i = 0; i < states * steps; ++i) walk.values.push_back(low + i % states);
  for (int i = 0; i < states * states; ++i)
    walk.transition.push_back(1.0 / (1 + std::abs(i / states - i % states)));
  finish_chain(walk);
  return walk;
}

ExogenousModel synthetic_model(const Sample& sample) {
  const int steps = 6 + sample.size;
  return {steps,
          false,
          synthetic_walk(3, 0, steps),
          synthetic_walk(1, 1, steps),
          synthetic_walk(4 + sample.size, -1, steps),
          {}};
}

Fleet synthetic_fleet(int count, int segments) {
  std::vector<DeviceKind> kinds;
  kinds.reserve(count);
  for (int m = 0; m < count; ++m) kinds.push_back({"", {4.0 + m, 0.95, 0.9 - 0.01 * m, 2.2, 2, 0.01}});
  return pooled_fleet(kinds, {}, nullptr, segments);
}

template <int Devices>
Work solve_programme(Backend& backend, const Sample& sample) {
  const Fleet fleet = synthetic_fleet(Devices, Devices == 1 ? 8 * sample.size : 4 + sample.size / 4);
  std::vector<double> rows = solve_mdp(fleet, markov_model_of(synthetic_model(sample), 0), backend, {}).rows;
  const auto backups = static_cast<double>(rows.size());
  return {std::move(rows), backups};
}

Work roll_out_devices(Backend& backend, const Sample& sample) {
  const ExogenousModel model = synthetic_model(sample);
  const ValuePolicy policy = train_adp(synthetic_fleet(5, 8), model, {.iterations = 20, .wind_bins = 3}, {});
  const PortfolioBatch batch{.devices = policy.fleet.devices.data(),
                             .device_count = static_cast<int>(policy.fleet.devices.size()),
                             .table = policy.table(),
                             .steps = model.periods,
                             .count = sample.paths,
                             .sampler = model.sampler(1, Purpose::scenario_model)};
  return {backend.roll_out_portfolio(batch), 1.0 * batch.count * batch.steps};
}

constexpr SelfTest kPortfolioSelfTests[] = {{"portfolio programme", "backups", solve_programme<1>},
                                            {"portfolio programme, pair", "backups", solve_programme<2>},
                                            {"portfolio rollout", "steps", roll_out_devices}};

}  // namespace

extern const SelfTests kPortfolio{kPortfolioSelfTests};

}  // namespace windkeel::self_tests
