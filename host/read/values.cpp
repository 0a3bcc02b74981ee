#include "read/values.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "read/columns.hpp"
#include "read/stamp.hpp"
#include "read/statements.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// The decimal mark that the first rows of all columns agree on; `whole` if none.
Number::Form mark_of_table(const Table& table) {
  bool point = false, comma = false;
  for (const auto& row : table.sample) {
    for (std::size_t c = 0; c < row.size(); ++c) {
      const Number::Form form = parse_number(row[c]).form;
      if (form != Number::point && form != Number::comma) continue;
      if (mentions(table.names[c], "time hour zeit uhrzeit version")) continue;  // 13.30
      (form == Number::point ? point : comma) = true;
    }
  }
  return point == comma ? Number::whole : point ? Number::point : Number::comma;
}

}  // namespace

ValueReader::ValueReader(const Table& table, std::size_t column, std::size_t expected_rows,
                         const Source& source)
    : table_(table), hold_(holds_values(source)), unit_column_(unit_column_of(table, column)) {
  for (const std::string& mark : source.missing) missing_.push_back(folded(mark));
  column_.index = column;
  column_.values.reserve(expected_rows);
  forms_.reserve(expected_rows);
}

void ValueReader::fault(const Example& example, std::string_view problem) {
  if (!column_.fault.empty()) return;
  column_.fault = fmt::format("{}, row {}, column {}: {} {}", table_.file, example.row,
                              column_label(table_, column_.index), shown(example.cell), problem);
}

void ValueReader::read(const Cells& cells, std::size_t row) {
  std::string_view cell = cell_at(cells, column_.index);
  if (!missing_.empty() && std::ranges::count(missing_, folded(cell)) > 0) cell = "-";
  const bool percent = cell.size() > 1 && cell.back() == '%';
  const Number number = parse_number(percent ? trimmed(cell.substr(0, cell.size() - 1)) : cell);
  if (percent) note_unit("%", {row, cell});
  // push_back takes a reference, so it is given copies, and `number` can stay in registers.
  const double value = hold_ && cell.empty() ? unchanged : number.value;
  const Number::Form form = number.form;
  column_.values.push_back(value);
  forms_.push_back(form);
  if (first_[number.form].row == 0) first_[number.form] = {row, cell};
  if (!number.unit.empty() && number.unit != column_.cell_unit) note_unit(number.unit, {row, cell});
  if (unit_column_ && form != Number::missing) note_row_unit(cell_at(cells, *unit_column_));
}

void ValueReader::note_row_unit(std::string_view unit) {
  std::vector<std::string>& units = column_.row_units;
  if (!unit.empty() && units.size() < 10 && std::ranges::find(units, unit) == units.end())
    units.emplace_back(unit);
}

void ValueReader::note_unit(std::string_view unit, const Example& example) {
  if (column_.cell_unit.empty()) {
    column_.cell_unit = unit;
  } else if (folded(unit) != folded(column_.cell_unit)) {
    fault(example, fmt::format("is not in {} like the rows above it; use one unit", column_.cell_unit));
  }
}

Number::Form ValueReader::decimal_mark(const std::string& option) {
  const auto seen = [&](Number::Form form) { return first_[form].row > 0; };
  if (!option.empty()) {
    const bool point = folded(option) == "point";
    const Number::Form other = point ? Number::comma : Number::point;
    if (seen(other)) fault(first_[other], fmt::format("is not a number with --decimal {}", option));
    return point ? Number::point : Number::comma;
  }
  const Number::Form point = table_.typed && !seen(Number::point) ? Number::maybe_point : Number::point;
  if (seen(point) && seen(Number::comma)) {
    const auto [early, late] = std::minmax(first_[point], first_[Number::comma],
                                           [](const Example& a, const Example& b) { return a.row < b.row; });
    fault(late, fmt::format("has another decimal mark than {} in row {}; use one mark", shown(early.cell),
                            early.row));
  }
  if (seen(point)) return Number::point;
  if (seen(Number::comma)) return Number::comma;
  if (!seen(Number::maybe_point) && !seen(Number::maybe_comma)) return Number::point;
  // Where commas separate the cells, a bare 1.234 has a decimal point.
  const Number::Form mark = mark_of_table(table_);
  if (mark != Number::whole) return mark;
  if (table_.separator != ',' || seen(Number::maybe_comma)) {
    fault(first_[seen(Number::maybe_comma) ? Number::maybe_comma : Number::maybe_point],
          "may have a decimal mark or a thousands mark, and no other number tells; give --decimal point or "
          "--decimal comma");
  }
  return Number::point;
}

Column ValueReader::finish(const std::string& decimal, Remarks& remarks) {
  if (first_[Number::text].row > 0) {
    fault(first_[Number::text], "is not a number; correct it, or name it with --missing if it marks a gap");
  }
  const bool comma = decimal_mark(decimal) == Number::comma;
  const std::string note = "numbers have a decimal comma";
  if (comma && std::ranges::find(remarks.notes, note) == remarks.notes.end()) remarks.notes.push_back(note);
  // A number such as 1.234 was read as 1234. Dividing that by 1000 rounds just as parsing the decimal would.
  constexpr std::array<double, 2> divisors{1, 1000};
  const Number::Form thousandths = comma ? Number::maybe_comma : Number::maybe_point;
  for (std::size_t i = 0; i < forms_.size(); ++i) {
    column_.values[i] /= divisors[forms_[i] == thousandths ? 1 : 0];
  }
  forms_ = {};
  for (const std::string& mark : missing_) {  // 9999 also stands for 9999.0
    const Number number = parse_number(mark);
    if (number.is_number())
      std::ranges::replace(column_.values, number.value / (number.form == thousandths ? 1000 : 1),
                           std::nan(""));
  }
  return std::move(column_);
}

}  // namespace windkeel::reading
