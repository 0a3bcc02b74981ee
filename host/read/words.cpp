#include "read/words.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace windkeel::reading {

namespace {

/// The ASCII character for a full-width one that starts `text`, as East Asian keyboards type them; or 0.
char narrow_form(std::string_view text) {
  if (text.size() < 3 || text[0] != '\xef') return 0;
  const int code = (text[1] & 0x3f) << 6 | (text[2] & 0x3f);
  return code >= 0xf01 && code <= 0xf5e ? static_cast<char>(code - 0xee0) : '\0';
}

}  // namespace

std::size_t blank_length(std::string_view text) {
  if (text.empty()) return 0;
  if (is_ascii(text[0])) return text[0] == ' ' || text[0] == '\t' || text[0] == '\n' ? 1 : 0;
  for (const std::string_view blank : {"\u00a0", "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff"}) {
    if (text.starts_with(blank)) return blank.size();
  }
  return 0;
}

std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = blank_length(text)) text.remove_prefix(length);
  while (!text.empty()) {
    std::size_t last = text.size() - 1;
    while (last > 0 && (text[last] & 0xc0) == 0x80) --last;
    if (blank_length(text.substr(last)) == 0) break;
    text = text.substr(0, last);
  }
  return text;
}

std::string folded(std::string_view text) {
  std::string out;
  for (text = trimmed(text); !text.empty();) {
    std::size_t length = blank_length(text);
    if (length > 0) {
      if (!out.ends_with(' ')) out += ' ';
    } else if (const char narrow = narrow_form(text); narrow != 0) {
      out += is_letter(narrow) ? static_cast<char>(narrow | 0x20) : narrow;
      length = 3;
    } else if ((text[0] & 0xe0) == 0xc0 && text.size() > 1) {
      int code = (text[0] & 0x1f) << 6 | (text[1] & 0x3f);
      if ((code >= 0xc0 && code <= 0xde && code != 0xd7) || (code >= 0x410 && code <= 0x42f)) code += 0x20;
      out += static_cast<char>(0xc0 | code >> 6);
      out += static_cast<char>(0x80 | (code & 0x3f));
      length = 2;
    } else {
      out += is_letter(text[0]) ? static_cast<char>(text[0] | 0x20) : text[0];
      length = 1;
    }
    text.remove_prefix(length);
  }
  return out;
}

std::string words_of(std::string_view name) {
  std::string out;
  char before = ' ';
  for (std::size_t i = 0; i < name.size(); ++i) {
    const char narrow = narrow_form(name.substr(i)), c = narrow != 0 ? narrow : name[i];
    if (narrow != 0) i += 2;
    if (before >= 'a' && before <= 'z' && c >= 'A' && c <= 'Z') out += ' ';
    out += is_letter(c) || is_digit(c) || !is_ascii(c) ? c : ' ';
    before = c;
  }
  return folded(out);
}

std::string squeezed(std::string_view name) {
  std::string out = words_of(name);
  std::erase(out, ' ');
  return out;
}

bool is_one_of(std::string_view word, std::string_view list) {
  if (word.empty()) return false;
  for (std::size_t at = list.find(word); at != std::string_view::npos; at = list.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || list[at - 1] == ' ') && (end == list.size() || list[end] == ' ')) return true;
  }
  return false;
}

bool mentions(std::string_view name, std::string_view list) {
  const std::string words = words_of(name);
  return std::ranges::any_of(split(words, ' '), [&](auto word) { return is_one_of(word, list); });
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (;;) {
    const std::size_t end = text.find(separator);
    parts.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 1);
  }
}

std::string shown(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 100);
  while (length > 0 && length < text.size() && (text[length] & 0xc0) == 0x80) --length;
  std::string out(text.substr(0, length));
  std::ranges::replace_if(out, [](char c) { return is_ascii(c) && (c < ' ' || c == 0x7f); }, ' ');
  return fmt::format("\"{}{}\"", out, length < text.size() ? "..." : "");
}

std::string listed(const std::vector<std::string>& items) {
  constexpr std::size_t most = 12;
  std::string out;
  for (std::size_t i = 0; i < std::min(items.size(), most); ++i) out += (i > 0 ? ", " : "") + items[i];
  if (items.size() > most) out += fmt::format(" and {} more", items.size() - most);
  return out;
}

std::string counted(std::size_t count, std::string_view noun) {
  const char* const ending = noun.ends_with("ch") ? "es" : "s";
  return fmt::format("{} {}{}", fmt::group_digits(count), noun, count == 1 ? "" : ending);
}

}  // namespace windkeel::reading
