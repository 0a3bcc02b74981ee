// Figure 2 of Salas and Powell, for any number of devices. The forward pass follows the present slopes and
// notes what a little more or less energy would have changed; the backward pass adds those changes up into
// observed slopes.
#include <algorithm>

#include "core/memory.hpp"
#include "papers/salas_powell/cave.hpp"
#include "papers/salas_powell/margins.hpp"
#include "step/expect.hpp"

namespace windkeel::portfolio {
namespace {

/// A perturbation of fewer segments than this would measure only rounding, so the other side stands in for
/// it.
constexpr double kShortestPerturbation = 1e-4;
/// The slopes are averaged over this many snapshots from the second half of training.
constexpr int kSnapshots = 32;

/// What a little more or less energy in one device changes at one step.
struct Margin {
  double extra;  ///< 0 at a bound
  double profit;
  std::size_t first_shift, last_shift;
};

class DoublePass {
 public:
  DoublePass(ValuePolicy& policy, const ExogenousModel& model, const Stepsize& stepsize)
      : policy_(policy),
        devices_(policy.fleet.devices),
        model_(model),
        stepsize_(stepsize),
        order_(devices_),
        learning_(policy.rows.size() / policy.width * devices_.size()),
        observed_(2 * devices_.size()),
        earlier_(observed_.size()),
        rested_(devices_.size()) {
    for (const StorageDevice& device : devices_) retentions_.push_back(concave_device(device).retention);
  }

  /// Row i of `path` is in period (first + i) % periods.
  void learn(std::span<const PortfolioStep<double>> path, std::size_t first) {
    if (!model_.cyclic || levels_.empty()) {  // a stretch of history starts where the last one ended
      levels_.clear();
      for (const StorageDevice& device : devices_) levels_.push_back(device.initial);
    }
    levels_.erase(levels_.begin(), levels_.end() - std::ssize(devices_));
    rows_.clear();
    margins_.clear();
    shifts_.clear();
    const ValueTable table = policy_.table();
    for (std::size_t i = 0; i < path.size(); ++i) {
      if (is_gap(path[i])) continue;
      const double net = path[i].wind - path[i].demand;
      const SlopeRow<double> slopes = row_of(table, (first + i) % table.periods, net, path[i].price);
      step_forward(supply_of(policy_.fleet.line, net, path[i].price),
                   slopes.table - table.rows + to_index(slopes.row));
    }
    if (rows_.empty()) return;
    observe_end();
    for (std::size_t step = rows_.size() - 1; step > 0; --step) {
      step_back(step);
      update(step - 1);
    }
  }

  /// A bin that training never met has slopes of 0, and would sell everything and store nothing. It takes the
  /// slopes of the nearest one that was met in its period.
  void fill_unvisited() {
    const int prices = policy_.price.count;
    const int bins = policy_.wind.count * prices;
    for (std::size_t first = 0; first < std::size_t{1} * policy_.periods * bins; first += bins) {
      std::vector<int> met, unmet;
      for (int bin = 0; bin < bins; ++bin)
        (learning_[(first + bin) * devices_.size()].visits > 0 ? met : unmet).push_back(bin);
      if (met.empty()) continue;
      for (const int bin : unmet) {
        const int nearest = std::ranges::min(met, {}, [&](int other) {
          return std::pair(std::abs(other % prices - bin % prices), std::abs(other - bin));
        });
        std::copy_n(&policy_.rows[(first + nearest) * policy_.width], policy_.width,
                    &policy_.rows[(first + bin) * policy_.width]);
      }
    }
  }

 private:
  double level(std::size_t step, std::size_t m) const { return levels_[step * devices_.size() + m]; }

  int point(std::size_t step, std::size_t m) const {
    return to_index(nearest_level(devices_[m], level(step, m)));
  }

  void step_forward(const SupplyCurve<double>& supply, std::size_t row) {
    const std::size_t count = devices_.size();
    const std::size_t now = levels_.size() - count;
    levels_.resize(levels_.size() + count);
    rows_.push_back(row);
    for (std::size_t m = 0; m < count; ++m) rested_[m] = after_self_discharge(devices_[m], levels_[now + m]);
    order_.clear(supply, &policy_.rows[row], rested_);
    for (int m = 0; m < std::ssize(devices_); ++m) {
      const StorageDevice& device = devices_[m];
      const double stored = rested_[m];
      levels_[now + count + m] = stored_after(device, stored, order_.flows(m));
      for (const double extra :
           {-std::min(device.mesh, stored), std::min(device.mesh, device.capacity - stored)}) {
        Margin margin{0, 0, shifts_.size(), shifts_.size()};
        if (std::abs(extra) > kShortestPerturbation * device.mesh) {
          margin.extra = extra;
          margin.profit = order_.perturb(m, extra, shifts_);
          margin.last_shift = shifts_.size();
        }
        margins_.push_back(margin);
      }
    }
  }

  /// After the last step energy is worth what the table says, which at the end of a horizon stays 0.
  void observe_end() {
    for (std::size_t m = 0; m < devices_.size(); ++m) {
      for (const int side : {kLeft, kRight}) {
        const int segment = std::clamp(point(rows_.size(), m) - 1 + side, 0, devices_[m].segments - 1);
        observed_[2 * m + side] = policy_.rows[rows_.back() + devices_[m].first + segment];
      }
    }
  }

  /// Equation (19) of Salas and Powell takes the slopes observed after a step to those before it, and before
  /// its self-discharge.
  void step_back(std::size_t step) {
    const Margin* const margins = &margins_[step * observed_.size()];
    for (std::size_t i = 0; i < observed_.size(); ++i) {
      const Margin& margin = margins[margins[i].extra != 0 ? i : i ^ 1];
      double gain = margin.profit;
      for (std::size_t k = margin.first_shift; k < margin.last_shift; ++k) {
        const Shift& shift = shifts_[k];
        gain += shift.energy * observed_[2 * shift.device + (shift.energy > 0 ? kRight : kLeft)];
      }
      earlier_[i] = gain / margin.extra * retentions_[i / 2];
    }
    std::swap(observed_, earlier_);
  }

  /// Updates start wide, to carry a slope to levels not yet visited, and narrow to one segment. With no noise
  /// to average out they can start wider, and are needed for longer.
  void update(std::size_t step) {
    const bool known = model_.is_deterministic();
    StepsizeState* const learning = &learning_[rows_[step] / policy_.width * devices_.size()];
    for (std::size_t m = 0; m < devices_.size(); ++m) {
      const StorageDevice& device = devices_[m];
      const int halvings = std::min(30, learning[m].visits / (known ? 50 : 20));
      const int widest = known ? (device.segments + 1) / 2 : (device.segments + 3) / 4;
      update_slopes(std::span(policy_.rows).subspan(rows_[step] + device.first, device.segments),
                    point(step + 1, m), std::max(1, widest >> halvings), &observed_[2 * m], stepsize_,
                    learning[m]);
    }
  }

  ValuePolicy& policy_;
  std::span<const StorageDevice> devices_;
  const ExogenousModel& model_;
  Stepsize stepsize_;
  MeritOrder order_;
  std::vector<StepsizeState> learning_;  ///< rows of the table x devices
  std::vector<double> retentions_;  ///< the share of a little more energy that each device keeps for a step
  // The rest describes one pass.
  std::vector<std::size_t> rows_;  ///< where each step's slopes start
  std::vector<double> levels_;     ///< (steps + 1) x devices
  std::vector<Margin> margins_;    ///< steps x devices x sides
  std::vector<Shift> shifts_;
  std::vector<double> observed_, earlier_;  ///< devices x sides
  std::vector<double> rested_;              ///< each level after the self-discharge of the present step
};

}  // namespace

ValuePolicy train_adp(const Fleet& fleet, const ExogenousModel& model, const AdpSettings& settings,
                      const Monitor& monitor) {
  WINDKEEL_EXPECT(settings.iterations >= 0 && settings.wind_bins > 0 && settings.price_bins > 0);
  ValuePolicy policy =
      blank_policy(fleet, model.periods, bins_of(model, Factor::net_wind, settings.wind_bins),
                   bins_of(model, Factor::price, settings.price_bins));
  if (fleet.devices.empty()) return policy;
  const double functions = 1.0 * policy.rows.size() / policy.width * fleet.devices.size();
  require_memory(2.0 * sizeof(double) * policy.rows.size() + sizeof(StepsizeState) * functions,
                 "the table of adp", {Setting::levels, Setting::wind_bins, Setting::price_bins});
  DoublePass pass(policy, model, settings.stepsize);
  const SeriesSampler sampler = model.sampler(settings.seed, Purpose::tuning);
  const std::size_t history = model.sample.size();
  const auto stretch = static_cast<std::size_t>(
      std::min<double>(history, std::max(2.0 * model.periods, longest_cycle(fleet))));
  // Step sizes stay well above 0, so under noise the last slopes are noisy, and their mean is better.
  const int spacing = std::max(1, settings.iterations / (2 * kSnapshots));
  std::vector<double> mean(model.is_deterministic() ? 0 : policy.rows.size());
  for (int n = 0, snapshots = 0; n < settings.iterations; ++n) {
    monitor.progress("training adp", static_cast<double>(n) / settings.iterations);
    if (model.cyclic) {
      const int first = pick(random_words(settings.seed, Purpose::tuning, n, 0).word[0],
                             static_cast<int>(history - stretch + 1));
      pass.learn(std::span(model.sample).subspan(first, stretch), first);
    } else {
      pass.learn(draw_path(sampler, n, model.periods), 0);
    }
    const int left = settings.iterations - 1 - n;
    if (left % spacing != 0 || 2 * left >= settings.iterations) continue;
    const double weight = 1.0 / ++snapshots;
    for (std::size_t i = 0; i < mean.size(); ++i) mean[i] = (1 - weight) * mean[i] + weight * policy.rows[i];
  }
  if (!mean.empty()) policy.rows = std::move(mean);
  pass.fill_unvisited();
  return policy;
}

}  // namespace windkeel::portfolio
