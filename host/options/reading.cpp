// How a file is read. A study may also set each of these for one series, in a [series.NAME] table.
#include "options/groups.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kReading = "run fit sweep size inspect";

constexpr Option kOptions[] = {
    {"time", "COL", "", kReading, "The time column: a name, a number such as #3, or two joined as A + B"},
    {"column", "COL", "", kReading,
     "The column to inspect; for a run, that of the wind, or of the consumer's demand"},
    {"where", "COL=VALUE", "", kReading,
     "Keep only the rows that match, or match one of A|B; may be given more than once", nullptr,
     Form::repeated},
    {"timezone", "ZONE", "", kReading, "The zone of times that have no offset, such as Europe/Dublin"},
    {"label", "start|end", "", kReading, "Whether a time marks the start or the end of its step"},
    {"unit", "UNIT", "", kReading,
     "The unit of powers, of prices or of both, such as kW, kWh (a step) or kW,/kWh"},
    {"date_order", "dmy|mdy|ymd", "", kReading, "The order of day, month and year, where it cannot be told"},
    {"decimal", "point|comma", "", kReading, "The decimal mark, where it cannot be told"},
    {"encoding", "NAME", "", kReading, "The code page of a text file that is not Unicode"},
    {"sheet", "NAME", "", kReading, "The sheet of a workbook"},
    {"year", "YEAR", "", kReading, "The year of the first row, where dates have none", parse_count},
    {"missing", "TEXT", "", kReading, "A word or number that marks a gap; may be given more than once",
     nullptr, Form::repeated},
    {"cumulative", "", "", kReading,
     "The numbers are a meter's running totals, whose differences are the energy of each step", parse_switch},
    {"fill", "hold|none", "", kReading,
     "With hold, a value lasts until the next one, as in a log of changes"},
    {"issued", "COL", "", "",
     "In the [series] table of a forecast or a signal: the column of the time at which each row was issued"},
    {"scale", "FACTOR", "", kReading, "Multiply the powers by this, such as -1 where generation is negative",
     parse_real},
};

}  // namespace

extern const OptionGroup kReadingOptions{"Reading files", kOptions};

}  // namespace windkeel
