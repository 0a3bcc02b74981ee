#include "commands/command.hpp"

#include <strings.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "core/error.hpp"
#include "jobs/sources.hpp"
#include "print/terminal.hpp"
#include "read/text.hpp"
#include "store/files.hpp"

namespace windkeel {

void print_result(std::string_view text) {
  clear_progress();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

bool check_output(const Invocation& invocation, std::string_view extension) {
  if (!invocation.options.given("output")) return false;
  std::vector<std::filesystem::path> inputs = input_files(invocation.options);
  inputs.push_back(invocation.argument);
  require_writable(invocation.options.text("output"), inputs);
  // Any name will do, but one of another format would mislead, or replace results with a picture of them.
  const std::string asked = std::filesystem::path(invocation.options.text("output")).extension().string();
  for (const char* other : {".h5", ".csv", ".html", ".json", ".xlsx", ".toml"}) {
    if (other == extension || strcasecmp(asked.c_str(), other) != 0) continue;
    invocation.options.reject(
        "output",
        fmt::format("names another kind of file than this command writes; end it with {}{}", extension,
                    extension == ".h5"
                        ? ", and `windkeel export` makes CSV of that and `windkeel report` a page"
                        : ""));
  }
  return true;
}

bool check_results_output(const Invocation& invocation) {
  if (!check_output(invocation)) return false;
  const std::filesystem::path output = invocation.options.text("output");
  if (std::error_code ignored;
      std::filesystem::exists(output) && std::filesystem::exists(journal_of(output), ignored)) {
    refuse(
        "cannot write {}: it has a journal beside it, so a controller or a sweep is not done with it; give "
        "-o another name",
        output.string());
  }
  return true;
}

void spare_inputs_of(const Dataset& results, const Invocation& invocation) {
  const std::filesystem::path output = invocation.options.text("output");
  if (!std::filesystem::is_regular_file(output)) return;
  const std::string hash = sha256(read_bytes(output));
  for (const RecordedInput& input : recorded_inputs(results.attributes)) {
    std::error_code missing;
    if (input.hash == hash || std::filesystem::equivalent(output, input.file, missing)) {
      refuse("cannot write {}: it is the data that {} was made from; give -o another name", output.string(),
             invocation.argument.string());
    }
  }
}

std::string unsaved_hint(const Invocation& invocation) {
  if (invocation.embedded || invocation.options.given("output")) return "";
  return "Nothing was saved; give -o RESULTS.h5 to keep the results for `windkeel report`.\n";
}

void refuse_axes(const Invocation& invocation) {
  if (invocation.options.axes.empty()) return;
  refuse("{} sweeps {}; use `windkeel sweep`, or pick one value with {}", invocation.argument.string(),
         invocation.options.axes[0].key, flag_of(invocation.options.axes[0].key));
}

}  // namespace windkeel
