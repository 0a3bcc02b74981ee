#include "control/model_policy.hpp"

#include <algorithm>
#include <tuple>

#include "control/controller.hpp"
#include "jobs/known.hpp"
#include "jobs/model.hpp"
#include "read/time.hpp"
#include "simulation/real_time_view.hpp"
#include "simulation/site_setup.hpp"
#include "simulation/valuation.hpp"

namespace windkeel {
namespace {

/// All that a run takes from a model.
struct LoadedModel {
  std::string label;
  const PolicySpec* spec;
  Arrays arrays;
  Battery battery;
  PolicySettings settings;
  Frame layout;  ///< of what the policy that moves the battery sees
  std::int64_t next_time;
  bool backtest;
};

bool is_same(const Battery& a, const Battery& b) {
  const auto numbers = [](const Battery& one) {
    return std::tuple(one.store.capacity, one.store.retention, one.floor, one.charge_efficiency,
                      one.discharge_efficiency, one.max_charge, one.max_discharge, one.charge_wear,
                      one.discharge_wear);
  };
  return numbers(a) == numbers(b);
}

void check_layout(const LoadedModel& loaded, const Frame& layout) {
  if (layout.clock.step != loaded.layout.clock.step) {
    refuse("the policy {} was fitted to steps of {}, and these are {} long; fit it again", loaded.label,
           format_duration(loaded.layout.clock.step), format_duration(layout.clock.step));
  }
  const auto rule = [](const Column& column) {
    return std::tuple(column.name, column.known.lead, column.known.published);
  };
  if (std::ranges::equal(layout.columns, loaded.layout.columns, {}, rule, rule)) return;
  refuse(
      "the policy {} was fitted to other series or markets than these, so give the run the options of its "
      "fit. In the fit: {} In this run: {}",
      loaded.label, known_rules_line(loaded.layout), known_rules_line(layout));
}

std::unique_ptr<Policy> load_for_run(const LoadedModel& loaded, const Setup& setup, const Frame& training) {
  check_layout(loaded, *setup.layout);
  Setup own = setup;
  own.settings = loaded.settings;
  own.site.battery = loaded.battery;
  std::unique_ptr<Policy> policy =
      loaded.spec->load(with_layout(own, *own.layout, own.markets), loaded.arrays);

  // It catches up with the training steps that came after its own.
  Observation now = observation_before(training, 0);
  for (std::size_t row = 0; row < training.rows; ++row) {
    reveal(now, training, row);
    if (now.time >= loaded.next_time) policy->observe(now);
  }
  if (const std::int64_t scored = training.clock.time(training.rows);
      loaded.backtest && loaded.spec->needs_training && loaded.next_time > scored) {
    setup.monitor.warn(
        fmt::format("the policy {} has seen steps up to {}, and scoring starts at {}. If those are the same "
                    "data, its saving is too high; give the fit the same --train",
                    loaded.label, format_instant(loaded.next_time, training.clock.utc),
                    format_instant(scored, training.clock.utc)));
  }
  if (is_same(loaded.battery, setup.site.battery)) return policy;
  setup.monitor.warn(
      fmt::format("the policy {} was fitted for another battery, and is not fitted again, so it may save "
                  "less than it could",
                  loaded.label));
  return on_other_battery(*loaded.spec, std::move(policy), loaded.battery.store.capacity, setup);
}

}  // namespace

std::shared_ptr<const PolicySpec> supplied_spec(const std::string& label, PolicySpec like, FitFunction fit) {
  struct Owner {
    std::string name;
    FitFunction fit;
    PolicySpec spec;
  };
  const auto owner =
      std::make_shared<Owner>(Owner{std::string(kSuppliedPrefix) + label, std::move(fit), like});
  owner->spec.name = owner->name;
  owner->spec.supplied = &owner->fit;
  return {owner, &owner->spec};
}

std::shared_ptr<const PolicySpec> model_policy(const std::string& label, const Dataset& model,
                                               const Machine& machine, bool backtest) {
  const Controller controller(model, label, machine);
  const PolicySpec& spec = *controller.fitted().spec;
  if (spec.problem != ProblemKind::site) {
    refuse(
        "{} is a policy of the {} problem alone, and cannot be scored as it was fitted; ask for {} by name",
        label, model_attribute<std::string>(model, "problem", label), spec.name);
  }
  const Setup& setup = controller.fitted().setup();
  LoadedModel loaded{label,
                     &spec,
                     arrays_of(model, kLearnedPrefix),
                     setup.site.battery,
                     setup.settings,
                     real_time_frame(setup, *setup.layout, {}),
                     model_attribute<std::int64_t>(model, "next_time", label),
                     backtest};
  return supplied_spec(label, {.ignores_peaks = spec.ignores_peaks, .runs_on_host = spec.runs_on_host},
                       std::bind_front(load_for_run, std::move(loaded)));
}

}  // namespace windkeel
