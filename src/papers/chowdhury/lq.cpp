#include "papers/chowdhury/lq.hpp"

#include <Eigen/Cholesky>
#include <numeric>

namespace windkeel::market {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

constexpr double kTolerance = 1e-13;
/// Of the recursion, counted in matrix entries. Only a huge store under no discount converges more slowly.
constexpr double kMaxWork = 3e8;
constexpr int kMinCycles = 8;
/// Chowdhury et al. add 1 MWh to the capacity, beside a contract limit of 600. As a share it suits any unit.
constexpr double kLeastStore = 1.0 / 600;

/// Adds weight x (the sum of `terms`)^2 to a quadratic form.
void add_square(MatrixXd& form, double weight, std::initializer_list<std::pair<Index, double>> terms) {
  for (const auto& [i, a] : terms) {
    for (const auto& [j, b] : terms) form(i, j) += weight * a * b;
  }
}

/// The cost of the step and all after it, as a form in the state and then the action. `next` is the form of
/// the next step's cost-to-go before its wind is seen, so it lacks the state's last entry.
MatrixXd action_cost(const Market& market, std::int64_t clock, const MatrixXd& next) {
  const Index one = next.rows() - 1;
  const Index wind = one + 1;
  const Index level = one + 2;
  const int covered = market.covered(clock);
  const int offered = market.offered(clock);
  std::vector<Index> source{level};
  for (int due = 1; due < covered + offered; ++due)
    source.push_back(due < covered ? 1 + due : level + 1 + due - covered);
  source.resize(one, -1);
  source.push_back(one);
  MatrixXd form = MatrixXd::Zero(level + 1 + offered, level + 1 + offered);
  for (Index j = 0; j <= one; ++j) {
    for (Index i = 0; i <= one; ++i) {
      if (source[i] >= 0 && source[j] >= 0) form(source[i], source[j]) = market.discount * next(i, j);
    }
  }
  const auto add_linear = [&](Index i, double weight) {
    form(i, one) += weight / 2;
    form(one, i) += weight / 2;
  };
  // The floors keep the form definite under one real-time price or a steady wind.
  const Phase& phase = market.process.at(clock);
  const double middle = (phase.mean.buy + phase.mean.sell) / 2;
  const double spread = std::max(phase.mean.buy - phase.mean.sell, 1e-3 * std::abs(middle) + 1e-9);
  const double range =
      std::max(phase.wind.back() - phase.wind.front(), 1e-3 * market.producer.max_contract + 1e-9);
  const double capacity = market.producer.battery.store.capacity;
  const std::initializer_list<std::pair<Index, double>> shortfall{{1, 1}, {level, 1}, {0, -1}, {wind, -1}};
  add_square(form, spread / (2 * range), shortfall);
  for (const auto& [i, sign] : shortfall) add_linear(i, sign * middle);
  const double least_store = kLeastStore * market.producer.max_contract + 1e-12;
  add_square(form, spread / (4 * (capacity + least_store)), {{level, 1}, {one, -capacity / 2}});
  for (int k = 0; k < offered; ++k) {
    const int ahead = market.lead + k;
    add_linear(level + 1 + k, -std::pow(market.discount, ahead) * mean_contract_worth(market, clock + ahead));
  }
  return form;
}

/// The least of a form over its last `count` entries, as a form in the rest. `gain` gets the minimiser, with
/// a column for each of those entries.
MatrixXd minimise_out(const MatrixXd& form, Index count, MatrixXd& gain) {
  const Index kept = form.rows() - count;
  const MatrixXd cross = form.bottomLeftCorner(count, kept);
  const MatrixXd solved = MatrixXd(form.bottomRightCorner(count, count)).llt().solve(cross);
  gain = -solved.transpose();
  MatrixXd least(kept, kept);
  for (Index j = 0; j < kept; ++j) {
    for (Index i = j; i < kept; ++i) least(i, j) = least(j, i) = form(i, j) - cross.col(i).dot(solved.col(j));
  }
  return least;
}

MatrixXd expect_wind(const MatrixXd& form, const Phase& phase) {
  const Index wind = form.rows() - 1;
  const Index one = wind - 1;
  MatrixXd expected = form.topLeftCorner(wind, wind);
  for (Index i = 0; i < wind; ++i) {
    expected(i, one) += phase.mean.wind * form(i, wind);
    expected(one, i) += phase.mean.wind * form(i, wind);
  }
  expected(one, one) += form(wind, wind) * (std::pow(phase.mean.wind, 2) + std::pow(phase.deviation.wind, 2));
  return expected;
}

class LinearQuadratic final : public Policy {
 public:
  explicit LinearQuadratic(const Setup& setup)
      : market_(preset_of(setup).market), step_(setup.step), regulator_(solve_regulator(*market_)) {}

  Decision decide(const Observation& now, const State& state) override {
    const std::int64_t clock = step_number(now.time, step_);
    const std::vector<double> action =
        regulator_action(regulator_, clock, state, seen_step(*market_, clock, now, state).wind);
    return {action[0] - state.stored, {action.begin() + 1, action.end()}};
  }

 private:
  std::shared_ptr<const Market> market_;
  std::int64_t step_;
  Regulator regulator_;
};

std::unique_ptr<Policy> make(const Setup& setup) { return std::make_unique<LinearQuadratic>(setup); }

}  // namespace

Regulator solve_regulator(const Market& market) {
  const std::int64_t period = std::lcm(std::ssize(market.process.phases), market.block);
  const Index one = market.lead + market.block;
  const std::int64_t max_cycles =
      std::max<std::int64_t>(kMinCycles, std::llround(kMaxWork / period / (1000 + one * one)));
  Regulator regulator{std::vector<std::vector<double>>(period)};
  MatrixXd expected = MatrixXd::Identity(one + 1, one + 1);
  MatrixXd seen;
  MatrixXd gain;
  for (std::int64_t cycle = 0;; ++cycle) {
    expected(one, one) = 0;  // the constant converges slowly or never, and is summed below
    const MatrixXd before = expected;
    for (std::int64_t clock = period - 1; clock >= 0; --clock) {
      seen = minimise_out(action_cost(market, clock, expected), 1 + market.offered(clock), gain);
      expected = expect_wind(seen, market.process.at(clock));
      regulator.gains[clock].assign(gain.data(), gain.data() + gain.size());
    }
    const double change = (expected - before).leftCols(one).cwiseAbs().maxCoeff();
    if (change <= kTolerance * before.cwiseAbs().maxCoeff() || cycle == max_cycles) break;
  }
  const double kept = std::pow(market.discount, period);
  seen(one, one) += expected(one, one) * kept / (1 - kept);
  regulator.cost.assign(seen.data(), seen.data() + seen.size());
  return regulator;
}

std::vector<double> regulator_state(const State& state, double wind) {
  std::vector<double> x{state.stored};
  x.insert(x.end(), state.positions.begin(), state.positions.end() - 1);
  x.insert(x.end(), {1, wind});
  return x;
}

std::vector<double> regulator_action(const Regulator& regulator, std::int64_t clock, const State& state,
                                     double wind) {
  const std::vector<double> x = regulator_state(state, wind);
  const std::vector<double>& gain = regulator.gains[phase_of(clock, std::ssize(regulator.gains))];
  std::vector<double> action(gain.size() / x.size());
  for (std::size_t row = 0; row < action.size(); ++row)
    action[row] = std::inner_product(x.begin(), x.end(), &gain[row * x.size()], 0.0);
  return action;
}

}  // namespace windkeel::market

namespace windkeel {

extern constexpr PolicySpec kMarketLq =
    market::market_spec<market::make>({.name = "lq", .runs_on_host = true});

}  // namespace windkeel
