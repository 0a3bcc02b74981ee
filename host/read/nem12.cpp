// NEM12, the format of Australian meter data.
#include <algorithm>
#include <charconv>

#include "core/error.hpp"
#include "read/step_rows.hpp"
#include "read/table.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

int whole_number(std::string_view cell) {
  int number = 0;
  return std::from_chars(cell.data(), cell.data() + cell.size(), number).ec == std::errc() ? number : 0;
}

/// One 300 record of NEM12, which the 400 records after it may amend.
struct MeterDay {
  Cells values;
  std::int64_t start = 0;
  std::size_t row = 0;
};

}  // namespace

// The layout is that of AEMO's Meter Data File Format. A 200 record names a channel with its unit and step,
// each 300 record holds a day of it, and the quality N marks values that are not there.
bool read_nem12(Table& table, const Source& source) {
  const std::string_view head = std::string_view(table.text).substr(0, 2000);
  if (!head.starts_with("100,NEM12") && !(head.starts_with("200,") && head.find("\n300,") != head.npos))
    return false;
  // The market keeps standard time all year. Western Australia uses the format on a clock of its own.
  const std::string_view offset = mentions(source.timezone, "perth 08 8") ? "+08:00" : "+10:00";
  StepRows out(table, ',');
  Cells channel;
  MeterDay day;
  const auto write_day = [&] {
    for (std::size_t k = 0; k < day.values.size(); ++k) {
      const std::int64_t start = day.start + static_cast<std::int64_t>(k * (kDay / day.values.size()));
      out.add(
          {format_instant(start, false).append(offset), channel[1], channel[4], channel[7], day.values[k]},
          day.row);
    }
    day.values.clear();
  };
  Rows rows(table, ',');
  for (Cells cells; rows.next(cells);) {
    if (cells[0] == "400" && cell_at(cells, 3).starts_with('N')) {
      const int last = std::min(whole_number(cells[2]), static_cast<int>(day.values.size()));
      for (int k = std::max(whole_number(cells[1]), 1); k <= last; ++k) day.values[k - 1] = {};
    }
    if (cells[0] != "200" && cells[0] != "300") continue;
    write_day();
    if (cells[0] == "200") {
      channel = cells;
      continue;
    }
    const int minutes = whole_number(cell_at(channel, 8));
    const std::size_t count = minutes > 0 && 1440 % minutes == 0 ? 1440 / minutes : 0;
    const auto date = parse_instant(cell_at(cells, 1));
    const std::string_view quality = cell_at(cells, count + 2);
    if (count == 0 || !date || quality.empty() || !is_letter(quality[0])) {
      refuse(
          "{}, row {}: a 300 record of NEM12 needs a date, a value for each step of the 200 record above it, "
          "and a quality",
          table.file, rows.row());
    }
    day = {Cells(cells.begin() + 2, cells.begin() + 2 + static_cast<std::ptrdiff_t>(count)), date->seconds,
           rows.row()};
    if (quality.starts_with('N')) day.values.assign(count, {});
  }
  write_day();
  out.replace(table, {"start", "NMI", "suffix", "unit", "value"});
  table.format = "NEM12 meter data";
  table.notes.push_back(fmt::format("NEM12 times are on the market's clock, {}", offset));
  return true;
}

}  // namespace windkeel::reading
