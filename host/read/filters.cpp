#include "read/filters.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "read/columns.hpp"
#include "read/words.hpp"

namespace windkeel::reading {

std::vector<std::pair<std::string, std::string>> parse_where(const std::vector<std::string>& where) {
  std::vector<std::pair<std::string, std::string>> pairs;
  for (const std::string& option : where) {
    Cells parts = split(option, ';');
    if (!std::ranges::all_of(parts, [](auto part) { return part.find('=') != part.npos; })) parts = {option};
    for (const std::string_view part : parts) {
      const std::size_t equals = part.find('=');
      if (equals == part.npos) refuse("--where takes COLUMN=VALUE, not {}", shown(part));
      pairs.emplace_back(trimmed(part.substr(0, equals)), trimmed(part.substr(equals + 1)));
    }
  }
  return pairs;
}

std::vector<std::string> alternatives(std::string_view value) {
  std::vector<std::string> accepted{folded(value)};
  if (value.find('|') == value.npos) return accepted;
  for (const std::string_view part : split(value, '|')) accepted.push_back(folded(part));
  return accepted;
}

bool Filter::passes(const Cells& cells) {
  const std::string_view cell = cell_at(cells, column);
  if (matched.contains(cell)) return true;
  const bool same = !others.contains(cell) && std::ranges::count(accepted, folded(unquoted(cell))) > 0;
  if (same) matched.insert(cell);
  if (!same && others.size() < 50) others.insert(cell);
  return same;
}

void Filter::warn_of_unmatched(const Table& table, Remarks& remarks) const {
  std::set<std::string> found;
  for (const std::string_view cell : matched) found.insert(folded(unquoted(cell)));
  for (std::size_t i = 1; i < accepted.size() && !found.contains(accepted[0]); ++i) {
    if (found.contains(accepted[i])) continue;
    remarks.warnings.push_back(fmt::format("no row has {} in column {}, which --where allows",
                                           shown(accepted[i]), column_label(table, column)));
  }
}

std::vector<Filter> make_filters(const Table& table, const Source& source) {
  std::vector<Filter> filters;
  for (const auto& [name, value] : parse_where(source.where)) {
    if (std::ranges::count(table.applied, name) > 0) continue;
    filters.push_back({find_column(table, name, "--where"), value, alternatives(value)});
  }
  return filters;
}

void refuse_no_rows(const Table& table, const std::vector<Filter>& filters) {
  for (const Filter& filter : filters) {
    if (!filter.matched.empty()) continue;
    std::vector<std::string> values;
    values.reserve(filter.others.size());
    for (const std::string_view value : filter.others) values.push_back(shown(value));
    refuse("{}: no row has {} in column {}, as --where asks; it holds {}", table.file, shown(filter.value),
           column_label(table, filter.column), listed(values));
  }
  refuse("{}: no row {}", table.file,
         filters.empty() ? "holds a time"
                         : "passes every --where at once; for either of two values, write COLUMN=A|B");
}

}  // namespace windkeel::reading
