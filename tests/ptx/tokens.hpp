// PTX text as a stream of words and punctuation marks.
#pragma once

#include <cctype>

#include "ptx/program.hpp"

namespace windkeel::ptx {

class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest_(text) { next(); }

  /// Empty at the end of the text.
  std::string_view peek() const { return token_; }

  std::string_view next() {
    skip_blanks_and_comments();
    std::size_t length = 0;
    while (length < rest_.size() && in_word(rest_[length])) ++length;
    if (length == 0 && !rest_.empty()) length = 1;
    const std::string_view taken = token_;
    token_ = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return taken;
  }

  bool take(std::string_view token) {
    if (token_ != token) return false;
    next();
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) throw Fault("expected '" + std::string(token) + "' at '" + std::string(token_) + "'");
  }

  void skip_past(std::string_view token) {
    while (!token_.empty() && token_ != token) next();
    expect(token);
  }

  bool at_number() const { return token_ == "-" || (!token_.empty() && std::isdigit(token_[0]) != 0); }

  /// An integer, or the bits of a real number, which PTX writes in hexadecimal after 0f or 0d.
  std::uint64_t number() {
    const bool negative = take("-");
    std::string word(next());
    if (word.ends_with('U')) word.pop_back();
    if (word.size() > 2 && word[0] == '0' && std::string_view("fFdD").find(word[1]) != word.npos)
      word[1] = 'x';
    char* end = nullptr;
    const std::uint64_t value = std::strtoull(word.c_str(), &end, 0);
    if (word.empty() || *end != 0) throw Fault("expected a number at '" + word + "'");
    return negative ? -value : value;
  }

  /// The text from the present token up to the next semicolon.
  std::string_view statement() const {
    const std::string_view all(token_.data(), token_.size() + rest_.size());
    return all.substr(0, all.find(';'));
  }

 private:
  static bool in_word(char c) { return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '%' || c == '$'; }

  void skip_blanks_and_comments() {
    while (!rest_.empty()) {
      if (rest_.starts_with("//")) {
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
      } else if (std::isspace(rest_[0]) != 0) {
        rest_.remove_prefix(1);
      } else {
        return;
      }
    }
  }

  std::string_view token_;
  std::string_view rest_;
};

}  // namespace windkeel::ptx
