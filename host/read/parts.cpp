// The files of a folder or archive, put together as one table.
#include <algorithm>
#include <charconv>

#include "core/error.hpp"
#include "read/limits.hpp"
#include "read/statements.hpp"
#include "read/table.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// Each column's name with all that a file states about it.
std::vector<std::string> described_columns(const Table& table) {
  std::vector<std::string> columns;
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    std::string text = table.names[c] + " " + table.units[c];
    for (const Unit& unit : title_units(table, c)) text += " " + unit.name;
    columns.push_back(shown(folded(text + " " + stated_zone(table, {c}).name)));
  }
  return columns;
}

}  // namespace

std::vector<std::string> data_file_names(std::vector<std::string> names) {
  std::erase_if(names, [](const std::string& path) {
    const std::string name = folded(path.substr(path.rfind('/') + 1));
    return name.starts_with('.') || name.starts_with("~$") || mentions(name, "readme license licence") ||
           !is_one_of(name.substr(name.rfind('.') + 1), "csv tsv txt dat gz zip xlsx nc nc4");
  });
  std::ranges::sort(names);
  return names;
}

void append_table(Table& whole, Table part) {
  if (!part.text.ends_with('\n')) part.text += '\n';
  const std::string file = part.file;
  // Rows are counted on from file to file, so that each has a number of its own.
  const std::size_t first_row = whole.file_rows.empty() ? 1 : whole.file_rows.back() + 1;
  std::vector<std::uint32_t> rows = std::move(part.file_rows);
  if (rows.empty()) {
    rows.resize(
        std::count(part.text.begin() + static_cast<std::ptrdiff_t>(part.body), part.text.end(), '\n'));
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i] = static_cast<std::uint32_t>(part.rows_above + 1 + i);
  }
  const std::size_t first_in_file = rows.empty() ? 1 : rows[0];
  part.text.erase(0, part.body);
  if (whole.parts.empty()) {
    whole = std::move(part);
    whole.parts.clear();
    whole.body = whole.rows_above = 0;
  } else {
    const std::vector<std::string> own = described_columns(part), first = described_columns(whole);
    if (own != first || part.separator != whole.separator || part.typed != whole.typed) {
      refuse(
          "{} ({}) differs in its columns, units, zone or format from {} ({}); keep only files of one kind "
          "together",
          shown(file), listed(own), shown(whole.parts[0].file), listed(first));
    }
    if (whole.text.size() + part.text.size() > max_file_bytes)
      refuse("with {}, the files pass the limit of {} GiB", shown(file), max_file_bytes >> 30);
    whole.text += part.text;
  }
  whole.parts.push_back({file, first_row, first_in_file});
  for (const std::uint32_t row : rows)
    whole.file_rows.push_back(static_cast<std::uint32_t>(row - first_in_file + first_row));
}

std::string with_file_of_row(const Table& table, const std::string& message) {
  std::vector<std::string> places;
  for (const std::string_view lead : {", row ", ": rows ", " and ", "(row ", "from row "}) {
    const std::size_t at = message.find(lead);
    if (at == std::string::npos || table.parts.empty() || (lead == " and " && places.empty())) continue;
    std::size_t row = 0;
    std::from_chars(message.data() + at + lead.size(), message.data() + message.size(), row);
    if (row == 0) continue;
    const Table::Part& part =
        *std::prev(std::ranges::upper_bound(table.parts, row, {}, &Table::Part::first_row));
    places.push_back(fmt::format("row {} is row {} of {}", row, row - part.first_row + part.first_row_in_file,
                                 shown(part.file)));
  }
  return places.empty() ? message : fmt::format("{} ({})", message, listed(places));
}

}  // namespace windkeel::reading
