#include "papers/kwon/rules.hpp"

#include <algorithm>

#include "backend/parallel.hpp"
#include "core/error.hpp"
#include "core/long_wait.hpp"
#include "core/memory.hpp"
#include "papers/kwon/plans.hpp"
#include "step/consumer_backup.hpp"

namespace windkeel::consumer {
namespace {

/// Phi in Kwon et al.: how many deviations from the mean noa takes for unusual.
constexpr double kUnusualDeviations = 0.25;
/// Kwon et al. have no grid for ora, so a coarse one that is meant for mdp is not passed on to it.
constexpr int kMinOraIntervals = 100;
/// Phases of ora for each thread, between reports of progress.
constexpr int kPhasesAtOnce = 16;
/// The time for one step of one of ora's plans, on a core of about 3 GHz.
constexpr double kSecondsPerPlannedStep = 5e-8;

/// The size of one phase's table. Refuses tables that would be too large.
std::size_t checked_layer_size(const Model& model, const Mesh& mesh) {
  const double size = 1.0 * model.joint_states() * (mesh.intervals + 8.0);
  require_memory(sizeof(double) * size * (model.period() + 4), "a table of these states and levels",
                 {Setting::states, Setting::levels});
  if (size > INT32_MAX)
    refuse({Setting::states, Setting::levels},
           "these states and levels give a step more than 2^31 values; ask for fewer");
  return std::size_t{1} * model.joint_states() * chains::width_of(mesh.intervals + 1);
}

void fit_mdp(FittedRule& fitted, const Model& model, const Battery& battery, const RuleSettings& settings) {
  Mesh& mesh = fitted.terms.mesh;
  const std::size_t layer = checked_layer_size(model, mesh);
  mesh.actions = settings.actions;
  mesh.convex = mesh.actions == 0 && battery.store.leak == 0;
  std::array<std::vector<double>, kSeries> matrices;
  std::vector<double> revealed;
  revealed.reserve(2UL * model.period() * model.joint_states());
  for (const auto& chains : model.phases) {
    for (int s = 0; s < kSeries; ++s)
      matrices[s].insert(matrices[s].end(), chains[s].matrix.begin(), chains[s].matrix.end());
    for (const double demand : chains[kDemand].values) {
      for (const double solar : chains[kSolar].values) {
        for (const double price : chains[kPrice].values)
          revealed.insert(revealed.end(), {demand - solar, price});
      }
    }
    if (chains[kPrice].values[0] < 0) mesh.convex = false;
  }
  const Backup backup{battery, mesh, model.joint_states(), revealed.data(), std::ssize(revealed)};
  chains::Programme programme{.periods = model.period(),
                              .levels = mesh.intervals + 1,
                              .cyclic = true,
                              .discount = mesh.discount,
                              .consumer = &backup};
  for (int s = 0; s < kSeries; ++s)
    programme.chains[s] = {model.states(), model.period(), matrices[s].data()};
  chains::Solution solution;
  settings.backend->solve_chains(programme, solution);
  if (!solution.converged) {
    settings.monitor.advise(
        {Setting::discount},
        fmt::format(
            "mdp did not converge in {} sweeps, and its value may be {:.2g} out; use a lower discount",
            solution.sweeps, solution.residual));
  }
  fitted.table = std::move(solution.expected);
  fitted.sweeps = solution.sweeps;
  fitted.value = 0;
  fitted.values.resize(programme.levels);
  const int phase = settings.first_phase;
  for (int y = 0; y < backup.states; ++y) {
    double share = 1;
    for (int s = 0; s < kSeries; ++s) share *= model.phases[phase][s].shares[model.state_in(y, s)];
    const BackupRow row =
        prepare_row(backup, phase, y, &fitted.table[phase * layer + y * (layer / backup.states)]);
    fitted.value += share * back_up(backup, row, settings.initial * mesh.per_energy);
    for (int i = 0; i < programme.levels; ++i) fitted.values[i] += share * back_up<double>(backup, row, i);
  }
}

/// Replaces a layer of the next phase by its expectation in this one.
void expect(std::vector<double>& layer, const std::array<PhaseChain, kSeries>& chains) {
  std::size_t length = layer.size();
  for (const PhaseChain& chain : chains) {
    const std::size_t n = chain.values.size();
    length /= n;
    std::vector<double> sums(layer.size());
    for (std::size_t run = 0; run < layer.size() / length; ++run) {
      for (std::size_t to = 0; to < n; ++to) {
        const double chance = chain.matrix[run % n * n + to];
        const double* const from = &layer[(run - run % n + to) * length];
        for (std::size_t i = 0; i < length; ++i) sums[run * length + i] += chance * from[i];
      }
    }
    layer.swap(sums);
  }
}

/// Whether the day's plan from each phase meets the same chains as that from a day earlier, as it does on
/// most weekdays.
std::vector<bool> repeats_day_before(const Model& model) {
  const auto same = [](const PhaseChain& a, const PhaseChain& b) {
    return a.values == b.values && a.matrix == b.matrix;
  };
  std::vector<bool> repeats(model.period());
  for (int phase = model.day, run = 0; phase < model.period(); ++phase) {
    run = std::ranges::equal(model.phases[phase], model.phases[phase - model.day], same) ? run + 1 : 0;
    repeats[phase - model.day] = run > model.day;
  }
  return repeats;
}

void fit_ora(FittedRule& fitted, const Model& model, const Battery& battery, const RuleSettings& settings) {
  const Mesh& mesh = fitted.terms.mesh;
  const std::size_t size = checked_layer_size(model, mesh);
  const std::vector<bool> repeats = repeats_day_before(model);
  const double plans = 1.0 * std::ranges::count(repeats, false) * model.joint_states();
  if (const double seconds = kSecondsPerPlannedStep * plans * model.day / settings.threads;
      seconds >= kLongWaitSeconds) {
    settings.monitor.advise(
        {Setting::states},
        fmt::format("ora will take {} to fit, as it plans a day of {} steps from each of {:.0f} "
                    "phases and states; longer steps or fewer states take much less",
                    wait_in_words(seconds), model.day, plans));
  }
  fitted.table.resize(model.period() * size + chains::kSlack);
  const int at_once = kPhasesAtOnce * settings.threads;
  for (int first = 0; first < model.period(); first += at_once) {
    settings.monitor.progress("fitting ora", 1.0 * first / model.period());
    parallel_for(settings.threads, std::min(at_once, model.period() - first), [&](std::int64_t i) {
      const int phase = first + static_cast<int>(i);
      if (repeats[phase]) return;
      std::vector<double> layer = day_ahead_costs(model, battery, mesh, (phase + 1) % model.period());
      expect(layer, model.phases[phase]);
      std::ranges::copy(layer, &fitted.table[phase * size]);
    });
  }
  for (int phase = model.day; phase < model.period(); ++phase) {
    if (repeats[phase])
      std::copy_n(&fitted.table[(phase - model.day) * size], size, &fitted.table[phase * size]);
  }
}

void fit_plan(FittedRule& fitted, const Model& model, const Battery& battery) {
  CyclePlan plan = plan_cycle(model, battery, fitted.terms.mesh.discount);
  double price = 0;
  for (int phase = 0; phase < model.period(); ++phase) {
    const auto& chains = model.phases[phase];
    const double next = plan.levels[(phase + 1) % model.period()];
    const double draw = draw_of(battery, next - battery.store.retention * plan.levels[phase]);
    const double net = chains[kDemand].mean() - chains[kSolar].mean();
    const double deviation = std::sqrt(chains[kDemand].variance() + chains[kSolar].variance());
    fitted.table.insert(fitted.table.end(),
                        {next, draw, positive_part(net + draw), net + kUnusualDeviations * deviation});
    price += chains[kPrice].mean() / model.period();
  }
  double variance = 0;
  for (const auto& chains : model.phases)
    variance += (chains[kPrice].variance() + std::pow(chains[kPrice].mean() - price, 2)) / model.period();
  // A constant price must not fall below its own mean by rounding.
  fitted.terms.cheap_price = price - kUnusualDeviations * std::sqrt(variance) - 1e-12 * std::abs(price);
  fitted.plan_cost = plan.cost;
  fitted.plan_levels = std::move(plan.levels);
}

void fit_hwr(Rule& rule, const Model& model, const Battery& battery) {
  double demand = 0;
  double price = 0;
  for (const auto& chains : model.phases) {
    demand = std::max(demand, chains[kDemand].values.back());
    price = std::max(price, chains[kPrice].values.back());
  }
  rule.queue_level = positive_part(battery.store.capacity - battery.charge_efficiency * battery.max_charge);
  const double room =
      rule.queue_level - std::min(demand, battery.max_discharge) / battery.discharge_efficiency;
  rule.price_weight = price > 0 ? positive_part(battery.charge_efficiency * room / price) : 0;
}

}  // namespace

Rule FittedRule::rule() const {
  Rule rule = terms;
  rule.table = table.data();
  rule.table_size = std::ssize(table);
  return rule;
}

FittedRule fit_rule(Kind kind, const Model& model, const Battery& battery, const RuleSettings& settings) {
  const int intervals = std::max(settings.intervals, kind == Kind::ora ? kMinOraIntervals : 1);
  FittedRule fitted{.terms = {kind, mesh_of(battery.store.capacity, intervals, settings.discount)}};
  if (kind == Kind::mdp) fit_mdp(fitted, model, battery, settings);
  if (kind == Kind::ora) fit_ora(fitted, model, battery, settings);
  if (kind == Kind::hwr) fit_hwr(fitted.terms, model, battery);
  if (kind == Kind::uce || kind == Kind::tba || kind == Kind::tba_clipped || kind == Kind::noa)
    fit_plan(fitted, model, battery);
  return fitted;
}

}  // namespace windkeel::consumer
