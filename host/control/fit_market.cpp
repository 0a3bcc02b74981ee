#include <algorithm>

#include "control/fits.hpp"
#include "core/stopwatch.hpp"
#include "jobs/market/model.hpp"

namespace windkeel::market {
namespace {

/// The fitted process, by the keys that state one in a study.
Json describe(const MarketProcess& process, double hours) {
  Json model;
  for (const Phase& phase : process.phases) {
    const std::initializer_list<std::pair<const char*, double>> metrics{
        {"wind_low", phase.wind.front() / hours},
        {"wind_mean", phase.mean.wind / hours},
        {"wind_high", phase.wind.back() / hours},
        {"forward_mean", phase.mean.forward},
        {"buy_mean", phase.mean.buy},
        {"sell_mean", phase.mean.sell},
        {"forward_sd", phase.deviation.forward},
        {"buy_sd", phase.deviation.buy},
        {"sell_sd", phase.deviation.sell}};
    for (const auto& [name, value] : metrics) model[name].push_back(value);
  }
  return model;
}

}  // namespace

Fitted fitted_market(const Options& options, const Machine& machine) {
  const MarketHistory history = load_history(options, machine.monitor, true);
  machine.monitor.progress("fitting " + options.text("policy"), 0);
  const Stopwatch watch;
  const MarketModel model = fit_market(options, history, machine);
  const double seconds = watch.seconds();
  const std::size_t steps =
      history.train_rows - std::ranges::count_if(std::span(history.steps).first(history.train_rows), is_gap);
  Fitted fitted{market_dataset(model), steps, seconds, history.notes};
  fitted.metrics["model"] = describe(model.venue.market.process, hours_of(history.step));
  for (const auto& [name, value] : model.contender.trader->metrics) fitted.metrics[name] = value;
  return fitted;
}

}  // namespace windkeel::market
