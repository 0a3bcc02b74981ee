// What a battery is worth over its life, given what it saves in a year at each stage of fading.
#pragma once

#include <span>
#include <vector>

namespace windkeel::sizing {

/// Times are in years.
struct Terms {
  double life = 0;
  double fade = 0;      ///< a share exp(-fade x age) of the capacity is left
  double interest = 0;  ///< a year
  double upkeep = 0;    ///< a year, as a share of the investment
};

/// The shares of its capacity at which a battery is simulated: from 1 to what is left at the end of its
/// life, evenly, and at most a tenth apart.
std::vector<double> faded_shares(const Terms& terms);

/// A year's work at one of those shares.
struct Yield {
  double saving = 0;  ///< with no charge for wear
  double worn = 0;    ///< the share of its mileage that it uses
};

struct Appraisal {
  double life = 0;  ///< Terms::life, or less if the mileage runs out first
  double net_present_value = 0;
  double net_a_year = 0;    ///< savings less upkeep and investment, with no interest, over the life
  double benefit_cost = 0;  ///< present savings over investment and present upkeep; NaN if it is free
  double payback = 0;       ///< when savings less upkeep have repaid the investment; NaN if never
};

/// The investment is paid at the start, and each year's saving and upkeep at its end. Wear is the using up
/// of that investment, so it ends the life and is not charged again. `yields` matches `faded_shares`.
Appraisal appraise(const Terms& terms, double investment, std::span<const Yield> yields);

}  // namespace windkeel::sizing
