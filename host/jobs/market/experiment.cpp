// The market problem as an Experiment.
#include <algorithm>

#include "backend/parallel.hpp"
#include "core/memory.hpp"
#include "core/stopwatch.hpp"
#include "jobs/experiment.hpp"
#include "jobs/market/paths.hpp"
#include "papers/chowdhury/bounds.hpp"
#include "papers/chowdhury/simulate.hpp"
#include "step/market_plan.hpp"

namespace windkeel::market {
namespace {

/// For a step of a path, with its share of the clairvoyant's schedule.
constexpr double kBytesAStep = 400;
/// For the paths and scenarios of the plans in one call to the back end.
constexpr double kBytesABatch = 256e6;

class MarketExperiment final : public Experiment {
 public:
  MarketExperiment(const Options& options, const Machine& machine) : machine_(machine) {
    const std::vector<std::string> names = asked_policies(options);
    bool believes = false;
    for (const std::string& name : names)
      believes = strategy_named(name) != Strategy::clairvoyant || believes;
    history_ = load_history(options, machine.monitor);
    venue_ = venue_of(options, history_.step, machine);
    fit_venue(venue_, options, history_, believes);
    paths_ = paths_of(options, history_, venue_.market.process);
    paths = paths_.count;
    capacity = venue_.installation.capacity;
    clock_ = clock_at(paths_.start, history_.step);
    check_length();
    const MarketState start =
        desk_after(venue_, options, history_, (paths_.start - history_.start) / history_.step);
    describe(start);
    for (const std::string& name : names) enter(name, start);
    backtests_.resize(names.size());
  }

  std::vector<Outcome> score(std::size_t policy, std::int64_t first, std::int64_t count) override {
    const Contender& contender = contenders_[policy];
    const bool batched = contender.trader && contender.trader->is_batched();
    std::vector<Outcome> outcomes;

    path_metrics.clear();
    for (Books& books : batched ? play_together(policy, first, count) : play_apart(contender, first, count)) {
      outcomes.push_back({.cost = 0 - books.profit, .discharged = books.discharged, .stored = books.stored});
      path_metrics["contracted_mwh"].push_back(books.contracted);
      path_metrics["real_time_mwh"].push_back(books.real_time_energy);
      path_metrics["real_time_exposure"].push_back(books.real_time_money);
      if (!paths_.monte_carlo) backtests_[policy] = std::move(books);
    }

    return outcomes;
  }

  void finish(Scores& scores, bool details) override {
    if (!details || paths_.monte_carlo) return;
    const Path path = paths_.path(0);
    scores.details.push_back(time_axis(paths_.start, history_.step, path.size(), history_.utc));
    add_series(scores.details, path, {"time"});
    add_traces(scores.details, backtests_, {"policy", "time"});
  }

  std::vector<Variable> trace(std::span<const std::int64_t> numbers) override {
    std::vector<Books> books(contenders_.size() * numbers.size());
    for (std::size_t policy = 0; policy < contenders_.size(); ++policy) {
      const Contender& contender = contenders_[policy];
      const bool uses_backend = contender.trader && contender.trader->is_batched();
      parallel_for(uses_backend ? 1 : machine_.threads, std::ssize(numbers), [&](std::int64_t i) {
        books[policy * numbers.size() + i] = play_alone(contender, numbers[i], true);
      });
    }
    Path joined;
    for (const std::int64_t number : numbers)
      std::ranges::move(paths_.path(number), std::back_inserter(joined));
    std::vector<Variable> variables = traced_axes(numbers, paths_.steps);
    add_series(variables, joined, {"traced_path", "step"});
    add_traces(variables, books, {"policy", "traced_path", "step"});
    return variables;
  }

 private:
  void check_length() const {
    if (paths_.steps <= venue_.market.lead) {
      refuse(
          "the horizon of {} steps is no longer than the lead of {}, so no contract could be delivered; {}, "
          "or shorten --lead",
          paths_.steps, venue_.market.lead, paths_.monte_carlo ? "lengthen --horizon" : "give less --train");
    }
    require_memory(kBytesAStep * paths_.steps * std::min<double>(machine_.threads, paths), "--horizon");
  }

  void describe(const MarketState& start) {
    const auto gaps = [](std::span<const MarketStep<double>> steps) -> std::size_t {
      return std::ranges::count_if(steps, is_gap);
    };
    const std::span<const MarketStep<double>> steps(history_.steps);
    const std::size_t skipped = paths_.monte_carlo ? 0 : gaps(steps.subspan(history_.train_rows));
    outline = {.problem = "market",
               .backend = machine_.backend->name(),
               .device = machine_.backend->device(),
               .train_steps = history_.train_rows - gaps(steps.first(history_.train_rows)),
               .steps = paths_.steps - skipped,
               .skipped_steps = skipped,
               .monte_carlo = paths_.monte_carlo,
               .profit = true,
               .notes = history_.notes,
               .gap_from = "none",
               .gap_to = "clairvoyant"};
    outline.step = history_.step;
    outline.money_discount = venue_.market.discount;
    outline.metrics["contracts"] = {
        {"limit_mw", venue_.market.producer.max_contract / hours_of(history_.step)}};
    if (!steps.empty()) return;  // the bounds are a parametric model's, and say nothing of a history
    if (Metrics bounds = bounds_of(venue_.market, start); !bounds.empty())
      outline.metrics["bounds"] = std::move(bounds);
  }

  void enter(const std::string& name, const MarketState& start) {
    const Stopwatch watch;
    machine_.monitor.progress("fitting " + name, 0);
    const Strategy strategy = strategy_named(name);
    const Trader* const trader =
        contenders_.emplace_back(make_contender(strategy, venue_, start)).trader.get();
    outline.policies.push_back(
        {.name = name,
         .seconds = watch.seconds(),
         .backend = trader != nullptr && trader->is_batched() ? outline.backend : "cpu",
         .metrics = trader != nullptr ? trader->metrics : Metrics{}});
    if (strategy == Strategy::none) outline.gap_from = name;
    if (strategy == Strategy::clairvoyant) outline.gap_to = name;
  }

  Books play_alone(const Contender& contender, std::int64_t number, bool keep_steps) const {
    const Path path = paths_.path(number);
    MarketState start = contender.start;
    start.path = static_cast<std::uint32_t>(number);
    const auto seer = contender.trader ? nullptr : make_clairvoyant(*contender.market, path, clock_, start);
    return simulate(*contender.market, seer ? *seer : *contender.trader, {&path, 1}, clock_, start,
                    keep_steps)[0];
  }

  /// A thread for each path.
  std::vector<Books> play_apart(const Contender& contender, std::int64_t first, std::int64_t count) const {
    std::vector<Books> books(count);
    parallel_for(machine_.threads, count,
                 [&](std::int64_t i) { books[i] = play_alone(contender, first + i, !paths_.monte_carlo); });
    return books;
  }

  /// Paths in step with each other, so that the back end has a plan from each at a time.
  std::vector<Books> play_together(std::size_t policy, std::int64_t first, std::int64_t count) const {
    const Contender& contender = contenders_[policy];
    const PlanBatch shape{.scenarios = venue_.settings.scenarios, .stages = venue_.settings.stages};
    const double bytes = sizeof(double) * (quotes_size(shape) + 4.0 * paths_.steps);
    const std::int64_t most = std::max<std::int64_t>(1, std::llround(kBytesABatch / bytes));
    std::vector<Books> books;
    for (std::int64_t from = first; from < first + count; from += most) {
      std::vector<Path> batch(std::min(most, first + count - from));
      parallel_for(machine_.threads, std::ssize(batch),
                   [&](std::int64_t i) { batch[i] = paths_.path(from + i); });
      MarketState start = contender.start;
      start.path = static_cast<std::uint32_t>(from);
      const auto progress = [&](double done) {
        machine_.monitor.progress(outline.policies[policy].name, (from + done * batch.size()) / paths);
      };
      std::ranges::move(
          simulate(*contender.market, *contender.trader, batch, clock_, start, !paths_.monte_carlo, progress),
          std::back_inserter(books));
    }
    return books;
  }

  void add_series(std::vector<Variable>& variables, const Path& path,
                  const std::vector<std::string>& dimensions) const {
    const auto add = [&](const char* name, const char* units, const char* meaning,
                         double MarketStep<double>::* series, double per) {
      std::vector<double> values;
      for (const MarketStep<double>& quote : path) values.push_back(quote.*series / per);
      variables.push_back({name, dimensions, std::move(values), {{"units", units}, {"long_name", meaning}}});
    };
    add("wind", "MW", "wind", &MarketStep<double>::wind, hours_of(history_.step));
    add("price_forward", "currency/MWh", "price of a contract", &MarketStep<double>::forward, 1);
    add("price_buy", "currency/MWh", "real-time price of a shortfall", &MarketStep<double>::buy, 1);
    add("price_sell", "currency/MWh", "real-time price of a surplus", &MarketStep<double>::sell, 1);
  }

  void add_traces(std::vector<Variable>& variables, std::span<const Books> all,
                  const std::vector<std::string>& dimensions) const {
    const auto add = [&](const char* name, const char* units, const char* meaning,
                         const std::function<double(const Settlement&)>& value) {
      std::vector<double> values;
      for (const Books& books : all) std::ranges::transform(books.steps, std::back_inserter(values), value);
      variables.push_back({name, dimensions, std::move(values), {{"units", units}, {"long_name", meaning}}});
    };
    const double hours = hours_of(history_.step);
    const auto drawn = [&](const Settlement& step) {
      return draw_of(venue_.market.producer.battery, step.move) / hours;
    };
    add("soc", "MWh", "stored energy at the end of the step",
        [&](const Settlement& step) { return venue_.installation.floor + step.stored; });
    add("charge", "MW", "power into the terminals",
        [&](const Settlement& step) { return positive_part(drawn(step)); });
    add("discharge", "MW", "power out of the terminals",
        [&](const Settlement& step) { return positive_part(-drawn(step)); });
    add("contract", "MW", "contract delivered in the step",
        [&](const Settlement& step) { return step.delivered / hours; });
    add("step_profit", "currency", "discounted profit of the step",
        [](const Settlement& step) { return step.profit; });
  }

  Machine machine_;
  MarketHistory history_;
  Venue venue_;
  PathSet<MarketStep<double>> paths_;
  std::int64_t clock_ = 0;  ///< of each path's first step
  std::vector<Contender> contenders_;
  std::vector<Books> backtests_;  ///< of each policy
};

void set_defaults(Options& options) {
  options.set_default("policies", "none,small_battery,lq,cempc,smpc,clairvoyant");
  options.set_default("policy", "smpc");
  options.set_default("charge_efficiency", "1");
  options.set_default("discharge_efficiency", "1");
}

std::unique_ptr<Experiment> prepare(const Options& options, const Machine& machine) {
  return std::make_unique<MarketExperiment>(options, machine);
}

}  // namespace
}  // namespace windkeel::market

namespace windkeel {

extern const Problem kMarket{"market", market::set_defaults, market::prepare};

}  // namespace windkeel
