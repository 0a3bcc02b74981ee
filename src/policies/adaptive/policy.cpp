// `adaptive`: a value function that depends on all that is known now, refitted as the history grows. The
// method is in docs/adaptive.md.
#include <algorithm>

#include "backend/adaptive_step.hpp"
#include "backend/parallel.hpp"
#include "policies/adaptive/fit.hpp"
#include "policies/rule_policy.hpp"
#include "simulation/experiment.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel {
namespace {

using namespace adaptive;

constexpr std::size_t kMinDays = 3;  // of complete steps; until then it acts as `greedy`
constexpr std::size_t kMinSteps = 48;
constexpr std::size_t kRefitDays = 14;
constexpr std::size_t kRefitGrowth =
    30;  // a long history is refitted when it has grown by one part in this many
constexpr std::size_t kMaxDays = 730;
constexpr std::size_t kMaxSteps = 220000;
constexpr std::int64_t kNumbersWrittenAtOnce = 1 << 22;
/// Names the method that a model's fit belongs to. A model of another method is fitted again to its history.
constexpr double kMethod = 2;

/// A fitted policy as it follows one history or path. It refits nothing.
class Follower : public Policy {
 public:
  Follower(Setup setup, Recording recording, std::shared_ptr<const Fit> fit = nullptr,
           std::vector<float> state = {})
      : setup_(std::move(setup)), recording_(std::move(recording)) {
    if (fit) take(std::move(fit), std::move(state));
  }

  void observe(const Observation& now) override {
    const Present present = recording_.add(now);
    if (fit_) advance_on_host(room_, state_.data(), model_, present, Depth::worths);
  }

  Decision decide(const Observation& now, const State& state) override {
    const Site& site = setup_.site;
    const Step<double> seen = view_of(now, setup_.columns, setup_.lags).seen;
    if (!fit_) return {greedy_move(site, seen)};
    Decision decision{is_plain(site) ? adaptive_move<kPlainPieces>(room_, model_, seen, state.stored)
                                     : adaptive_move<kMaxPieces>(room_, model_, seen, state.stored)};
    const int cell = static_cast<int>((state.stored + decision.move) / site.battery.store.capacity * kLevels);
    decision.worth = room_.worths[std::clamp(cell, 0, kLevels - 1)] / model_.scaling.per_price;
    return decision;
  }

  std::vector<double> future_cost(const Observation& /*now*/) const override {
    if (!fit_) return {};
    Future future{};
    sum_worths(future, room_.worths, model_.scaling);
    return {std::begin(future.cost), std::end(future.cost)};
  }

  bool has_independent_copies() const override { return true; }

 protected:
  void take(std::shared_ptr<const Fit> fit, std::vector<float> state) {
    fit_ = std::move(fit);
    state_ = std::move(state);
    model_ = model_of(*fit_, setup_);
  }

  Setup setup_;
  Recording recording_;
  std::shared_ptr<const Fit> fit_;  ///< null until it has seen enough
  std::vector<float> state_;
  Model model_;
  StepRoom room_{};
};

/// Release 0.1 kept a history of steps on the local clock.
Frame released_history(const Setup& setup, const Arrays& arrays) {
  Steps steps = saved_steps(arrays, "");
  steps.start = static_cast<std::int64_t>(saved_number(arrays, "start", -1e12, 1e12));
  steps.step = setup.step;
  return frame_of(steps, *setup.layout);
}

/// Frames with the same columns, as one table in which each has `length` rows.
std::vector<double> table_of(std::span<const Frame> frames, std::size_t columns, std::size_t length) {
  std::vector<double> table(columns * frames.size() * length, kMissing);
  for (std::size_t c = 0; c < columns; ++c) {
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const std::vector<double>& values = frames[i].columns[c].values;
      std::copy_n(values.begin(), std::min(length, values.size()), &table[(c * frames.size() + i) * length]);
    }
  }
  return table;
}

class Adaptive final : public Follower {
 public:
  Adaptive(const Setup& setup, const Frame& training) : Follower(setup, Recording(training)) {
    refit();
    if (fit_) metrics = input_shares(*fit_, setup_, recording_);
    if (fit_ || capacity() <= 0) return;
    setup_.monitor.advise(
        {Setting::training},
        fmt::format("adaptive acts as greedy until it has seen {} complete steps, and training gives it {}",
                    min_steps(), complete_steps()));
  }

  Adaptive(const Setup& setup, const Arrays& arrays)
      : Follower(setup, arrays.contains("method") ? Recording(*setup.layout, arrays)
                                                  : Recording(released_history(setup, arrays))) {
    if (!arrays.contains("method") || saved_number(arrays, "method", 1, 1e9) != kMethod) {
      refit();
      return;
    }
    until_refit_ = static_cast<std::size_t>(saved_number(arrays, "until_refit", 1, 1e9));
    const auto fit = std::make_shared<Fit>();
    fit->rounds = static_cast<std::uint32_t>(saved_number(arrays, "rounds", 0, 4e9));
    if (fit->rounds == 0 || capacity() <= 0) return;
    std::vector<float> state;
    load_fit(*fit, state, setup_, arrays);
    take(fit, std::move(state));
  }

  /// A refit comes before its step, so that the step is taken in as any other.
  void observe(const Observation& now) override {
    if (--until_refit_ == 0) refit();
    Follower::observe(now);
  }

  Arrays save() const override {
    Arrays arrays{{"method", {kMethod}},
                  {"until_refit", {static_cast<double>(until_refit_)}},
                  {"rounds", {fit_ ? static_cast<double>(fit_->rounds) : 0}}};
    recording_.save(arrays);
    if (fit_) save_fit(arrays, *fit_, state_);
    return arrays;
  }

  std::optional<Rule> rule(std::int64_t /*start*/) const override {
    return fit_ ? std::nullopt : std::optional(Rule{.kind = RuleKind::greedy});
  }

  std::optional<PathResults> roll_out(const PathSource& source, std::int64_t first,
                                      std::int64_t count) const override {
    if (!fit_ || !suits_kernels(setup_) || std::ranges::any_of(setup_.layout->columns, &Column::revised))
      return std::nullopt;
    const std::size_t columns = setup_.layout->columns.size();
    const int length =
        source.steps + std::min(static_cast<int>(setup_.lags.furthest), model_.forecaster.horizon);
    Rollouts rollouts{.model = model_,
                      .state = state_.data(),
                      .initial = setup_.dynamics->initial.stored,
                      .columns = setup_.columns,
                      .column_count = static_cast<int>(columns),
                      .steps = source.steps,
                      .step_of_week = step_of_week(source.start, setup_.step)};
    PathResults results;
    const auto roll_out = [&](std::span<const Frame> frames, std::size_t rows, const Paths& paths,
                              std::int64_t from, std::int64_t size) {
      const std::vector<double> table = table_of(frames, columns, rows);
      const auto total = static_cast<std::int64_t>(frames.size() * rows);
      rollouts.source = {table.data(), total, total};
      rollouts.paths = paths;
      rollouts.paths.steps = length;
      rollouts.first = from;
      rollouts.count = size;
      append(results, {setup_.backend->roll_out_adaptive(rollouts)});
    };
    if (source.rows && source.site_paths) {
      roll_out({source.rows.get(), 1}, source.rows->rows, source.site_paths->paths, first, count);
      return results;
    }
    // Paths that are no bootstrap of rows are written out first.
    const std::int64_t at_once =
        std::max<std::int64_t>(1, kNumbersWrittenAtOnce / length / rollouts.column_count);
    for (std::int64_t from = first; from < first + count; from += at_once) {
      std::vector<Frame> frames(std::min(at_once, first + count - from));
      parallel_for(setup_.threads, std::ssize(frames),
                   [&](std::int64_t i) { frames[i] = source.path(from + i, length); });
      roll_out(frames, length, {}, 0, std::ssize(frames));
    }
    return results;
  }

  std::unique_ptr<Policy> copy_for_path(std::int64_t /*number*/, std::int64_t start) const override {
    if (!fit_) return std::make_unique<RulePolicy>(setup_, *rule(start));
    return std::make_unique<Follower>(setup_, Recording(*setup_.layout), fit_, state_);
  }

 private:
  double capacity() const { return setup_.site.battery.store.capacity; }
  std::size_t min_steps() const { return std::max(kMinSteps, kMinDays * steps_per_day(setup_.step)); }

  std::size_t complete_steps() const {
    std::size_t count = 0;
    for (std::size_t row = 0; row < recording_.rows(); ++row)
      count +=
          is_complete(setup_.columns.step([&](int column) { return recording_.at(column, row); })) ? 1 : 0;
    return count;
  }

  /// Makes the state anew too, from the whole history.
  void refit() {
    const std::size_t day = steps_per_day(setup_.step);
    recording_.keep_last(std::min(kMaxDays * day, kMaxSteps));
    const std::size_t complete = complete_steps();
    // Often while the history is short, and then whenever it has grown by a share.
    until_refit_ = std::clamp(complete / 4, day, std::max(kRefitDays * day, complete / kRefitGrowth));
    if (capacity() <= 0 || complete < min_steps()) return;
    const auto fit = fit_ ? std::make_shared<Fit>(*fit_) : std::make_shared<Fit>();
    measure_channels(*fit, setup_, recording_);
    if (fit_ && fit->forecaster.plans != fit_->forecaster.plans) fit->products.clear();
    fit_forecasts(*fit, setup_, recording_);
    TrainingSet training = training_set_of(*fit, setup_, recording_);
    learn_values(*fit, setup_, training);
    take(fit, std::move(training.state));
  }

  std::size_t until_refit_ = 1;
};

template <class From>
std::unique_ptr<Policy> make(const Setup& setup, const From& from) {
  return std::make_unique<Adaptive>(setup, from);
}

}  // namespace

extern constexpr PolicySpec kAdaptive{.name = "adaptive",
                                      .reads = {Setting::known_ahead},
                                      .needs_training = true,
                                      .fit = make<Frame>,
                                      .load = make<Arrays>};

}  // namespace windkeel
