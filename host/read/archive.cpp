#include "read/archive.hpp"

#include <zip.h>
#include <zlib.h>

#include <array>

#include "core/error.hpp"
#include "read/limits.hpp"

namespace windkeel::reading {

void refuse_unpacked_size(const std::string& file) {
  refuse("{} unpacks to more than the limit of {} MiB; save the table as plain CSV", file,
         max_unpacked_bytes >> 20);
}

std::string gunzip(std::string_view bytes, const std::string& file) {
  z_stream stream{};
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = static_cast<uInt>(bytes.size());
  constexpr int gzip_header = 16;
  int status = inflateInit2(&stream, MAX_WBITS + gzip_header);
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ending(&stream, inflateEnd);
  std::string content;
  std::array<char, 1 << 16> block;
  while (status == Z_OK) {
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    status = inflate(&stream, Z_NO_FLUSH);
    content.append(block.data(), block.size() - stream.avail_out);
    if (content.size() > max_unpacked_bytes) refuse_unpacked_size(file);
    // Loggers append to a gzip file by adding another after it.
    if (status == Z_STREAM_END && is_gzip(bytes.substr(bytes.size() - stream.avail_in)))
      status = inflateReset(&stream);
  }
  if (status != Z_STREAM_END)
    refuse("{} is a damaged or incomplete gzip file; save or download it again", file);
  return content;
}

Archive::Archive(std::string_view bytes, std::string file)
    : file_(std::move(file)), zip_(nullptr, zip_discard) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (source != nullptr) zip_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (zip_) return;
  zip_source_free(source);
  refuse("{} is a damaged or incomplete workbook or zip archive; save or download it again", file_);
}

std::vector<std::string> Archive::names() const {
  std::vector<std::string> names;
  for (zip_int64_t i = 0; i < zip_get_num_entries(zip_.get(), 0); ++i) {
    if (const char* name = zip_get_name(zip_.get(), i, 0)) names.emplace_back(name);
  }
  return names;
}

std::optional<std::string> Archive::unpack(const std::string& name) {
  zip_stat_t entry;
  if (zip_stat(zip_.get(), name.c_str(), ZIP_FL_NOCASE, &entry) != 0) return std::nullopt;
  if (entry.size > max_unpacked_bytes - unpacked_) refuse_unpacked_size(file_);
  unpacked_ += entry.size;
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> stream(zip_fopen_index(zip_.get(), entry.index, 0),
                                                                 zip_fclose);
  std::string bytes;
  std::array<char, 1 << 16> block;
  zip_int64_t count = -1;
  // The size is only what the archive claims, so it is neither reserved nor trusted.
  while (stream && bytes.size() <= entry.size &&
         (count = zip_fread(stream.get(), block.data(), block.size())) > 0) {
    bytes.append(block.data(), count);
  }
  if (count != 0 || bytes.size() != entry.size) {
    refuse("{} is damaged or protected by a password; save it again without one", file_);
  }
  return bytes;
}

}  // namespace windkeel::reading
