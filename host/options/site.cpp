// The options of the site problem: its series, its connection, and when each series is known.
#include "options/groups.hpp"

namespace windkeel {
namespace {

constexpr Option kSite[] = {
    {"generation", "COL", "", kFitting,
     "The column of generation, if its name is not recognised. Wind and solar columns are added"},
    {"price_day_ahead", "COL", "", kFitting,
     "The column of day-ahead prices. They are only information unless --markets has day-ahead"},
    {"charge_from", "grid|generation", "grid", kFitting,
     "Whether the battery may charge from the grid, or only from the site's own generation"},
    {"import_limit", "POWER", "", kFitting,
     "The most that the connection may import; the battery never charges past it", parse_power},
    {"overload_price", "PRICE", "10/kWh", kFitting,
     "Added to the price of imports that demand forces beyond --import-limit", parse_price},
    {"known", "SERIES=WHEN", "", kFitting,
     "When a series becomes known: now, ahead as +12h, late as -15min, for tomorrow at a local time such as "
     "13:00, always, or cleared for a real-time price that clears a bid curve. It may be given more than "
     "once",
     nullptr, Form::repeated},
    {"signal", "COL", "", kFitting,
     "Another column that adaptive may learn from, one step late unless --known says otherwise. It may be "
     "given more than once",
     nullptr, Form::repeated},
    {"forecast_of", "SERIES=COL", "", kFitting,
     "Your own forecast of a series, whose values for tomorrow are known at the --gate unless --known says "
     "otherwise. It may be given more than once",
     nullptr, Form::repeated},
};

constexpr Option kTrading[] = {
    {"markets", "LIST", "real-time", kFitting,
     "The markets that the site trades in: any of real-time, day-ahead and reserve", nullptr, Form::list},
    {"gate", "HH:MM", "12:00", kFitting, "The local time at which tomorrow's position and reserve are fixed"},
    {"price_reserve", "PRICE|COL", "", kFitting, "What a MW of reserve in both directions earns in an hour"},
    {"price_reserve_up", "PRICE|COL", "", kFitting,
     "What a MW of reserve that can raise the site's output earns in an hour"},
    {"price_reserve_down", "PRICE|COL", "", kFitting,
     "What a MW of reserve that can lower the site's output earns in an hour"},
    {"reserve_block", "DURATION", "4h", kFitting,
     "How long one offer of reserve holds. Blocks are counted from local midnight", parse_duration},
    {"reserve_energy", "DURATION", "30min", kFitting,
     "How long the battery must be able to deliver the reserve that it holds", parse_duration},
    {"reserve_penalty", "FACTOR", "2", kFitting,
     "Reserve that is sold and not held is unpaid, and costs this many times its price", parse_non_negative},
};

/// An amount, which may be followed by /d or /day.
Amount parse_daily(std::string_view text) {
  for (const std::string_view unit : {"/day", "/d"}) {
    if (text.ends_with(unit)) return parse_non_negative(text.substr(0, text.size() - unit.size()));
  }
  return parse_non_negative(text);
}

/// A price for power, which may be followed by /month.
Amount parse_monthly(std::string_view text) {
  constexpr std::string_view kUnit = "/month";
  return parse_power_price(text.ends_with(kUnit) ? text.substr(0, text.size() - kUnit.size()) : text);
}

constexpr Option kBills[] = {
    {"demand_charge", "PRICE", "", kFitting,
     "What each local calendar month's highest import costs, such as 15/kW", parse_monthly},
    {"demand_interval", "DURATION", "", kFitting,
     "The time that imports are averaged over for the demand charge. By default it is one step",
     parse_duration},
    {"standing_charge", "AMOUNT", "", kFitting, "A fixed amount that is billed for each day", parse_daily},
    {"tariff", "ROW", "", kFitting,
     "One row of a time-of-use tariff, such as \"days=mon-fri; hours=16-21; buy=0.35/kWh\". It may be given "
     "more than once, or as [[tariff]] tables in a study",
     nullptr, Form::repeated},
};

}  // namespace

extern const OptionGroup kBillOptions{"The site's bill", kBills};
extern const OptionGroup kTradingOptions{"The site's markets", kTrading};
extern const OptionGroup kSiteOptions{"The site problem", kSite};

}  // namespace windkeel
