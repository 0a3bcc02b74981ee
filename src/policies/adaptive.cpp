// `adaptive`: a value function that depends on what is known now, refitted as the history grows. The method
// is in docs/adaptive.md.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "policies/adaptive_learning.hpp"
#include "simulation/path_trace.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel {
namespace {

using namespace adaptive;

constexpr std::size_t kMinDays = 3;  // of complete steps; until then it acts as `greedy`
constexpr std::size_t kMinSteps = 48;
constexpr std::size_t kRefitDays = 14;  // or sooner, once the history has grown by a quarter
constexpr std::size_t kMaxDays = 730;
constexpr std::size_t kMaxSteps = 220000;

/// A struct of doubles as an array, and back.
template <class Numbers>
std::vector<double> flattened(const Numbers& numbers) {
  std::vector<double> flat(sizeof(Numbers) / sizeof(double));
  std::memcpy(flat.data(), &numbers, sizeof(Numbers));
  return flat;
}

template <class Numbers>
void restore(Numbers& numbers, const Arrays& arrays, const std::string& name) {
  std::memcpy(&numbers, saved(arrays, name, sizeof(Numbers) / sizeof(double)).data(), sizeof(Numbers));
}

std::int64_t saved_whole(const Arrays& arrays, const std::string& name, double least, double most) {
  const double number = saved(arrays, name, 1)[0];
  if (!(number >= least && number <= most))
    refuse("the model's '{}' is out of range; fit the model again", name);
  return static_cast<std::int64_t>(number);
}

class Adaptive final : public Policy, public TracesPaths {
 public:
  Adaptive(Setup setup, History training) : setup_(std::move(setup)), history_(std::move(training)) {
    refit();
    if (!fitted() && capacity() > 0) {
      setup_.monitor.warn(
          fmt::format("adaptive acts as greedy until it has seen {} complete steps, and --train gives it {}",
                      min_steps(), count_complete(history_, 0, history_.size())));
    }
  }

  Adaptive(Setup setup, const Arrays& arrays) : setup_(std::move(setup)) {
    const std::vector<double>& actual = saved(arrays, "actual");
    const auto column = [&](const char* name) { return saved(arrays, name, std::ssize(actual)); };
    history_ = {saved_whole(arrays, "start", -1e12, 1e12),
                setup_.step,
                actual,
                column("committed"),
                column("shortage"),
                column("surplus")};
    until_refit_ = saved_whole(arrays, "until_refit", 1, 1e9);
    learning_.rounds = saved_whole(arrays, "rounds", 0, 4e9);
    if (learning_.rounds == 0) return;
    learning_.products = saved(arrays, "products", std::ptrdiff_t{kSampleWidth} * kSampleWidth);
    restore(memory_, arrays, "memory");
    restore(model_.value, arrays, "value_model");
    restore(model_.forecaster.fitted, arrays, "forecaster");
    set_time_scales(model_.forecaster, setup_);
  }

  void observe(const Observation& now) override {
    append(history_, {now.seen.actual, now.seen.committed, kMissing, kMissing});
    if (const std::size_t delay = setup_.sight.price_delay; delay < history_.size()) {
      history_.shortage[history_.size() - 1 - delay] = now.late_shortage;
      history_.surplus[history_.size() - 1 - delay] = now.late_surplus;
    }
    remember(memory_, model_.forecaster.rates,
             {now.seen.actual, now.seen.committed, now.late_shortage, now.late_surplus});
    if (--until_refit_ == 0) refit();
  }

  double decide(const Observation& now, double stored) override {
    const Plant& plant = setup_.plant;
    if (!fitted()) return greedy_move(plant, now.seen);
    DecisionInputs<double> inputs{};
    look_ahead(inputs, model_, capacity(), memory_, ahead_of(model_.forecaster, now.committed_ahead),
               now.seen);
    if (is_plain(plant)) {
      return adaptive_move<kPlainPieces>(plant, inputs, limits_of<kPlainPieces>(plant, now.seen), stored);
    }
    return adaptive_move<kMaxPieces>(plant, inputs, limits_of<kMaxPieces>(plant, now.seen), stored);
  }

  Arrays save() const override {
    Arrays arrays{{"start", {static_cast<double>(history_.start)}},
                  {"actual", history_.actual},
                  {"committed", history_.committed},
                  {"shortage", history_.shortage},
                  {"surplus", history_.surplus},
                  {"until_refit", {static_cast<double>(until_refit_)}},
                  {"rounds", {static_cast<double>(learning_.rounds)}}};
    if (fitted()) {
      arrays["products"] = learning_.products;
      arrays["memory"] = flattened(memory_);
      arrays["value_model"] = flattened(model_.value);
      arrays["forecaster"] = flattened(model_.forecaster.fitted);
    }
    return arrays;
  }

  std::optional<Rule> rule() const override {
    return fitted() ? std::nullopt : std::optional(Rule{.kind = RuleKind::greedy});
  }

  std::vector<Outcome> roll_out(const PathBatch& batch, std::int64_t start, double initial) const override {
    return setup_.backend->roll_out_adaptive(batch, *freeze(start, initial));
  }

  Trace trace(const Setup& setup, const Paths& paths, std::int64_t path, std::int64_t start,
              double initial) const override {
    const std::unique_ptr<Frozen> frozen = freeze(start, initial);
    Cursor cursor = start_path(paths, path);
    LookaheadCursor lookahead = start_lookahead(paths, path);
    DecisionInputs<double> inputs{};
    Trace steps;
    for (int t = 0; t < paths.steps; ++t) {
      Outcome one{.stored = t == 0 ? initial : steps.stored.back()};
      const double rested = after_self_discharge(setup.plant.battery.store, one.stored);
      const PathStep<double> step = next_step<double>(paths, cursor);
      const Ahead<double> ahead = read_ahead(lookahead, paths, model_.forecaster, t);
      if (is_plain(setup.plant)) {
        simulate_adaptive_step<kPlainPieces>(one, frozen->memory, inputs, *frozen, step, ahead);
      } else {
        simulate_adaptive_step<kMaxPieces>(one, frozen->memory, inputs, *frozen, step, ahead);
      }
      steps.stored.push_back(one.stored);
      steps.move.push_back(one.stored - rested);
      steps.cost.push_back(one.cost);
      steps.curtailed.push_back(one.curtailed);
    }
    return steps;
  }

 private:
  std::unique_ptr<Frozen> freeze(std::int64_t start, double initial) const {
    auto frozen = std::make_unique<Frozen>(Frozen{setup_.plant, initial, memory_, model_});
    // Wait, as through a gap, for the time of day at which the paths start.
    const std::int64_t wait = ((start - history_.time(history_.size())) % kDay + kDay) % kDay;
    for (std::int64_t t = 0; t < wait / setup_.step; ++t) {
      remember(frozen->memory, model_.forecaster.rates, {kMissing, kMissing, kMissing, kMissing});
    }
    return frozen;
  }

  double capacity() const { return setup_.plant.battery.store.capacity; }
  bool fitted() const { return learning_.rounds > 0; }
  std::size_t min_steps() const { return std::max(kMinSteps, kMinDays * steps_per_day(setup_.step)); }

  /// Makes the memory anew too, from the whole history.
  void refit() {
    const std::size_t day = steps_per_day(setup_.step);
    if (const std::size_t most = std::min(kMaxDays * day, kMaxSteps); history_.size() > most) {
      history_ = slice(history_, history_.size() - most, history_.size());
    }
    const std::size_t complete = count_complete(history_, 0, history_.size());
    until_refit_ = std::clamp(complete / 4, day, kRefitDays * day);
    if (capacity() <= 0 || complete < min_steps()) return;
    const TrainingSet seen = training_set_of(setup_, history_);
    model_.forecaster = seen.forecaster;
    memory_ = seen.memory;
    learn(model_.value, learning_, setup_, seen);
  }

  Setup setup_;
  History history_;  ///< prices that have not come yet are NaN
  std::size_t until_refit_ = 1;
  Learning learning_;
  Memory<double> memory_{};
  Model model_{};
};

std::unique_ptr<Policy> fit(const Setup& setup, const History& training) {
  return std::make_unique<Adaptive>(setup, training);
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  return std::make_unique<Adaptive>(setup, arrays);
}

}  // namespace

extern const PolicyKind kAdaptive{"adaptive", true, false, fit, load};

}  // namespace windkeel
