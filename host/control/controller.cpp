#include "control/controller.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "jobs/history.hpp"
#include "jobs/model.hpp"
#include "jobs/settings.hpp"
#include "jobs/traces.hpp"
#include "options/study.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kPublished = "published_";
/// A charge may pass a limit by this share of the capacity, to allow for rounding.
constexpr double kSlack = 1e-9;

const PolicySpec& online_spec(const Options& options) {
  const PolicySpec& spec = *asked_policies(options)[0].spec;
  if (spec.fit == nullptr)
    options.reject("policy", "needs the whole future, so it cannot be fitted; score it with `windkeel run`");
  return spec;
}

std::size_t lag_of(const Recipes& recipes) { return std::ranges::max(recipes, {}, &Recipe::lag).lag; }

/// A model of release 0.1 names only its prices, if any.
std::vector<std::string> sources_in(const Dataset& model, const std::filesystem::path& file) {
  for (const char* name : {"series", "price_columns"}) {
    if (model.attributes.contains(name))
      return split_list(model_attribute<std::string>(model, name, file), ' ');
  }
  return {};
}

}  // namespace

void Controller::set_up(Context context) {
  const PolicySpec& spec = online_spec(context.options);
  const History& history = *context.history;
  const Problem& problem = problem_of(context.options);
  recipes_ = problem.recipes(context.options, history.sources, history.frame.clock.step);
  past_.published.resize(recipes_.size());
  battery_ = problem.battery(context.options);
  battery_.fade = 0;
  context.policies = {&spec};
  context.live = true;
  instance_ = problem.instance(context);
  fitted_ = unfitted_policy({context.history, nullptr, std::bind_front(&Instance::setup, instance_)}, spec,
                            battery_);
  state_ = fitted_.setup().dynamics->initial;
}

Controller::Controller(const Options& given, const Machine& machine) {
  const Options options = with_one_policy(given);
  online_spec(options);  // which refuses before any file is read
  const auto history =
      std::make_shared<const History>(problem_of(options).read_history(options, machine.monitor, true));
  set_up({options, machine, history});
  FittedPolicy* const fitted = &fitted_;
  fit_policies(*history, {&fitted, 1});

  const Frame& frame = history->frame;
  const std::size_t rows = history->train_rows;
  for (const KnownValues& known : observation_before(frame, rows).series) latest_.push_back(known.latest);
  for (std::size_t ago = lag_of(recipes_); ago > 0; --ago)
    past_.recent.push_back(ago <= rows ? frame.columns[0].values[rows - ago] : kMissing);
  std::vector<std::string> prices = history->sources;
  std::erase_if(prices, [](const std::string& name) { return !name.starts_with("price"); });
  attributes_ = {{"policy", options.text("policy")},
                 {"step_seconds", frame.clock.step},
                 {"utc", std::int64_t{frame.clock.utc}},
                 {"next_time", frame.clock.time(rows)},
                 {"series", fmt::format("{}", fmt::join(history->sources, " "))},
                 {"price_columns", fmt::format("{}", fmt::join(prices, " "))}};
}

Controller::Controller(Dataset model, const std::filesystem::path& file, const Machine& machine)
    : attributes_(model.attributes) {
  const Options options =
      with_one_policy(parse_study(model_attribute<std::string>(model, "study", file), file));
  const Problem& problem = problem_of(options);
  Clock clock{model_attribute<std::int64_t>(model, "next_time", file),
              model_attribute<std::int64_t>(model, "step_seconds", file),
              model_attribute<std::int64_t>(model, "utc", file) != 0};
  if (problem.local_time) set_local_time(clock, options);
  const std::vector<std::string> sources = sources_in(model, file);
  const auto saved_model = std::make_shared<const Dataset>(std::move(model));
  set_up({.options = options,
          .machine = machine,
          .history = std::make_shared<const History>(
              History{compose(problem.recipes(options, sources, clock.step), clock, 0, {}), 0, sources}),
          .model = saved_model});
  fitted_.policy = load_policy(*fitted_.spec, fitted_.setup(), arrays_of(*saved_model, kLearnedPrefix));
  instance_->restore(state_);

  const auto finite = [&](const std::string& name) {
    const auto number = model_attribute<double>(*saved_model, name, file);
    if (!std::isfinite(number))
      refuse("{}: the attribute '{}' is damaged; fit the model again", file.string(), name);
    return number;
  };
  state_.stored = finite("stored_mwh");
  for (const Recipe& recipe : recipes_) {
    const std::string name = "latest_" + recipe.column.name;
    latest_.push_back(attributes_.contains(name) ? finite(name) : 0);
  }
  Arrays published = arrays_of(*saved_model, kPublished);
  for (std::size_t c = 0; c < recipes_.size(); ++c) past_.published[c] = published[recipes_[c].column.name];
  if (const std::size_t lag = lag_of(recipes_); lag > 0)
    past_.recent = saved(arrays_of(*saved_model), "recent_actual", static_cast<std::ptrdiff_t>(lag));
}

Line Controller::read(const Json& json) const {
  const bool is_site = problem_of(instance_->context.options).name == "site";
  Line line = read_line(json, recipes_, past_, fitted_.setup().step, is_site);
  if (!state_.devices.empty() && is_number(line.soc)) line.device_soc = {std::exchange(line.soc, kMissing)};
  if (!line.device_soc.empty()) {
    if (state_.devices.empty()) refuse("soc_mwh needs a number below 1e12, or null for a gap");
    State trial = state_;
    fitted_.setup().dynamics->measure_devices(line.device_soc, trial);
  }
  const double capacity = battery_.capacity;
  if (line.soc < -kSlack * capacity || line.soc > capacity * (1 + kSlack))
    refuse("soc_mwh is {}, and needs to be from 0 to the capacity of {} MWh", line.soc, capacity);
  return line;
}

bool Controller::is_outside_band() const {
  const double slack = kSlack * battery_.capacity;
  return state_.stored < -slack || state_.stored > fitted_.setup().dynamics->battery.store.capacity + slack;
}

Simulation Controller::advance(const Line& line, std::int64_t time, bool answered) {
  const Clock& clock = instance_->context.history->frame.clock;
  Simulation simulation({state_});
  simulation.traces.resize(1);
  Observation& now = simulation.observations[0] = {time, clock.local(time)};
  std::vector<double> billed = line.values;
  for (std::size_t c = 0; c < recipes_.size(); ++c) {
    const Availability& known = recipes_[c].column.known;
    if (is_number(line.values[c])) latest_[c] = line.values[c];
    if (known.delay() > 0) billed[c] = latest_[c];  // in place of the true value, which is still to come
    const std::size_t ahead = std::min(line.ahead[c].size(), steps_known_ahead(known, clock, time));
    now.series.push_back({line.values[c], latest_[c], std::span(line.ahead[c]).first(ahead)});
    past_.published[c] = line.published[c];
    past_.published[c].resize(std::min(line.published[c].size(), ahead));
  }
  simulation.outturns[0] = {
      .values = billed, .max_charge = line.max_charge, .max_discharge = line.max_discharge};

  // A battery whose measured charge is outside its band moves toward the band as fast as its limits allow.
  // That step uses the dynamics of a battery with no band, whose stored energy counts from 0 and not from the
  // floor.
  const Dynamics& usual = *fitted_.setup().dynamics;
  const std::unique_ptr<Dynamics> no_band = is_outside_band() ? usual.without_band() : nullptr;
  const Dynamics& dynamics = no_band ? *no_band : usual;
  const double floor = no_band ? usual.battery.floor : 0;
  double& stored = simulation.states[0].stored;
  stored += floor;
  if (no_band) simulation.states[0].bids.clear();
  if (simulation.begin_step(dynamics, *fitted_.policy) && answered) {
    const double measured = stored;
    if (no_band) stored = std::clamp(measured - floor, 0.0, usual.battery.store.capacity);
    simulation.decide(*fitted_.policy);
    if (no_band) simulation.decisions[0].move = stored + floor - measured;
    stored = measured;
  }
  simulation.end_step(dynamics);
  stored -= floor;
  const double outside = std::exchange(stored, std::clamp(stored, 0.0, usual.battery.store.capacity));
  fitted_.policy->bid(simulation.observations, simulation.states);
  state_ = std::move(simulation.states[0]);
  state_.stored = outside;
  if (!answered) state_.bids.clear();  // no answer gave them to the market
  if (!past_.recent.empty()) *std::shift_left(past_.recent.begin(), past_.recent.end(), 1) = line.values[0];
  return simulation;
}

Line Controller::with_tariff(Line line, std::int64_t time) const {
  const Clock& clock = instance_->context.history->frame.clock;
  for (std::size_t c = 0; c < recipes_.size(); ++c) {
    const Recipe& recipe = recipes_[c];
    const bool is_constant = !recipe.terms.empty() && std::ranges::all_of(recipe.terms, [](const Term& term) {
      return term.constant.has_value();
    });
    if (is_constant && line.ahead[c].empty())
      line.ahead[c].assign(fitted_.setup().lags.furthest, line.values[c]);
    if (!recipe.by_clock) continue;
    const auto price = [&](std::int64_t ahead) {
      return recipe.by_clock(clock.local(time + ahead * clock.step));
    };
    line.values[c] = price(-static_cast<std::int64_t>(recipe.column.known.delay()));
    line.ahead[c].resize(fitted_.setup().lags.furthest);
    for (std::int64_t k = 0; k < std::ssize(line.ahead[c]); ++k) line.ahead[c][k] = price(k + 1);
  }
  return line;
}

Json Controller::answer(const Line& line, std::int64_t time) {
  const Setup& setup = fitted_.setup();
  const double floor = setup.dynamics->battery.floor;
  if (is_number(line.soc)) state_.stored = line.soc - floor;
  if (!line.device_soc.empty()) setup.dynamics->measure_devices(line.device_soc, state_);
  if (is_number(line.peak)) {
    state_.meter.month = month_of(instance_->context.history->frame.clock.local(time));
    state_.meter.peak = line.peak;
  }
  const bool steered = is_outside_band();
  const Simulation done = advance(with_tariff(line, time), time, true);
  const Trace& trace = done.traces[0];
  const StepRecord& step = trace.steps[0];
  const double hours = hours_of(setup.step);
  Json out{{"charge_mw", step.charge / hours},
           {"discharge_mw", step.discharge / hours},
           {"soc_mwh", floor + state_.stored}};
  const bool late = std::ranges::any_of(
      recipes_, [](const Recipe& recipe) { return recipe.column.billed && recipe.column.known.delay() > 0; });
  bool gap = false;
  for (std::size_t c = 0; c < recipes_.size(); ++c)
    gap = gap || (recipes_[c].column.billed && !is_number(line.values[c]));
  instance_->describe_step(setup,
                           {instance_->context.history->frame.clock, time, step, trace.outputs, state_,
                            late ? kMissing : step.cost, gap, done.decisions[0].bookings},
                           out);
  if (steered)
    out["warning"] =
        "the state of charge is outside the band from --soc-min to --soc-max, and is being steered back";
  return out;
}

void Controller::skip(std::int64_t time) {
  advance(with_tariff(missing_line(recipes_, past_, fitted_.setup().step), time), time, false);
}

Valuation Controller::skip_and_value(std::int64_t time, std::optional<double> soc) {
  const Setup& setup = fitted_.setup();
  const Battery& battery = setup.dynamics->battery;
  const double top = battery.floor + battery.store.capacity;
  const double slack = kSlack * battery_.capacity;
  if (soc && !(*soc >= battery.floor - slack && *soc <= top + slack))
    refuse("soc_mwh is {}, and needs to be from {} to {}", *soc, battery.floor, top);
  const double stored = std::clamp(soc ? *soc - battery.floor : state_.stored, 0.0, battery.store.capacity);
  const std::vector<Bid> handed_in = state_.bids;
  const Line line = with_tariff(missing_line(recipes_, past_, setup.step), time);
  const Simulation done = advance(line, time, false);
  Valuation valuation =
      valuation_of(*fitted_.policy, setup, done.observations[0], after_self_discharge(battery.store, stored));
  if (valuation.levels.empty()) {
    refuse(
        "the policy {} has no value function for stored energy; adaptive and osc have one once they are "
        "trained",
        fitted_.spec->name);
  }
  if (soc || handed_in.empty()) return valuation;
  valuation.bids = handed_in;
  for (Bid& bid : valuation.bids) bid.move = draw_of(battery, bid.move);
  return valuation;
}

Dataset Controller::dataset() const {
  const FittedPolicy* const fitted = &fitted_;
  Dataset model{attributes_, instance_->learned({&fitted, 1})};
  model.attributes["backend"] = fitted_.setup().backend->name();
  model.attributes["stored_mwh"] = state_.stored;
  for (std::size_t c = 0; c < recipes_.size(); ++c) {
    const std::string& name = recipes_[c].column.name;
    model.attributes["latest_" + name] = latest_[c];
    if (!past_.published[c].empty())
      add_array(model, std::string(kPublished) + name, past_.published[c], "1");
  }
  add_array(model, "recent_actual", past_.recent, "MWh");
  for (auto& [name, values] : fitted_.policy->save())
    add_array(model, std::string(kLearnedPrefix) + name, std::move(values), "1");
  instance_->save(state_, model);
  return model;
}

}  // namespace windkeel
