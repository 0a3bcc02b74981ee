// Sheets of an xlsx workbook as delimited text.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct zip;
namespace pugi {
class xml_node;
}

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

class Workbook {
 public:
  struct Sheet {
    std::string name, path;
    bool hidden = false;
  };
  enum class Style : char { number, date, clock };

  Workbook(Archive& archive, std::string file);
  const std::vector<Sheet>& sheets() const { return sheets_; }

  /// Comma-separated, a line for each row of the sheet, with dates in ISO 8601.
  std::string text_of(const Sheet& sheet);

 private:
  std::string part(const std::string& name);
  void read_strings(std::string_view xml);
  void read_styles(std::string_view xml);
  std::string spell(pugi::xml_node cell) const;

  Archive& archive_;
  std::string file_;
  std::vector<Sheet> sheets_;
  std::vector<std::string> strings_;
  std::vector<Style> styles_;
  bool from_1904_ = false;
};

}  // namespace windkeel::reading
