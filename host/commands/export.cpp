// Results as tidy CSV: a column for each dimension and each variable, and a row for each combination.
#include <algorithm>
#include <cmath>
#include <utility>

#include "commands/command.hpp"
#include "core/error.hpp"
#include "core/spelling.hpp"
#include "print/terminal.hpp"
#include "read/time.hpp"
#include "store/dataset.hpp"
#include "store/files.hpp"
#include "store/slicing.hpp"

namespace windkeel {
namespace {

using slicing::is_coordinate;
using slicing::is_over;
using slicing::length_of;
using slicing::text_of;

/// A spreadsheet would run text that starts like a formula, so it gets the apostrophe that marks text.
std::string text_cell(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool number =
      text.size() > 1 && text[0] == '-' && text.find_first_not_of("0123456789.", 1) == text.npos;
  const bool formula =
      first != text.npos && std::string_view("=+-@").find(text[first]) != text.npos && !number;
  if (!formula && text.find_first_of(",;\"\t\r\n") == text.npos) return text;
  std::string cell = formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

struct CsvColumn {
  const Variable* variable;
  std::vector<std::size_t> strides;  ///< along each dimension of the table; 0 where it does not vary
  bool time, utc;

  std::string cell(const std::vector<std::size_t>& index) const {
    std::size_t at = 0;
    for (std::size_t axis = 0; axis < index.size(); ++axis) at += index[axis] * strides[axis];
    if (const auto* texts = std::get_if<std::vector<std::string>>(&variable->values))
      return text_cell((*texts)[at]);
    if (const auto* whole = std::get_if<std::vector<std::int64_t>>(&variable->values)) {
      return time ? format_instant((*whole)[at], utc) : std::to_string((*whole)[at]);
    }
    const double value = std::get<std::vector<double>>(variable->values)[at];
    return std::isnan(value) ? "" : fmt::format("{}", value);
  }
};

/// The variable whose dimensions the table takes: the steps of one backtest, or else the totals.
const Variable& leading_variable(const Dataset& dataset, const Invocation& invocation) {
  std::vector<std::string_view> names;
  const Variable* largest = nullptr;
  for (const Variable& variable : dataset.variables) {
    if (is_coordinate(variable)) continue;
    names.push_back(variable.name);
    if (largest == nullptr || size_of(variable) > size_of(*largest)) largest = &variable;
  }
  if (largest == nullptr) refuse("{} holds no results to export", invocation.argument.string());
  if (const std::string name = invocation.options.text("variable"); !name.empty()) {
    if (std::ranges::count(names, name) > 0) return *find_variable(dataset, name);
    refuse("{} has no variable '{}' for --variable{}; it has {}", invocation.argument.string(), name,
           did_you_mean(name, names), listed(names));
  }
  for (const char* name : {"soc", "cost", "profit", "npv"}) {
    const Variable* variable = find_variable(dataset, name);
    const bool swept_steps =
        variable != nullptr && is_over(*variable, "time") && variable->dimensions.size() > 2;
    if (variable != nullptr && !swept_steps) return *variable;
  }
  return *largest;
}

/// A series over time is repeated for each policy. A total is not repeated for each step or path, where a
/// sum of the column would mislead.
bool belongs(const Dataset& dataset, const Variable& variable, const Variable& lead) {
  const auto in_lead = [&](const std::string& dimension) { return is_over(lead, dimension); };
  const auto varies = [&](const std::string& dimension) {
    return is_over(variable, dimension) || length_of(dataset, dimension) == 1;
  };
  return std::ranges::all_of(variable.dimensions, in_lead) &&
         (is_over(variable, "time") || std::ranges::all_of(lead.dimensions, varies));
}

CsvColumn column_of(const Dataset& dataset, const Variable& variable, const Variable& lead) {
  CsvColumn column{&variable, std::vector<std::size_t>(lead.dimensions.size()),
                   text_of(variable.attributes, "units").starts_with("seconds since 1970-01-01"),
                   text_of(variable.attributes, "clock") == "UTC"};
  std::size_t stride = 1;
  for (auto name = variable.dimensions.rbegin(); name != variable.dimensions.rend(); ++name) {
    column.strides[std::ranges::find(lead.dimensions, *name) - lead.dimensions.begin()] = stride;
    stride *= length_of(dataset, *name);
  }
  return column;
}

void export_csv(const Invocation& invocation) {
  const bool to_file = check_output(invocation, ".csv");
  const Dataset dataset = read_dataset(invocation.argument);
  spare_inputs_of(dataset, invocation);
  const Variable& lead = leading_variable(dataset, invocation);
  std::vector<CsvColumn> columns;
  std::vector<std::size_t> shape;
  for (const std::string& dimension : lead.dimensions) {
    columns.push_back(column_of(dataset, *find_variable(dataset, dimension), lead));
    shape.push_back(length_of(dataset, dimension));
  }
  std::vector<std::string_view> others;
  for (const Variable& variable : dataset.variables) {
    if (is_coordinate(variable)) continue;
    if (belongs(dataset, variable, lead)) {
      columns.push_back(column_of(dataset, variable, lead));
    } else {
      others.push_back(variable.name);
    }
  }

  std::string csv;
  const auto add_row = [&](const auto& cell_of) {
    for (const CsvColumn& column : columns)
      csv.append(cell_of(column)) += &column == &columns.back() ? '\n' : ',';
  };
  add_row([](const CsvColumn& column) { return text_cell(column.variable->name); });
  std::vector<std::size_t> index(shape.size());
  for (std::size_t row = 0; row < size_of(lead); ++row) {
    add_row([&](const CsvColumn& column) { return column.cell(index); });
    for (std::size_t axis = shape.size(); axis-- > 0;) {
      if (++index[axis] < shape[axis]) break;
      index[axis] = 0;
    }
    if (!to_file && csv.size() > 1 << 20) {
      print_result(csv);
      csv.clear();
    }
  }
  if (to_file) {
    replace_file(invocation.options.text("output"), csv);
  } else {
    print_result(csv);
  }
  if (!others.empty() && !invocation.options.given("variable")) {
    print_message("note", fmt::format("--variable NAME exports the tables of {}", listed(others)));
  }
}

}  // namespace

extern const Command kExportCommand{
    "export",
    "RESULTS.h5",
    "Write results as CSV, for a spreadsheet",
    export_csv,
    "output variable",
    R"(Examples, for results from `windkeel run ... -o run.h5`. They write every step, and then the totals:
  windkeel export run.h5 -o steps.csv
  windkeel export run.h5 --variable saving -o totals.csv
)"};

}  // namespace windkeel
