// The options of the site problem: its series, its connection, and when each series is known.
#include "options/option.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kAll = "run fit sweep size";

constexpr Option kSite[] = {
    {"generation", "COL", "", kAll,
     "The column of generation, if its name is not recognised. Wind and solar columns are added"},
    {"price_day_ahead", "COL", "", kAll,
     "The column of day-ahead prices, which are information and are not billed"},
    {"charge_from", "grid|generation", "grid", kAll,
     "Whether the battery may charge from the grid, or only from the site's own generation"},
    {"import_limit", "POWER", "", kAll,
     "The most that the connection may import; the battery never charges past it", parse_power},
    {"overload_price", "PRICE", "10/kWh", kAll,
     "Added to the price of imports that demand forces beyond --import-limit", parse_price},
    {"known", "SERIES=WHEN", "", kAll,
     "When a series becomes known: now, ahead as +12h, late as -15min, for tomorrow at a local time such as "
     "13:00, "
     "or always. It may be given more than once",
     nullptr, Form::repeated},
    {"signal", "COL", "", kAll,
     "Another column that adaptive may learn from, one step late unless --known says otherwise. It may be "
     "given more than once",
     nullptr, Form::repeated},
    {"forecast_of", "SERIES=COL", "", kAll,
     "Your own forecast of a series, whose values for tomorrow are known from 12:00 unless --known says "
     "otherwise. It may be given more than once",
     nullptr, Form::repeated},
};

}  // namespace

extern const OptionGroup kSiteOptions{"The site problem", kSite};

}  // namespace windkeel
