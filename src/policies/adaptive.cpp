// `adaptive`: a value function that depends on what is known now, refitted as the history grows. The method
// is in docs/adaptive.md.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "policies/adaptive_learning.hpp"
#include "policies/rule_policy.hpp"
#include "simulation/site_setup.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel {
namespace {

using namespace adaptive;

constexpr std::size_t kMinDays = 3;  // of complete steps; until then it acts as `greedy`
constexpr std::size_t kMinSteps = 48;
constexpr std::size_t kRefitDays = 14;  // or sooner, once the history has grown by a quarter
constexpr std::size_t kMaxDays = 730;
constexpr std::size_t kMaxSteps = 220000;
constexpr std::int64_t kMaxClockChange = 2 * kHour;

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
  return static_cast<std::int64_t>(saved_number(arrays, name, least, most));
}

Decision best_decision(const Setup& setup, const Model& model, const Memory<double>& memory,
                       const Observation& now, double stored) {
  const Site& site = setup.site;
  const SiteView view = view_of(now, setup.columns, setup.lags);
  DecisionInputs<double> inputs{};
  look_ahead(inputs, model, site.battery.store.capacity, memory,
             ahead_of(model.forecaster, view.committed_ahead), view.seen);
  if (is_plain(site))
    return {adaptive_move<kPlainPieces>(site, inputs, limits_of<kPlainPieces>(site, view.seen), stored)};
  return {adaptive_move<kMaxPieces>(site, inputs, limits_of<kMaxPieces>(site, view.seen), stored)};
}

/// The policy on one Monte Carlo path, as the kernels have it: its memory follows the path, and it refits
/// nothing.
class FrozenAdaptive final : public Policy {
 public:
  FrozenAdaptive(Setup setup, std::unique_ptr<Frozen> frozen)
      : setup_(std::move(setup)), frozen_(std::move(frozen)) {}

  void observe(const Observation& now) override {
    const Forecaster& forecaster = frozen_->model.forecaster;
    const SiteView view = view_of(now, setup_.columns);
    remember(frozen_->memory, forecaster.rates, forecaster.prices_late ? view.seen : view.news);
  }

  Decision decide(const Observation& now, const State& state) override {
    return best_decision(setup_, frozen_->model, frozen_->memory, now, state.stored);
  }

 private:
  Setup setup_;
  std::unique_ptr<Frozen> frozen_;
};

class Adaptive final : public Policy {
 public:
  Adaptive(Setup setup, Steps training) : setup_(std::move(setup)), history_(std::move(training)) {
    refit();
    if (!fitted() && capacity() > 0) {
      setup_.monitor.advise(
          {Setting::training},
          fmt::format("adaptive acts as greedy until it has seen {} complete steps, and training gives it {}",
                      min_steps(), count_complete(history_, 0, history_.size())));
    }
  }

  Adaptive(Setup setup, const Arrays& arrays) : setup_(std::move(setup)) {
    history_ = saved_steps(arrays, "");
    history_.start = saved_whole(arrays, "start", -1e12, 1e12);
    history_.step = setup_.step;
    until_refit_ = saved_whole(arrays, "until_refit", 1, 1e9);
    learning_.rounds = saved_whole(arrays, "rounds", 0, 4e9);
    if (learning_.rounds == 0) return;
    learning_.products = saved(arrays, "products", std::ptrdiff_t{kSampleWidth} * kSampleWidth);
    restore(memory_, arrays, "memory");
    restore(model_.value, arrays, "value_model");
    restore(model_.forecaster.fitted, arrays, "forecaster");
    set_time_scales(model_.forecaster, setup_);
  }

  /// The history keeps to the local clock: an hour that the clocks skip is a gap, and one that they repeat is
  /// there once.
  void observe(const Observation& now) override {
    const std::int64_t shift =
        phase_of(now.local_time - history_.time(history_.size()) + kDay / 2, kDay) - kDay / 2;
    const std::int64_t skipped = std::abs(shift) <= kMaxClockChange ? shift / setup_.step : 0;
    for (std::int64_t t = 0; t < skipped; ++t) take_in(kGap);
    if (skipped >= 0) take_in(view_of(now, setup_.columns).news);
  }

  Decision decide(const Observation& now, const State& state) override {
    if (!fitted()) return {greedy_move(setup_.site, view_of(now, setup_.columns).seen)};
    return best_decision(setup_, model_, memory_, now, state.stored);
  }

  Arrays save() const override {
    Arrays arrays{{"start", {static_cast<double>(history_.start)}},
                  {"until_refit", {static_cast<double>(until_refit_)}},
                  {"rounds", {static_cast<double>(learning_.rounds)}}};
    save_steps(arrays, "", history_);
    if (fitted()) {
      arrays["products"] = learning_.products;
      arrays["memory"] = flattened(memory_);
      arrays["value_model"] = flattened(model_.value);
      arrays["forecaster"] = flattened(model_.forecaster.fitted);
    }
    return arrays;
  }

  std::optional<Rule> rule(std::int64_t /*start*/) const override {
    return fitted() ? std::nullopt : std::optional(Rule{.kind = RuleKind::greedy});
  }

  std::optional<PathResults> roll_out(const PathSource& source, std::int64_t first,
                                      std::int64_t count) const override {
    const std::unique_ptr<Frozen> frozen = freeze(source.start);
    return roll_out_on_site(setup_, source, first, count, [&](const PathBatch& batch) {
      return setup_.backend->roll_out_adaptive(batch, *frozen);
    });
  }

  std::unique_ptr<Policy> copy_for_path(std::int64_t /*number*/, std::int64_t start) const override {
    if (!fitted()) return std::make_unique<RulePolicy>(setup_, *rule(start));
    return std::make_unique<FrozenAdaptive>(setup_, freeze(start));
  }

 private:
  /// `news` has the prices that have just come in, which belong to an earlier step if they are late.
  void take_in(const Step<double>& news) {
    Step<double> step = news;
    step.shortage = step.surplus = kMissing;
    append(history_, step);
    if (const std::size_t delay = setup_.lags.price_delay; delay < history_.size()) {
      history_.shortage[history_.size() - 1 - delay] = news.shortage;
      history_.surplus[history_.size() - 1 - delay] = news.surplus;
    }
    remember(memory_, model_.forecaster.rates, news);
    if (--until_refit_ == 0) refit();
  }

  std::unique_ptr<Frozen> freeze(std::int64_t start) const {
    auto frozen =
        std::make_unique<Frozen>(Frozen{setup_.site, setup_.dynamics->initial.stored, memory_, model_});
    // Wait, as through a gap, for the time of day at which the paths start.
    const std::int64_t wait = ((start - history_.time(history_.size())) % kDay + kDay) % kDay;
    for (std::int64_t t = 0; t < wait / setup_.step; ++t) {
      remember(frozen->memory, model_.forecaster.rates, kGap);
    }
    return frozen;
  }

  double capacity() const { return setup_.site.battery.store.capacity; }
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
  Steps history_;  ///< prices that have not come yet are NaN
  std::size_t until_refit_ = 1;
  Learning learning_;
  Memory<double> memory_{};
  Model model_{};
};

std::unique_ptr<Policy> fit(const Setup& setup, const Frame& training) {
  return std::make_unique<Adaptive>(setup, steps_of(training, setup.columns));
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  return std::make_unique<Adaptive>(setup, arrays);
}

}  // namespace

extern constexpr PolicySpec kAdaptive{
    .name = "adaptive", .reads = {Setting::known_ahead}, .needs_training = true, .fit = fit, .load = load};

}  // namespace windkeel
