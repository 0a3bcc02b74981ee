// The one table of options, behind flags, study files, help and the reference page.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "options/amount.hpp"

namespace windkeel {

enum class Form {
  single,
  path,      ///< in a study file, relative to that file
  list,      ///< joined by commas
  repeated,  ///< the flag may be given many times; joined by line ends
};

struct Option {
  std::string_view name;  ///< the study key; the flag has hyphens
  /// What it takes, for help. Empty for a switch. Lower-case words joined by | are its only values.
  std::string_view takes;
  std::string_view fallback;  ///< the default, or empty
  /// The commands that have the flag, separated by spaces. It is empty if only a study sets the option.
  std::string_view commands;
  std::string_view help;
  Parser parse = nullptr;  ///< null for text
  Form form = Form::single;
  /// Whether it can change a result, and so belongs in the study that a result records.
  bool shapes_result = true;
};

/// One topic's options, which are declared in groups.hpp and listed in table.cpp.
struct OptionGroup {
  std::string_view title;
  std::span<const Option> options;

  bool has(std::string_view name) const { return std::ranges::count(options, name, &Option::name) > 0; }
};

std::span<const OptionGroup* const> option_groups();

/// The options of every group, in order.
std::vector<const Option*> all_options();

/// The option behind a key, or null. A key such as series.actual.column has the option of its last part.
const Option* find_option(std::string_view key);

/// Refuses a key that has no option, suggesting the nearest. `origin` says where it was written.
const Option& require_option(std::string_view key, std::string_view origin);

/// Whether the command has the option as a flag.
bool is_for(const Option& option, std::string_view command);

/// Whether a study may set the option for the command. That includes the keys which have no flag.
bool is_key_for(const Option& option, std::string_view command);

/// Turns a key such as charge_efficiency into its flag, --charge-efficiency.
std::string flag_of(std::string_view name);

/// The parts between separators, trimmed, without empty ones.
std::vector<std::string> split_list(std::string_view text, char separator);

/// The text of docs/reference/options.md.
std::string options_markdown();

}  // namespace windkeel
