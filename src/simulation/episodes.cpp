#include "simulation/episodes.hpp"

#include <algorithm>

#include "backend/parallel.hpp"
#include "simulation/experiment.hpp"

namespace windkeel {
namespace {

class SimulatedEpisodes final : public Episodes {
 public:
  SimulatedEpisodes(std::shared_ptr<const History> history, Setup setup)
      : history_(std::move(history)), setup_(std::move(setup)) {
    WINDKEEL_EXPECT(!setup_.markets.cleared);
  }

  void start(const PathSource* source, std::span<const std::int64_t> numbers) override {
    stop();
    if (!fitted_ || source == nullptr)  // a backtest changes its policy, so it needs a new one
      fitted_ = fit_policy(spec_, setup_, known_after(history_->frame, history_->train_rows));
    policy_ = source != nullptr ? fitted_->copy_for_path(numbers[0], source->start) : std::move(fitted_);
    row_ = source != nullptr ? 0 : history_->train_rows;
    frames_.resize(numbers.size());
    simulation_ = Simulation(std::vector(numbers.size(), setup_.dynamics->initial));
    parallel_for(setup_.threads, std::ssize(numbers), [&](std::int64_t i) {
      frames_[i] = source != nullptr ? source->path(numbers[i], source->steps + setup_.lags.furthest)
                                     : history_->frame;
      simulation_.states[i].path = static_cast<std::uint32_t>(numbers[i]);
      simulation_.observations[i] = observation_before(frames_[i], row_);
    });
    paths_.clear();
    for (const Frame& frame : frames_) paths_.push_back(&frame);
    totals_.assign(numbers.size(), 0);
    begin_step();
    steps_left_ = frames_[0].rows - row_;
  }

  void step(std::span<const double> draws, std::span<double> costs) override {
    WINDKEEL_EXPECT(is_running() && draws.size() == frames_.size() && costs.size() == frames_.size());
    draws_ = draws;
    if (active_) simulation_.decide(*policy_);
    simulation_.end_step(*setup_.dynamics);
    if (--steps_left_ == 0) {
      take_states(*view_, simulation_.states);
      return write_costs(simulation_.finish(*setup_.dynamics).outcomes, costs);
    }
    write_costs(simulation_.totals(), costs);
    ++row_;
    begin_step();
  }

 private:
  void begin_step() {
    simulation_.read_row(paths_, row_);
    active_ = simulation_.begin_step(*setup_.dynamics, *policy_);
  }

  void write_costs(std::span<const Outcome> totals, std::span<double> costs) {
    for (std::size_t i = 0; i < costs.size(); ++i)
      costs[i] = totals[i].cost - std::exchange(totals_[i], totals[i].cost);
  }

  std::shared_ptr<const History> history_;
  Setup setup_;
  FitFunction make_agent_ = [this](const Setup& own, const Frame& training) {
    const Agent agent{.decide = [this](const BatchView&,
                                       std::span<double> draws) { std::ranges::copy(draws_, draws.begin()); },
                      .observe = [this](BatchView& view) { view_ = &view; }};
    return std::make_unique<AgentPolicy>(agent, own, training);
  };
  PolicySpec spec_{.name = "agent", .ignores_peaks = true, .supplied = &make_agent_};
  std::unique_ptr<Policy> fitted_;  ///< each batch of paths gets a copy of it
  std::unique_ptr<Policy> policy_;
  std::vector<Frame> frames_;
  std::vector<const Frame*> paths_;
  Simulation simulation_{{}};
  std::size_t row_ = 0;
  bool active_ = false;  ///< whether any path has something to decide in this step
  std::span<const double> draws_;
  std::vector<double> totals_;  ///< each path's cost before this step
};

}  // namespace

std::unique_ptr<Episodes> simulated_episodes(std::shared_ptr<const History> history, const Setup& setup) {
  return std::make_unique<SimulatedEpisodes>(std::move(history), setup);
}

}  // namespace windkeel
