// Self-improving online storage control, Algorithm 4 of Lu et al.: `osc`, with its value function kept fitted
// to every step whose prices have come.
#include <deque>

#include "policies/osc.hpp"
#include "policies/rule_policy.hpp"
#include "solvers/incremental.hpp"
#include "solvers/value_function.hpp"

namespace windkeel {
namespace {

/// The steps whose prices have not come yet, oldest first.
using Waiting = std::deque<Step<double>>;

class Sosc final : public Policy {
 public:
  /// `learned` holds the steps that `value` is fitted to.
  Sosc(Setup setup, const ValueProblem& problem, IncrementalValue value, Steps learned, Waiting waiting)
      : setup_(std::move(setup)),
        value_(std::move(value)),
        learned_(std::move(learned)),
        waiting_(std::move(waiting)),
        rule_{.kind = RuleKind::value,
              .value = {value_.value().data(), problem.grid.levels, 1, problem.discount}},
        table_(table_size(problem.grid.levels)) {
    fill_rule_tables(table_.data(), rule_.value);
  }

  void observe(const Observation& now) override {
    const Step<double> news = view_of(now, setup_.columns, setup_.lags).news;
    waiting_.push_back(news);
    Step<double> step = waiting_.front();
    waiting_.pop_front();
    step.shortage = news.shortage;
    step.surplus = news.surplus;
    if (!is_complete(step)) return;
    value_.add(stage_of(setup_.site, step));
    append(learned_, step);
    fill_rule_tables(table_.data(), rule_.value);
  }

  Decision decide(const Observation& now, const State& state) override {
    return {decide_by_rule(rule_, table_.data(), setup_.site, view_of(now, setup_.columns, setup_.lags).seen,
                           state.stored)};
  }

  std::unique_ptr<Policy> copy_for_path(std::int64_t /*number*/, std::int64_t /*start*/) const override {
    return std::make_unique<RulePolicy>(setup_, rule_);
  }

  std::optional<Rule> rule(std::int64_t /*start*/) const override { return rule_; }

  Arrays save() const override {
    Arrays arrays = value_.save();
    arrays.insert(
        {{"levels", {static_cast<double>(rule_.value.levels)}}, {"discount", {rule_.value.discount}}});
    save_steps(arrays, "", learned_);
    Steps waiting;
    for (const Step<double>& step : waiting_) append(waiting, step);
    save_steps(arrays, "waiting_", waiting, false);
    return arrays;
  }

 private:
  Setup setup_;
  IncrementalValue value_;
  Steps learned_;
  Waiting waiting_;
  Rule rule_;
  std::vector<double> table_;
};

std::unique_ptr<Policy> fit(const Setup& setup, const Frame& frame) {
  Frame rows = frame;
  rows.clock.utc_offset = {};  // the time of day is not used, and the latest rows must stay the latest
  const Steps training = steps_of(rows, setup.columns);
  Steps learned;
  for (std::size_t t = 0; t < training.size(); ++t) {
    if (is_complete(training[t])) append(learned, training[t]);
  }
  Waiting waiting;
  for (std::size_t ago = setup.lags.price_delay; ago > 0; --ago)
    waiting.push_back(ago <= training.size() ? training[training.size() - ago] : kGap);
  const std::vector<Stage> samples = samples_of(setup.site, learned);
  const ValueProblem problem = osc_problem(setup, samples);
  const ValueFit start =
      samples.empty() ? ValueFit{} : solve_values(*setup.backend, {&problem, 1}, setup.threads)[0];
  return std::make_unique<Sosc>(setup, problem,
                                IncrementalValue(problem.grid, problem.discount, samples, start.value),
                                std::move(learned), std::move(waiting));
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  Steps learned = saved_steps(arrays, "");
  saved(arrays, "waiting_actual", static_cast<std::ptrdiff_t>(setup.lags.price_delay));  // checks its size
  const Steps waited = saved_steps(arrays, "waiting_", false);
  Waiting waiting;
  for (std::size_t t = 0; t < waited.size(); ++t) waiting.push_back(waited[t]);
  const std::vector<Stage> samples = samples_of(setup.site, learned);
  const ValueProblem problem = osc_problem(setup, samples);
  return std::make_unique<Sosc>(setup, problem,
                                IncrementalValue(problem.grid, problem.discount, samples, arrays),
                                std::move(learned), std::move(waiting));
}

}  // namespace

extern constexpr PolicySpec kSosc{.name = "sosc",
                                  .reads = {Setting::levels, Setting::discount, Setting::backup},
                                  .keeps_learning = true,
                                  .fit = fit,
                                  .load = load};

}  // namespace windkeel
