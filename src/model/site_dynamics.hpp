// A battery behind one grid connection: the site, and with it the commitment and consumer problems.
#pragma once

#include "model/dynamics.hpp"
#include "model/steps.hpp"
#include "step/rollout.hpp"

namespace windkeel {

/// Makes as much of a move as is feasible, and bills it. `stored` is after self-discharge. Every step of a
/// site on the host is settled here, by the kernels' own `settle_step`, so that both give the same bits.
inline StepResult<double> settle_move(const Site& site, const PathStep<double>& step, double stored,
                                      double move) {
  const auto wanted = [move](const Step<double>& /*seen*/, const Limits<double>& /*limits*/,
                             double /*stored*/) { return move; };
  return is_plain(site) ? settle_step<kPlainPieces>(site, step, stored, wanted)
                        : settle_step<kMaxPieces>(site, step, stored, wanted);
}

/// A whole step of a plan that was made with the true prices: self-discharge, and then the move.
inline StepResult<double> simulate_planned_move(const Site& site, const Step<double>& step, double stored,
                                                double move) {
  return settle_move(site, {step, step.shortage, step.surplus},
                     after_self_discharge(site.battery.store, stored), move);
}

class SiteDynamics : public Dynamics {
 public:
  SiteDynamics(const Site& site, const SiteColumns& columns);

  bool begin_step(const Observation& now, const Outturn& outturn, State& state) const override;
  StepRecord settle(const Observation& now, const Outturn& outturn, const Decision& decision, State& state,
                    std::span<double> outputs) const override;
  std::unique_ptr<Dynamics> without_band() const override;

 protected:
  Step<double> billed(const Outturn& outturn) const {
    return columns_.step([&](int column) { return outturn.values[column]; });
  }

  /// Makes as much of the move as it can in a step with these true numbers, and bills it.
  StepRecord settle_site(const Observation& now, const Outturn& outturn, const Step<double>& step,
                         double move, State& state) const;

  Site site_;
  SiteColumns columns_;
};

}  // namespace windkeel
