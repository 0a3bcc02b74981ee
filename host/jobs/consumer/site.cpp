#include "jobs/consumer/site.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "jobs/experiment.hpp"
#include "jobs/parameter_cycle.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/sources.hpp"
#include "papers/kwon/fit.hpp"
#include "read/zone.hpp"

namespace windkeel::consumer {
namespace {

constexpr int kUsualStates = 4;
constexpr int kMaxStates = 100;
/// With data. The paper's 0.99 a step would take a tenth off whatever is held for ten steps.
constexpr double kUsualHorizon = 30 * kDay;
constexpr std::array kParameterLists{"demand_low", "demand_high", "pv_high", "price_low", "price_high"};
constexpr std::array kParameterMoves{"demand_move", "pv_move", "price_move"};
/// In the order of Kind, and then perfect foresight.
constexpr std::array<std::string_view, 12> kNames{
    "none", "greedy",           "uce", "tba", "tba_clipped", "noa", "hwr",
    "ola",  "ola_rate_limited", "ora", "mdp", "optimal"};

bool is_parametric(const Options& options) {
  const auto given = [&](const char* key) { return options.given(key); };
  return std::ranges::any_of(kParameterLists, given) || std::ranges::any_of(kParameterMoves, given);
}

void set_local_clock(Meter& meter, const std::string& timezone) {
  meter.offsets.assign(meter.rows.size() + 1, 0);
  if (!meter.utc) return;
  if (timezone.empty()) {
    meter.notes.emplace_back("Times of day and weekends are those of UTC; give --timezone for local ones.");
    return;
  }
  const reading::Zone zone(timezone);
  for (std::size_t row = 0; row < meter.offsets.size(); ++row)
    meter.offsets[row] = zone.offset_at(meter.time(row));
}

int states_in(const Options& options) {
  const double states = options.number_if_given("states").value_or(kUsualStates);
  if (states < 2 || states > kMaxStates)
    options.reject("states", fmt::format("needs a number from 2 to {}", kMaxStates));
  return static_cast<int>(states);
}

Model parametric_model(const Options& options) {
  const ParameterCycle cycle(options, kParameterLists, "data/studies/consumer/fast.toml");
  const std::size_t period = cycle.period();
  const auto chain = [&](const std::string& series) {
    const Parser parse = series == "price" ? parse_price : parse_power;
    const std::vector<double> low =
        series == "pv" ? std::vector<double>(period) : cycle.values(series + "_low", parse);
    std::vector<double> high = cycle.values(series + "_high", parse, series != "pv");
    for (std::size_t p = 0; p < period; ++p) {
      if (low[p] > high[p]) refuse("{0}_low is above {0}_high, at value {1}", series, p + 1);
      if (series == "pv") high[p] *= options.number("pv_scale");
    }
    const double move = options.number_if_given(series + "_move").value_or(0);
    if (move > 0.5)
      options.reject(series + "_move", "needs to be at most 0.5, as a state has two neighbours");
    return neighbour_chain(states_in(options), move, low, high);
  };
  return model_of({chain("demand"), chain("pv"), chain("price")});
}

}  // namespace

std::size_t Meter::complete(std::size_t first, std::size_t last) const {
  return last - first - std::ranges::count_if(std::span(rows).subspan(first, last - first), has_gap);
}

Meter load_meter(const Options& options, const Monitor& monitor) {
  refuse_foreign_options(options);
  if (is_parametric(options)) {
    refuse_data_options(options, {"demand", "pv", "price", "binning", "cycle"});
    return {};
  }
  const Joined data = read_inputs(options, {{"demand", true, "kW"}, {"pv", false, "kW"}, {"price", true}});
  require_daily_steps(options, data.step);
  const std::vector<double>& demand = data.series.at("demand");
  Meter meter{data.start,
              data.step,
              data.utc,
              {},
              training_rows(options, demand.size(), data.step, false),
              data.series.contains("pv"),
              data.notes};
  if (!meter.has_solar)
    meter.notes.emplace_back("There is no solar power; if the data has some, name its column with --pv.");
  const auto column = [&](const std::string& name, double otherwise) {
    return data.series.contains(name) ? data.series.at(name) : std::vector(demand.size(), otherwise);
  };
  const std::vector<double> solar = column("pv", 0);
  const std::vector<double> price = column("price", constant_price(options, "price").value_or(0));
  const double hours = hours_of(data.step);
  const double scale = options.number("pv_scale");
  double generated = 0;
  for (std::size_t t = 0; t < demand.size(); ++t) {
    meter.rows.push_back({demand[t] * hours, scale * solar[t] * hours, price[t]});
    generated += is_number(solar[t]) ? solar[t] : 0;
  }
  set_local_clock(meter, source_of(options, "demand").timezone);
  for (const std::string& warning : data.warnings) monitor.warn(warning);
  if (const double flat = constant_price(options, "price").value_or(0);
      flat > 0 && flat < 2 && options.text("price").find('/') == std::string::npos)
    monitor.warn(fmt::format("the price is {0:g} per MWh; if it is per kWh, give --price {0:g}/kWh", flat));
  if (generated < 0)
    monitor.warn("solar power is negative on the whole, so it adds to demand; check its sign");
  return meter;
}

Meter on_local_clock(const Meter& meter) {
  const auto place = [&](std::size_t row) -> std::size_t {
    return std::max<std::int64_t>(0, meter.local_time(row) - meter.local_time(0)) / meter.step;
  };
  Meter local{.start = meter.local_time(0), .step = meter.step};
  for (std::size_t row = 0; row < meter.rows.size(); ++row) {
    if (place(row) >= local.rows.size()) {
      local.rows.resize(place(row), {kMissing, kMissing, kMissing});
      local.rows.push_back(meter.rows[row]);
    }
    if (row < meter.train_rows) local.train_rows = local.rows.size();
  }
  local.offsets.resize(local.rows.size() + 1);
  return local;
}

Model model_for(const Options& options, Meter& meter, bool weekdays) {
  if (meter.rows.empty()) return parametric_model(options);
  const int day = steps_per_day(meter.step);
  const std::size_t complete = meter.complete(0, meter.train_rows);
  if (complete < 2UL * day) {
    refuse(
        "a model needs two days of steps with demand, solar and price, and training has {} steps; give more "
        "--train, or only the policies none, greedy and optimal",
        complete);
  }
  const bool weekly = weekdays && options.text("cycle") == "week" && complete >= 14UL * day;
  ModelSettings settings{states_in(options), day, weekly};
  const int period = day * (weekly ? 7 : 1);
  require_memory(sizeof(double) * 16.0 * period * settings.states * settings.states, "--states");
  settings.first_phase = phase_at(period, meter.local_time(0), meter.step);
  meter.notes.push_back(fmt::format("Model: {} states a chain, by {}, {}.", settings.states,
                                    options.text("binning"),
                                    weekly ? "for weekdays and for weekends" : "the same for every day"));
  const Meter local = on_local_clock(meter);
  const auto training = std::span(local.rows).first(local.train_rows);
  return options.text("binning") == "range" ? fit_by_range(training, settings)
                                            : fit_by_quantile(training, settings);
}

Model blank_model() {
  const CyclicChain nothing = neighbour_chain(2, 0, {0}, {0});
  return model_of({nothing, nothing, nothing});
}

int phase_at(int period, std::int64_t time, std::int64_t step) {
  const std::int64_t cycle = period * step;
  return static_cast<int>(((time - kMonday) % cycle + cycle) % cycle / step);
}

Installation installation_for(const Options& options, std::int64_t step) {
  const std::array<std::string, 1> prices{"price_imbalance"};  // so that none is asked for
  return installation_of(options, step, prices);
}

RuleSettings rule_settings(const Options& options, std::int64_t step, const Machine& machine) {
  RuleSettings settings{
      .backend = machine.backend.get(), .threads = machine.threads, .monitor = machine.monitor};
  const auto asked = setup_of(options, {}, step, machine).settings;
  settings.intervals = asked.levels.value_or(settings.intervals);
  const double actions = options.number_if_given("actions").value_or(0);
  if (actions == 1 || actions > 1000) options.reject("actions", "needs a number from 2 to 1000");
  settings.actions = static_cast<int>(actions);
  if (!is_parametric(options)) settings.discount = 1 - step / kUsualHorizon;
  settings.discount = asked.discount.value_or(settings.discount);
  return settings;
}

std::optional<Kind> kind_named(const std::string& name) {
  if (name == "optimal" || name == "clairvoyant") return std::nullopt;
  return static_cast<Kind>(policy_number("consumer", name, kNames));
}

}  // namespace windkeel::consumer
