#include "read/variables.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/error.hpp"
#include "read/filters.hpp"
#include "read/limits.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

using Index = std::vector<std::size_t>;

std::string_view base_name(std::string_view path) { return path.substr(path.rfind('/') + 1); }

bool is_list(const Variable& v) { return v.shape.size() == 1 && (v.line || v.texts); }

/// What the netCDF library leaves in elements that were never written. By its conventions, bytes have none.
std::vector<double> default_fills(const Variable& variable, bool as_unsigned) {
  const int bits = variable.integer_bits;
  if (bits == 0) return {9.9692099683868690e+36, -2147483647};
  if (bits == 8) return {};
  const double of_signed = 1 - std::ldexp(1, bits - 1), of_unsigned = std::ldexp(1, bits) - 1;
  if (as_unsigned) return {of_signed, of_unsigned};
  return {variable.is_signed ? of_signed : of_unsigned};
}

/// The shortest text that gives the stored number back, so that a 32-bit 0.1 is read as 0.1.
std::string spelled(double value, bool single) {
  if (std::isnan(value)) return {};
  const bool fits = single && std::abs(value) < 3e38 && static_cast<float>(value) == value;
  return fits ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value);
}

/// A series of the table: text, or numbers that are spelled as the rows are written.
struct Field {
  std::vector<std::string> texts;
  std::vector<double> numbers;
  bool single = false;
  std::optional<bool> utc = {};  ///< set where the numbers are seconds since 1970

  std::string cell(std::size_t i) const {
    if (!texts.empty()) return texts[i];
    const bool time = utc && std::abs(numbers[i]) < 1e11;
    return time ? format_instant(std::llround(numbers[i]), *utc) : spelled(numbers[i], single);
  }
};

/// Follows the CF conventions: "hours since 2024-01-01", in UTC unless the user says otherwise.
void decode_times(const Variable& variable, const Source& source, Field& field) {
  const std::string units = folded(variable.attribute("units")),
                    calendar = folded(variable.attribute("calendar"));
  const std::size_t since = units.find(" since ");
  if (since == std::string::npos) return;
  double seconds = 0;
  for (const auto& [words, length] : {std::pair{"days day d", 86400.0},
                                      {"hours hour hrs hr h", 3600},
                                      {"minutes minute mins min", 60},
                                      {"seconds second secs sec s", 1},
                                      {"milliseconds millisecond ms", 1e-3},
                                      {"microseconds microsecond us", 1e-6},
                                      {"nanoseconds nanosecond ns", 1e-9}}) {
    if (is_one_of(units.substr(0, since), words)) seconds = length;
  }
  const std::optional<Instant> origin = parse_instant(units.substr(since + 7));
  constexpr std::int64_t gregorian_reform = -12'219'292'800;  // before it, the standard calendar is Julian
  const bool gregorian =
      calendar == "proleptic_gregorian" || (origin && origin->seconds >= gregorian_reform &&
                                            (calendar.empty() || is_one_of(calendar, "standard gregorian")));
  if (seconds == 0 || !origin || !gregorian) {
    refuse(
        "{}: the times of {} are in {}{}; they must be days to nanoseconds since a date of the Gregorian "
        "calendar",
        source.file_name(), shown(variable.name), shown(units),
        calendar.empty() ? "" : ", calendar " + shown(calendar));
  }
  for (double& value : field.numbers) value = value * seconds + static_cast<double>(origin->seconds);
  const bool own_clock = variable.attribute("clock") == "the data's own";  // as our results may say
  field.utc = origin->utc || variable.attribute("clock") == "UTC" || (source.timezone.empty() && !own_clock);
}

Field read_field(const Variable& variable, std::size_t axis, const Index& index, const Source& source) {
  if (variable.texts) return {variable.texts(), {}};
  Field field{{}, unpacked(variable, variable.line(axis, index)), variable.single};
  decode_times(variable, source, field);
  return field;
}

const Variable& find_time(const std::vector<Variable>& variables, const Source& source) {
  const auto score = [&](const Variable& v) {
    if (!is_list(v) || v.shape[0] == 0) return 0;
    const std::string name = squeezed(base_name(v.name));
    const bool asked =
        !source.time.empty() && (squeezed(source.time) == name || squeezed(source.time) == squeezed(v.name));
    const bool dated = mentions(v.attribute("units"), "since") ||
                       mentions(v.name, "time times timestamp timestamps date datetime");
    return (asked ? 16 : 0) + (dated ? 4 + (v.shape[0] > 1 ? 4 : 0) + (name == "time" ? 2 : 0) +
                                           (v.dimensions[0] == v.name ? 1 : 0)
                                     : 0);
  };
  const auto best = std::ranges::max_element(variables, {}, score);
  if (best != variables.end() && score(*best) > 0) return *best;
  std::vector<std::string> names;
  names.reserve(variables.size());
  for (const Variable& variable : variables) names.push_back(shown(variable.name));
  refuse("{} has no list of times; name it with --time (its variables are {})", source.file_name(),
         listed(names));
}

/// The axis of a variable that runs along the time, if one does: by name, or else by length.
std::optional<std::size_t> time_axis(const Variable& variable, const Variable& time) {
  const auto group = [](std::string_view path) { return path.substr(0, path.rfind('/') + 1); };
  for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
    const std::string& name = variable.dimensions[axis];
    const bool same = name.empty() || time.dimensions[0].empty()
                          ? group(variable.name).starts_with(group(time.name))
                          : name == time.dimensions[0];
    if (same && variable.shape[axis] == time.shape[0]) return axis;
  }
  return std::nullopt;
}

class Tabulator {
 public:
  Tabulator(const std::vector<Variable>& variables, const Source& source, Table& table)
      : variables_(variables), source_(source), table_(table), time_(find_time(variables, source)) {}

  void fill() {
    add(time_, 0);
    for (const Variable& variable : variables_) {
      const auto axis = time_axis(variable, time_);
      if (&variable != &time_ && axis && (variable.line || variable.texts)) add(variable, *axis);
    }
    for (std::size_t row = 0; row < time_.shape[0]; ++row) {
      for (const Field& field : fields_) {
        append_cell(table_.text, field.cell(row));
        table_.text += &field == &fields_.back() ? '\n' : ',';
      }
      if (table_.text.size() > max_file_bytes) refuse_size();
    }
  }

 private:
  [[noreturn]] void refuse_size() const {
    refuse("{} has too many series to read at once; choose one place with --where DIMENSION=VALUE",
           table_.file);
  }

  /// The places on one axis that the filters leave, each with its label.
  std::vector<std::pair<std::size_t, std::string>> places(const Variable& variable, std::size_t axis) {
    const std::string name =
        variable.dimensions[axis].empty() ? fmt::format("axis{}", axis) : variable.dimensions[axis];
    if (variable.shape[axis] > max_line_bytes) refuse_size();
    const auto scale = std::ranges::find_if(variables_, [&](const Variable& v) {
      return v.name == name && is_list(v) && v.shape[0] == variable.shape[axis];
    });
    const Field labels =
        scale != variables_.end() && scale->shape[0] > 0 ? read_field(*scale, 0, {0}, source_) : Field{};
    std::vector<std::pair<std::size_t, std::string>> found;
    found.reserve(variable.shape[axis]);
    for (std::size_t i = 0; i < variable.shape[axis]; ++i) {
      found.emplace_back(i, scale != variables_.end() ? labels.cell(i) : std::to_string(i));
    }
    for (const auto& [key, value] : parse_where(source_.where)) {
      if (folded(key) != folded(base_name(name))) continue;
      auto matches = found;
      std::erase_if(matches, [wanted = alternatives(value)](const auto& place) {
        return std::ranges::count(wanted, folded(place.second)) +
                   std::ranges::count(wanted, place.second + ".0") ==
               0;
      });
      if (matches.empty()) {
        std::vector<std::string> all;
        all.reserve(found.size());
        for (const auto& place : found) all.push_back(shown(place.second));
        refuse("{}: {} is never {}, as --where asks; it is {}", table_.file, shown(name), shown(value),
               listed(all));
      }
      table_.applied.push_back(key);
      found = std::move(matches);
    }
    for (auto& place : found)
      place.second = found.size() > 1 ? fmt::format(" ({}={})", base_name(name), place.second) : "";
    return found;
  }

  /// One column for each combination of the places left on the other axes.
  void add(const Variable& variable, std::size_t along) {
    constexpr std::size_t most_columns = 2000;
    const bool unique = std::ranges::count_if(variables_, [&](auto& v) {
                          return base_name(v.name) == base_name(variable.name);
                        }) == 1;
    std::vector<std::pair<Index, std::string>> columns{
        {Index(variable.shape.size()), unique ? std::string(base_name(variable.name)) : variable.name}};
    for (std::size_t axis = 0; axis < variable.shape.size(); ++axis) {
      if (axis == along) continue;
      const auto choices = places(variable, axis);
      if (columns.size() * choices.size() + fields_.size() > most_columns) refuse_size();
      for (const auto& [index, name] : std::exchange(columns, {})) {
        for (const auto& [place, label] : choices)
          columns.emplace_back(index, name + label).first[axis] = place;
      }
    }
    for (const auto& [index, name] : columns) {
      if (!fields_.empty() && time_.shape[0] > max_unpacked_bytes / sizeof(double) / (fields_.size() + 1))
        refuse_size();
      fields_.push_back(read_field(variable, along, index, source_));
      table_.names.push_back(name);
      table_.units.push_back(fields_.back().utc ? "" : variable.attribute("units"));
    }
  }

  const std::vector<Variable>& variables_;
  const Source& source_;
  Table& table_;
  const Variable& time_;
  std::vector<Field> fields_;
};

}  // namespace

std::vector<double> unpacked(const Variable& variable, std::vector<double> values) {
  const auto attribute = [&](const char* key, const std::vector<double>& otherwise) {
    const auto found = variable.number_attributes.find(key);
    return found == variable.number_attributes.end() ? otherwise : found->second;
  };
  // Classic files have no unsigned types, and mark a signed one instead.
  const bool as_unsigned =
      variable.integer_bits > 0 && variable.is_signed && folded(variable.attribute("_Unsigned")) == "true";
  const auto stored = [&](double value) -> double {
    if (as_unsigned && value < 0) return value + std::ldexp(1, variable.integer_bits);
    return variable.single && std::abs(value) < 3e38 ? static_cast<float>(value) : value;
  };
  std::vector<double> fills = attribute("_FillValue", default_fills(variable, as_unsigned));
  std::ranges::copy(attribute("missing_value", {}), std::back_inserter(fills));
  std::ranges::transform(fills, fills.begin(), stored);

  const double scale = attribute("scale_factor", {1})[0], offset = attribute("add_offset", {0})[0];
  const std::vector<double> range = attribute("valid_range", {-HUGE_VAL, HUGE_VAL});
  double low = attribute("valid_min", range).front(), high = attribute("valid_max", range).back();
  if (range.size() != 2) high = HUGE_VAL;
  // Real bounds on packed integers can only be meant for the unpacked values.
  const bool bounds_unpacked =
      variable.integer_bits > 0 &&
      std::ranges::any_of(variable.real_attributes, [](auto& key) { return key.starts_with("valid"); });
  if (!bounds_unpacked && std::isfinite(low)) low = stored(low);
  if (!bounds_unpacked) high = stored(high);
  const double slack = bounds_unpacked ? std::abs(scale) / 2 : 0;

  for (double& value : values) {
    const double packed = stored(value), real = packed * scale + offset,
                 bounded = bounds_unpacked ? real : packed;
    const bool valid =
        std::ranges::count(fills, packed) == 0 && bounded >= low - slack && bounded <= high + slack;
    value = valid ? real : std::nan("");
  }
  return values;
}

void require_room(std::size_t count, std::size_t size, const std::string& file) {
  if (count > max_unpacked_bytes / std::max<std::size_t>(size, 1)) {
    refuse("{} has a series that unpacks to more than the limit of {} MiB", file, max_unpacked_bytes >> 20);
  }
}

std::vector<std::string> fixed_width_strings(std::string_view all, std::size_t count) {
  std::vector<std::string> strings(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view text = all.substr(i * (all.size() / count), all.size() / count);
    strings[i] = text.substr(0, text.find('\0'));
  }
  return strings;
}

void tabulate(const std::vector<Variable>& variables, const Source& source, Table& table) {
  Tabulator(variables, source, table).fill();
}

}  // namespace windkeel::reading
