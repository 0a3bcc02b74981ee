#include "print/policies.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "print/text_table.hpp"

namespace windkeel {
namespace {

/// The first row that fits a policy describes it. Aliases have rows too, since results keep the name that the
/// user gave.
constexpr PolicyDescription kDescriptions[] = {
    {"none", "No battery", "offers the contracts that are best without storage", "market"},
    {"none", "No battery", "stores nothing"},
    {"newsvendor", "No battery", "offers the contracts that are best without storage"},
    {"greedy", "Small-battery rule",
     "offers the contracts that are best without storage, stores a surplus and covers a shortage", "market"},
    {"greedy", "Simple rule", "stores every surplus and covers every shortage, whatever the price"},
    {"adaptive", "Adaptive control",
     "values stored energy from all that is known of generation, demand and prices, and keeps learning"},
    {"optimal", "Perfect foresight", "knows the whole future, which no real policy does"},
    {"clairvoyant", "Perfect foresight", "knows the whole future, which no real policy does"},
    {"osc", "Online storage control of Lu et al",
     "values stored energy by a function that is fitted once to the training data"},
    {"sosc", "Self-improving online storage control of Lu et al",
     "values stored energy by a function that is fitted again after every step"},
    {"threshold", "Price threshold", "covers a shortage only above a price, and recharges below it"},
    {"lyapunov", "Lyapunov optimisation", "weighs each step's cost against drifting from a target charge"},
    {"dqn", "Deep Q-network", "follows a neural network that is trained by reinforcement learning"},
    {"mpc", "Model predictive control", "plans ahead on one forecast, makes the first move, and plans again"},
    {"smpc", "Stochastic model predictive control",
     "plans ahead on many possible futures, makes the first move, and plans again"},
    {"mdp", "Markov decision process",
     "makes the best moves for a Markov model of the site, found by dynamic programming"},
    {"uce", "Unconditioned certainty equivalence", "repeats the plan that is best for the average day"},
    {"tba", "Threshold-based approximation", "steers toward the charge that the average day's plan has next"},
    {"tba_clipped", "Clipped threshold-based approximation",
     "steers toward the average day's plan, but wastes no surplus and discharges no more than is needed"},
    {"noa", "Naive opportunistic algorithm",
     "follows the average day's plan, unless power is unusually cheap or demand is unusually high"},
    {"hwr", "The rule of Huang, Walrand and Ramchandran",
     "charges and discharges at prices that depend on how full the battery is, with no forecast"},
    {"ola", "One-step look-ahead", "tries seven moves, and picks the cheapest over this step and the next"},
    {"ola_rate_limited", "One-step look-ahead with a power limit",
     "picks the cheapest of seven moves over this step and the next, and allows for the next step's power "
     "limit"},
    {"ora", "One-step roll-out",
     "tries seven moves, and values each by the best plan for the day that it expects to follow"},
    {"small_battery", "Small-battery rule",
     "offers the contracts that are best without storage, stores a surplus and covers a shortage"},
    {"water_value", "Water-value rule",
     "offers the contracts that are best without storage, and fills or empties the battery when the price is "
     "below or above the worth of stored energy"},
    {"lq", "Linear-quadratic control",
     "follows the linear rule that is best for a quadratic approximation of the costs"},
    {"cempc", "Certainty-equivalent model predictive control",
     "plans ahead on mean wind and prices, makes the first move, and plans again"},
    {"myopic", "Myopic rule", "does what pays best in each step, with no thought of the next"},
    {"adp", "Approximate dynamic programming",
     "values each device's energy by slopes that it learns in simulation"},
};

}  // namespace

const PolicyDescription* describe_policy(std::string_view name, std::string_view problem) {
  const auto* const found = std::ranges::find_if(kDescriptions, [&](const PolicyDescription& row) {
    return row.name == name && (row.problem.empty() || row.problem == problem);
  });
  return found == std::end(kDescriptions) ? nullptr : found;
}

std::string policy_legend(std::span<const std::string> names, std::string_view problem) {
  std::size_t longest = 0;
  for (const std::string& name : names) longest = std::max(longest, name.size());
  std::string text;
  for (const std::string& name : names) {
    if (const PolicyDescription* policy = describe_policy(name, problem))
      text += wrapped_entry(name, fmt::format("{}. It {}.", policy->title, policy->action), longest + 4);
  }
  return text;
}

}  // namespace windkeel
