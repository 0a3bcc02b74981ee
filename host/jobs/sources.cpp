#include "jobs/sources.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/error.hpp"
#include "core/spelling.hpp"
#include "jobs/recipes.hpp"
#include "jobs/supplied.hpp"
#include "options/study.hpp"
#include "read/inspect.hpp"
#include "read/text.hpp"
#include "read/time.hpp"
#include "read/unit.hpp"
#include "read/words.hpp"
#include "store/files.hpp"
#include "store/slicing.hpp"

namespace windkeel {
namespace {

void check_series_names(const Options& options, std::span<const std::string_view> names) {
  for (const auto& [key, setting] : options.settings()) {
    if (!key.starts_with("series.")) continue;
    const std::string name = split_list(key, '.')[1];
    if (std::ranges::count(names, name) == 0) {
      refuse("{}: unknown series '{}'{}; the series are {}", setting.origin, name, did_you_mean(name, names),
             listed(names));
    }
  }
}

}  // namespace

Source source_of(const Options& options, const std::string& series, const std::string& table_name) {
  const std::string table = "series." + (table_name.empty() ? series : table_name) + ".";
  const bool own_file = options.given(table + "data");
  const auto key = [&](const std::string& name) {
    return options.given(table + name) || (own_file && name != "timezone") ? table + name : name;
  };
  const auto text = [&](const std::string& name) { return options.text(key(name)); };
  if (text("data").empty())
    refuse("no file is given for {}; set data in the study, or in its [series.{}] table", series, series);
  const std::string unit = options.given(table + "unit")
                               ? text("unit")
                               : reading::unit_for(text("unit"), series.starts_with("price"));
  // --column names the problem's primary series.
  const bool primary = options.text("problem") == "consumer"
                           ? series == "demand"
                           : series == "actual" || series == "wind" || series == "generation";
  const std::string column = options.given(series) ? series : primary ? key("column") : table + "column";
  // At the top of a study, these options speak of what was metered, and not of the prices and limits beside
  // it.
  const bool metered = reading::is_one_of(series, "actual wind generation demand pv committed");
  const auto of_meter = [&](const std::string& name) {
    return options.number_if_given(metered ? key(name) : table + name);
  };
  const std::optional<double> year = options.number_if_given(key("year")),
                              cumulative = of_meter("cumulative");
  return {.file = text("data"),
          .time = text("time"),
          .column = options.text(column),
          .where = options.list(key("where")),
          .timezone = text("timezone"),
          .label = text("label"),
          .unit = unit,
          .date_order = text("date_order"),
          .decimal = text("decimal"),
          .encoding = text("encoding"),
          .sheet = text("sheet"),
          .missing = options.list(key("missing")),
          .year = year ? std::optional(static_cast<int>(*year)) : std::nullopt,
          .cumulative = cumulative ? std::optional(*cumulative != 0) : std::nullopt,
          .fill = text("fill"),
          .scale = of_meter("scale"),
          .issued = options.text(table + "issued"),
          .alias = temporary_input_name(options, text("data"))};
}

std::string data_name(const Options& options) {
  return options.given("data") ? options.text("data") : "the study";
}

std::string wind_series(const Options& options) {
  if (!is_asked_for(options, "actual")) return "wind";
  if (is_asked_for(options, "wind")) refuse("actual and wind are two names of one series; give only wind");
  return "actual";
}

std::set<std::string> recognised_series(const Options& options) {
  std::set<std::string> found;
  try {
    Source source = source_of(options, "price");
    source.column.clear();
    if (!std::filesystem::is_regular_file(source.file)) return {};  // a pipe cannot be read twice
    for (const ColumnSummary& column : inspect_bytes(read_bytes(source.file), source).columns)
      found.insert(column.series == "wind" ? "actual" : column.series);
  } catch (const InputError&) {
    return {};  // the fault that is being reported comes first
  }
  return found;
}

std::string other_problem_hint(const Options& options) {
  const std::set<std::string> found = recognised_series(options);
  const bool wind = found.contains("actual");
  const bool day_ahead = found.contains("price_forward");
  const std::string suited = wind && found.contains("committed")    ? "commitment"
                             : wind && day_ahead                    ? "market"
                             : !wind && found.contains("demand")    ? "consumer"
                             : found.contains("price") || day_ahead ? "site"
                                                                    : "";
  return suited.empty() || suited == options.text("problem") ? "" : ". Its columns suit --problem " + suited;
}

bool has_series_table(const Options& options, const std::string& name) {
  return std::ranges::any_of(options.settings(), [&](const auto& setting) {
    return setting.first.starts_with("series." + name + ".");
  });
}

bool is_asked_for(const Options& options, const std::string& series) {
  return options.given(series) || has_series_table(options, series);
}

Joined read_inputs(const Options& options, const std::vector<Input>& inputs) {
  std::vector<std::string_view> names;
  names.reserve(inputs.size());
  for (const Input& input : inputs) names.emplace_back(input.table.empty() ? input.name : input.table);
  if (options.given("issued"))
    options.reject("issued", "belongs in the [series] table of a forecast or a signal");
  check_series_names(options, names);
  std::vector<Wanted> wanted;
  for (const Input& input : inputs) {
    const std::string& name = input.name;
    if (name.starts_with("price") && input.column.empty() && constant_price(options, name)) continue;
    if (name == "committed" && options.given("commit")) continue;
    const bool required = input.required || is_asked_for(options, name) || !input.column.empty();
    // A table that a signal or a forecast has taken is not also that of the series of the same name.
    if (input.table.empty() && std::ranges::count(inputs, name, &Input::table) > 0) continue;
    if (!required && !options.given("data")) continue;
    Source source = source_of(options, name, input.table);
    if (!input.column.empty()) source.column = input.column;
    wanted.push_back({name, source, required, std::string(input.default_unit), input.exact_name_only,
                      input.plain_number, input.information_only});
  }
  try {
    return read_series(wanted);
  } catch (const MissingColumn& error) {
    refuse("{}{}", error.what(), other_problem_hint(options));
  }
}

void require_daily_steps(const Options& options, std::int64_t step) {
  if (kDay % step == 0) return;
  refuse("the {} needs steps that divide a day, and the data's are {} long", options.text("problem"),
         format_duration(step));
}

std::size_t training_rows(const Options& options, std::size_t rows, std::int64_t step, bool train_on_all) {
  const auto rows_in = [&](double seconds) {
    return static_cast<std::size_t>(std::ceil(seconds / step - 1e-9));
  };
  if (options.given("train")) return std::min(rows, rows_in(options.number("train")));
  if (train_on_all) return rows;
  return static_cast<std::int64_t>(rows) * step < kYear / 2 ? rows / 4 : rows_in(90 * kDay);
}

std::vector<std::filesystem::path> input_files(const Options& options) {
  std::vector<std::filesystem::path> files;
  const auto add = [&](const std::string& key, const Options::Value& setting) {
    const Option& option = *find_option(key);
    if (option.form != Form::path || !option.shapes_result) return;
    for (const std::filesystem::path& file : data_files(setting.text)) {
      if (std::ranges::count(files, file) == 0) files.push_back(file);
    }
  };
  for (const auto& [key, setting] : options.settings()) add(key, setting);
  for (const Options::Axis& axis : options.axes) {
    for (const Options::Value& value : axis.values) add(axis.key, value);
  }
  return files;
}

Attributes provenance(const Options& options, std::string_view command) {
  std::string hashes;
  const std::vector<std::filesystem::path> inputs = input_files(options);
  for (const std::filesystem::path& file : inputs) {
    if (!std::filesystem::is_regular_file(file)) continue;  // a pipe cannot be read twice
    hashes += fmt::format("{}  {}\n", sha256(read_bytes(file)),
                          std::filesystem::absolute(file).lexically_normal().string());
  }
  Attributes attributes{{"command", std::string(command)},
                        {"problem", options.text("problem")},
                        {"study", resolved_study(options, command)},
                        {"seed", static_cast<std::int64_t>(options.number("seed"))},
                        {"input_sha256", hashes}};
  // A model keeps no frames, because live control writes it again and again.
  replace_temporary_inputs(attributes, options, inputs, command != "fit");
  return attributes;
}

std::vector<RecordedInput> recorded_inputs(const Attributes& attributes) {
  std::vector<RecordedInput> inputs;
  // Each line is a hash, two spaces and a path.
  for (const std::string& line : split_list(slicing::text_of(attributes, "input_sha256"), '\n')) {
    const std::size_t gap = line.find("  ");
    inputs.push_back({line.substr(0, gap), gap == line.npos ? "" : line.substr(gap + 2)});
  }
  return inputs;
}

}  // namespace windkeel
