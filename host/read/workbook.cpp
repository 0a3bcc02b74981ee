#include "read/workbook.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <pugixml.hpp>

#include "core/error.hpp"
#include "read/limits.hpp"
#include "read/table.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

using pugi::xml_node;

/// Some writers put a namespace prefix on every name.
template <class Item>
bool is_named(const Item& item, std::string_view name) {
  const std::string_view full = item.name();
  return full.substr(full.find(':') + 1) == name;
}

xml_node child(xml_node parent, std::string_view name) {
  return parent.find_child([&](xml_node node) { return is_named(node, name); });
}

xml_node parse(pugi::xml_document& document, std::string_view xml, const std::string& file) {
  constexpr unsigned options = pugi::parse_default | pugi::parse_fragment | pugi::parse_ws_pcdata_single;
  if (!document.load_buffer(xml.data(), xml.size(), options)) {
    refuse("{} is a damaged workbook; open it in a spreadsheet and save it again", file);
  }
  return document.document_element();
}

/// Visits the children of the element `outer`, parsing a megabyte of them at a time: the tree of a whole
/// sheet would take ten times its size.
template <class Visit>
void for_each_child(std::string_view xml, std::string_view outer, std::string_view inner,
                    const std::string& file, Visit visit) {
  const std::size_t opening = xml.find(outer), closing = xml.rfind(outer);
  const std::size_t begin = xml.find('>', opening), end = xml.rfind('<', closing);
  if (opening == xml.npos || begin >= end || end == xml.npos) return;
  const std::size_t prefix = xml.rfind('<', opening) + 1;
  const std::string tag = fmt::format("</{}{}>", xml.substr(prefix, opening - prefix), inner);
  xml = xml.substr(begin + 1, end - begin - 1);
  for (pugi::xml_document document; !xml.empty();) {
    const std::size_t cut = xml.find(tag, 1 << 20);
    const std::size_t length = cut == xml.npos ? xml.size() : cut + tag.size();
    parse(document, xml.substr(0, length), file);
    for (const xml_node node : document.children()) {
      if (is_named(node, inner)) visit(node);
    }
    xml.remove_prefix(length);
  }
}

/// Plain text, or runs of formatted text.
std::string text_in(xml_node item) {
  std::string text;
  for (const xml_node node : item.children()) {
    if (is_named(node, "t")) text += node.child_value();
    if (is_named(node, "r")) text += child(node, "t").child_value();
  }
  return text;
}

Workbook::Style style_of_code(std::string_view code) {
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || (code[i] == '[' && !code.substr(i).starts_with("[h"))) {
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (is_letter(code[i])) {
      letters += static_cast<char>(code[i] | 0x20);
    }
  }
  if (letters.find_first_not_of("ymdhsapt") != std::string::npos) return Workbook::Style::number;
  if (letters.find_first_of("yd") != std::string::npos) return Workbook::Style::date;
  return letters.find('h') != std::string::npos ? Workbook::Style::clock : Workbook::Style::number;
}

/// The formats that the standard numbers and no file spells out.
Workbook::Style built_in_style(int id) {
  if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47) || id == 32 || id == 33) return Workbook::Style::clock;
  const bool date = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return date ? Workbook::Style::date : Workbook::Style::number;
}

/// From 0, for a reference such as "AB12".
std::size_t column_of(std::string_view reference) {
  std::size_t column = 0;
  for (std::size_t i = 0; i < std::min<std::size_t>(reference.size(), 3) && is_letter(reference[i]); ++i) {
    column = column * 26 + ((reference[i] | 0x20) - 'a' + 1);
  }
  return column > 0 ? column - 1 : 0;
}

}  // namespace

Workbook::Workbook(Archive& archive, std::string file) : archive_(archive), file_(std::move(file)) {
  pugi::xml_document document;
  std::map<std::string, std::string> paths;
  for (const xml_node link : parse(document, part("xl/_rels/workbook.xml.rels"), file_).children()) {
    const std::string target = link.attribute("Target").value();
    const std::string_view type = link.attribute("Type").value();
    const std::string path = target.starts_with('/') ? target.substr(1) : "xl/" + target;
    if (type.ends_with("/worksheet")) paths[link.attribute("Id").value()] = path;
    if (type.ends_with("/sharedStrings")) read_strings(part(path));
    if (type.ends_with("/styles")) read_styles(part(path));
  }
  const xml_node book = parse(document, part("xl/workbook.xml"), file_);
  from_1904_ = child(book, "workbookPr").attribute("date1904").as_bool();
  for (const xml_node sheet : child(book, "sheets").children()) {
    const auto path = paths.find(sheet.find_attribute([](auto a) { return is_named(a, "id"); }).value());
    if (path == paths.end()) continue;
    const std::string_view state = sheet.attribute("state").as_string("visible");
    sheets_.push_back({sheet.attribute("name").value(), path->second, state != "visible"});
  }
  if (sheets_.empty()) refuse("{} is a workbook without sheets", file_);
}

std::string Workbook::part(const std::string& name) {
  std::optional<std::string> bytes = archive_.unpack(name);
  if (!bytes) refuse("{} is a damaged workbook, without {}; save it again", file_, shown(name));
  return std::move(*bytes);
}

void Workbook::read_strings(std::string_view xml) {
  for_each_child(xml, "sst", "si", file_, [&](xml_node item) { strings_.push_back(text_in(item)); });
}

void Workbook::read_styles(std::string_view xml) {
  pugi::xml_document document;
  const xml_node root = parse(document, xml, file_);
  std::map<int, Style> own;
  for (const xml_node format : child(root, "numFmts").children()) {
    own[format.attribute("numFmtId").as_int()] = style_of_code(format.attribute("formatCode").value());
  }
  for (const xml_node style : child(root, "cellXfs").children()) {
    const int id = style.attribute("numFmtId").as_int();
    if (is_named(style, "xf")) styles_.push_back(own.contains(id) ? own[id] : built_in_style(id));
  }
}

std::string Workbook::spell(pugi::xml_node cell) const {
  const std::string_view type = cell.attribute("t").value();
  const pugi::xml_text value = child(cell, "v").text();
  if (type == "inlineStr") return text_in(child(cell, "is"));
  if (type == "s") return value.as_ullong(-1) < strings_.size() ? strings_[value.as_ullong()] : "";
  if (type == "b") return value.as_bool() ? "TRUE" : "FALSE";
  if (type == "e") return "#N/A";
  // A formula that was never calculated is no gap, and should be named as a fault.
  if (value.empty() && type != "str" && !child(cell, "f").empty())
    return fmt::format("={}", child(cell, "f").child_value());

  const std::size_t index = cell.attribute("s").as_uint();
  const Style style = index < styles_.size() ? styles_[index] : Style::number;
  if (style == Style::number || value.empty() || !(type.empty() || type == "n")) return value.get();
  const double days = value.as_double();
  if (!(days >= 0 && days < 3e6)) return value.get();
  const std::int64_t seconds = std::llround(days * kDay);
  if (seconds <= kDay)
    return fmt::format("{:02}:{:02}:{:02}", seconds / kHour, seconds / 60 % 60, seconds % 60);
  const std::int64_t serial_of_1970 = from_1904_ ? 24107 : 25569;
  return format_instant(seconds - serial_of_1970 * kDay, false);
}

std::string Workbook::text_of(const Sheet& sheet) {
  constexpr std::size_t most_rows = 1 << 20;  // of any sheet
  std::string text;
  std::size_t rows = 0;
  for_each_child(part(sheet.path), "sheetData", "row", file_, [&](xml_node row) {
    const std::size_t number = std::min<std::size_t>(row.attribute("r").as_uint(), most_rows);
    for (++rows; rows < number; ++rows) text += '\n';
    std::size_t column = 0, written = 0;
    for (const xml_node cell : row.children()) {
      if (!is_named(cell, "c")) continue;
      column = std::max(column, column_of(cell.attribute("r").value()));
      if (const std::string content = spell(cell); !content.empty()) {
        text.append(column - written, ',');
        written = column;
        append_cell(text, content);
      }
      ++column;
      if (text.size() > max_unpacked_bytes) refuse_unpacked_size(file_);
    }
    text += '\n';
  });
  return text;
}

}  // namespace windkeel::reading
