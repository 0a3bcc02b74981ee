// What a results or model file says of how it was made.
#pragma once

#include "store/dataset.hpp"

namespace windkeel {

/// The attributes of a file that windkeel wrote, without its arrays. They are empty for any other file, such
/// as a user's own data in HDF5. Refuses a newer format.
Attributes recorded_attributes(const std::filesystem::path& file);

}  // namespace windkeel
