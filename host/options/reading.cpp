// How a file is read. A study may also set each of these for one series, in a [series.NAME] table.
#include "options/option.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kAll = "run fit sweep size inspect";

constexpr Option kOptions[] = {
    {"time", "COL", "", kAll, "The time column: a name, a number such as #3, or two joined as A + B"},
    {"column", "COL", "", kAll,
     "The column to inspect; for a run, that of the wind, or of the consumer's demand"},
    {"where", "COL=VALUE", "", kAll,
     "Keep only the rows that match, or match one of A|B; may be given more than once", nullptr,
     Form::repeated},
    {"timezone", "ZONE", "", kAll, "The zone of times that have no offset, such as Europe/Dublin"},
    {"label", "start|end", "", kAll, "Whether a time marks the start or the end of its step"},
    {"unit", "UNIT", "", kAll,
     "The unit of powers, of prices or of both, such as kW, kWh (a step) or kW,/kWh"},
    {"date_order", "dmy|mdy|ymd", "", kAll, "The order of day, month and year, where it cannot be told"},
    {"decimal", "point|comma", "", kAll, "The decimal mark, where it cannot be told"},
    {"encoding", "NAME", "", kAll, "The code page of a text file that is not Unicode"},
    {"sheet", "NAME", "", kAll, "The sheet of a workbook"},
    {"year", "YEAR", "", kAll, "The year of the first row, where dates have none", parse_count},
    {"missing", "TEXT", "", kAll, "A word or number that marks a gap; may be given more than once", nullptr,
     Form::repeated},
    {"cumulative", "", "", kAll,
     "The numbers are a meter's running totals, whose differences are the energy of each step", parse_switch},
    {"fill", "hold|none", "", kAll, "With hold, a value lasts until the next one, as in a log of changes"},
    {"issued", "COL", "", "",
     "In the [series] table of a forecast or a signal: the column of the time at which each row was issued"},
    {"scale", "FACTOR", "", kAll, "Multiply the powers by this, such as -1 where generation is negative",
     parse_real},
};

}  // namespace

extern const OptionGroup kReadingOptions{"Reading files", kOptions};

}  // namespace windkeel
