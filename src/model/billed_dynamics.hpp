// A site's dynamics with the rest of its bill added: the demand and standing charges. Where perfect foresight
// has solved a relaxed problem, it also bills the difference that the relaxation makes.
#pragma once

#include "model/dynamics.hpp"

namespace windkeel {

// The names of its outputs.
inline constexpr std::string_view kPeakImport = "peak_import";
inline constexpr std::string_view kDemandPart = "part_demand_charge";
inline constexpr std::string_view kStandingPart = "part_standing_charge";
inline constexpr std::string_view kRelaxationPart = "part_relaxation";

class BilledDynamics final : public Dynamics {
 public:
  /// `relaxes` is whether perfect foresight may have to relax the problem.
  BilledDynamics(std::shared_ptr<const Dynamics> site, const SiteColumns& columns, const Charges& charges,
                 std::int64_t step, bool relaxes);

  bool begin_step(const Observation& now, const Outturn& outturn, State& state) const override;
  StepRecord settle(const Observation& now, const Outturn& outturn, const Decision& decision, State& state,
                    std::span<double> outputs) const override;
  std::unique_ptr<Dynamics> without_band() const override;

 private:
  std::shared_ptr<const Dynamics> site_;
  SiteColumns columns_;
  Charges charges_;
  std::int64_t step_;
  bool relaxes_;
};

}  // namespace windkeel
