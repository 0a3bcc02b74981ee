// A Simulation keeps some hundreds of bytes for each path in a dozen places, and with thousands of paths it
// waits on memory. Here all that a step reads lies in the few arrays of the BatchView.
#include <algorithm>

#include "backend/parallel.hpp"
#include "model/site_dynamics.hpp"
#include "simulation/episodes.hpp"
#include "simulation/simulate.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel {
namespace {

/// Paths are drawn this many at a time, and are put into the table while they are still in the cache.
constexpr std::size_t kPathsInGroup = 8;

class KernelEpisodes final : public Episodes {
 public:
  explicit KernelEpisodes(const Setup& setup) : own_{setup}, width_(setup.layout->columns.size()) {
    WINDKEEL_EXPECT(suits_kernels(setup));
    own_.ahead = [this](std::size_t path, int column) -> std::span<const double> {
      if (frames_.empty()) return {};
      revealed_ = {.series = std::vector<KnownValues>(width_)};
      reveal(revealed_, frames_[path], own_.row);
      return revealed_.series[column].ahead;
    };
  }

  void start(const PathSource* source, std::span<const std::int64_t> numbers) override {
    WINDKEEL_EXPECT(source != nullptr);
    stop();
    const std::size_t count = numbers.size();
    own_.values.resize(source->steps * count * width_);
    frames_.resize(own_.setup.lags.furthest > 0 ? count : 0);
    parallel_for(own_.setup.threads, static_cast<std::int64_t>((count - 1) / kPathsInGroup + 1),
                 [&](std::int64_t group) { draw(*source, numbers, group * kPathsInGroup); });
    own_.paths.assign(numbers.begin(), numbers.end());
    own_.stored.assign(count, own_.setup.dynamics->initial.stored);
    own_.latest.assign(count * width_, 0);
    start_ = source->start;
    begin_step(0);
    view_ = &own_;
    steps_left_ = source->steps;
  }

  void step(std::span<const double> draws, std::span<double> costs) override {
    WINDKEEL_EXPECT(is_running() && draws.size() == own_.paths.size() && costs.size() == own_.paths.size());
    settle(draws, costs);
    if (--steps_left_ > 0) return begin_step(own_.row + 1);
    for (std::size_t i = 0; i < costs.size(); ++i)
      costs[i] -= terminal_value(*own_.setup.dynamics, own_.stored[i]);
  }

 private:
  void draw(const PathSource& source, std::span<const std::int64_t> numbers, std::size_t first) {
    std::vector<Frame> group(std::min(kPathsInGroup, numbers.size() - first));
    std::vector<const double*> columns;
    for (std::size_t k = 0; k < group.size(); ++k) {
      group[k] = source.path(numbers[first + k], source.steps + own_.setup.lags.furthest);
      for (const Column& column : group[k].columns) columns.push_back(column.values.data());
    }
    for (int row = 0; row < source.steps; ++row) {
      double* const values = &own_.values[(row * numbers.size() + first) * width_];
      for (std::size_t k = 0; k < columns.size(); ++k) values[k] = columns[k][row];
    }
    if (!frames_.empty()) std::ranges::move(group, &frames_[first]);
  }

  void begin_step(std::size_t row) {
    own_.row = row;
    own_.step = static_cast<std::int64_t>(row);
    own_.time = own_.local_time = start_ + own_.step * own_.setup.step;
    const Store store = own_.setup.site.battery.store;
    for (double& stored : own_.stored) stored = after_self_discharge(store, stored);
    const std::size_t size = own_.latest.size();
    for (std::size_t c = 0; c < width_; ++c) {
      const std::size_t delay = own_.setup.layout->columns[c].known.delay();
      if (row < delay) continue;
      const double* const arrived = &own_.values[(row - delay) * size];
      for (std::size_t k = c; k < size; k += width_) {
        if (is_number(arrived[k])) own_.latest[k] = arrived[k];
      }
    }
  }

  /// With a call to `settle_move` for each path, in place of inlined code, a step takes half as long again.
  [[gnu::flatten]] void settle(std::span<const double> draws, std::span<double> costs) {
    const Site site = own_.setup.site;  // copies, which no store in the loop can change
    const SiteColumns columns = own_.setup.columns;
    const double* billed = &own_.values[own_.row * own_.latest.size()];
    const double* latest = own_.latest.data();
    for (std::size_t i = 0; i < draws.size(); ++i, billed += width_, latest += width_) {
      const Step<double> seen = columns.step([&](int column) { return latest[column]; });
      const PathStep<double> step{columns.step([&](int column) { return billed[column]; }), seen.shortage,
                                  seen.surplus};
      const StepResult<double> result =
          settle_move(site, step, own_.stored[i], move_of(site.battery, draws[i]));
      own_.stored[i] = result.stored;
      costs[i] = result.cost;
    }
  }

  BatchView own_;
  std::size_t width_;
  std::int64_t start_ = 0;
  std::vector<Frame> frames_;  ///< kept only if any series is known ahead
  Observation revealed_;
};

}  // namespace

std::unique_ptr<Episodes> kernel_episodes(const Setup& setup) {
  return std::make_unique<KernelEpisodes>(setup);
}

}  // namespace windkeel
