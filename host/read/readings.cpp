#include "read/readings.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "read/columns.hpp"
#include "read/filters.hpp"
#include "read/issues.hpp"
#include "read/statements.hpp"
#include "read/values.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// Rows without a time are totals and remarks if they come last or hold no number, and faults otherwise.
class StrayRows {
 public:
  StrayRows(const Table& table, const std::vector<std::size_t>& time, const std::vector<std::size_t>& columns)
      : table_(table), time_(time), columns_(columns) {}

  void add(const Cells& cells, std::size_t row, const std::string& time) {
    if (count_++ == 0) first_ = fmt::format("row {}, {}", row, shown(time.empty() ? cells[0] : time));
    const bool numbers = std::ranges::any_of(columns_, [&](std::size_t c) {
      return c < cells.size() && cells[c] != table_.names[c] && parse_number(cells[c]).is_number();
    });
    if (!numbers ||
        mentions(fmt::format("{} {}", time, cells[0]), "total totals sum summe average mean min max"))
      return;
    if (fault_.empty()) {
      fault_ = fmt::format("{}, row {}, column {}: {} is not a date and time like {}", table_.file, row,
                           column_labels(table_, time_), shown(time), example_);
    }
    if (!time.empty() && is_digit(time[0])) throw InputError(fault_);
  }
  void refuse_if_faulty() const {
    if (!fault_.empty()) throw InputError(fault_);
  }
  void set_example(const std::string& time) { example_ = "the first row's " + shown(time); }
  void report(Remarks& remarks) const {
    if (count_ == 0) return;
    (fault_.empty() ? remarks.notes : remarks.warnings)
        .push_back(fmt::format("left out {} without a time, from {}", counted(count_, "row"), first_));
  }

 private:
  const Table& table_;
  const std::vector<std::size_t>& time_;
  const std::vector<std::size_t>& columns_;
  std::size_t count_ = 0;
  std::string first_, fault_, example_ = "2024-01-31 13:00";
};

/// A little more than the length of the first rows suggests.
std::size_t expected_rows(const Table& table) {
  const std::string_view body = std::string_view(table.text).substr(table.body),
                         head = body.substr(0, 1 << 16);
  const std::size_t length = head.size() / (std::ranges::count(head, '\n') + 1);
  return body.size() / std::max(length, table.names.size() + 5) * 5 / 4;
}

/// More cells than names mean that the values may have slipped into the wrong columns.
void check_width(const Table& table, const Cells& cells, std::size_t row) {
  for (std::size_t c = table.names.size(); c < cells.size() && !table.typed; ++c) {
    if (cells[c].empty()) continue;
    refuse(
        "{}, row {}: there are {} cells under {} columns; put quotes around a cell that holds the separator",
        table.file, row, cells.size(), table.names.size());
  }
}

Readings read_table(const Table& table, const Source& source, const std::vector<std::size_t>& time,
                    const std::vector<std::size_t>& columns) {
  if (!source.decimal.empty() && !is_one_of(folded(source.decimal), "point comma")) {
    refuse("--decimal is point or comma, not {}", shown(source.decimal));
  }
  Readings readings;
  Remarks& remarks = readings.remarks;
  remarks.notes = table.notes;
  std::vector<Filter> filters = make_filters(table, source);
  TimestampReader times(table, time, source, remarks.notes);
  const std::vector<std::size_t> issue_time = issue_columns(table, source);
  std::optional<TimestampReader> issue_times;
  if (!issue_time.empty()) issue_times.emplace(table, issue_time, source, remarks.notes);
  Timestamps issued;
  const std::size_t expected = filters.empty() ? expected_rows(table) : 0;
  Timestamps timestamps;
  timestamps.rows.reserve(expected);
  std::vector<ValueReader> values;
  values.reserve(columns.size());
  for (const std::size_t column : columns) values.emplace_back(table, column, expected, source);

  StrayRows strays(table, time, columns);
  const std::size_t width =
      std::ranges::find_if(table.names.rbegin(), table.names.rend(), [](auto& name) { return !name.empty(); })
          .base() -
      table.names.begin();
  std::size_t short_rows = 0, first_short = 0;
  Rows rows(table);
  for (Cells cells; rows.next(cells);) {
    bool passes = true;
    for (Filter& filter : filters) passes = filter.passes(cells) && passes;
    if (!passes) continue;
    if (!times.read(cells, rows.row(), timestamps)) {
      strays.add(cells, rows.row(), times.text(cells));
      continue;
    }
    strays.refuse_if_faulty();
    if (issue_times && !issue_times->read(cells, rows.row(), issued)) {
      refuse("{}, row {}, column {}: {} is not the date and time of an issue", table.file, rows.row(),
             column_labels(table, issue_time), shown(issue_times->text(cells)));
    }
    if (timestamps.rows.size() == 1) strays.set_example(times.text(cells));
    check_width(table, cells, rows.row());
    if (cells.size() < width && !table.typed && short_rows++ == 0) first_short = rows.row();
    if (timestamps.rows.size() * columns.size() > table.text.size() * 8) {
      refuse("{}, row {}: most rows have far fewer cells than the header", table.file, rows.row());
    }
    for (ValueReader& reader : values) reader.read(cells, rows.row());
  }
  if (timestamps.rows.empty()) {
    strays.refuse_if_faulty();
    refuse_no_rows(table, filters);
  }
  strays.report(remarks);
  for (const Filter& filter : filters) filter.warn_of_unmatched(table, remarks);
  if (short_rows > 0) {
    remarks.warnings.push_back(
        fmt::format("{} with too few cells, from row {}; the last columns are taken as gaps",
                    counted(short_rows, "row"), first_short));
  }
  for (ValueReader& reader : values) readings.columns.push_back(reader.finish(source.decimal, remarks));

  if (issue_times) {
    put_issues_in_order(table, source, time, timestamps, issue_time, issued, readings);
    return readings;
  }
  readings.clock = place_rows(timestamps, table, time, source, readings.starts, remarks);
  if (holds_values(source) || source.cumulative.value_or(false)) {
    put_in_order(table, timestamps.rows, readings);
    put_events_on_grid(table, source, timestamps.rows[0].length, readings);
  } else {
    put_on_grid(table, timestamps.rows, readings);
  }
  return readings;
}

}  // namespace

Readings read_rows(const Table& table, const Source& source, const std::vector<std::size_t>& time,
                   const std::vector<std::size_t>& columns) {
  try {
    Readings readings = read_table(table, source, time, columns);
    for (std::string& warning : readings.remarks.warnings) warning = with_file_of_row(table, warning);
    for (Column& column : readings.columns) column.fault = with_file_of_row(table, column.fault);
    return readings;
  } catch (const InputError& error) {
    throw InputError(with_file_of_row(table, error.what()));
  }
}

std::optional<Unit> stated_unit(const Table& table, const Column& column, std::optional<bool> price) {
  for (const std::string* text :
       {&column.cell_unit, &table.units[column.index], &table.names[column.index]}) {
    if (auto unit = find_unit(*text)) return unit;
  }
  std::vector<Unit> units;
  const auto is_other_kind = [&](const Unit& unit) { return price && *price != (unit.kind == Unit::price); };
  for (const std::string& text : column.row_units) {
    if (auto unit = find_unit(text); unit && !is_other_kind(*unit)) units.push_back(std::move(*unit));
  }
  for (const Unit& unit : units) {
    if (unit.kind == units[0].kind && unit.scale == units[0].scale) continue;
    refuse("{}, column {}: some rows are in {} and others in {}; keep those of one unit with --where",
           table.file, column_label(table, column.index), units[0].name, unit.name);
  }
  if (units.empty()) units = title_units(table, column.index);
  std::erase_if(units, is_other_kind);
  return units.empty() ? std::nullopt : std::optional(units[0]);
}

}  // namespace windkeel::reading
