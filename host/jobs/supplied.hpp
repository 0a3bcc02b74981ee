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

/// Puts the text of the job's frames into the attributes of `provenance`, which then name no temporary file.
void keep_frames(Attributes& attributes, const Options& options,
                 std::span<const std::filesystem::path> inputs);

/// The options of a result's study, with the frames that it keeps in temporary files that last as long as the
/// options do. `file` is the result's.
Options recorded_options(const Attributes& attributes, const std::filesystem::path& file);

}  // namespace windkeel
