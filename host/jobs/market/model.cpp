#include "jobs/market/model.hpp"

#include <algorithm>

#include "jobs/model.hpp"
#include "options/study.hpp"

namespace windkeel::market {
namespace {

Strategy live_strategy(const Options& options) {
  const Strategy strategy = strategy_named(options.text("policy"));
  if (strategy == Strategy::clairvoyant) refuse_foresight(options);
  return strategy;
}

}  // namespace

MarketModel fit_market(const Options& options, const MarketHistory& history, const Machine& machine) {
  const Strategy strategy = live_strategy(options);
  MarketModel model{options,
                    {{"policy", options.text("policy")},
                     {"backend", machine.backend->name()},
                     {"step_seconds", history.step},
                     {"utc", std::int64_t{history.utc}},
                     {"next_time", history.time(history.train_rows)}},
                    history.step,
                    venue_of(options, history.step, machine)};
  fit_venue(model.venue, options, history, true);
  model.contender =
      make_contender(strategy, model.venue, desk_after(model.venue, options, history, history.train_rows));
  model.state = model.contender.start;
  return model;
}

Dataset market_dataset(const MarketModel& model) {
  const MarketState& state = model.state;
  Dataset dataset{model.attributes, {}};
  dataset.attributes["stored_mwh"] = state.stored;
  dataset.attributes["contract_limit_mwh"] = model.venue.market.producer.max_contract;
  Arrays arrays{{"contracts", state.contracts},
                {"wind_score", {state.signals.wind}},
                {"price_level", {state.signals.level.begin(), state.signals.level.end()}},
                {"price_surprise", {state.signals.surprise.begin(), state.signals.surprise.end()}}};
  save_process(model.venue.market.process, arrays);
  for (auto& [name, values] : arrays)
    add_array(dataset, name, std::move(values), name == "contracts" ? "MWh" : "1");
  return dataset;
}

MarketModel market_from(Dataset dataset, const std::filesystem::path& file, const Machine& machine) {
  Arrays arrays;
  for (Variable& variable : dataset.variables) {
    auto* const values = std::get_if<std::vector<double>>(&variable.values);
    if (values == nullptr) continue;
    if (!std::ranges::all_of(*values, [](double x) { return std::isfinite(x); }))
      refuse("{}: the array '{}' is damaged; fit the model again", file.string(), variable.name);
    arrays[variable.name] = std::move(*values);
  }
  MarketModel model{parse_study(model_attribute<std::string>(dataset, "study", file), file),
                    dataset.attributes, model_attribute<std::int64_t>(dataset, "step_seconds", file)};
  model.venue = venue_of(model.options, model.step, machine);
  Market& market = model.venue.market;
  market.process = load_process(arrays);
  market.producer.max_contract = model_attribute<double>(dataset, "contract_limit_mwh", file);
  MarketState& state = model.state;
  state.contracts = saved(arrays, "contracts", market.lead + market.block);
  state.signals.wind = saved(arrays, "wind_score", 1)[0];
  std::ranges::copy(saved(arrays, "price_level", kPrices), state.signals.level.begin());
  std::ranges::copy(saved(arrays, "price_surprise", kPrices), state.signals.surprise.begin());
  model.contender = make_contender(live_strategy(model.options), model.venue, state);
  state.stored = model_attribute<double>(dataset, "stored_mwh", file);
  return model;
}

}  // namespace windkeel::market
