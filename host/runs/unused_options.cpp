#include "runs/unused_options.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "jobs/problem_options.hpp"
#include "options/advice.hpp"
#include "problems/problem.hpp"
#include "registry/registry.hpp"

namespace windkeel {
namespace {

/// Whether any cell gives `key` one of `values`.
bool takes(const Options& options, const std::string& key, std::string_view values) {
  std::string texts = options.text(key);
  if (const Options::Axis* axis = options.find_axis(key)) {
    texts.clear();
    for (const Options::Value& value : axis->values) texts += value.text + ",";
  }
  const std::vector<std::string> taken = split_list(texts, ',');
  return std::ranges::find_first_of(taken, split_list(values, ' ')) != taken.end();
}

}  // namespace

void warn_of_unused_options(const Options& options, std::string_view command, const Monitor& monitor) {
  if (options.sweeps("problem")) return;
  const auto has = [&](const std::string& key) { return options.given(key) || options.sweeps(key); };
  const auto need = [&](std::string_view keys, bool met, std::string_view what) {
    for (const std::string& key : met ? std::vector<std::string>() : split_list(keys, ' ')) {
      if (options.sweeps(key)) {
        monitor.warn(fmt::format("the axis {} has no effect without {}", key, what));
      } else if (is_changed(options, key) && options.settings().at(key).origin == flag_of(key)) {
        monitor.warn(fmt::format("{} has no effect without {}", flag_of(key), what));
      }
    }
  };
  const std::string problem = options.text("problem");
  const bool measured = has("data");
  const bool drawn = has("paths") && !has("scenario_file");
  need("horizon paths_from precision", !measured || has("paths") || has("scenario_file"), "--paths");
  need("block", drawn && takes(options, "scenario_model", "bootstrap"), "--paths from the bootstrap");
  need("efficiency", !has("charge_efficiency") || !has("discharge_efficiency"),
       "leaving out --charge-efficiency or --discharge-efficiency");
  need("price_reserve price_reserve_up price_reserve_down reserve_block reserve_energy reserve_penalty",
       takes(options, "markets", "reserve"), "--markets reserve");
  need("gate", takes(options, "markets", "day-ahead reserve") || has("forecast_of"),
       "--markets day-ahead or reserve");
  need("demand_interval", has("demand_charge"), "--demand-charge");
  need("overload_price", has("import_limit"), "--import-limit");
  if (problem == "commitment" || problem == "site") {
    need("states", takes(options, "scenario_model", "markov"), "--scenario-model markov");
    need("curtail_cost", has("curtail") || has("export_limit"), "--curtail or --export-limit");
  }
  const bool mileage = takes(options, "wear", "mileage");
  need("wear_charge wear_discharge wear_time", mileage, "--wear mileage");
  need("depth_exponent end_of_life", takes(options, "ageing", "rainflow"), "--ageing rainflow");
  if (command != "size") {
    const bool amortised = takes(options, "wear", "amortised");
    need("capacity_cost power_cost", mileage || amortised, "--wear");
    need("life", amortised, "--wear amortised");
    need("cycle_life", mileage, "--wear mileage");
  }

  Options resolved = options;
  problem_of(resolved).set_defaults(resolved);
  const bool one = command == "fit" || command == "size" || options.sweeps("policy");
  const Problem& chosen = problem_of(options);
  std::map<std::string, std::vector<const PolicySpec*>> readers;
  for (const PolicySpec* spec : policies_for(chosen.kind)) {
    for (const Setting setting : spec->reads) {
      if (std::ranges::count(chosen.shared_reads, setting) == 0) readers[key_of(setting)].push_back(spec);
    }
  }
  for (const auto& [key, specs] : readers) {
    std::string names;
    bool read = key == "states" && takes(options, "scenario_model", "markov");
    for (const PolicySpec* spec : specs) {
      names.append(names.empty() ? "the policy " : " or ").append(spec->name);
      read = read || takes(resolved, one ? "policy" : "policies", spec->name);
    }
    need(key, read || (key == "states" && !measured), names);
  }
}

}  // namespace windkeel
