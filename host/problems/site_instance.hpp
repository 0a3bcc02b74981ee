// What the site problem shares with its presets, the commitment and consumer problems.
#pragma once

#include "jobs/prices.hpp"
#include "problems/problem.hpp"

namespace windkeel {

class SiteInstance : public Instance {
 public:
  /// `site` has no battery. `assumptions` is a sentence or two for the notes.
  SiteInstance(Context given, const Site& site, std::string assumptions);

  Setup setup(const BatterySpec& battery) const override;
  void describe(Scores& outline, const BatterySpec& battery) const override;
  std::vector<Variable> learned(std::span<const FittedPolicy* const> policies) const override;
  void conclude(Scores& scores, std::span<FittedPolicy* const> policies, bool details) const override;
  FitSummary describe_fit(const FittedPolicy& fitted) const override;
  void describe_step(const Setup& setup, const LiveStep& step, Json& answer) const override;

 protected:
  const Frame& frame() const { return context.history->frame; }

  Site site_;
  PolicySettings settings_;
  double money_discount_ = 1;
  Markets markets_;
  Charges charges_;

 private:
  std::string assumptions_;
};

/// How --commit makes the commitment.
struct Commit {
  bool lstm = false;
  std::size_t lead = 0;  ///< steps; 0 if the commitment comes from the data
};

Commit commit_of(const Options& options, std::int64_t step);

/// Refuses a commitment that is `known` before --commit has made it.
void check_commit_lead(const Options& options, const Availability& known, const Commit& commit,
                       std::int64_t step);

/// The settlement, the export limit and curtailment, as the options give them.
Site settled_site(const Options& options, const PriceRules& prices, std::int64_t step);

inline bool has_bands(const Site& site) {
  return site.shortage.tolerance != 0 || site.shortage.fixed != 0 || site.surplus.tolerance != 0 ||
         site.surplus.fixed != 0;
}

/// Warns of a constant price that is so low that it was most likely meant for a kWh.
void warn_of_price_unit(const Options& options, const std::string& key, const Monitor& monitor);

/// Warns if a column of generation is negative on the whole.
void warn_of_negative_generation(const Frame& frame, std::string_view what, const Monitor& monitor);

}  // namespace windkeel
