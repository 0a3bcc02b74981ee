#include "jobs/market/paths.hpp"

#include "jobs/scenario_file.hpp"
#include "papers/chowdhury/simulate.hpp"

namespace windkeel::market {
namespace {

/// The paper's number.
constexpr double kUsualPaths = 16;

PathSet<MarketStep<double>> own_paths(const Options& options, const MarketHistory& history) {
  const ScenarioFile file(options);
  const bool single = file.has("price_imbalance") && !file.has("price_buy");
  const std::vector<std::string> names{file.has("actual") ? "actual" : "wind", "price_forward",
                                       single ? "price_imbalance" : "price_buy",
                                       single ? "price_imbalance" : "price_sell"};
  const ScenarioArrays arrays = file.read({names.begin(), names.end() - (single ? 1 : 0)}, history.step);
  const std::size_t steps = arrays.steps;
  const auto series = [&](int which) { return arrays.series.at(names[which]).data(); };
  const std::array columns{series(0), series(1), series(2), series(3)};
  Path all;
  for (std::size_t i = 0; i < arrays.paths * steps; ++i) {
    check_prices(
        all.emplace_back(columns[0][i] * hours_of(history.step), columns[1][i], columns[2][i], columns[3][i]),
        [&] {
          return fmt::format("{}, path {}, step {}", options.text("scenario_file"), i / steps, i % steps);
        });
  }
  return listed_paths(billed(options, all), arrays.steps, history.time(history.train_rows));
}

}  // namespace

PathSet<MarketStep<double>> paths_of(const Options& options, MarketHistory& history,
                                     const MarketProcess& process) {
  if (options.given("scenario_file")) return own_paths(options, history);
  if (history.steps.empty()) {
    auto drawn = model_paths<MarketStep<double>>(options, history.step, history.start, kUsualPaths);
    const auto seed = static_cast<std::uint64_t>(options.number("seed"));
    drawn.path = [&process, seed, steps = drawn.steps](std::int64_t path) {
      return draw_path(process, seed, path, steps);
    };
    return drawn;
  }
  const Path rows = billed(options, history.steps);
  const Split split{history.step, history.train_rows};
  if (!options.given("paths"))
    return backtest_path(options, rows, split, history.time(history.train_rows), is_gap,
                         "wind and all three prices");
  return resampled_rows(
      options, rows, split, history.start, history.notes,
      [](const MarketStep<double>& row) { return Step<double>{row.wind, row.forward, row.buy, row.sell}; },
      [](const Step<double>& step) {
        return MarketStep<double>{step.actual, step.committed, step.shortage, step.surplus};
      });
}

}  // namespace windkeel::market
