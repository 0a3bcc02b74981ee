#include "problems/consumer_model.hpp"

#include <algorithm>

#include "jobs/parameter_cycle.hpp"
#include "jobs/settings.hpp"

namespace windkeel::consumer {
namespace {

constexpr int kMaxStates = 100;
constexpr std::array kParameterLists{"demand_low", "demand_high", "pv_high", "price_low", "price_high"};
constexpr std::array kParameterMoves{"demand_move", "pv_move", "price_move"};

Model parametric_model(const Options& options, int states) {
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
    return neighbour_chain(states, move, low, high);
  };
  return model_of({chain("demand"), chain("pv"), chain("price")});
}

}  // namespace

bool is_parametric(const Options& options) {
  const auto given = [&](const char* key) { return options.given(key); };
  return std::ranges::any_of(kParameterLists, given) || std::ranges::any_of(kParameterMoves, given);
}

ChainOptions chain_options_of(const Options& options) {
  ChainOptions chains{.by_range = options.text("binning") == "range",
                      .weekly = options.text("cycle") == "week"};
  chains.states = states_of(options, chains.states, kMaxStates);
  if (is_parametric(options))
    chains.parametric = std::make_shared<const Model>(parametric_model(options, chains.states));
  return chains;
}

}  // namespace windkeel::consumer
