#include "read/number.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "read/unit.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

constexpr auto npos = std::string_view::npos;

bool is_missing(std::string_view cell) {
  if (cell.empty() || is_digit(cell[0])) return cell.empty();
  constexpr std::string_view marks =
      "- -- --- – — . .. ? * na n/a n.a. n.a n/e n/d nd n.v. k.a. nan -nan <na> nat null \\n none nil "
      "missing nodata bad invalid error #n/a #na #nv #n/d #value! #div/0! #ref! #num! #name? #null! #wert! "
      "#zahl! #bezug! #valeur! unavailable notavailable unknown undefined offline novalue noreading nosignal "
      "absent gap err fault failed badinput commfail timeout ---- n.d. n/v k.a void empty blank unbekannt "
      "fehlt indisponible";
  std::string word = folded(cell);
  std::erase(word, ' ');
  return word.empty() || is_one_of(word, marks);
}

bool convert(std::string_view text, double& value) {
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value);
}

/// One to three digits with no leading zero, a mark, and exactly three digits.
bool may_be_thousands(std::string_view digits, std::size_t mark) {
  return mark >= 1 && mark <= 3 && digits[0] != '0' && digits.size() == mark + 4 &&
         std::ranges::all_of(digits.substr(mark + 1), is_digit);
}

/// Groups of three, or the Indian pairs before a last three, all set apart by the same mark.
bool is_grouped(std::string_view whole) {
  const std::size_t first = whole.find_first_of("., ");
  if (first == npos) return true;
  const auto groups = split(whole, whole[first]);
  for (std::size_t i = 1; i < groups.size(); ++i) {
    const bool pair = groups[i].size() == 2 && whole[first] == ',' && i + 1 < groups.size();
    if ((groups[i].size() != 3 && !pair) || !std::ranges::all_of(groups[i], is_digit)) return false;
  }
  return first >= 1 && first <= 3 && whole[0] != '0';
}

/// Unsigned digits with any marks; spaces stand for every mark that can only set thousands apart.
Number parse_marked(std::string digits) {
  Number number;
  number.form = Number::whole;
  std::size_t decimal = digits.find_last_of(".,");
  if (decimal != npos) {
    const bool point = digits[decimal] == '.';
    if (digits.find(digits[decimal]) != decimal) {  // a repeated mark sets thousands apart
      number.form = point ? Number::comma : Number::point;
      decimal = npos;
    } else if (may_be_thousands(digits, decimal)) {
      number.form = point ? Number::maybe_point : Number::maybe_comma;
      decimal = npos;
    } else {
      number.form = point ? Number::point : Number::comma;
    }
  }
  if (!is_grouped(std::string_view(digits).substr(0, decimal))) return {};
  if (decimal != npos) digits[decimal] = '\n';
  std::erase_if(digits, [](char c) { return c == '.' || c == ',' || c == ' '; });
  std::ranges::replace(digits, '\n', '.');
  return convert(digits, number.value) ? number : Number{};
}

}  // namespace

Number parse_any_number(std::string_view cell) {
  // More digits than parse_number takes, or an exponent: what programs write.
  if (double value = 0; cell.size() > 8 && convert(cell, value)) {
    return {cell.find('.') == npos ? Number::whole : Number::point, value, {}};
  }
  if (is_missing(cell)) return {Number::missing, std::numeric_limits<double>::quiet_NaN(), {}};
  if (cell.size() > 100) return {};
  int signs = 0;
  bool negative = false;
  const auto take_sign = [&] {
    for (const std::string_view sign : {"+", "-", "\u2212", "\u2013"}) {
      if (!cell.starts_with(sign)) continue;
      cell = trimmed(cell.substr(sign.size()));
      negative = sign != "+";
      ++signs;
    }
  };
  if (cell.starts_with('\'')) cell.remove_prefix(1);  // a spreadsheet's mark for text
  if ((cell.starts_with('(') && cell.ends_with(')')) || cell.ends_with('-')) {  // accountants' negatives
    cell = trimmed(cell.substr(0, cell.size() - 1).substr(cell.ends_with(')') ? 1 : 0));
    negative = true;
    ++signs;
  }
  take_sign();
  std::string_view unit;
  for (const std::string_view sign : {"$", "€", "£", "¥"}) {
    if (!cell.starts_with(sign)) continue;
    unit = cell.substr(0, sign.size());
    cell = trimmed(cell.substr(sign.size()));
    take_sign();
  }

  std::string digits;
  while (!cell.empty()) {
    std::size_t length = std::max(blank_length(cell), cell.starts_with("’") ? std::size_t{3} : 0);
    if (length > 0 || cell[0] == '\'') {
      digits += ' ';
    } else if (is_digit(cell[0]) || cell[0] == '.' || cell[0] == ',') {
      digits += cell[0];
    } else if (cell.size() >= 3 && cell >= "０" && cell.substr(0, 3) <= "９") {
      digits += static_cast<char>('0' + (cell[2] & 0xf));
      length = 3;
    } else if (cell.starts_with("．")) {
      digits += '.';
      length = 3;
    } else if ((cell[0] | 0x20) == 'e' && cell.size() > 1 && !is_letter(cell[1])) {
      length = std::min(cell.find_first_not_of("+-0123456789", 1), cell.size());
      digits += cell.substr(0, length);
    } else {
      break;
    }
    cell.remove_prefix(std::max<std::size_t>(length, 1));
  }
  digits.resize(digits.find_last_not_of(' ') + 1);
  if (signs > 1 || digits.empty() || (!cell.empty() && !is_unit(cell))) return {};
  Number number = parse_marked(digits);
  if (negative) number.value = -number.value;
  number.unit = cell.empty() ? unit : cell;
  return number;
}

}  // namespace windkeel::reading
