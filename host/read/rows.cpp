#include <algorithm>
#include <bit>
#include <cstring>

#include "core/error.hpp"
#include "read/limits.hpp"
#include "read/table.hpp"
#include "read/words.hpp"

namespace windkeel::reading {

namespace {

/// The first of two characters, or `end`. Looks at eight bytes at a time: after the subtraction, the lowest
/// byte with its top bit newly set is the first that was zero.
inline const char* find_either(const char* at, const char* end, char a, char b) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  for (; std::endian::native == std::endian::little && end - at >= 8; at += 8) {
    std::uint64_t eight = 0;
    std::memcpy(&eight, at, 8);
    const std::uint64_t x = eight ^ (ones * a), y = eight ^ (ones * b);
    const std::uint64_t found = (((x - ones) & ~x) | ((y - ones) & ~y)) & (ones << 7);
    if (found != 0) return at + std::countr_zero(found) / 8;
  }
  while (at != end && *at != a && *at != b) ++at;
  return at;
}

}  // namespace

Rows::Rows(const Table& table, char separator)
    : table_(table), separator_(separator), at_(table.body), lines_(table.rows_above) {}

/// A quote that does not close at the end of a cell is an ordinary character, so it swallows no rows.
bool Rows::take_quoted(Cells& cells) {
  const std::string_view text = std::string_view(table_.text).substr(at_ + 1, max_line_bytes);
  std::size_t close = text.find('"');
  while (close != text.npos && close + 1 < text.size() && text[close + 1] == '"') {
    close = text.find('"', close + 2);
  }
  if (close == text.npos) return false;
  std::size_t end = close + 1;
  while (end < text.size() && text[end] == ' ' && separator_ != ' ') ++end;
  if (end < text.size() && text[end] != separator_ && text[end] != '\n') return false;
  const std::string_view cell = text.substr(0, close);
  lines_ += std::ranges::count(cell, '\n');
  cells.push_back(trimmed(cell));
  at_ += end + 1;
  return true;
}

/// A cell that may be quoted or have blanks before it.
void Rows::take_cell(Cells& cells) {
  const std::string& text = table_.text;  // ends in the only zero byte
  while (text[at_] == ' ' || (text[at_] == '\t' && separator_ != '\t')) ++at_;
  if (text[at_] == '=' && text[at_ + 1] == '"') ++at_;  // ="007" keeps a spreadsheet from converting it
  if (text[at_] == '"' && take_quoted(cells)) return;
  const char* begin = text.data() + at_;
  const char* end = separator_ == ' ' ? begin + std::strcspn(begin, " \t\n")
                                      : find_either(begin, text.data() + text.size(), separator_, '\n');
  cells.push_back(trimmed({begin, end}));
  at_ += end - begin;
}

void Rows::split_line(Cells& cells) {
  const char *text = table_.text.c_str(), *limit = text + table_.text.size(), *at = text + at_;
  for (const char separator = separator_;; ++at) {
    if ((is_digit(*at) || *at == '-') && separator != ' ') {
      const char* end = find_either(at, limit, separator, '\n');
      const bool bare = is_digit(end[-1]) || is_letter(end[-1]);
      cells.emplace_back(at, bare ? end - at : trimmed({at, end}).size());
      at = end;
    } else {
      at_ = at - text;
      take_cell(cells);
      at = text + at_;
    }
    if (at - text - start_ > max_line_bytes) {
      refuse("{}, row {}: the line is longer than the limit of {} MiB; a table has one time a line",
             table_.file, row_, max_line_bytes >> 20);
    }
    if (at == limit || *at == '\n') break;
  }
  at_ = at - text + 1;
}

bool Rows::next(Cells& cells) {
  while (at_ < table_.text.size()) {
    cells.clear();
    start_ = at_;
    row_ = ++lines_;
    split_line(cells);
    if (separator_ == ' ' && cells.back().empty()) cells.pop_back();
    if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
    const std::string_view first = cells[0];
    const bool comment = first.starts_with("# ") || first == "#" || first.starts_with("```");
    if (!comment || !skip_comments) return true;
  }
  return false;
}

void append_cell(std::string& text, std::string_view cell, char separator) {
  if (std::ranges::none_of(cell,
                           [&](char c) { return c == separator || c == '"' || (is_ascii(c) && c < ' '); })) {
    text += cell;
    return;
  }
  text += '"';
  for (const char c : cell) text.append(c == '"' ? 2 : 1, is_ascii(c) && c < ' ' ? ' ' : c);
  text += '"';
}

std::string unquoted(std::string_view cell) {
  std::string out;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    out += cell[i];
    if (cell.substr(i).starts_with("\"\"")) ++i;
  }
  return out;
}

}  // namespace windkeel::reading
