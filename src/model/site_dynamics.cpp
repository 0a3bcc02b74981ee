#include "model/site_dynamics.hpp"

#include "model/battery_spec.hpp"
#include "model/site_view.hpp"

namespace windkeel {

SiteDynamics::SiteDynamics(const Site& site, const SiteColumns& columns) : site_(site), columns_(columns) {
  WINDKEEL_EXPECT(site.has_step_limits == columns.has_limits);
  battery = site.battery;
}

bool SiteDynamics::begin_step(const Observation& /*now*/, const Outturn& outturn, State& state) const {
  state.stored = after_self_discharge(battery.store, state.stored);
  return is_complete(billed(outturn));
}

StepRecord SiteDynamics::settle(const Observation& now, const Outturn& outturn, const Decision& decision,
                                State& state, std::span<double> /*outputs*/) const {
  return settle_site(now, outturn, billed(outturn), decision.move, state);
}

StepRecord SiteDynamics::settle_site(const Observation& now, const Outturn& outturn, const Step<double>& step,
                                     double move, State& state) const {
  if (outturn.max_charge < kInfinity || outturn.max_discharge < kInfinity)
    move = clamp(move, move_of(battery, -outturn.max_discharge), move_of(battery, outturn.max_charge));
  const Step<double> latest = latest_step(now, columns_);
  const StepResult<double> result =
      settle_move(site_, {step, latest.shortage, latest.surplus}, state.stored, move);
  const double draw = draw_of(battery, result.move);
  state.stored = result.stored;
  return {result.stored, positive_part(draw), positive_part(-draw), positive_part(-result.move),
          result.cost,   result.wear,         result.curtailed,     result.overload};
}

std::unique_ptr<Dynamics> SiteDynamics::without_band() const {
  Site whole = site_;
  whole.battery = windkeel::without_band(battery);
  return std::make_unique<SiteDynamics>(whole, columns_);
}

}  // namespace windkeel
