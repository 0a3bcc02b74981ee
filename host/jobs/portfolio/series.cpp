// What a portfolio is trained and scored on: a parametric model, or users' own wind, demand and prices.
#include <algorithm>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "jobs/path_set.hpp"
#include "jobs/portfolio/inputs.hpp"
#include "jobs/prices.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/scenario_file.hpp"
#include "jobs/sources.hpp"

namespace windkeel::portfolio {
namespace {

/// The paper's number.
constexpr double kUsualPaths = 256;
constexpr std::array kModelKeys{"wind_model", "demand_model", "price_model"};

int horizon_of(const Options& options, std::int64_t step) {
  const int steps = horizon_steps(options, step);
  if (steps > INT32_MAX / kSeries) options.reject("horizon", "needs from 1 to 700 million steps");
  require_memory(200.0 * steps, "--horizon");
  return steps;
}

Surroundings parametric_surroundings(const Options& options) {
  refuse_data_options(options, {"demand", "price", "scenario_file", "deterministic"});
  if (!options.given("price_model"))
    refuse("a parametric model needs price_model; see data/studies/portfolio/sto9.toml");
  Surroundings found{.steps = horizon_of(options, kHour)};
  World& world = found.world = {found.steps,
                                false,
                                parametric_process(options, "wind_model", found.steps),
                                parametric_process(options, "demand_model", found.steps),
                                parametric_process(options, "price_model", found.steps),
                                {}};
  if (world.demand.states != 1)
    options.reject("demand_model", "cannot be random; put the noise in wind_model");
  found.monte_carlo = !world.is_deterministic();
  if (!found.monte_carlo && options.number_if_given("paths").value_or(1) > 1)
    options.reject("paths", "has no use, as nothing in this model is random");
  if (found.monte_carlo) found.paths = std::llround(options.number_if_given("paths").value_or(kUsualPaths));
  if (world.wind.states == 0 || world.price.states == 0)
    require_memory(2.0 * kSamplePaths * sizeof(PortfolioStep<double>) * found.steps, "--horizon");
  draw_sample(world, static_cast<std::uint64_t>(options.number("seed")));
  return found;
}

/// In MWh a step. A missing series is 0, but the price must be there.
Path path_of(const Options& options, const std::map<std::string, std::vector<double>>& series,
             std::int64_t step, const Monitor& monitor) {
  Path path(series.begin()->second.size(), {0, 0, constant_price(options, "price").value_or(0)});
  for (const auto& [name, values] : series) {
    for (std::size_t t = 0; t < path.size(); ++t) {
      if (name == "price") {
        path[t].price = values[t];
      } else {
        (name == "demand" ? path[t].demand : path[t].wind) = values[t] < 0 ? 0 : values[t] * hours_of(step);
      }
    }
    const auto negatives = std::ranges::count_if(values, [](double x) { return x < 0; });
    if (name != "price" && negatives > 0)
      monitor.warn(fmt::format("{} is below 0 in {} steps, and is taken as 0 there", name, negatives));
  }
  return path;
}

Joined read_portfolio_data(const Options& options) {
  const std::string wind = wind_series(options);
  Joined data = read_inputs(options, {{wind}, {"demand"}, {"price", true}});
  if (!data.series.contains(wind))
    data.notes.emplace_back("No column is wind, so storage only trades; --wind names one.");
  if (data.series.contains(wind) && !data.series.contains("demand"))
    data.warnings.emplace_back(
        "no column is demand, so wind is sold only through storage, and a gain on none is mostly wind sales, "
        "not the worth of storage; --demand names one");
  return data;
}

PathSet<PortfolioStep<double>> own_paths(const Options& options, const Joined& data, std::int64_t start,
                                         const Monitor& monitor) {
  const ScenarioFile file(options);
  std::vector<std::string> names;
  names.reserve(data.series.size());
  for (const auto& [name, values] : data.series) {
    const std::string other = name == "actual" ? "wind" : name == "wind" ? "actual" : name;
    names.push_back((name == "actual" || !file.has(name)) && file.has(other) ? other : name);
  }
  const ScenarioArrays arrays = file.read(names, data.step);
  return listed_paths(path_of(options, arrays.series, data.step, monitor), arrays.steps, start);
}

World known_world(const Path& history) {
  World world{.periods = static_cast<int>(history.size())};
  for (const PortfolioStep<double>& row : history) {
    world.wind.values.push_back(row.wind);
    world.demand.values.push_back(row.demand);
    world.price.values.push_back(row.price);
  }
  return world;
}

Surroundings measured_surroundings(const Options& options, const Monitor& monitor) {
  const Joined data = read_portfolio_data(options);
  for (const std::string& warning : data.warnings) monitor.warn(warning);
  const Path history = path_of(options, data.series, data.step, monitor);
  Surroundings found{
      .step = data.step, .utc = data.utc, .notes = data.notes, .monte_carlo = wants_paths(options)};
  std::size_t training = 0;
  if (options.on("deterministic")) {
    refuse_options(options, {"train", "paths", "scenario_file"}, "has no use with --deterministic");
    found.world = known_world(history);
    found.notes.emplace_back("Every policy knows all of the data in advance.");
  } else {
    if (data.step < kDay) require_daily_steps(options, data.step);
    training = training_rows(options, history.size(), data.step, false);
    found.world = {.periods = steps_per_day(data.step),
                   .cyclic = true,
                   .sample = {history.data(), history.data() + training}};
    found.train_steps = training - std::ranges::count_if(found.world.sample, is_gap);
  }
  const Split split{data.step, training};
  const std::int64_t start = data.start + data.step * static_cast<std::int64_t>(training);
  PathSet<PortfolioStep<double>> scored;
  if (options.given("scenario_file")) {
    scored = own_paths(options, data, start, monitor);
  } else if (found.monte_carlo) {
    horizon_of(options, data.step);  // refuses one that is too long
    scored = resampled_rows(
        options, history, split, data.start, found.notes,
        [](const PortfolioStep<double>& row) { return Step<double>{row.wind, row.demand, row.price, 0}; },
        [](const Step<double>& step) {
          return PortfolioStep<double>{step.actual, step.committed, step.shortage};
        });
  } else {
    scored = backtest_path(options, history, split, start, is_gap, "wind, demand and a price");
    found.skipped_steps = std::ranges::count_if(std::span(history).subspan(training), is_gap);
    found.start = start;
  }
  found.paths = scored.count;
  found.steps = scored.steps;
  found.first_period = static_cast<int>((scored.start - data.start) / data.step % found.world.periods);
  found.recorded = std::move(scored.path);
  return found;
}

}  // namespace

Surroundings surroundings_of(const Options& options, const Monitor& monitor) {
  refuse_foreign_options(options);
  if (options.text("wear") == "mileage")
    options.reject("wear", "does not apply to the portfolio problem; amortised does");
  const bool stated = std::ranges::any_of(kModelKeys, [&](const char* key) { return options.given(key); });
  return stated ? parametric_surroundings(options) : measured_surroundings(options, monitor);
}

}  // namespace windkeel::portfolio
