// The options that describe the site: its data, battery, settlement and wear.
#include "core/error.hpp"
#include "options/option.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kAll = "run fit sweep size";
constexpr std::string_view kSized = "run fit sweep";

Amount parse_commit(std::string_view text) { return parse_duration(text.substr(text.find(':') + 1)); }

Amount parse_wear_cost(std::string_view text) {
  const Amount cost = parse_price(text);
  if (cost.value < 0) refuse("needs a cost of 0 or more for each MWh, such as 10");
  return cost;
}

constexpr Option kData[] = {
    {"data", "FILE", "", kAll, "The data file, in place of a study's own", nullptr, Form::path},
    {"problem", "NAME", "commitment", kAll,
     "The problem to solve: site, commitment, market, consumer or portfolio. Data that fits no commitment "
     "run is taken as a site"},
    {"actual", "COL", "", kAll, "The column of wind power, if its name is not recognised"},
    {"committed", "COL", "", kAll, "The column of committed power, likewise"},
    {"commit", "METHOD:LEAD", "", kAll, "Make the commitment from the wind: persistence:3h or lstm:3h",
     parse_commit},
    {"train", "DURATION", "", kAll,
     "How much of the start of the data to fit on: 90d, or a quarter of a file shorter than half a year. "
     "`fit` takes all of it",
     parse_duration},
    {"score_from", "DURATION", "", "run sweep size",
     "How far into the data scoring starts; training then takes the --train just before", parse_duration},
    {"score_for", "STEPS|DURATION", "", "run sweep size", "How much to score; by default all the rest",
     parse_steps_or_duration},
    {"known_ahead", "DURATION", "", kAll,
     "How far ahead policies see commitments: the lead of --commit, or else 0", parse_duration},
    {"price_delay", "DURATION", "0", kAll,
     "How late policies see prices; they are still billed the true ones", parse_duration},
};

constexpr Option kBattery[] = {
    {"capacity", "ENERGY", "", kSized, "The battery's capacity, such as 94MWh", parse_energy},
    {"power", "POWER|COL", "", kSized,
     "The limit on charging and discharging at the terminals, such as 47MW; none by default. A site may have "
     "a column of limits",
     or_column<parse_power>},
    {"charge_power", "POWER|COL", "", kSized,
     "A limit on charging, in place of --power; as a column, beside it", or_column<parse_power>},
    {"discharge_power", "POWER|COL", "", kSized, "A limit on discharging, likewise", or_column<parse_power>},
    {"efficiency", "SHARE", "", kAll,
     "The round-trip efficiency, such as 86%, split evenly between charging and discharging",
     parse_efficiency},
    {"charge_efficiency", "SHARE", "0.9", kAll,
     "Energy stored for each unit drawn; 0.93 for a site and 1 for the market", parse_efficiency},
    {"discharge_efficiency", "SHARE", "0.9090909090909091", kAll,
     "Energy delivered for each unit taken from store: 1/1.1; 0.93 for a site and 1 for the market",
     parse_efficiency},
    {"initial", "SHARE", "", kAll,
     "The share of capacity at the start: 0.5 or the nearest in the charge band; empty for the market and "
     "the portfolio",
     parse_share},
    {"soc_min", "SHARE|ENERGY|COL", "0", kAll,
     "The floor of the charge band. A site may have a column of shares", or_column<parse_energy_or_share>},
    {"soc_max", "SHARE|ENERGY|COL", "1", kAll, "The top of the charge band, likewise",
     or_column<parse_energy_or_share>},
    {"self_discharge", "SHARE/PERIOD", "0", kAll, "The loss of stored energy, such as 1%/h or 3%/30d",
     parse_decay},
};

constexpr Option kSettlement[] = {
    {"price_shortage", "PRICE|COL", "", kAll, "The penalty for each MWh short: a constant, or a column"},
    {"price_surplus", "PRICE|COL", "", kAll, "The penalty for each MWh over"},
    {"price_imbalance", "PRICE|COL", "", kAll,
     "Single-price settlement: a shortage pays it and a surplus earns it"},
    {"price_buy", "PRICE|COL", "", kAll,
     "What each MWh bought costs: for a site with a commitment, each MWh short of it"},
    {"price_sell", "PRICE|COL", "", kAll,
     "What each MWh sold earns: for a site with a commitment, each MWh over it"},
    {"tolerance_shortage", "SHARE", "", kAll,
     "The share of the commitment that may be missing before the penalty starts", parse_share},
    {"tolerance_surplus", "SHARE", "", kAll,
     "The share of the commitment that may be added before the penalty starts", parse_share},
    {"export_limit", "POWER", "", kAll,
     "The most that may be exported; generation beyond it that is not stored is curtailed", parse_power},
    {"curtail", "", "false", kAll, "Curtail a surplus whenever that is cheaper than delivering it",
     parse_switch},
    {"curtail_cost", "PRICE", "0", kAll, "The cost of each MWh curtailed", parse_price},
    {"terminal_price", "PRICE", "0", "run sweep",
     "The worth of each MWh more in store at the end than at the start", parse_price},
};

constexpr Option kWear[] = {
    {"wear_cost", "PRICE", "0", kAll, "The cost of wear for each MWh that the battery delivers",
     parse_wear_cost},
    {"wear", "none|amortised|mileage", "none", kAll,
     "Charge the investment to the steps: evenly over --life, or by use over --cycle-life"},
    {"capacity_cost", "COST/kWh", "", kAll, "The investment for each unit of capacity, such as 300/kWh",
     parse_energy_price},
    {"power_cost", "COST/kW", "0", kAll, "The investment for each unit of power, such as 100/kW",
     parse_power_price},
    {"life", "DURATION", "15y", kAll, "The battery's life", parse_duration},
    {"cycle_life", "N", "6000", kAll, "The full cycles that wear it out", parse_count},
    {"wear_charge", "RATIO", "1", kAll, "The mileage of each MWh charged", parse_non_negative},
    {"wear_discharge", "RATIO", "1", kAll, "The mileage of each MWh discharged", parse_non_negative},
    {"wear_time", "RATIO", "0", kAll, "The mileage of each day, in capacities", parse_non_negative},
    {"fade", "SHARE/PERIOD", "0", "run sweep size",
     "The loss of capacity, such as 2%/y. Policies are refitted after each 1%", parse_decay},
};

}  // namespace

extern const OptionGroup kDataOptions{"Data", kData};
extern const OptionGroup kBatteryOptions{"Battery", kBattery};
extern const OptionGroup kSettlementOptions{"Settlement", kSettlement};
extern const OptionGroup kWearOptions{"Investment and wear", kWear};

}  // namespace windkeel
