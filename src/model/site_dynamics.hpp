// A battery behind one grid connection: the site, and with it the commitment and consumer problems.
#pragma once

#include "model/dynamics.hpp"
#include "model/steps.hpp"
#include "step/rollout.hpp"

namespace windkeel {

/// `settle_step` with the right number of pieces for the site, so that the host gets the kernels' bits.
StepResult<double> settle_move(const Site& site, const PathStep<double>& step, double stored, double move);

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
