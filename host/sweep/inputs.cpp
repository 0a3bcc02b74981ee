#include "sweep/inputs.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "read/series.hpp"
#include "read/text.hpp"
#include "store/files.hpp"
#include "sweep/messages.hpp"

namespace windkeel::sweep {
namespace {

namespace fs = std::filesystem;

std::map<std::string, std::string> lines_of(const std::string& identity) {
  std::map<std::string, std::string> lines;
  for (const std::string& line : split_list(identity, '\n')) {
    const std::size_t equals = std::min(line.find('='), line.size() - 1);
    lines[line.substr(0, equals)] = line.substr(equals + 1);
  }
  return lines;
}

/// The hash of a file, or of the hashes of a folder's data files.
std::string hash_of(const fs::path& path) {
  std::string hashes;
  for (const fs::path& file : data_files(path)) hashes += sha256(read_bytes(file));
  std::error_code missing;
  return fs::is_directory(path, missing) ? sha256(hashes) : hashes;
}

/// A folder's own time would not do: it changes with any new file, and not when a file is edited.
WriteTimes write_times(const fs::path& path) {
  WriteTimes times;
  std::error_code missing;
  for (const fs::path& file : data_files(path)) times.push_back(fs::last_write_time(file, missing));
  return times;
}

}  // namespace

std::string Inputs::value_of(const std::string& key, const std::string& text) {
  if (find_option(key)->form != Form::path) {
    std::string line = text;
    std::ranges::replace(line, '\n', ';');
    return line;
  }
  if (!files_.contains(text)) {
    std::error_code missing;
    if (fs::is_other(text, missing))
      refuse("{} is a pipe or a device, and a sweep reads its data many times; save it to a file", text);
    const WriteTimes written = write_times(text);
    files_[text] = {hash_of(text), written};
  }
  return files_.at(text).hash;
}

Inputs::Inputs(const Options& study)
    : identity_(fmt::format("windkeel={} ({})\n", WINDKEEL_VERSION, kEncoding)) {
  for (const auto& [key, setting] : study.settings()) {
    if (find_option(key)->shapes_result)
      identity_ += fmt::format("{}={}\n", key, value_of(key, setting.text));
  }
  std::string order;
  for (const Options::Axis& axis : study.axes) {
    std::string values;
    for (const Options::Value& value : axis.values)
      values.append(values.empty() ? "" : ", ").append(value_of(axis.key, value.text));
    identity_ += fmt::format("{}=[{}]\n", axis.key, values);
    order.append(order.empty() ? "" : ", ").append(axis.key);
  }
  identity_ += fmt::format("the order of the axes=[{}]\n", order);
}

std::string Inputs::change_from(const std::string& earlier) const {
  std::map<std::string, std::string> was = lines_of(earlier);
  std::map<std::string, std::string> is = lines_of(identity_);
  for (const auto& [key, value] : is) was.try_emplace(key, "not set");
  std::string change;
  for (const auto& [key, before] : was) {
    const std::string& now = is.try_emplace(key, "not set").first->second;
    if (now == before) continue;
    const Option* option = find_option(key);
    if (option != nullptr && option->form == Form::path) {
      for (const auto& [name, file] : files_) {
        if (now.find(file.hash) != std::string::npos && before.find(file.hash) == std::string::npos)
          return fmt::format("the contents of {} are new", name);
      }
      return fmt::format("{} names other files", key);
    }
    change = fmt::format("{} was {}, and is {}", key, before, now);
    if (option != nullptr) break;
  }
  return change;
}

void Inputs::check_unchanged() {
  for (auto& [name, file] : files_) {
    WriteTimes written = write_times(name);
    if (written == file.written) continue;
    if (hash_of(name) != file.hash) refuse("{} changed while the sweep was reading it; put it back", name);
    file.written = std::move(written);
  }
}

}  // namespace windkeel::sweep
