// What the portfolio's policies are made from, and the paths of its parametric models.
#pragma once

#include "model/battery_spec.hpp"
#include "papers/salas_powell/value_policy.hpp"
#include "simulation/policy.hpp"

namespace windkeel::portfolio {

/// How `adp` learns. What is left open depends on the model.
struct AdpOptions {
  std::optional<int> iterations;
  std::optional<int> wind_bins;
  int price_bins = 7;
  Stepsize stepsize;
};

/// Setup::paper for the portfolio.
struct Preset {
  std::vector<DeviceKind> kinds;
  GridLine line;
  /// A parametric model, or data that every policy knows. If it is null, policies learn from the training
  /// rows.
  std::shared_ptr<const ExogenousModel> model;
  int states = 10;  ///< of each chain that has to be fitted
  AdpOptions adp;
  std::vector<double> levels = {};  ///< where live control left each kind, in place of its initial level
  bool sizing = false;              ///< whether the first kind is a battery that is being sized
  Fleet fleet = {};                 ///< from `complete_setup`
};

/// One battery as a device of a portfolio, for steps of `step` seconds. It starts at its floor by default.
DeviceKind device_kind(std::string name, const BatterySpec& battery, std::int64_t step);

/// The kinds as a model file holds them, without their names.
Arrays save_kinds(std::span<const DeviceKind> kinds);
std::vector<DeviceKind> load_kinds(const Arrays& arrays);

/// Gives a setup its dynamics and its preset, whose devices are pooled on meshes of `settings.levels`.
Setup complete_setup(Setup setup, Preset preset);

inline const Preset& preset_of(const Setup& setup) { return std::any_cast<const Preset&>(setup.paper); }

/// Whether the model is made of parametric chains, under which expectations are exact.
bool has_exact_model(const Preset& preset);

/// Whether the value of `mdp` is the optimum, and not a lower bound, because its mesh loses nothing.
bool is_mdp_exact(const Preset& preset);

/// The rows of a path, with the clock and columns of `layout`.
Frame frame_of(const PortfolioPath& path, Frame layout);

/// Completes a source with paths that are drawn from a parametric model.
PathSource model_paths(std::shared_ptr<const ExogenousModel> model, const Frame& layout, PathSource source);

}  // namespace windkeel::portfolio
