#include "papers/salas_powell/preset.hpp"

#include "core/error.hpp"
#include "papers/salas_powell/dynamics.hpp"

namespace windkeel::portfolio {
namespace {

/// The numbers that describe a kind of device, by their names in a model file. Only the holding cost may be
/// negative.
std::map<std::string, double*> numbers_of(DeviceKind& kind) {
  StorageDevice& device = kind.device;
  return {{"device_count", &kind.count},
          {"device_standing_cost", &kind.standing_cost},
          {"device_nameplate", &device.nameplate},
          {"device_band", &device.capacity},
          {"device_floor", &device.floor},
          {"device_charge_efficiency", &device.charge_efficiency},
          {"device_discharge_efficiency", &device.discharge_efficiency},
          {"device_max_charge", &device.max_charge},
          {"device_max_withdrawal", &device.max_withdrawal},
          {"device_holding_cost", &device.holding_cost},
          {"device_retention", &device.retention},
          {"device_leak", &device.leak}};
}

void start_from(Fleet& fleet, std::span<const double> levels) {
  for (std::size_t m = 0; m < fleet.devices.size(); ++m) {
    if (levels.size() != fleet.devices.size() || !(levels[m] >= 0 && levels[m] <= fleet.devices[m].capacity))
      refuse("the model's levels do not fit its devices; fit the model again");
    fleet.devices[m].initial = levels[m];
  }
}

}  // namespace

Arrays save_kinds(std::span<const DeviceKind> kinds) {
  Arrays arrays;
  for (DeviceKind kind : kinds) {
    for (const auto& [name, number] : numbers_of(kind)) arrays[name].push_back(*number);
  }
  return arrays;
}

std::vector<DeviceKind> load_kinds(const Arrays& arrays) {
  std::vector<DeviceKind> kinds(arrays.contains("device_count") ? arrays.at("device_count").size() : 0);
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    const StorageDevice& device = kinds[k].device;
    bool sound = true;
    for (const auto& [name, number] : numbers_of(kinds[k])) {
      *number = saved(arrays, name, std::ssize(kinds))[k];
      sound = sound && std::isfinite(*number) && (*number >= 0 || number == &device.holding_cost);
    }
    if (!sound ||
        kinds[k].count * device.capacity * device.charge_efficiency * device.discharge_efficiency == 0)
      refuse("the model's device {} is damaged; fit the model again", k + 1);
  }
  return kinds;
}

DeviceKind device_kind(std::string name, const BatterySpec& battery, std::int64_t step) {
  const Battery physics = battery_of(battery, step);
  const Store& store = physics.store;
  return {.name = std::move(name),
          .device = {.capacity = store.capacity,
                     .charge_efficiency = physics.charge_efficiency,
                     .discharge_efficiency = physics.discharge_efficiency,
                     .max_charge = std::min(store.capacity, physics.max_charge),
                     .max_withdrawal =
                         std::min(store.capacity, physics.max_discharge / physics.discharge_efficiency),
                     .initial = initial_charge(battery, 0),
                     .floor = physics.floor,
                     .retention = store.retention,
                     .leak = store.leak,
                     .nameplate = physics.nameplate},
          .investment = battery.wear.model == WearModel::amortised ? investment_of(battery) : 0,
          .standing_cost = physics.standing_wear};
}

Setup complete_setup(Setup setup, Preset preset) {
  const int segments = setup.settings.levels.value_or(0);
  if (preset.kinds.size() * segments > INT32_MAX)
    refuse({Setting::levels}, "{} levels are too many for {} kinds of device", segments, preset.kinds.size());
  const bool exact = has_exact_model(preset);
  const MarkovModel markov = exact ? markov_model_of(*preset.model, preset.states) : MarkovModel{};
  preset.fleet = pooled_fleet(preset.kinds, preset.line, exact ? &markov : nullptr, segments);
  if (!preset.levels.empty()) start_from(preset.fleet, preset.levels);
  double standing_cost = 0;
  for (const DeviceKind& kind : preset.kinds) standing_cost += kind.count * kind.standing_cost;
  setup.dynamics = std::make_shared<PortfolioDynamics>(preset.fleet, standing_cost, preset.sizing);
  setup.paper = std::move(preset);
  return setup;
}

bool has_exact_model(const Preset& preset) {
  return preset.model && is_parametric_chain(*preset.model, Factor::net_wind) &&
         is_parametric_chain(*preset.model, Factor::price);
}

bool is_mdp_exact(const Preset& preset) {
  return has_exact_model(preset) &&
         stays_on_mesh(preset.fleet, markov_model_of(*preset.model, preset.states));
}

Frame frame_of(const PortfolioPath& path, Frame layout) {
  WINDKEEL_EXPECT(layout.rows == 0 && layout.columns.size() == kSeries);
  for (const PortfolioStep<double>& row : path) {
    layout.columns[0].values.push_back(row.wind);
    layout.columns[1].values.push_back(row.demand);
    layout.columns[2].values.push_back(row.price);
  }
  layout.rows = path.size();
  return layout;
}

PathSource model_paths(std::shared_ptr<const ExogenousModel> model, const Frame& layout, PathSource source) {
  WINDKEEL_EXPECT(!model->cyclic && source.steps == model->periods);
  source.from_own_model = true;
  source.path = [model = std::move(model), layout, seed = source.seed](std::int64_t number,
                                                                       std::size_t length) {
    const int steps = static_cast<int>(std::min<std::size_t>(length, model->periods));
    return frame_of(draw_path(model->sampler(seed, Purpose::scenario_model), number, steps), layout);
  };
  return source;
}

}  // namespace windkeel::portfolio
