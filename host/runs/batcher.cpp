// Cells share a history, paths or a fit only if they differ in options that this file lists as having no
// effect on it. A new option therefore prevents sharing until it is listed, which is safe.
#include "runs/batcher.hpp"

#include <algorithm>

#include "jobs/scenario_file.hpp"
#include "jobs/settings.hpp"
#include "options/advice.hpp"
#include "options/groups.hpp"
#include "read/words.hpp"

namespace windkeel {

namespace {

/// A batch is saved only once it is fitted, so slow fits and backtests come in small ones.
constexpr std::size_t kMaxQuickCells = 32;
constexpr std::size_t kMaxSlowCells = 4;

/// Whether an option affects nothing but the paths. `states` also shapes the models of some policies.
bool shapes_only_paths(std::string_view key) {
  return (kMonteCarloOptions.has(key) || kScenarioOptions.has(key)) && key != "states";
}

bool tunes_policies(std::string_view key) {
  return reading::is_one_of(key, "levels discount backup time_of_day scenarios lookahead");
}

/// Whether the paths are the same for any value of an option.
bool leaves_paths(const Options& options, const std::string& key) {
  if (kBatteryOptions.has(key)) return !is_column_name(options.text(key));
  return kWearOptions.has(key) || tunes_policies(key) ||
         reading::is_one_of(key,
                            "export_limit import_limit overload_price curtail curtail_cost terminal_price");
}

/// The settings as text, but for those that are `ignored`.
template <class Ignored>
std::string text_of(const Options& options, const Ignored& ignored) {
  std::string key;
  for (const auto& [name, setting] : options.settings()) {
    if (!ignored(name)) key.append(name).append("=").append(setting.text).push_back('\0');
  }
  return key;
}

bool commits_by_lstm(const Options& options) { return options.text("commit").starts_with("lstm:"); }

std::string paths_key(const Options& options) {
  return text_of(options, [&](const std::string& key) { return leaves_paths(options, key); });
}

std::string history_key(const Options& options) {
  return text_of(options, [&](const std::string& key) {
    if (key == "horizon")
      return options.given("data");  // a model with nothing random is a history of that length
    return key == "seed" ? !commits_by_lstm(options) : leaves_paths(options, key) || shapes_only_paths(key);
  });
}

/// Policies with equal keys have the same results, or with `fit_only` just the same fit.
std::string policy_key(const Options& options, const PolicySpec& spec, bool fit_only) {
  const auto is_among = [](const SettingList& settings, const std::string& key) {
    return std::ranges::count(settings, key, key_of) > 0;
  };
  return std::string(spec.name) + text_of(options, [&](const std::string& key) {
           if (tunes_policies(key))
             return !is_among(spec.reads, key) && !is_among(problem_of(options).shared_reads, key);
           // The policies of the other problems may be fitted with the paths in mind.
           return fit_only && spec.problem == ProblemKind::site &&
                  (shapes_only_paths(key) || key == "terminal_price");
         });
}

}  // namespace

BatchKey batch_key_of(const Options& cell) {
  bool quick = wants_paths(cell);
  for (const auto& [name, spec] : asked_policies(cell)) {
    if (spec->problem != ProblemKind::site) return {paths_key(cell), 1};
    quick = quick && (!spec->needs_training || spec->fit_batch != nullptr);
  }
  return {paths_key(cell), quick ? kMaxQuickCells : kMaxSlowCells};
}

Extent Batcher::check(const Options& cell) {
  Options quick = cell;
  if (commits_by_lstm(cell)) {  // persistence takes no training, and has the same lead
    const std::string commit = cell.text("commit");
    quick.set("commit", "persistence" + commit.substr(commit.find(':')), cell.settings().at("commit").origin);
  }
  const Run run = unfitted(quick);
  return {std::ssize(run.policies), run.paths, static_cast<std::int64_t>(run.outline.steps)};
}

Run Batcher::unfitted(const Options& cell) {
  asked_policies(cell);  // a misspelt one is refused before any file is read
  if (const std::string key = history_key(cell); key != history_key_) {
    history_ = std::make_shared<const History>(problem_of(cell).read_history(cell, machine_.monitor, false));
    history_key_ = key;
  }
  const BatterySpec battery = problem_of(cell).battery(cell);
  if (const std::string key = paths_key(cell); key != paths_key_) {
    paths_ = paths_of(cell, *history_, machine_.monitor);
    paths_key_ = key;
  }
  return Run({cell, machine_, history_, paths_}, battery);
}

std::vector<Run> Batcher::prepare(std::span<const Options> cells) {
  std::vector<Run> runs;
  std::map<std::string, std::shared_ptr<FittedPolicy>> shared;
  std::map<std::string, std::shared_ptr<FittedPolicy>> fits;  // the one that holds each fit
  std::vector<std::pair<FittedPolicy*, const FittedPolicy*>> borrowers;
  std::vector<FittedPolicy*> unfit;
  for (const Options& cell : cells) {
    for (std::shared_ptr<FittedPolicy>& policy : runs.emplace_back(unfitted(cell)).policies) {
      const auto [same, is_new] = shared.try_emplace(policy_key(cell, *policy->spec, false), policy);
      policy = same->second;
      if (!is_new) continue;
      const FittedPolicy* lender = policy.get();
      if (paths_) {  // a backtest changes its policy, which therefore cannot be shared
        const std::string key = policy_key(cell, *policy->spec, true);
        lender = fits.try_emplace(key, fits_.contains(key) ? fits_.at(key) : policy).first->second.get();
      }
      if (lender == policy.get()) {
        unfit.push_back(policy.get());
      } else {
        borrowers.emplace_back(policy.get(), lender);
      }
    }
  }
  fit_policies(*history_, unfit);
  for (const auto& [borrower, lender] : borrowers) borrower->policy = lender->policy;
  for (Run& run : runs) run.note_fits();
  fits_ = std::move(fits);
  return runs;
}

std::vector<PathResults> score_together(std::span<Run* const> runs, std::int64_t first, std::int64_t count) {
  std::vector<const FittedPolicy*> distinct;
  for (const Run* run : runs) {
    for (const std::shared_ptr<FittedPolicy>& policy : run->policies) {
      if (std::ranges::count(distinct, policy.get()) == 0) distinct.push_back(policy.get());
    }
  }
  const std::vector<PathResults> found = score_on_paths(*runs[0]->experiment.paths, distinct, first, count);
  std::vector<PathResults> results;
  for (const Run* run : runs) {
    for (const std::shared_ptr<FittedPolicy>& policy : run->policies) {
      results.push_back(found[std::ranges::find(distinct, policy.get()) - distinct.begin()]);
      run->instance->add_metrics(policy->setup(), first, results.back());
    }
  }
  return results;
}

}  // namespace windkeel
