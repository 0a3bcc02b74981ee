#include "options/study.hpp"

#include <fmt/format.h>
#include <strings.h>
#include <toml++/toml.h>

#include <algorithm>

#include "core/error.hpp"
#include "options/scope.hpp"
#include "options/typing.hpp"
#include "read/text.hpp"

namespace windkeel {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLongestStudy = 1 << 20;  // bytes
constexpr int kMaxDepth = 16;

/// Refuses nesting that could overflow the stack. The TOML parser calls itself for each bracket, and for each
/// part of a dotted key.
void check_nesting(const std::string& text, const fs::path& file) {
  std::size_t line = 1;
  int brackets = 0;
  int dots = 0;  // since the start of a key or a value
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '#') i = std::min(text.find('\n', i), text.size()) - 1;
    if (c == '"' || c == '\'') {
      const std::string quote(text.compare(i, 3, std::string(3, c)) == 0 ? 3 : 1, c);
      for (i += quote.size(); i < text.size() && text.compare(i, quote.size(), quote) != 0; ++i) {
        if (c == '"' && text[i] == '\\') ++i;
        if (i < text.size() && text[i] == '\n') ++line;
      }
      i += quote.size() - 1;
      while (quote.size() == 3 && i + 1 < text.size() && text[i + 1] == c)
        ++i;  // quotes that end the text itself
    }
    if (c == '\n') ++line;
    if (c == '\n' || c == ',' || c == '=') dots = 0;
    if (c == ']' || c == '}') brackets = std::max(0, brackets - 1);
    if (((c == '[' || c == '{') && ++brackets > kMaxDepth) || (c == '.' && ++dots >= kMaxDepth))
      refuse("{}, line {}: lists, tables or keys are nested more than {} deep", file.string(), line,
             kMaxDepth);
  }
}

std::string origin_of(const fs::path& file, const toml::node& node, const std::string& key) {
  return fmt::format("{}, line {}: {}", file.string(), node.source().begin.line, key);
}

/// A key may be written in any case, and with the hyphens of its flag.
std::string normal_key(std::string_view written) {
  std::string key(written);
  for (char& c : key) c = c == '-' ? '_' : static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return key;
}

/// A [[tariff]] table as a row of that option: "hours=16-21; buy=0.3/kWh".
std::string row_of(const toml::table& table, const std::string& origin) {
  std::vector<std::string> pairs;
  for (const auto& [key, node] : table) {
    std::vector<std::string> items;
    const auto add = [&](const toml::node& item) {
      const std::string text = item.is_string()   ? item.as_string()->get()
                               : item.is_number() ? fmt::to_string(item.value_or(0.0))
                                                  : "";
      if (text.empty() || text.find_first_of(";\n") != text.npos)
        refuse("{} needs text, a number or a list of those for its {}", origin, key.str());
      items.push_back(text);
    };
    if (node.is_array()) {
      for (const toml::node& item : *node.as_array()) add(item);
    } else {
      add(node);
    }
    pairs.push_back(fmt::format("{}={}", normal_key(key.str()), fmt::join(items, ",")));
  }
  if (pairs.empty()) refuse("{} is empty", origin);
  return fmt::format("{}", fmt::join(pairs, "; "));
}

/// A value as it would be typed after its flag.
std::string text_of(const toml::node& node, const std::string& key, const fs::path& file) {
  const std::string origin = origin_of(file, node, key);
  const Option& option = require_option(key, origin);
  if (const auto* text = node.as_string()) {
    if (option.form != Form::path || text->get().empty()) return text->get();
    std::string path = text->get();
    std::error_code error;
    const bool exists = fs::exists(file.parent_path() / path, error);
    if (error) refuse("{} names a file that cannot be looked for: {}", origin, error.message());
    if (!exists) std::ranges::replace(path, '\\', '/');  // written on Windows
    const fs::path joined = file.parent_path() / path;
    std::error_code missing;  // dropping ".." is tidier, but wrong through a link
    return (fs::equivalent(joined, joined.lexically_normal(), missing) ? joined.lexically_normal() : joined)
        .string();
  }
  if (key == "tariff" && node.is_table()) return row_of(*node.as_table(), origin);
  if (const auto* number = node.as_integer()) return std::to_string(number->get());
  if (const auto* number = node.as_floating_point()) return fmt::to_string(number->get());
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  if (!node.is_array() || (option.form != Form::list && option.form != Form::repeated)) {
    refuse("{} needs one value{}", origin,
           node.is_array() ? "; a list of values to try goes under [sweep]" : "");
  }
  std::string joined;
  for (const toml::node& item : *node.as_array()) {
    joined.append(joined.empty()              ? ""
                  : option.form == Form::list ? ","
                                              : "\n")
        .append(text_of(item, key, file));
  }
  return joined;
}

/// Calls visit(dotted key, node) for every value, in the order of the file.
template <class Visit>
void visit_values(const toml::table& table, const std::string& prefix, const Visit& visit) {
  std::vector<std::pair<std::string, const toml::node*>> entries;
  for (const auto& [key, node] : table) entries.emplace_back(prefix + normal_key(key.str()), &node);
  std::ranges::sort(entries, [](const auto& a, const auto& b) {
    return a.second->source().begin < b.second->source().begin;
  });
  for (const auto& [key, node] : entries) {
    if (node->is_table() && key != "tariff") {
      visit_values(*node->as_table(), key + ".", visit);
    } else {
      visit(key, *node);
    }
  }
}

Options::Axis axis_of(const std::string& key, const toml::node& node, const fs::path& file) {
  const std::string origin = origin_of(file, node, key);
  require_option(key, origin);
  if (!node.is_array() || node.as_array()->empty())
    refuse("{} is under [sweep], and needs a list of values", origin);
  Options::Axis axis{key, {}};
  for (const toml::node& item : *node.as_array()) {
    Options checked;
    checked.set(key, text_of(item, key, file), origin);
    axis.values.push_back(checked.settings().at(key));
  }
  return axis;
}

std::string written(const std::string& key, const std::string& text) {
  return toml_string(find_option(key)->form == Form::path ? fs::absolute(text).lexically_normal().string()
                                                          : text);
}

}  // namespace

std::string toml_string(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    const bool plain = static_cast<unsigned char>(c) >= 0x20 && c != 0x7f && c != '"' && c != '\\';
    out += plain ? std::string(1, c) : fmt::format("\\u{:04x}", static_cast<int>(c));
  }
  return out + '"';
}

bool is_study(const fs::path& file) { return strcasecmp(file.extension().c_str(), ".toml") == 0; }

Options read_study(const fs::path& file) {
  std::error_code no_size;  // a pipe has none, and a missing file is refused as it is read
  if (const std::uintmax_t size = fs::file_size(file, no_size); !no_size && size > kLongestStudy)
    refuse("{} is over 1 MiB long, which is too long for a study", file.string());
  return parse_study(mend_typing(read_text(file)), file);
}

Options parse_study(const std::string& text, const fs::path& file) {
  check_nesting(text, file);
  toml::table table;
  try {
    table = toml::parse(text);
  } catch (const toml::parse_error& error) {
    refuse("{}, line {}: {}. Write key = value, with text and units in straight quotes: capacity = \"94MWh\"",
           file.string(), error.source().begin.line, error.description());
  }
  Options options;
  visit_values(table, "", [&](const std::string& key, const toml::node& node) {
    if (key.starts_with("sweep.")) {
      options.axes.push_back(axis_of(key.substr(key.find('.') + 1), node, file));
      return;
    }
    if (options.given(key)) refuse("{} is set twice", origin_of(file, node, key));
    options.set(key, text_of(node, key, file), origin_of(file, node, key));
  });
  return options;
}

std::string resolved_study(const Options& options, std::string_view command) {
  std::string study;
  const auto add = [&](const std::string& key) {
    // Two defaults are left out: a scenario file has its own horizon, and --efficiency sets both directions.
    if (key == "horizon" && options.given("scenario_file") && !options.given(key)) return;
    const bool round_trip = options.given("efficiency") || options.sweeps("efficiency");
    if (round_trip && key.ends_with("charge_efficiency") && !options.given(key)) return;
    if (!options.sweeps(key) && !options.text(key).empty())
      study += fmt::format("{} = {}\n", key, written(key, options.text(key)));
  };
  // Another problem's defaults would be refused by any later version that changed them.
  const auto applies = [&](const Option& option) {
    return options.sweeps("problem") || other_problems_of(option.name, options.text("problem")).empty();
  };
  for (const Option* option : all_options()) {
    if (option->shapes_result && is_key_for(*option, command) && applies(*option))
      add(std::string(option->name));
  }
  for (const auto& [key, setting] : options.settings()) {
    if (key.starts_with("series.")) add(key);
  }
  if (!options.axes.empty()) study += "[sweep]\n";
  for (const Options::Axis& axis : options.axes) {
    std::vector<std::string> values;
    values.reserve(axis.values.size());
    for (const Options::Value& value : axis.values) values.push_back(written(axis.key, value.text));
    study += fmt::format("{} = [{}]\n", axis.key, fmt::join(values, ", "));
  }
  return study;
}

}  // namespace windkeel
