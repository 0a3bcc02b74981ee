// The portfolio's policies. Each is a table of the value of stored energy, which the back ends roll out.
#pragma once

#include <optional>

#include "backend/backend.hpp"
#include "core/monitor.hpp"
#include "papers/salas_powell/fleet.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {

struct ValuePolicy {
  Fleet fleet;
  int periods = 1;
  Binning wind, price;
  int width = 0;
  bool joint = false;
  std::vector<double> rows;
  std::optional<double> value;  ///< what storage adds to the expected profit, if the fit finds that

  /// The table points into this object.
  ValueTable table() const {
    return {periods,    {wind.count, wind.edges.data()}, {price.count, price.edges.data()}, width, joint,
            rows.data()};
  }
};

/// A table whose slopes are all 0, which is `myopic`. Refuses a table too large for memory.
ValuePolicy blank_policy(Fleet fleet, int periods = 1, Binning wind = {}, Binning price = {});

/// The exact programme of one device, of two, or of any number that never compete for the supply.
/// Refuses others. It has no `value` if a device `leaks_to_floor`, since it then plans on a simpler loss.
ValuePolicy solve_mdp(const Fleet& fleet, const MarkovModel& markov, Backend& backend,
                      const Monitor& monitor);

/// Plans `lookahead` steps on the expected wind and price, from every state of every period. Each device
/// plans alone, with shares of the surplus and of the line in proportion to its power limits.
ValuePolicy plan_mpc(const Fleet& fleet, const MarkovModel& markov, int lookahead, Backend& backend,
                     const Monitor& monitor);

/// What storage adds to a policy's expected profit, where the programme gives that exactly and quickly.
std::optional<double> evaluate_exactly(const ValuePolicy& policy, const MarkovModel& markov,
                                       Backend& backend);

struct Stepsize {
  bool harmonic = false;
  double parameter = 0.1;  ///< a in a / (a + n), or the target of BAKF's own averages
};

struct AdpSettings {
  int iterations = 0;
  int wind_bins = 1;
  int price_bins = 1;
  Stepsize stepsize;
  std::uint64_t seed = 1;
};

/// Salas and Powell's double pass, on paths of a parametric model or on stretches of a training history.
ValuePolicy train_adp(const Fleet& fleet, const ExogenousModel& model, const AdpSettings& settings,
                      const Monitor& monitor);

}  // namespace windkeel::portfolio
