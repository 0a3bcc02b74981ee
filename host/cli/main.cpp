// The command line, built from the tables of commands and options.
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>

#include "commands/answer.hpp"
#include "commands/help.hpp"
#include "core/error.hpp"
#include "core/spelling.hpp"
#include "options/advice.hpp"
#include "print/terminal.hpp"

namespace windkeel {
namespace {

std::vector<const Option*> flags_of(const Command& command) {
  std::vector<const Option*> options = all_options();
  std::erase_if(options, [&](const Option* option) { return !is_for(*option, command.name); });
  return options;
}

/// Makes the parser print `help(all)` for --help and --help-all.
template <class Help>
void set_help(CLI::App& app, Help help) {
  app.set_help_all_flag("--help-all");
  app.formatter_fn([help](const CLI::App*, const std::string&, CLI::AppFormatMode mode) {
    return help(mode == CLI::AppFormatMode::All);
  });
}

void add_command(CLI::App& app, const Command& command) {
  CLI::App* sub = app.add_subcommand(std::string(command.name));
  set_help(*sub, [&command](bool all) { return command_help(command, all); });
  sub->allow_extras();  // so that we can suggest the nearest flag
  if (!command.argument.empty()) sub->add_option("FILE");
  for (const Option* option : flags_of(command)) {
    const std::string names = (option->name == "output" ? "-o," : "") + flag_of(option->name);
    CLI::Option* flag = option->takes.empty() ? sub->add_flag(names)
                                              : sub->add_option(names)->type_name(std::string(option->takes));
    flag->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
}

void refuse_extras(const CLI::App& parsed, const Command& command) {
  if (parsed.remaining().empty()) return;
  const std::vector<std::string> extras = parsed.remaining();
  const auto flag =
      std::ranges::find_if(extras, [](const std::string& word) { return word.starts_with('-'); });
  if (flag == extras.end()) {
    refuse(
        "unexpected argument '{}'; write a value with its unit and no space (94MWh), and a list with commas",
        extras[0]);
  }
  std::vector<std::string> flags;
  for (const Option* option : flags_of(command)) flags.push_back(flag_of(option->name));
  const std::string name = flag->substr(0, flag->find('='));
  refuse("{} has no flag {}{}; see `windkeel {} --help-all`", command.name, name,
         did_you_mean(name, std::vector<std::string_view>(flags.begin(), flags.end())), command.name);
}

Invocation invocation_from(const CLI::App& parsed, const Command& command) {
  refuse_extras(parsed, command);
  std::string argument;
  if (!command.argument.empty()) {
    if (parsed.count("FILE") > 0) argument = parsed["FILE"]->results()[0];
    if (argument.empty())
      refuse("{} needs {}; see `windkeel {} --help`", command.name, command.argument, command.name);
  }
  Given given;
  for (const Option* option : flags_of(command)) {
    for (const std::string& value : parsed[flag_of(option->name)]->results())
      given.emplace_back(option->name, value);
  }
  return invocation_of(command, argument, given, terminal_monitor());
}

void run_program(int argc, char** argv) {
  CLI::App app("", "windkeel");
  set_help(app, program_help);
  app.set_version_flag("--version", "windkeel " WINDKEEL_VERSION);
  app.require_subcommand(0, 1);
  std::vector<std::string_view> names;
  for (const Command* command : commands()) {
    add_command(app, *command);
    names.push_back(command->name);
  }
  if (argc > 1 && argv[1][0] != '-' && std::ranges::count(names, argv[1]) == 0) {
    refuse("unknown command '{}'{}; the commands are {}", argv[1], did_you_mean(argv[1], names),
           listed(names));
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return;
  } catch (const CLI::ParseError& error) {
    refuse("{}; see `windkeel --help`", error.what());
  }
  for (const Command* command : commands()) {
    const CLI::App& parsed = *app.get_subcommand(std::string(command->name));
    if (parsed.parsed()) return command->run(invocation_from(parsed, *command));
  }
  refuse("give a command: {}; see `windkeel --help`", listed(names));
}

}  // namespace
}  // namespace windkeel

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then an error like a full disk
  try {
    windkeel::run_program(argc, argv);
    return 0;
  } catch (const windkeel::InputError& error) {
    windkeel::print_message("error", windkeel::message_of(error));
    return 2;
  } catch (const std::filesystem::filesystem_error& error) {
    windkeel::print_message("error", "cannot use " + error.path1().string() + ": " + error.code().message());
    return error.code() == std::errc::filename_too_long ? 2 : 1;
  } catch (const std::bad_alloc&) {
    windkeel::print_message("error", "out of memory; ask for fewer --paths or --levels, or give less data");
  } catch (const std::exception& error) {
    windkeel::print_message("error", windkeel::message_of(error));
  }
  return 1;
}
