// The portfolio's policies behind the engine's interface. All but `optimal` are a table of values.
#include <algorithm>

#include "backend/parallel.hpp"
#include "core/memory.hpp"
#include "papers/salas_powell/dynamics.hpp"
#include "papers/salas_powell/foresight.hpp"
#include "papers/salas_powell/preset.hpp"
#include "step/chains.hpp"

namespace windkeel::portfolio {
namespace {

/// The most numbers of results and recorded paths in one call to the back end.
constexpr std::int64_t kNumbersPerBatch = 1 << 24;
/// The look-ahead that does best in Salas and Powell, in steps.
constexpr int kUsualLookahead = 100;
constexpr double kMaxBins = 1000;

class TablePolicy final : public Policy {
 public:
  /// Period 0 of the table is at the time `start`.
  TablePolicy(Setup setup, ValuePolicy values, std::int64_t start)
      : setup_(std::move(setup)), values_(std::move(values)), start_(start) {}

  Decision decide(const Observation& now, const State& state) override {
    const Fleet& fleet = values_.fleet;
    const PortfolioStep<double> seen =
        step_of(now.series[0].latest, now.series[1].latest, now.series[2].latest);
    const double net_wind = seen.wind - seen.demand;
    std::vector<double> stored = state.devices;
    Decision decision;
    decision.flows.reserve(2 * stored.size());
    decide_by_table<double>(
        values_.table(), period_at(now.local_time),
        {fleet.devices.data(), static_cast<int>(stored.size()), stored.data(), 1}, net_wind,
        supply_of(fleet.line, net_wind, seen.price),
        [&](int m, const Flows<double>& flows) { add_flows(decision, fleet.devices[m], flows); });
    return decision;
  }

  std::optional<PathResults> roll_out(const PathSource& source, std::int64_t first,
                                      std::int64_t count) const override {
    const Fleet& fleet = values_.fleet;
    PortfolioBatch batch{.devices = fleet.devices.data(),
                         .device_count = static_cast<int>(fleet.devices.size()),
                         .table = values_.table(),
                         .first_period = period_at(source.start),
                         .steps = source.steps,
                         .line = fleet.line};
    if (source.from_own_model)
      batch.sampler = preset_of(setup_).model->sampler(source.seed, Purpose::scenario_model);
    const std::int64_t width = source.from_own_model ? 0 : std::int64_t{kSeries} * source.steps;
    if (width > INT32_MAX)
      refuse({Setting::horizon}, "a portfolio's paths can have at most 700 million steps");
    const std::int64_t at_once = std::max<std::int64_t>(1, kNumbersPerBatch / (result_rows(batch) + width));
    PathResults results;
    std::vector<double> recorded;
    for (batch.first = first; batch.first < first + count; batch.first += at_once) {
      batch.count = std::min(at_once, first + count - batch.first);
      if (width > 0) {
        require_memory(4.0 * sizeof(double) * width * std::min<double>(setup_.threads, batch.count),
                       "paths of this horizon", {Setting::horizon});
        recorded.resize(batch.count * width);
        parallel_for(setup_.threads, batch.count, [&](std::int64_t i) {
          double* to = &recorded[i * width];
          for (const PortfolioStep<double>& row : path_of(source.path(batch.first + i, source.steps)))
            to = std::ranges::copy(std::array{row.wind, row.demand, row.price}, to).out;
        });
        batch.recorded = recorded.data();
      }
      add_outcomes(results, batch, setup_.backend->roll_out_portfolio(batch));
    }
    return results;
  }

  Arrays save() const override {
    return {{"start", {static_cast<double>(start_)}},
            {"periods", {static_cast<double>(values_.periods)}},
            {"wind_bins", {static_cast<double>(values_.wind.count)}},
            {"wind_edges", values_.wind.edges},
            {"price_bins", {static_cast<double>(values_.price.count)}},
            {"price_edges", values_.price.edges},
            {"width", {static_cast<double>(values_.width)}},
            {"joint", {values_.joint ? 1.0 : 0.0}},
            {"values", values_.rows}};
  }

 private:
  int period_at(std::int64_t time) const {
    return phase_of(step_number(time - start_, setup_.step), values_.periods);
  }

  void add_outcomes(PathResults& results, const PortfolioBatch& batch,
                    const std::vector<double>& rows) const {
    for (std::int64_t i = 0; i < batch.count; ++i) {
      const auto at = [&](std::ptrdiff_t row) { return rows[row * batch.count + i]; };
      Outcome& outcome = results.outcomes.emplace_back();
      outcome.wear = setup_.dynamics->battery.standing_wear * at(kBilledSteps);
      outcome.cost = outcome.wear - at(kProfit);
      outcome.discharged = at(kWithdrawn);
      outcome.curtailed = at(kCurtailed);
      for (int m = 0; m < batch.device_count; ++m) outcome.stored += at(kStored + m);
      if (preset_of(setup_).sizing)
        results.metrics[std::string(kSizedWithdrawal)].push_back(at(kFirstWithdrawn));
    }
  }

  Setup setup_;
  ValuePolicy values_;
  std::int64_t start_;
};

Binning saved_bins(const Arrays& arrays, const std::string& name, int periods) {
  const int count = static_cast<int>(saved_number(arrays, name + "_bins", 1, kMaxBins));
  return {count, saved(arrays, name + "_edges", std::ptrdiff_t{periods} * (count - 1))};
}

std::unique_ptr<Policy> load_table(const Setup& setup, const Arrays& arrays) {
  const Fleet& fleet = preset_of(setup).fleet;
  const int periods = static_cast<int>(saved_number(arrays, "periods", 1, steps_per_day(setup.step)));
  const bool joint = saved_number(arrays, "joint", 0, fleet.devices.size() == 2 ? 1 : 0) == 1;
  const double needed =
      joint ? (fleet.devices[0].segments + 1.0) * (fleet.devices[1].segments + 1) : fleet.width;
  ValuePolicy values{
      .fleet = fleet,
      .periods = periods,
      .wind = saved_bins(arrays, "wind", periods),
      .price = saved_bins(arrays, "price", periods),
      .width = static_cast<int>(saved_number(arrays, "width", needed, needed + chains::width_of(1))),
      .joint = joint};
  values.rows = saved_finite(arrays, "values", periods * period_size(values.table()));
  return std::make_unique<TablePolicy>(setup, std::move(values),
                                       static_cast<std::int64_t>(saved_number(arrays, "start", -1e15, 1e15)));
}

/// What a table is fitted to: the preset's model, or else the training rows as a daily cycle.
std::shared_ptr<const ExogenousModel> model_for(std::string_view policy, const Setup& setup,
                                                const Frame& training) {
  if (preset_of(setup).model) return preset_of(setup).model;
  const int periods = steps_per_day(setup.step);
  if (training.rows < 2UL * periods)
    refuse({Setting::training}, "{} needs two days or more to learn from", policy);
  return std::make_shared<ExogenousModel>(
      ExogenousModel{.periods = periods, .cyclic = true, .sample = path_of(training)});
}

ValuePolicy fit_myopic(const Setup& setup, const Frame& /*training*/) {
  return blank_policy(preset_of(setup).fleet);
}

ValuePolicy fit_mpc(const Setup& setup, const Frame& training) {
  const MarkovModel markov = markov_model_of(*model_for("mpc", setup, training), preset_of(setup).states);
  const int lookahead =
      setup.settings.lookahead.value_or(std::max(kUsualLookahead, markov.cyclic ? markov.periods : 0));
  return plan_mpc(preset_of(setup).fleet, markov, lookahead, *setup.backend, setup.monitor);
}

ValuePolicy fit_adp(const Setup& setup, const Frame& training) {
  const std::shared_ptr<const ExogenousModel> model = model_for("adp", setup, training);
  const AdpOptions& chosen = preset_of(setup).adp;
  const AdpSettings settings{chosen.iterations.value_or(model->is_deterministic() ? 1000 : 7000),
                             chosen.wind_bins.value_or(is_parametric_chain(*model, Factor::net_wind) ? 7 : 3),
                             chosen.price_bins, chosen.stepsize, setup.settings.seed};
  return train_adp(preset_of(setup).fleet, *model, settings, setup.monitor);
}

ValuePolicy fit_mdp(const Setup& setup, const Frame& training) {
  return solve_mdp(preset_of(setup).fleet,
                   markov_model_of(*model_for("mdp", setup, training), preset_of(setup).states),
                   *setup.backend, setup.monitor);
}

/// The expected profit of a table, where the model gives it exactly. With nothing random it is left to the
/// backtest.
std::optional<double> expected_profit(const Setup& setup, const ValuePolicy& values) {
  const Preset& preset = preset_of(setup);
  if (!has_exact_model(preset)) return std::nullopt;
  const ExogenousModel& model = *preset.model;
  std::optional<double> added = values.value;
  if (!added && !model.is_deterministic())
    added = evaluate_exactly(values, markov_model_of(model, preset.states), *setup.backend);
  if (!added) return std::nullopt;
  const auto gaps = model.is_deterministic() ? std::ranges::count_if(certain_path(model), is_gap) : 0;
  return *added + expected_base_profit(model, preset.line) -
         setup.dynamics->battery.standing_wear * (model.periods - gaps);
}

template <ValuePolicy (*Fit)(const Setup&, const Frame&)>
constexpr PolicySpec table_spec(std::string_view name, const SettingList& reads = {},
                                bool is_base = false) noexcept {
  return {.name = name,
          .problem = ProblemKind::portfolio,
          .reads = reads,
          .is_base = is_base,
          .fit = [](const Setup& setup, const Frame& training) -> std::unique_ptr<Policy> {
            ValuePolicy values = Fit(setup, training);
            const std::optional<double> profit = expected_profit(setup, values);
            values.rows.resize(values.periods * period_size(values.table()));  // a solver leaves further days
            auto policy = std::make_unique<TablePolicy>(setup, std::move(values), training.clock.start);
            if (profit) policy->metrics["value"] = *profit;
            return policy;
          },
          .load = load_table};
}

/// Follows the best flows of a path that is known in full.
class ForesightPolicy final : public Policy {
 public:
  ForesightPolicy(const Epoch& epoch, const Frame& path)
      : fleet_(preset_of(epoch.setup).fleet),
        plan_(best_flows(fleet_, path_of(path, epoch.first_row))),
        start_(path.clock.time(epoch.first_row)),
        step_(path.clock.step) {}

  Decision decide(const Observation& now, const State& /*state*/) override {
    const std::size_t first = (now.time - start_) / step_ * fleet_.devices.size();
    Decision decision;
    decision.flows.reserve(2 * fleet_.devices.size());
    for (std::size_t m = 0; m < fleet_.devices.size(); ++m)
      add_flows(decision, fleet_.devices[m], plan_[first + m]);
    return decision;
  }

 private:
  Fleet fleet_;
  FlowPlan plan_;
  std::int64_t start_, step_;
};

}  // namespace
}  // namespace windkeel::portfolio

namespace windkeel {

using portfolio::table_spec;

extern constexpr PolicySpec kPortfolioNone = table_spec<portfolio::fit_myopic>("none", {}, true);
extern constexpr PolicySpec kPortfolioMyopic = table_spec<portfolio::fit_myopic>("myopic");
extern constexpr PolicySpec kPortfolioMpc =
    table_spec<portfolio::fit_mpc>("mpc", {Setting::levels, Setting::lookahead, Setting::states});
extern constexpr PolicySpec kPortfolioAdp = table_spec<portfolio::fit_adp>(
    "adp",
    {Setting::levels, Setting::iterations, Setting::stepsize, Setting::wind_bins, Setting::price_bins});
extern constexpr PolicySpec kPortfolioMdp =
    table_spec<portfolio::fit_mdp>("mdp", {Setting::levels, Setting::states});
extern constexpr PolicySpec kPortfolioOptimal{
    .name = "optimal",
    .problem = ProblemKind::portfolio,
    .runs_on_host = true,
    .plan = [](std::span<const Epoch> epochs, const Frame& path) -> std::unique_ptr<Policy> {
      return std::make_unique<portfolio::ForesightPolicy>(epochs[0], path);
    }};

}  // namespace windkeel
