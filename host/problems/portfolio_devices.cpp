// Users' device lists. A column has the name of the option that says the same of one battery.
#include <algorithm>

#include "core/error.hpp"
#include "core/spelling.hpp"
#include "jobs/settings.hpp"
#include "problems/portfolio.hpp"
#include "read/columns.hpp"
#include "read/text.hpp"
#include "read/values.hpp"
#include "read/words.hpp"

namespace windkeel::portfolio {
namespace {

constexpr std::size_t kMaxRows = 1'000'000;
constexpr double kMaxAlike = 1e9;
constexpr std::array<std::string_view, 15> kColumns{
    "name",         "count",           "capacity",          "power",
    "charge_power", "discharge_power", "charge_efficiency", "discharge_efficiency",
    "initial",      "holding_cost",    "capacity_cost",     "power_cost",
    "soc_min",      "soc_max",         "self_discharge"};

/// The percent sign of a cell, and for a rate of loss its period too. The option reads these, and not the
/// reader.
std::string_view suffix_of(std::string_view key, std::string_view cell) {
  if (key == "self_discharge") return cell.substr(std::min(cell.find_first_of("%/"), cell.size()));
  return key != "count" && cell.ends_with('%') ? "%" : "";
}

/// What must follow a column's numbers for its option to read them.
std::string unit_of(const reading::Table& table, const reading::Column& column, std::string_view key) {
  const std::string stated =
      table.names[column.index] + " " + table.units[column.index] + " " + column.cell_unit;
  if (const std::size_t rate = stated.find("%/"); rate != std::string::npos)
    return stated.substr(rate, stated.find_first_of(" )]", rate) - rate);
  if (stated.find('%') != std::string::npos) return "%";
  const auto unit = reading::find_unit(stated);
  if (key.ends_with("_cost")) {
    if (unit && unit->name.starts_with("cents")) return "e-2" + unit->name.substr(unit->name.find('/'));
    return unit ? "/" + unit->name.substr(unit->name.find('/') + 1) : "";
  }
  if (unit) return unit->name;
  return !column.cell_unit.empty() ? column.cell_unit
         : key == "capacity"       ? "MWh"
         : key.ends_with("power")  ? "MW"
                                   : "";
}

/// The table's cells, by the options that they set.
class DeviceTable {
 public:
  DeviceTable(const Options& options, const Monitor& monitor) {
    const Source source{.file = options.text("devices"), .encoding = options.text("encoding")};
    const reading::Table table = reading::open_table(read_bytes(source.file), source);
    file_ = table.file;
    std::map<std::string, std::size_t> places = find_columns(table, monitor);
    const auto name = places.extract("name");
    std::vector<reading::ValueReader> readers;
    readers.reserve(places.size());
    for (const auto& [key, place] : places) readers.emplace_back(table, place, 0);
    reading::Rows rows(table);
    for (reading::Cells cells; rows.next(cells);) {
      cells.resize(std::max(cells.size(), table.names.size()));
      const std::string label = name ? reading::unquoted(cells[name.mapped()]) : "";
      if (reading::is_one_of(reading::squeezed(label), "total totals grandtotal sum summe average mean")) {
        monitor.warn(fmt::format("{}, row {}: {} is no device, and is left out", file_, rows.row(),
                                 reading::shown(label)));
        continue;
      }
      lines.push_back(rows.row());
      names.push_back(label);
      texts_.emplace_back(cells.begin(), cells.end());
      for (const auto& [key, place] : places) {
        std::string_view& cell = cells[place];
        cell = reading::trimmed(cell.substr(0, cell.size() - suffix_of(key, cell).size()));
      }
      for (reading::ValueReader& reader : readers) reader.read(cells, rows.row());
    }
    reading::Remarks remarks;
    for (std::size_t i = 0; const auto& [key, place] : places) {
      reading::Column column = readers[i++].finish(options.text("decimal"), remarks);
      if (!column.fault.empty()) throw InputError(column.fault);
      columns_.push_back({key, unit_of(table, column, key), place, std::move(column.values)});
    }
  }

  /// Sets the options of a row's filled cells, and gives its count.
  double apply(std::size_t row, Options& options) const {
    double count = 1;
    for (const Field& column : columns_) {
      const double value = column.values[row];
      const std::string origin = fmt::format("{}, row {}: {}", file_, lines[row], column.key);
      const std::string& text = texts_[row][column.place];
      if (!is_number(value) && !text.empty())  // in a series it would be a gap
        refuse("{} {} is not a number; correct it, or leave the cell empty", origin, reading::shown(text));
      if (column.key == "capacity" && !is_number(value)) refuse("{} is empty", origin);
      if (!is_number(value)) continue;
      if (column.key != "count") {
        const std::string_view suffix = suffix_of(column.key, text);
        options.set(column.key, fmt::format("{}{}", value, suffix.empty() ? column.unit : suffix), origin);
      } else if (count = value; count < 0 || count > kMaxAlike || count != std::floor(count)) {
        refuse("{} '{}' needs a whole number from 0 to a billion", origin, count);
      }
    }
    return count;
  }

  std::vector<std::size_t> lines;
  std::vector<std::string> names;

 private:
  struct Field {
    std::string key, unit;
    std::size_t place;
    std::vector<double> values;
  };

  static std::map<std::string, std::size_t> find_columns(const reading::Table& table,
                                                         const Monitor& monitor) {
    std::map<std::string, std::size_t> places;
    for (std::size_t c = 0; c < table.names.size(); ++c) {
      const std::string bare = reading::squeezed(reading::without_unit(table.names[c]));
      const auto* const key = std::ranges::find(kColumns, bare, reading::squeezed);
      if (key != kColumns.end() && !places.emplace(*key, c).second)
        refuse("{} has two columns for {}; keep one", table.file, *key);
      if (key == kColumns.end() && !bare.empty()) {
        monitor.warn(fmt::format("{}: column {} is left out{}", table.file, reading::column_label(table, c),
                                 did_you_mean(bare, kColumns)));
      }
    }
    if (!places.contains("capacity"))
      refuse("{} has no column capacity; a device list may have {}", table.file, listed(kColumns));
    return places;
  }

  std::string file_;
  std::vector<Field> columns_;
  std::vector<std::vector<std::string>> texts_;  ///< of each row's cells
};

}  // namespace

DeviceKind kind_of(const Options& options, const BatterySpec& battery, std::string name, std::int64_t step) {
  DeviceKind kind = device_kind(std::move(name), battery, step);
  if (battery.capacity > 0 && kind.device.capacity == 0)
    options.reject("soc_min", "leaves no room below --soc-max");
  kind.device.holding_cost = options.number("holding_cost") * hours_of(step);
  return kind;
}

std::vector<DeviceKind> listed_devices(const Options& options, std::int64_t step, const Monitor& monitor) {
  if (options.given("device_counts") && !options.given("devices"))
    options.reject("device_counts", "needs --devices");
  if (!options.given("devices")) return {};
  const DeviceTable table(options, monitor);
  if (table.lines.empty()) options.reject("devices", "lists no device");
  if (table.lines.size() > kMaxRows)
    options.reject("devices", "has over a million rows; give devices that are alike one row, with a count");
  const std::vector<std::string> counts = options.list("device_counts");
  if (!counts.empty() && counts.size() != table.lines.size())
    options.reject("device_counts",
                   fmt::format("needs a number for each of the {} rows of --devices", table.lines.size()));
  Options shared = options;
  for (const char* key : {"power", "charge_power", "discharge_power"}) shared.unset(key);
  if (options.text("wear") == "mileage")
    shared.unset("wear");  // `size` counts it for the battery that it tries
  int number = options.given("capacity") ? 1 : 0;
  std::map<std::string, int> uses{{"battery", number}};
  std::vector<DeviceKind> kinds;
  for (std::size_t row = 0; row < table.lines.size(); ++row) {
    Options own = shared;
    const double listed = table.apply(row, own);
    std::string name = table.names[row].empty() ? fmt::format("device {}", row + 1) : table.names[row];
    while (++uses[name] > 1) name += fmt::format(" (row {})", table.lines[row]);
    DeviceKind kind = kind_of(own, installed_battery(own), name, step);
    kind.count = counts.empty() ? listed : parse_whole(counts[row]).value;
    kind.number = ++number;
    if (kind.count > 0 && kind.device.capacity > 0) kinds.push_back(std::move(kind));
  }
  return kinds;
}

}  // namespace windkeel::portfolio
