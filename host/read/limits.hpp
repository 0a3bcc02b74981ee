// Sizes beyond which a file is refused at once. docs/reference/data.md lists them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace windkeel::reading {

inline constexpr std::size_t max_file_bytes = std::size_t{2} << 30;
inline constexpr std::size_t max_line_bytes = std::size_t{1} << 20;
inline constexpr std::size_t max_unpacked_bytes = std::size_t{512} << 20;  ///< of an xlsx or netCDF file
inline constexpr std::int64_t max_span_years = 150;
inline constexpr std::int64_t max_steps = 50'000'000;

}  // namespace windkeel::reading
