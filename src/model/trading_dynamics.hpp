// A site that sells ahead, holds reserve or hands in bid curves.
#pragma once

#include "model/markets.hpp"
#include "model/site_dynamics.hpp"

namespace windkeel {

/// The output that has the reserve which was sold and not held, as MW times hours.
inline constexpr std::string_view kReserveShortfall = "reserve_shortfall_mwh";

class TradingDynamics final : public SiteDynamics {
 public:
  TradingDynamics(const Site& site, const SiteColumns& columns, const Markets& markets, const Frame& layout);

  /// Returns true even in a gap, since a gate may fall there.
  bool begin_step(const Observation& now, const Outturn& outturn, State& state) const override;
  StepRecord settle(const Observation& now, const Outturn& outturn, const Decision& decision, State& state,
                    std::span<double> outputs) const override;
  std::unique_ptr<Dynamics> without_band() const override;

  /// The move nearest to `move` that the markets allow in the step of the first booking. It keeps that step's
  /// reserve, and stays in reach of what the later bookings need. `known_net` is what an imbalance is judged
  /// by.
  double allowed_move(const Step<double>& step, double known_net, std::span<const Booking> bookings,
                      double stored, double move) const;

 private:
  /// The stored energies at the end of the first booking's step from which all the reserve can be held.
  ChargeBand<double> corridor(std::span<const Booking> bookings) const;
  /// The part of a reserve that was not held in a step.
  Reserve shortfall(const Reserve& sold, const Step<double>& step, double before,
                    const StepRecord& record) const;

  Markets markets_;
  MarketColumns prices_;
  double reserve_steps_;
  bool net_is_late_ = false;
};

}  // namespace windkeel
