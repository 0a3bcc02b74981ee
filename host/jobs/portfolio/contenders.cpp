#include "jobs/portfolio/contenders.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "jobs/experiment.hpp"

namespace windkeel::portfolio {
namespace {

constexpr std::array<std::string_view, 6> kPolicyNames{"none", "myopic", "mpc", "adp", "mdp", "optimal"};
/// The paper's best.
constexpr int kUsualLookahead = 100;
constexpr int kUsualStates = 10;

int count_of(const Options& options, const std::string& key, int usual, int most) {
  const double count = options.number_if_given(key).value_or(usual);
  if (count > most) options.reject(key, fmt::format("needs to be at most {}", most));
  return static_cast<int>(count);
}

}  // namespace

std::vector<std::string> policy_names(const Options& options) {
  std::vector<std::string> names = asked_policies(options);
  for (const std::string& name : names) policy_number("portfolio", name, kPolicyNames);
  return names;
}

Fitter::Fitter(const Options& options, const Surroundings& surroundings, std::span<const DeviceKind> kinds,
               const Machine& machine)
    : options_(options),
      surroundings_(surroundings),
      machine_(machine),
      exact_(is_parametric_chain(surroundings.world, Signal::net_wind) &&
             is_parametric_chain(surroundings.world, Signal::price)) {
  const int segments = count_of(options, "levels", 0, 100'000);
  if (kinds.size() * segments > INT32_MAX) options.reject("levels", "is too many for so many devices");
  pooled_ = pooled_fleet(kinds, exact_ ? &beliefs() : nullptr, segments);
}

const Beliefs& Fitter::beliefs() {
  if (!beliefs_) beliefs_ = beliefs_of(surroundings_.world, count_of(options_, "states", kUsualStates, 1000));
  return *beliefs_;
}

bool Fitter::is_mesh_exact() const {
  return exact_ && std::ranges::all_of(pooled_.devices, [&](const Device& device) {
           return stays_on_mesh(device, *beliefs_);
         });
}

AdpSettings Fitter::adp_settings() const {
  const World& world = surroundings_.world;
  return {count_of(options_, "iterations", world.is_deterministic() ? 1000 : 7000, INT32_MAX),
          count_of(options_, "wind_bins", is_parametric_chain(world, Signal::net_wind) ? 7 : 3, 1000),
          count_of(options_, "price_bins", 7, 1000),
          {options_.text("stepsize").starts_with("harmonic"), options_.number("stepsize")},
          static_cast<std::uint64_t>(options_.number("seed"))};
}

ValuePolicy Fitter::fit_table(const std::string& name) {
  const World& world = surroundings_.world;
  if (name == "none") return blank_policy({});
  if (name == "myopic" || name == "optimal") return blank_policy(pooled_);
  if (world.cyclic && world.sample.size() < 2UL * world.periods)
    refuse(
        "{} needs two days or more to learn from; give more --train, or --deterministic to know the future",
        name);
  if (name == "adp") return train_adp(pooled_, world, adp_settings(), machine_.monitor);
  if (name == "mdp") return solve_mdp(pooled_, beliefs(), *machine_.backend, machine_.monitor);
  const std::int64_t lookahead = options_.given("lookahead")
                                     ? options_.steps("lookahead", surroundings_.step)
                                     : std::max(kUsualLookahead, world.cyclic ? world.periods : 0);
  return plan_mpc(pooled_, beliefs(), static_cast<int>(lookahead), *machine_.backend, machine_.monitor);
}

ValuePolicy Fitter::fit(const std::string& name) {
  ValuePolicy policy = fit_table(name);
  if (!exact_ || name == "optimal") {
    policy.value.reset();
  } else if (name != "mdp" && surroundings_.monte_carlo) {
    policy.value = evaluate_exactly(policy, beliefs(), *machine_.backend);
  }
  if (policy.value) *policy.value += expected_base_profit(surroundings_.world);
  return policy;
}

}  // namespace windkeel::portfolio
