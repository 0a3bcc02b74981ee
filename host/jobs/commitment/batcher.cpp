// What cells of the commitment problem share: the site, the futures, fits, and whole results. A thing is
// shared by cells that differ only in options known not to touch it, so a new option is safe until it is
// listed here.
#include <algorithm>

#include "core/stopwatch.hpp"
#include "jobs/commitment/experiment.hpp"
#include "jobs/scenario_file.hpp"
#include "policies/osc.hpp"
#include "solvers/value_function.hpp"

namespace windkeel {

extern const OptionGroup kBatteryOptions, kWearOptions, kMonteCarloOptions, kScenarioOptions;

namespace {

using Entry = CommitmentExperiment::Entry;

/// A batch is saved only once it is fitted, so slow fits and backtests come in small ones.
constexpr std::size_t kMaxQuickCells = 32;
constexpr std::size_t kMaxSlowCells = 4;

bool among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

bool in_group(std::string_view key, const OptionGroup& group) {
  return std::ranges::count(group.options, key, &Option::name) > 0;
}

bool shapes_paths(std::string_view key) {
  return in_group(key, kMonteCarloOptions) || in_group(key, kScenarioOptions);
}

bool tunes_policies(std::string_view key) {
  return among(key, {"levels", "discount", "backup", "time_of_day", "scenarios", "lookahead"});
}

bool takes_no_tuning(const PolicyKind& kind) {
  return among(kind.name, {"none", "greedy", "lyapunov", "threshold", "dqn", "optimal"});
}

bool leaves_futures(std::string_view key) {
  return in_group(key, kBatteryOptions) || in_group(key, kWearOptions) || tunes_policies(key) ||
         among(key, {"export_limit", "curtail", "curtail_cost", "terminal_price"});
}

/// The settings as text, but for those that are `ignored`.
template <class Ignored>
std::string key_of(const Options& options, const Ignored& ignored) {
  std::string key;
  for (const auto& [name, setting] : options.settings()) {
    if (!ignored(name)) key.append(name).append("=").append(setting.text).push_back('\0');
  }
  return key;
}

bool commits_by_lstm(const Options& options) { return options.text("commit").starts_with("lstm:"); }

std::string site_key(const Options& options) {
  return key_of(options, [&](std::string_view key) {
    return leaves_futures(key) || shapes_paths(key) || among(key, {"known_ahead", "price_delay"}) ||
           (key == "seed" && !commits_by_lstm(options));
  });
}

/// With `fit_only`, for the fitted policy; otherwise for its results too.
std::string entry_key(const Options& options, const PolicyKind& kind, bool fit_only) {
  return std::string(kind.name) + key_of(options, [&](std::string_view key) {
           return (takes_no_tuning(kind) && tunes_policies(key)) ||
                  (fit_only && (shapes_paths(key) || among(key, {"initial", "terminal_price"})));
         });
}

bool fits_in_batch(const Entrant& entrant, const Scores& outline) {
  return entrant.kind->name == "osc" && !entrant.setup.settings.time_of_day && outline.train_steps > 0;
}

/// Every value function in one call to the back end. The entrants have one site and one sight.
void fit_osc(std::span<Entrant* const> entrants, const Site& site) {
  const Setup& common = entrants[0]->setup;
  const History training = training_of(site.history, site.train_rows, common.sight);
  std::vector<std::vector<Stage>> samples(entrants.size());
  std::vector<ValueProblem> problems;
  for (std::size_t i = 0; i < entrants.size(); ++i) {
    samples[i] = samples_of(entrants[i]->setup.plant, training);
    if (samples[i].empty()) fit_policy(*entrants[i]->kind, common, site.history, site.train_rows);  // refuses
    problems.push_back(osc_problem(entrants[i]->setup, samples[i]));
  }
  std::vector<ValueFit> fits = solve_values(*common.backend, problems, common.threads);
  for (std::size_t i = 0; i < entrants.size(); ++i)
    entrants[i]->policy = make_osc(entrants[i]->setup, problems[i], std::move(fits[i]), training.start);
}

class CommitmentBatcher final : public Batcher {
 public:
  using Batcher::Batcher;

  BatchKey batch_key(const Options& cell) const override {
    const auto quick = [](const PolicyKind* kind) { return !kind->needs_training || kind->name == "osc"; };
    return {key_of(cell, leaves_futures), wants_paths(cell) && std::ranges::all_of(policies_of(cell), quick)
                                              ? kMaxQuickCells
                                              : kMaxSlowCells};
  }

  std::optional<Extent> check(const Options& cell) override {
    Options quick = cell;
    if (commits_by_lstm(cell)) {  // persistence takes no training, and has the same lead
      const std::string commit = cell.text("commit");
      quick.set("commit", "persistence" + commit.substr(commit.find(':')),
                cell.settings().at("commit").origin);
    }
    const std::unique_ptr<CommitmentExperiment> experiment = unfitted(quick);
    for (const std::shared_ptr<Entry>& entry : experiment->entries) {
      const Entrant& entrant = entry->entrant;
      if (entrant.kind->needs_training && site_->train_rows == 0)
        fit_policy(*entrant.kind, entrant.setup, site_->history, 0);  // refuses
    }
    return extent_of(*experiment);
  }

  std::vector<std::unique_ptr<Experiment>> prepare(std::span<const Options> cells) override {
    std::vector<std::unique_ptr<Experiment>> experiments;
    std::map<std::string, std::shared_ptr<Entry>> entries;
    std::map<std::string, std::shared_ptr<Entry>> fits;  // the entry that holds each fit
    std::vector<std::pair<Entrant*, const Entrant*>> borrowers;
    std::vector<Entrant*> batched;
    std::vector<double*> batched_seconds;
    for (const Options& cell : cells) {
      std::unique_ptr<CommitmentExperiment> experiment = unfitted(cell);
      for (std::size_t i = 0; i < experiment->entries.size(); ++i) {
        std::shared_ptr<Entry>& entry = experiment->entries[i];
        const PolicyKind& kind = *entry->entrant.kind;
        const auto [same, is_new] = entries.try_emplace(entry_key(cell, kind, false), entry);
        entry = same->second;
        if (!is_new) continue;
        if (futures_) {  // a backtest spends its policy, so it cannot lend it
          const std::string key = entry_key(cell, kind, true);
          const Entry* lender =
              fits.try_emplace(key, fits_.contains(key) ? fits_.at(key) : entry).first->second.get();
          if (lender != entry.get()) {
            borrowers.emplace_back(&entry->entrant, &lender->entrant);
            continue;
          }
        }
        double& seconds = experiment->outline.policies[i].seconds;
        if (fits_in_batch(entry->entrant, experiment->outline)) {
          batched.push_back(&entry->entrant);
          batched_seconds.push_back(&seconds);
        } else {
          seconds = fit_alone(entry->entrant);
        }
      }
      experiments.push_back(std::move(experiment));
    }
    if (!batched.empty()) {
      const Stopwatch watch;
      machine_.monitor.progress("fitting osc", 0);
      fit_osc(batched, *site_);
      for (double* seconds : batched_seconds) *seconds = watch.seconds() / batched.size();
    }
    for (const auto& [borrower, lender] : borrowers) borrower->policy = lender->policy;
    fits_ = std::move(fits);
    return experiments;
  }

  Scored score(std::span<Experiment* const> experiments, std::int64_t first, std::int64_t count) override {
    std::vector<Entrant> entrants;
    std::map<const Entry*, std::int64_t> rows;
    std::vector<std::int64_t> order;
    for (const Experiment* experiment : experiments) {
      for (const std::shared_ptr<Entry>& entry :
           static_cast<const CommitmentExperiment*>(experiment)->entries) {
        const auto [row, is_new] = rows.try_emplace(entry.get(), std::ssize(entrants));
        if (is_new) entrants.push_back(entry->entrant);
        order.push_back(row->second);
      }
    }
    const std::vector<Outcome> distinct =
        static_cast<const CommitmentExperiment*>(experiments[0])->score_on_futures(entrants, first, count);
    std::vector<Outcome> outcomes;
    outcomes.reserve(order.size() * count);
    for (const std::int64_t row : order)
      outcomes.insert(outcomes.end(), distinct.begin() + row * count, distinct.begin() + (row + 1) * count);
    return {std::move(outcomes)};
  }

 private:
  std::unique_ptr<CommitmentExperiment> unfitted(const Options& cell) {
    policies_of(cell);  // a misspelt one is refused before any file is read
    if (const std::string key = site_key(cell); !site_ || key != site_key_) {
      site_ = std::make_shared<const Site>(load_site(cell, machine_.monitor));
      site_key_ = key;
    }
    if (const std::string key = key_of(cell, leaves_futures); key != futures_key_) {
      futures_ = wants_paths(cell) ? std::make_shared<const Futures>(futures_of(cell, *site_)) : nullptr;
      futures_key_ = key;
    }
    return std::make_unique<CommitmentExperiment>(cell, machine_, site_, futures_);
  }

  /// Gives the seconds that it took.
  double fit_alone(Entrant& entrant) const {
    const Stopwatch watch;
    machine_.monitor.progress(fmt::format("fitting {}", entrant.kind->name), 0);
    entrant.policy = fit_policy(*entrant.kind, entrant.setup, site_->history, site_->train_rows);
    return watch.seconds();
  }

  // The latest of each is kept for the next batch.
  std::string site_key_;
  std::shared_ptr<const Site> site_;
  std::string futures_key_;
  std::shared_ptr<const Futures> futures_;
  std::map<std::string, std::shared_ptr<Entry>> fits_;
};

}  // namespace

std::unique_ptr<Batcher> commitment_batcher(const Machine& machine) {
  return std::make_unique<CommitmentBatcher>(machine);
}

}  // namespace windkeel
