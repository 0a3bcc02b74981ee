// Sheets of an xlsx workbook as delimited text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "read/archive.hpp"

namespace pugi {
class xml_node;
}

namespace windkeel::reading {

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
