// What a calling program gives a job that the text of options cannot: its own policies, and its frames.
#pragma once

#include <filesystem>

#include "options/options.hpp"
#include "store/dataset.hpp"

namespace windkeel {

struct PolicySpec;  // simulation/policy.hpp

/// Starts the name of a supplied policy in the options, so that a recorded study cannot take it for one of
/// ours. Results give the name without it.
inline constexpr std::string_view kSuppliedPrefix = "python:";

/// Starts the names of the attributes in which a result keeps its frames.
inline constexpr std::string_view kFramePrefix = "frame_";

struct Supplied {
  std::vector<std::shared_ptr<const PolicySpec>> policies;
  /// Temporary folders. The CSV files in them stand for frames, and will be gone when the job ends.
  std::vector<std::shared_ptr<const std::filesystem::path>> folders;
};

/// Makes the job's `Supplied` a copy that can be added to.
Supplied& own_supplied(Options& options);

/// What to call a temporary input: the option that gave it, such as "<data>". It is empty for any other file.
std::string temporary_input_name(const Options& options, const std::filesystem::path& file);

/// Takes the paths of temporary files out of the attributes of `provenance`. With `keep_frames`, it adds the
/// text of each frame, so that the result can be made again.
void replace_temporary_inputs(Attributes& attributes, const Options& options,
                              std::span<const std::filesystem::path> inputs, bool keep_frames);

/// The options of a result's study, with the frames that it keeps in temporary files that last as long as the
/// options do. `file` is the result's.
Options recorded_options(const Attributes& attributes, const std::filesystem::path& file);

}  // namespace windkeel
