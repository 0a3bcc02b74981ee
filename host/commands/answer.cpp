#include "commands/answer.hpp"

#include <algorithm>
#include <set>

#include "core/error.hpp"
#include "core/spelling.hpp"
#include "jobs/sources.hpp"
#include "jobs/supplied.hpp"
#include "options/study.hpp"
#include "print/terminal.hpp"
#include "read/text.hpp"
#include "store/files.hpp"
#include "store/recorded.hpp"
#include "store/slicing.hpp"
#include "store/versions.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kAxis = "sweep.";

/// Refuses a key that the command does not have, and suggests the nearest that it has.
void check_key(const Command& command, const std::string& key) {
  if (key.starts_with("series.")) require_option(key, key);
  const Option* option = find_option(key);
  if (option != nullptr && is_key_for(*option, command.name)) return;
  if (option != nullptr) refuse("{} has no option '{}'; it is for: {}", command.name, key, option->commands);
  std::vector<std::string_view> names;
  for (const Option* other : all_options()) {
    if (is_key_for(*other, command.name)) names.push_back(other->name);
  }
  refuse("{} has no option '{}'{}", command.name, key, did_you_mean(key, names));
}

void drop_axis(Options& options, const std::string& key) {
  std::erase_if(options.axes, [&](const Options::Axis& axis) { return axis.key == key; });
}

void add_axes(Options& options, const Command& command, const Given& given) {
  std::set<std::string> begun;
  for (const auto& [name, text] : given) {
    if (!name.starts_with(kAxis)) continue;
    const std::string key = name.substr(kAxis.size());
    if (key != "policy") check_key(command, key);  // a sweep turns that axis into `policies`
    if (std::ranges::count(given, key, &Given::value_type::first) > 0)
      refuse("{} is given both one value and an axis; leave out one of them", key);
    if (begun.insert(key).second) {
      drop_axis(options, key);
      options.axes.push_back({key, {}});
    }
    Options checked;
    checked.set(key, text, "the axis " + key);
    std::ranges::find(options.axes, key, &Options::Axis::key)->values.push_back(checked.settings().at(key));
  }
}

void add_values(Options& options, const Command& command, const Given& given) {
  std::map<std::string, std::string> texts;
  for (const auto& [key, text] : given) {
    if (key.starts_with(kAxis)) continue;
    check_key(command, key);
    std::string& whole = texts[key];
    if (find_option(key)->form != Form::repeated) whole.clear();
    whole.append(whole.empty() ? "" : "\n").append(text);
  }
  for (const auto& [key, text] : texts) {
    options.set(key, text, key.starts_with("series.") || find_option(key)->commands.empty() ? key : "");
    drop_axis(options, key);
  }
}

/// Takes the options from the argument if it is a file of results, and gives whether it is.
bool read_recorded_study(Invocation& invocation) {
  const Attributes recorded = recorded_attributes(invocation.argument);
  if (slicing::text_of(recorded, "study").empty()) return false;
  invocation.options = recorded_options(recorded, invocation.argument);
  invocation.made_by = slicing::text_of(recorded, "command");
  for (const auto& [hash, file] : recorded_inputs(recorded)) {
    std::error_code missing;  // which the reader reports, unless a flag names another file
    if (std::filesystem::is_regular_file(file, missing) && hash != sha256(read_bytes(file))) {
      invocation.monitor.warn(
          fmt::format("{} has changed since {} was made from it", file, invocation.argument.string()));
    }
  }
  return true;
}

}  // namespace

void print_and_write(const Answer& answer, const Options& options) {
  print_notes(answer.notes);
  print_result(answer.text);
  if (answer.write != nullptr) answer.write(answer.dataset, options.text("output"));
}

Invocation invocation_of(const Command& command, const std::filesystem::path& argument, const Given& given,
                         Monitor monitor) {
  Invocation invocation{.argument = argument, .monitor = std::move(monitor)};
  if (command.argument == kDataOrStudy && is_study(argument)) {
    invocation.options = read_study(argument);
  } else if (command.argument == kDataOrStudy && !argument.empty() && !read_recorded_study(invocation)) {
    invocation.options.set("data", argument.string(), "the data file");
  }
  add_values(invocation.options, command, given);
  add_axes(invocation.options, command, given);
  return invocation;
}

Invocation embedded_invocation(std::string_view command, const std::filesystem::path& argument,
                               const Given& given, const Monitor& monitor) {
  Monitor once = monitor;
  once.warn = [warn = monitor.warn,
               said = std::make_shared<std::set<std::string>>()](const std::string& message) {
    if (said->insert(message).second) warn(message);
  };
  Invocation invocation =
      invocation_of(**std::ranges::find(commands(), command, &Command::name), argument, given, once);
  invocation.embedded = true;
  return invocation;
}

Answer call_embedded(std::string_view command, const Invocation& invocation) {
  const std::map<std::string_view, Answer (*)(const Invocation&)> answers{
      {"run", answer_run},   {"fit", answer_fit},         {"sweep", answer_sweep},
      {"size", answer_size}, {"inspect", answer_inspect}, {"report", answer_report}};
  Answer answer = answers.at(command)(invocation);
  if (const auto write = std::exchange(answer.write, nullptr)) {
    invocation.monitor.progress("writing", 0);  // work that has been stopped must not replace a file
    write(answer.dataset, invocation.options.text("output"));
  }
  if (!answer.dataset.variables.empty()) add_versions(answer.dataset.attributes);
  return answer;
}

}  // namespace windkeel
