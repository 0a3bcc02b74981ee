// The options that describe the site: its data, battery, settlement and wear.
#include "core/error.hpp"
#include "options/groups.hpp"

namespace windkeel {
namespace {

/// `size` chooses these options itself.
constexpr std::string_view kSized = "run fit sweep";

Amount parse_commit(std::string_view text) { return parse_duration(text.substr(text.find(':') + 1)); }

Amount parse_wear_cost(std::string_view text) {
  const Amount cost = parse_price(text);
  if (cost.value < 0) refuse("needs a cost of 0 or more for each MWh, such as 10");
  return cost;
}

constexpr Option kData[] = {
    {"data", "FILE", "", kFitting, "The data file, in place of a study's own", nullptr, Form::path},
    {"problem", "NAME", "commitment", kFitting,
     "The problem to solve: site, commitment, market, consumer or portfolio. The default is commitment for a "
     "wind farm with a schedule and prices for missing it, and site for other data"},
    {"actual", "COL", "", kFitting, "The column of wind power, if its name is not recognised"},
    {"committed", "COL", "", kFitting,
     "The column of power that is already sold or scheduled, if its name is not recognised"},
    {"commit", "METHOD:LEAD", "", kFitting,
     "Make the commitment by forecasting the wind, such as persistence:3h or lstm:3h", parse_commit},
    {"train", "DURATION", "", kFitting,
     "How much of the start of the data the policies learn from. The default is 90d, a quarter of a file "
     "shorter than half a year, or all of the data for `fit`",
     parse_duration},
    {"score_from", "DURATION", "", kScoring,
     "How far into the data scoring starts; training then takes the --train just before", parse_duration},
    {"score_for", "STEPS|DURATION", "", kScoring, "How much to score; by default all the rest",
     parse_steps_or_duration},
    {"known_ahead", "DURATION", "", kFitting,
     "How far ahead policies see commitments. The default is the lead of --commit, or else 0",
     parse_duration},
    {"price_delay", "DURATION", "0", kFitting,
     "How late policies see prices; they are still billed the true ones", parse_duration},
};

constexpr Option kBattery[] = {
    {"capacity", "ENERGY", "", kSized, "The battery's capacity, such as 94MWh", parse_energy},
    {"power", "POWER|COL", "", kSized,
     "The limit on charging and discharging at the terminals, such as 47MW, or for a site a column of "
     "limits. By default there is no limit",
     or_column<parse_power>},
    {"charge_power", "POWER|COL", "", kSized,
     "A limit on charging alone. An amount replaces --power, and a column applies as well as --power",
     or_column<parse_power>},
    {"discharge_power", "POWER|COL", "", kSized,
     "A limit on discharging alone. An amount replaces --power, and a column applies as well as --power",
     or_column<parse_power>},
    {"efficiency", "SHARE", "", kFitting,
     "The round-trip efficiency, such as 86%, split evenly between charging and discharging. A site has "
     "86.5% by default",
     parse_efficiency},
    {"charge_efficiency", "SHARE", "0.9", kFitting,
     "The energy stored for each unit drawn. The default is 0.93 for a site, 1 for the market and otherwise "
     "0.9",
     parse_efficiency},
    {"discharge_efficiency", "SHARE", "0.9090909090909091", kFitting,
     "The energy delivered for each unit taken from the store. The default is 0.93 for a site, 1 for the "
     "market and otherwise 1/1.1",
     parse_efficiency},
    {"initial", "SHARE", "", kFitting,
     "The charge at the start, as a share of capacity. The default is 0.5, or the nearest share that "
     "--soc-min and --soc-max allow; the market and the portfolio start empty",
     parse_share},
    {"soc_min", "SHARE|ENERGY|COL", "0", kFitting,
     "The lowest state of charge that is allowed. A site may have a column of shares",
     or_column<parse_energy_or_share>},
    {"soc_max", "SHARE|ENERGY|COL", "1", kFitting,
     "The highest state of charge that is allowed. A site may have a column of shares",
     or_column<parse_energy_or_share>},
    {"self_discharge", "SHARE/PERIOD", "0", kFitting, "The loss of stored energy, such as 1%/h or 3%/30d",
     parse_decay},
};

constexpr Option kSettlement[] = {
    {"price_shortage", "PRICE|COL", "", kFitting,
     "The penalty for each MWh short of the commitment: a constant, or a column"},
    {"price_surplus", "PRICE|COL", "", kFitting,
     "The penalty for each MWh over the commitment: a constant, or a column"},
    {"price_imbalance", "PRICE|COL", "", kFitting,
     "A single imbalance price, which a shortage pays and a surplus earns"},
    {"price_buy", "PRICE|COL", "", kFitting,
     "The price of each MWh that is imported, or that falls short of a commitment"},
    {"price_sell", "PRICE|COL", "", kFitting,
     "The price of each MWh that is exported, or that exceeds a commitment"},
    {"tolerance_shortage", "SHARE", "", kFitting,
     "The share of the commitment that may be missing before the penalty starts", parse_share},
    {"tolerance_surplus", "SHARE", "", kFitting,
     "The share of the commitment that may be added before the penalty starts", parse_share},
    {"export_limit", "POWER", "", kFitting,
     "The most that may be exported; generation beyond it that is not stored is curtailed", parse_power},
    {"curtail", "", "false", kFitting, "Curtail a surplus whenever that is cheaper than delivering it",
     parse_switch},
    {"curtail_cost", "PRICE", "0", kFitting, "The cost of each MWh curtailed", parse_price},
    {"terminal_price", "PRICE", "0", "run sweep",
     "The worth of each MWh by which the final charge exceeds the initial one", parse_price},
};

constexpr Option kWear[] = {
    {"wear_cost", "PRICE", "0", kFitting, "The cost of wear for each MWh that the battery delivers",
     parse_wear_cost},
    {"wear", "none|amortised|mileage", "none", kFitting,
     "Count the investment as a running cost: amortised spreads it evenly over --life, and mileage by use "
     "over --cycle-life"},
    {"capacity_cost", "COST/kWh", "", kFitting, "The investment for each unit of capacity, such as 300/kWh",
     parse_energy_price},
    {"power_cost", "COST/kW", "0", kFitting, "The investment for each unit of power, such as 100/kW",
     parse_power_price},
    {"life", "DURATION", "15y", kFitting, "The battery's life", parse_duration},
    {"cycle_life", "N", "6000", kFitting, "The number of full cycles that wear the battery out", parse_count},
    {"wear_charge", "RATIO", "1", kFitting, "With --wear mileage, the weight of each MWh charged",
     parse_non_negative},
    {"wear_discharge", "RATIO", "1", kFitting, "With --wear mileage, the weight of each MWh discharged",
     parse_non_negative},
    {"wear_time", "RATIO", "0", kFitting,
     "With --wear mileage, the use that each day adds, as a multiple of the capacity", parse_non_negative},
    {"fade", "SHARE/PERIOD", "0", kScoring,
     "The loss of capacity, such as 2%/y. Policies are refitted after each 1%", parse_decay},
};

}  // namespace

extern const OptionGroup kDataOptions{"Data", kData};
extern const OptionGroup kBatteryOptions{"Battery", kBattery};
extern const OptionGroup kSettlementOptions{"Settlement", kSettlement};
extern const OptionGroup kWearOptions{"Investment and wear", kWear};

}  // namespace windkeel
