// What a battery is worth over its life, given what it saves in a year at each stage of fading.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace windkeel::sizing {

/// The loss of capacity to cycling, by Miner's rule.
struct CycleAgeing {
  double cycle_life = 0;      ///< the full cycles that would alone bring it to the end of its life
  double depth_exponent = 1;  ///< a cycle of depth d does the damage of d^exponent full ones
  double end_of_life = 0;     ///< the share of its capacity at which it is retired
};

/// Times are in years.
struct Terms {
  double life = 0;
  double fade = 0;          ///< a share exp(-fade x age) of the capacity is left
  double interest = 0;      ///< a year
  double upkeep = 0;        ///< a year, as a share of the investment
  double fixed_cost = 0;    ///< the part of the investment that is the same for every size
  double price_growth = 0;  ///< of the saving, from each year to the next
  std::optional<CycleAgeing> ageing = {};
};

/// The shares of its capacity at which a battery is simulated: from 1 to what is left at the end of its
/// life, evenly, and at most a tenth apart.
std::vector<double> faded_shares(const Terms& terms);

/// What a battery does in a year at one of its `faded_shares`.
struct Yield {
  double saving = 0;  ///< with no charge for wear
  double worn = 0;    ///< the share of its mileage that it uses
  double cycles = 0;  ///< equivalent full ones, for CycleAgeing
};

struct Appraisal {
  double life = 0;  ///< Terms::life, or less if the mileage or the capacity runs out first
  double net_present_value = 0;
  double net_a_year = 0;    ///< savings less upkeep and investment, with no interest, over the life
  double benefit_cost = 0;  ///< present savings over investment and present upkeep; NaN if it is free
  double payback = 0;       ///< when savings less upkeep have repaid the investment; NaN if never
  /// From year 0, which is the investment. The flow of a last part of a year has interest added up to that
  /// year's end, so that the flows, discounted by whole years, sum to the net present value.
  std::vector<double> cash_flows = {};
  std::vector<double> health = {};  ///< the share of the capacity that is left at each of those flows
};

/// The investment is paid at the start, and each year's saving and upkeep at its end. Wear is the using up
/// of that investment, so it ends the life and is not charged again. `yields` matches `faded_shares`.
Appraisal appraise(const Terms& terms, double investment, std::span<const Yield> yields);

}  // namespace windkeel::sizing
