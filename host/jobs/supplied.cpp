#include "jobs/supplied.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "jobs/temporary_folder.hpp"
#include "options/study.hpp"
#include "read/text.hpp"
#include "store/files.hpp"
#include "store/slicing.hpp"

namespace windkeel {
namespace {

namespace fs = std::filesystem;

std::string frame_name(int number) { return fmt::format("{}{}", kFramePrefix, number); }

/// Stands for a frame in a study.
std::string placeholder(int number) { return fmt::format("<{}>", frame_name(number)); }

void replace_all(std::string& text, const std::string& old, const std::string& fresh) {
  for (std::size_t at = text.find(old); at != text.npos; at = text.find(old, at + fresh.size()))
    text.replace(at, old.size(), fresh);
}

}  // namespace

Supplied& own_supplied(Options& options) {
  const auto own = std::make_shared<Supplied>(options.supplied ? *options.supplied : Supplied{});
  options.supplied = own;
  return *own;
}

std::string temporary_input_name(const Options& options, const fs::path& file) {
  const auto holds = [&](const auto& folder) { return !folder->empty() && file.parent_path() == *folder; };
  if (!options.supplied || std::ranges::none_of(options.supplied->folders, holds)) return {};
  for (const auto& [key, setting] : options.settings()) {
    if (setting.text == file.string()) return "<" + key + ">";
  }
  return "<frame>";  // a value of an axis
}

void replace_temporary_inputs(Attributes& attributes, const Options& options,
                              std::span<const fs::path> inputs, bool keep_frames) {
  int number = 0;
  for (const fs::path& file : inputs) {
    std::string name = temporary_input_name(options, file);
    if (name.empty()) continue;
    if (keep_frames && file.extension() == ".csv") {
      name = placeholder(number);
      attributes[frame_name(number++)] = read_bytes(file);
    }
    const std::string path = fs::absolute(file).lexically_normal().string();
    replace_all(std::get<std::string>(attributes.at("study")), toml_string(path), toml_string(name));
    replace_all(std::get<std::string>(attributes.at("input_sha256")), path, name);
  }
}

Options recorded_options(const Attributes& attributes, const fs::path& file) {
  std::string study = slicing::text_of(attributes, "study");
  std::shared_ptr<const fs::path> folder;
  for (int number = 0; attributes.contains(frame_name(number)); ++number) {
    if (!folder) folder = temporary_folder();
    const fs::path frame = *folder / (frame_name(number) + ".csv");
    replace_file(frame, slicing::text_of(attributes, frame_name(number)));
    replace_all(study, toml_string(placeholder(number)), toml_string(frame.string()));
  }
  Options options = parse_study(study, file);
  if (folder) own_supplied(options).folders.push_back(folder);
  return options;
}

}  // namespace windkeel
