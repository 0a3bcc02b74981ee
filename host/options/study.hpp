// Study files: the options as TOML.
#pragma once

#include <filesystem>
#include <string>

#include "options/options.hpp"

namespace windkeel {

/// Text in quotes, as a study holds it.
std::string toml_string(std::string_view text);

/// Whether a file is a study, by its name.
bool is_study(const std::filesystem::path& file);

Options read_study(const std::filesystem::path& file);

/// `file` is for messages, and the paths in the text are relative to it.
Options parse_study(const std::string& text, const std::filesystem::path& file);

/// A study that gives the same result from anywhere, whatever later defaults are: every option of `command`
/// that shapes a result and has a value, with absolute paths.
std::string resolved_study(const Options& options, std::string_view command);

}  // namespace windkeel
