#include "commands/help.hpp"

#include <fmt/core.h>

#include "print/text_table.hpp"

namespace windkeel {
namespace {

constexpr std::size_t kOptionIndent = 29;
constexpr std::size_t kCommandIndent = 12;

constexpr std::string_view kStart =
    R"(Start with a CSV or Excel file of prices, and of any generation or demand:
  windkeel inspect site.csv
  windkeel run site.csv --capacity 20MWh --power 10MW -o run.h5
  windkeel report run.h5 -o run.html
)";

std::string option_entry(const Option& option) {
  std::string term = (option.name == "output" ? "-o, " : "") + flag_of(option.name);
  std::string meaning(option.help);
  if (!option.takes.empty()) term.append(" ").append(option.takes);
  // The option's own text gives a default that needs explaining, such as one that depends on the problem.
  if (!option.takes.empty() && !option.fallback.empty() && meaning.find("default is") == meaning.npos)
    meaning += fmt::format("{} The default is {}", meaning.ends_with('.') ? "" : ".", option.fallback);
  return wrapped_entry(term, meaning, kOptionIndent);
}

/// Every flag of a command under the title of its group, or with no command every flag of the program.
std::string grouped_options(const Command* command) {
  std::string text;
  for (const OptionGroup* group : option_groups()) {
    std::string entries;
    for (const Option& option : group->options) {
      if (command != nullptr ? is_for(option, command->name) : !option.commands.empty())
        entries += option_entry(option);
    }
    if (!entries.empty()) text += fmt::format("\n{}:\n{}", group->title, entries);
  }
  return text;
}

}  // namespace

std::string program_help(bool all) {
  std::string text = fmt::format(
      "windkeel finds how to run a battery under uncertainty, what it saves, and how big it should be.\n\n"
      "Usage: windkeel COMMAND [FILE] [OPTIONS]\n\n{}\nCommands:\n",
      kStart);
  for (const Command* command : commands())
    text += wrapped_entry(command->name, command->description, kCommandIndent);
  if (all) return text + grouped_options(nullptr);
  return text +
         "\n`windkeel COMMAND --help` shows an example and the common options; --help-all shows every "
         "option.\n"
         "`windkeel --version` prints the version.\n";
}

std::string command_help(const Command& command, bool all) {
  const auto flags = std::ranges::count_if(
      all_options(), [&](const Option* option) { return is_for(*option, command.name); });
  std::string text = fmt::format("{}.\n\nUsage: windkeel {}{}{}{}\n\n{}", command.description, command.name,
                                 command.argument.empty() ? "" : " ", command.argument,
                                 flags > 0 ? " [OPTIONS]" : "", command.example);
  if (all || flags == 0) return text + grouped_options(&command);
  text += "\nCommon options:\n";
  for (const std::string& key : split_list(command.common_options, ' '))
    text += option_entry(require_option(key, key));
  const bool has_columns = text.find("COL") != text.npos;
  return text + fmt::format("\n{}`windkeel {} --help-all` shows every option.\n",
                            has_columns ? "COL is the name of a column in the data. " : "", command.name);
}

}  // namespace windkeel
