#include "simulation/agent.hpp"

namespace windkeel {
namespace {

/// Enough to hide the cost of a call to Python, and few enough for a step's numbers to stay in the cache.
constexpr std::int64_t kPathsInBatch = 4096;

}  // namespace

void take_states(BatchView& view, std::span<const State> states) {
  view.paths.resize(states.size());
  view.stored.resize(states.size());
  view.peaks.resize(states.size());
  for (std::size_t i = 0; i < states.size(); ++i) {
    view.paths[i] = states[i].path;
    view.stored[i] = states[i].stored;
    view.peaks[i] = states[i].meter.peak;
  }
}

double past_value(const BatchView& view, std::size_t path, int column, std::size_t ago) {
  const std::vector<Column>& columns = view.setup.layout->columns;
  if (ago < columns[column].known.delay() || ago > view.row) return kMissing;
  return view.values[(view.row - ago) * view.latest.size() + path * columns.size() + column];
}

AgentPolicy::AgentPolicy(Agent agent, const Setup& setup, const Frame& training)
    : agent_(std::move(agent)), view_{setup} {
  Observation now = observation_before(training, 0);
  for (std::size_t row = 0; row < training.rows; ++row) {
    reveal(now, training, row);
    record({&now, 1});
  }
}

void AgentPolicy::record(std::span<const Observation> now) {
  const std::vector<Column>& columns = view_.setup.layout->columns;
  const std::size_t size = now.size() * columns.size();
  view_.row = view_.values.size() / size;
  view_.values.resize(view_.values.size() + size, kMissing);
  view_.latest.resize(size);
  for (std::size_t i = 0, k = 0; i < now.size(); ++i) {
    for (std::size_t c = 0; c < columns.size(); ++c, ++k) {
      view_.latest[k] = now[i].series[c].latest;
      if (const std::size_t delay = columns[c].known.delay(); view_.row >= delay)
        view_.values[(view_.row - delay) * size + k] = now[i].series[c].arrived;
    }
  }
}

void AgentPolicy::observe_batch(std::span<const Observation> now, std::span<const State> states) {
  record(now);
  take_states(view_, states);
  ++view_.step;
  view_.time = now[0].time;
  view_.local_time = now[0].local_time;
  view_.ahead = [now](std::size_t path, int column) { return now[path].series[column].ahead; };
  if (agent_.observe) agent_.observe(view_);
}

Decision AgentPolicy::decide(const Observation& now, const State& state) {
  Decision decision;
  decide_batch({&now, 1}, {&state, 1}, {&decision, 1});
  return decision;
}

void AgentPolicy::decide_batch(std::span<const Observation> /*now*/, std::span<const State> states,
                               std::span<Decision> decisions) {
  take_states(view_, states);
  draws_.resize(states.size());
  agent_.decide(view_, draws_);
  for (std::size_t i = 0; i < states.size(); ++i)
    decisions[i].move = move_of(view_.setup.site.battery, draws_[i]);
}

std::vector<std::vector<Bid>> AgentPolicy::bid_curves(std::span<const State> states) {
  std::vector<std::vector<Bid>> curves;
  if (!agent_.bid) {
    std::vector<Decision> decisions(states.size());
    decide_batch({}, states, decisions);
    for (const Decision& decision : decisions) curves.push_back({{-kInfinity, decision.move}});
    return curves;
  }
  take_states(view_, states);
  curves = agent_.bid(view_);
  for (std::vector<Bid>& curve : curves) {
    curve[0].price = -kInfinity;
    for (Bid& one : curve) one.move = move_of(view_.setup.site.battery, one.move);
  }
  return curves;
}

std::int64_t AgentPolicy::batch_size() const { return kPathsInBatch; }

std::unique_ptr<Policy> AgentPolicy::copy_for_path(std::int64_t /*number*/, std::int64_t /*start*/) const {
  return std::make_unique<AgentPolicy>(agent_, view_.setup, *view_.setup.layout);
}

}  // namespace windkeel
