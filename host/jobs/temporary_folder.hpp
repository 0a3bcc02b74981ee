#pragma once

#include <filesystem>
#include <memory>

namespace windkeel {

/// Makes a new, empty folder. It is removed, with all that it holds, when the last pointer to it goes.
std::shared_ptr<const std::filesystem::path> temporary_folder();

}  // namespace windkeel
