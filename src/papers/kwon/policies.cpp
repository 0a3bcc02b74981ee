// The baselines of Kwon, Xu and Gautam. Each is a rule that is fitted to Markov chains of demand, solar and
// price.
#include <algorithm>

#include "backend/parallel.hpp"
#include "papers/kwon/preset.hpp"
#include "papers/kwon/rules.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::consumer {
namespace {

/// The memory for the paths that are handed over in one call to the back end.
constexpr double kBytesPerBatch = 64e6;

FittedRule fit_to(Kind kind, const Model& model, const Setup& setup) {
  const auto& preset = std::any_cast<const Preset&>(setup.paper);
  RuleSettings settings{.discount = preset.discount,
                        .actions = preset.actions,
                        .first_phase = phase_at(model.period(), preset.start, setup.step),
                        .initial = setup.dynamics->initial.stored,
                        .backend = setup.backend.get(),
                        .threads = setup.threads,
                        .monitor = setup.monitor};
  settings.intervals = setup.settings.levels.value_or(settings.intervals);
  return fit_rule(kind, model, setup.site.battery, settings);
}

class ChainPolicy final : public Policy {
 public:
  ChainPolicy(Kind kind, Setup setup, Model model)
      : setup_(std::move(setup)),
        model_(std::move(model)),
        table_(model_),
        fitted_(fit_to(kind, model_, setup_)) {
    if (kind == Kind::mdp) metrics["value"] = fitted_.value;
    if (kind == Kind::uce) metrics["plan_cost"] = fitted_.plan_cost;
  }

  Decision decide(const Observation& now, const State& state) override {
    const int phase = phase_at(model_.period(), now.local_time, setup_.step);
    return {wanted_move(fitted_.rule(), setup_.site.battery, table_.view(), phase, seen_in(now, phase),
                        state.stored)};
  }

  std::optional<PathResults> roll_out(const PathSource& source, std::int64_t first,
                                      std::int64_t count) const override {
    Batch batch{.site = setup_.site,
                .process = table_.view(),
                .rule = fitted_.rule(),
                .initial = setup_.dynamics->initial.stored,
                .discount = setup_.dynamics->discount,
                .first_phase = phase_at(model_.period(), source.start, setup_.step),
                .steps = source.steps,
                .seed = source.seed};
    const bool drawn = source.from_own_model && setup_.lags.price_delay == 0;
    if (drawn && setup_.columns.sell != kNoColumn)
      batch.sell_price = source.path(0, 1).columns[setup_.columns.sell].values[0];
    const double tile_bytes = 1.0 * sizeof(double) * given_at(batch, kTile, 0);
    const std::int64_t at_once = drawn ? count : kTile * std::llround(1 + kBytesPerBatch / tile_bytes);
    PathResults results;
    std::vector<double> given;
    for (batch.first = first; batch.first < first + count; batch.first += at_once) {
      batch.count = std::min(at_once, first + count - batch.first);
      if (!drawn) {
        given.resize(given_size(batch));
        parallel_for(setup_.threads, tiles_of(batch), [&](std::int64_t tile) {
          for (std::int64_t i = tile * kTile; i < std::min(batch.count, (tile + 1) * kTile); ++i)
            place_path(batch, source.path(batch.first + i, source.steps), &given[given_at(batch, i, 0)]);
        });
        batch.given = given.data();
      }
      const std::vector<double> totals = setup_.backend->roll_out_consumer(batch);
      for (std::int64_t i = 0; i < batch.count; ++i) {
        const auto total = [&](Total which) { return totals[total_at(i, which)]; };
        results.outcomes.push_back(
            {total(kCost), total(kDischarged), total(kDiscarded), total(kStored), total(kWear)});
      }
    }
    return results;
  }

  /// The chains, from which `load` fits the rule again. The rest is for results.
  Arrays save() const override {
    Arrays arrays = save_chains(model_);
    if (fitted_.terms.kind == Kind::mdp) {
      arrays["value_by_level"] = fitted_.values;
      arrays["discount"] = {fitted_.terms.mesh.discount};
    }
    if (fitted_.terms.kind == Kind::uce) arrays["plan_levels"] = fitted_.plan_levels;
    return arrays;
  }

 private:
  ConsumerStep<double> seen_in(const Observation& now, int phase) const {
    const SiteColumns& columns = setup_.columns;
    ConsumerStep<double> seen =
        model_.reveal(phase, {now.series[columns.demand].arrived, now.series[columns.generation].arrived,
                              now.series[columns.buy].latest});
    const bool has_states =
        std::ssize(now.series) > std::max(columns.buy, columns.sell) + kSeries;  // see chain_paths
    for (int s = 0; has_states && s < kSeries; ++s) {
      if (s != kPrice || setup_.lags.price_delay == 0) seen.state[s] = now.series.end()[s - kSeries].arrived;
    }
    return seen;
  }

  /// Writes a path's steps as `Batch::given` has them, from the place of its first number.
  void place_path(const Batch& batch, const Frame& path, double* given) const {
    Observation now = observation_before(path, 0);
    for (int t = 0, phase = batch.first_phase; t < batch.steps; ++t, phase = batch.process.after(phase)) {
      reveal(now, path, t);
      const ConsumerStep<double> seen = seen_in(now, phase);
      const Step<double> billed = step_at(path, setup_.columns, t);
      double* const step = given + given_at(batch, 0, t);
      for (std::ptrdiff_t s = 0; s < kSeries; ++s) {
        step[s * kTile] = seen.value[s];
        step[(kSeries + s) * kTile] = seen.state[s];
      }
      step[std::ptrdiff_t{kBuyPrice} * kTile] = billed.shortage;
      step[std::ptrdiff_t{kSellPrice} * kTile] = -billed.surplus;
    }
  }

  Setup setup_;
  Model model_;
  ProcessTable table_;
  FittedRule fitted_;
};

template <Kind Which>
constexpr PolicySpec spec_of(std::string_view name, SettingList reads = {}) noexcept {
  reads.add(Setting::discount);
  reads.add(Setting::states);
  return {.name = name,
          .problem = ProblemKind::consumer,
          .reads = reads,
          .fit = [](const Setup& setup, const Frame& training) -> std::unique_ptr<Policy> {
            return std::make_unique<ChainPolicy>(
                Which, setup, model_for(training, std::any_cast<const Preset&>(setup.paper).chains));
          },
          .load = [](const Setup& setup, const Arrays& arrays) -> std::unique_ptr<Policy> {
            return std::make_unique<ChainPolicy>(Which, setup,
                                                 saved_chains(arrays, steps_per_day(setup.step)));
          }};
}

}  // namespace
}  // namespace windkeel::consumer

namespace windkeel {

using consumer::Kind;
using consumer::spec_of;

extern constexpr PolicySpec kConsumerUce = spec_of<Kind::uce>("uce");
extern constexpr PolicySpec kConsumerTba = spec_of<Kind::tba>("tba");
extern constexpr PolicySpec kConsumerTbaClipped = spec_of<Kind::tba_clipped>("tba_clipped");
extern constexpr PolicySpec kConsumerNoa = spec_of<Kind::noa>("noa");
extern constexpr PolicySpec kConsumerHwr = spec_of<Kind::hwr>("hwr");
extern constexpr PolicySpec kConsumerOla = spec_of<Kind::ola>("ola");
extern constexpr PolicySpec kConsumerOlaRateLimited = spec_of<Kind::ola_rate_limited>("ola_rate_limited");
extern constexpr PolicySpec kConsumerOra = spec_of<Kind::ora>("ora", {Setting::levels});
extern constexpr PolicySpec kConsumerMdp = spec_of<Kind::mdp>("mdp", {Setting::levels, Setting::actions});

}  // namespace windkeel
