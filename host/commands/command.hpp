// The commands of the program. Each is a file in this folder, and a line in table.cpp.
#pragma once

#include <filesystem>
#include <span>
#include <string_view>

#include "core/monitor.hpp"
#include "options/options.hpp"
#include "store/dataset.hpp"

namespace windkeel {

struct Invocation {
  std::filesystem::path argument;
  /// The flags, over the study's keys if the argument is a study. A data file is the option `data`.
  Options options;
  Monitor monitor;
  /// Whether the caller is another program, which wants the dataset even with no -o, and has its own signals
  /// and exit.
  bool embedded = false;
  std::string made_by = {};  ///< the command that wrote the argument, if that is a result to make again
};

struct Command {
  std::string_view name;
  /// Its argument as help shows it; empty if it takes none. With kDataOrStudy, a .toml file is read as a
  /// study, and so is the study that a results file records.
  std::string_view argument;
  std::string_view description;
  void (*run)(const Invocation&);
  /// The keys of the options that --help shows, separated by spaces. --help-all shows the others too.
  std::string_view common_options = {};
  /// For help. A test runs its indented lines that call windkeel, and saves any others as study.toml.
  std::string_view example = {};
};

inline constexpr std::string_view kDataOrStudy = "DATA|STUDY.toml";

std::span<const Command* const> commands();

/// Writes results to standard output and flushes them, or throws.
void print_result(std::string_view text);

/// Refuses, before any work, an -o that cannot be written or is one of the inputs. Gives whether there is
/// one.
bool check_output(const Invocation& invocation, std::string_view extension = ".h5");

/// `check_output` for results that have no journal. Refuses to replace a file that has one, such as a live
/// model.
bool check_results_output(const Invocation& invocation);

/// Refuses an -o that is one of the data files from which some results were made, by its path or its
/// contents.
void spare_inputs_of(const Dataset& results, const Invocation& invocation);

/// A line that says how to keep the results, if the command line is about to discard them.
std::string unsaved_hint(const Invocation& invocation);

/// Refuses a study with a [sweep] table, for a command that does one run.
void refuse_axes(const Invocation& invocation);

}  // namespace windkeel
