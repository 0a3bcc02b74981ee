#include "read/conversion.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/error.hpp"
#include "read/checks.hpp"
#include "read/columns.hpp"
#include "read/statements.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

bool is_in_percent(const Table& table, const Column& column) {
  const std::string text = table.names[column.index] + " " + table.units[column.index] + column.cell_unit;
  return text.find('%') != std::string::npos || mentions(text, "percent pct prozent");
}

/// A default must not stand in for a unit that the file states and the reader cannot convert.
void require_known_unit(const Table& table, const Column& column, const std::optional<Unit>& stated,
                        const Wanted& want) {
  const std::string &name = table.names[column.index], &under = table.units[column.index];
  const bool price = is_price(want.name);
  std::string unknown = unknown_unit(name);
  std::vector<std::string> others{under};
  if (!price && !find_unit(name))
    others.insert(others.end(), column.row_units.begin(), column.row_units.end());
  for (const std::string& text : others) {
    if (unknown.empty()) unknown = unknown_unit("(" + text + ")");
  }
  if (unknown.empty() && !stated) {
    if (is_in_percent(table, column)) unknown = "percent";
    if (price && names_cents(name)) unknown = "cents for an unstated energy";
    if (std::ranges::any_of(under, is_letter) && (find_currency(under).empty() || names_cents(under)))
      unknown = under;
  }
  std::set<std::string> titled;
  for (const Unit& unit : title_units(table, column.index)) {
    if (price == (unit.kind == Unit::price)) titled.insert(unit.name);
  }
  if (titled.size() > 1 && column.row_units.empty() &&
      !find_unit(name + " " + under + " " + column.cell_unit)) {
    refuse("{}: the title names both {} and {}; say which is that of column {} with --unit", table.file,
           *titled.begin(), *titled.rbegin(), column_label(table, column.index));
  }
  if (unknown.empty()) return;
  refuse(
      "{}, column {} is in {}, which is no unit that {} can be converted from; choose another column, or "
      "give --unit {}",
      table.file, column_label(table, column.index), shown(unknown), want.name,
      price ? "as /MWh, /kWh or ct/kWh" : "and, if need be, --scale");
}

/// Applies `scale`. Without it, generation that is negative throughout would be taken for demand.
void apply_scale(Column& column, const Wanted& want, const std::string& label, Joined& joined) {
  if (want.source.scale) {
    // Adding zero turns -0 into 0.
    for (double& value : column.values) value = value * *want.source.scale + 0.0;
    joined.notes.push_back(fmt::format("{} is multiplied by {}", label, *want.source.scale));
  } else if (is_one_of(want.name, "pv generation actual wind demand") && seems_negated(column)) {
    const std::string doubt = fmt::format(
        "{} is negative nearly throughout; set scale = -1 under [series.{}] to turn its "
        "sign (or --scale=-1 for all powers of the file), or scale = 1 to keep it",
        label, want.name);
    if (is_one_of(want.name, "pv generation")) throw InputError(doubt);
    joined.warnings.push_back(doubt);
  }
}

/// Returns the unit in words.
std::string convert_to_shares(const Table& table, Column& column, const Wanted& want,
                              const std::string& label) {
  const bool percent = trimmed(want.source.unit) == "%" || is_in_percent(table, column);
  for (double& value : column.values) {
    const double share = percent ? value / 100 : value;
    if (share < 0 || share > 1) {
      refuse("{} holds {}, but {} is a share from 0 to {}", label, value, want.name,
             percent ? "100%"
                     : fmt::format("1; if it is in percent, set unit = \"%\" under [series.{}]", want.name));
    }
    value = share;
  }
  return percent ? "%" : "a share";
}

/// The option, else what the file states, else the problem's default.
Unit choose_unit(const Table& table, const Readings& rows, const Column& column, const Wanted& want,
                 const std::string& label, Joined& joined) {
  const bool price = is_price(want.name);
  const std::string& name = table.names[column.index];
  std::optional<Unit> stated = stated_unit(table, column, price);
  if (stated && price && stated->kind == Unit::energy) {  // "Price (kWh)"
    stated = Unit{Unit::price, (names_cents(name) ? 0.01 : 1) / stated->scale, "/" + stated->name, ""};
  }
  if (want.source.unit.empty()) require_known_unit(table, column, stated, want);
  const std::optional<Unit> given = want.source.unit.empty() ? stated : parse_unit(want.source.unit);
  const std::string fallback = !want.default_unit.empty() ? want.default_unit : price ? "/MWh" : "MW";
  Unit unit = given ? *given : parse_unit(fallback + (column.differenced && !price ? "h" : ""));
  if (column.differenced && unit.kind != Unit::energy)
    refuse("{} is in {}, but a running total is an energy; give its --unit, or leave out --cumulative", label,
           unit.name);
  if (!column.differenced && rows.resampled && unit.kind == Unit::energy)
    refuse("{} is an energy per step, but its rows keep no step; if it is a running total, give --cumulative",
           label);
  if (unit.kind == Unit::energy && !column.differenced && is_coarser_than_rows(column)) {
    refuse(
        "{} has an energy only in every few rows, so its own step is longer than theirs; keep only its rows, "
        "as with --where, or choose another column",
        label);
  }
  if (!price && !is_limit(want.name) && !want.source.cumulative && rows.issued.empty() &&
      seems_cumulative(table, rows, column, given)) {
    refuse(
        "{} rises like a meter's running total; give --cumulative to read each step's rise, or "
        "--cumulative=false if each number is a step's own",
        label);
  }
  if (price != (unit.kind == Unit::price)) {
    refuse(
        "{}, column {}: {} is {}, so its unit cannot be {}; choose another column, or give a unit such as "
        "{}",
        table.file, column_label(table, column.index), want.name, price ? "a price" : "a power", unit.name,
        price ? "/MWh" : "MW");
  }
  if (stated && (stated->kind != unit.kind || stated->scale != unit.scale)) {
    joined.warnings.push_back(fmt::format("{}: column {} says {}, but is read as {}, as asked", table.file,
                                          column_label(table, column.index), stated->name, unit.name));
  }
  return unit;
}

/// Turns powers into MW and prices into those per MWh.
Conversion convert_by_unit(const Table& table, const Readings& rows, Column& column, const Wanted& want,
                           const std::string& label, Joined& joined) {
  const Unit unit = choose_unit(table, rows, column, want, label, joined);
  // A commitment or a limit may well be flat or stepped.
  if (want.name != "committed" && !is_limit(want.name) && rows.issued.empty())
    check_values(rows, column, unit, Plateau::normal, label, joined.warnings);
  // Dividing by 1000 rounds as the same number written in MW would; multiplying by 0.001 does not.
  const double divisor = unit.scale < 1 ? std::round(1 / unit.scale) : 1;
  const double factor = unit.scale < 1 ? 1 : std::round(unit.scale);
  for (std::size_t i = 0; i < column.values.size(); ++i) {
    double& value = column.values[i];
    value = value * factor / divisor;
    if (unit.kind == Unit::energy) value *= kHour / static_cast<double>(rows.length(i));
  }
  const std::string name = unit.name.starts_with('/') ? "per " + unit.name.substr(1) : unit.name;
  if (unit.kind != Unit::price) return {name + (unit.kind == Unit::energy ? " per step" : ""), ""};
  return {name, unit.currency.empty() ? find_currency(table.names[column.index]) : unit.currency};
}

}  // namespace

Conversion convert_column(const Table& table, const Readings& rows, Column& column, const Wanted& want,
                          const std::string& label, Joined& joined) {
  apply_scale(column, want, label, joined);
  if (want.plain_number) return {"as written", ""};
  if (is_share(want.name)) return {convert_to_shares(table, column, want, label), ""};
  return convert_by_unit(table, rows, column, want, label, joined);
}

}  // namespace windkeel::reading
