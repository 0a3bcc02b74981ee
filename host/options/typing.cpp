#include "options/typing.hpp"

#include "options/option.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

std::size_t curly_quote_length(std::string_view text) {
  return text.starts_with("“") || text.starts_with("”") || text.starts_with("„") ? 3 : 0;
}

/// The length of an escape that is meant as one, where `text` starts with a backslash; otherwise 0.
std::size_t escape_length(std::string_view text, bool in_path) {
  if (!in_path || text.starts_with("\\\\") || text.starts_with("\\\"")) return 2;
  const bool code = text.starts_with("\\u") && text.find_first_not_of("0123456789abcdefABCDEF", 2) >= 6;
  return code ? 2 : 0;
}

/// Whether a key, as it was typed, ends in the name of an option that takes a file.
bool is_path_key(std::string_view key) {
  const std::string letters = reading::squeezed(key);
  return std::ranges::any_of(all_options(), [&](const Option* option) {
    return option->form == Form::path && letters.ends_with(reading::squeezed(option->name));
  });
}

void mend_line(std::string_view line, std::string& out) {
  if (reading::trimmed(line).starts_with("```")) return;
  const bool in_path = line.find('\\') != line.npos && is_path_key(line.substr(0, line.find('=')));
  char quote = 0;  // the mark that opened the current string, or 0 outside one
  bool curly = false;
  while (!line.empty()) {
    std::string_view piece = line.substr(0, 1);
    std::size_t length = 1;
    if (quote == 0 && line[0] == '#') {
      piece = line;
      length = line.size();
    } else if (quote == 0 && reading::blank_length(line) > 0) {
      piece = " ";
      length = reading::blank_length(line);
    } else if ((quote == 0 || curly) && curly_quote_length(line) > 0) {
      piece = "\"";
      length = curly_quote_length(line);
      curly = quote == 0;
    } else if (quote == '"' && line[0] == '\\') {
      const std::size_t escape = escape_length(line, in_path);
      piece = escape > 0 ? line.substr(0, escape) : "\\\\";
      length = escape > 0 ? piece.size() : 1;
    }
    if ((piece == "\"" || piece == "'") && (quote == 0 || quote == piece[0]))
      quote = quote == 0 ? piece[0] : '\0';
    curly = curly && quote != 0;
    out += piece;
    line.remove_prefix(length);
  }
}

}  // namespace

std::string mend_typing(std::string_view study) {
  std::string out;
  for (const std::string_view line : reading::split(study, '\n')) {
    mend_line(line, out);
    out += '\n';
  }
  return out;
}

}  // namespace windkeel
