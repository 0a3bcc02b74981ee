// Zip archives and gzip files, unpacked in memory up to the limit on unpacked data.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct zip;

namespace windkeel::reading {

/// A zip archive in memory, which unpacks no more than the limit.
class Archive {
 public:
  Archive(std::string_view bytes, std::string file);
  std::vector<std::string> names() const;
  std::optional<std::string> unpack(const std::string& name);

 private:
  std::string file_;
  std::unique_ptr<zip, void (*)(zip*)> zip_;
  std::size_t unpacked_ = 0;
};

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1f\x8b"); }

/// The content of a gzip file, up to the limit. Throws InputError.
std::string gunzip(std::string_view bytes, const std::string& file);

[[noreturn]] void refuse_unpacked_size(const std::string& file);

}  // namespace windkeel::reading
