#include "print/text_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "data/clock.hpp"
#include "read/words.hpp"

namespace windkeel {

std::string grouped(double number, int decimals) {
  if (std::isnan(number)) return "";
  std::string text = fmt::format("{:.{}f}", std::abs(number), decimals);
  const bool negative = number < 0 && text.find_first_not_of("0.") != std::string::npos;
  for (std::size_t at = std::min(text.find('.'), text.size()); at > 3; at -= 3) text.insert(at - 3, ",");
  return negative ? "-" + text : text;
}

std::string with_unit(double mega, std::string_view unit) {
  if (std::isinf(mega)) return "no limit";
  const int digits = unit == "W" && mega < 1000 ? 4 : 7;  // a power is often a capacity over a duration
  return fmt::format("{:.{}g} {}{}", mega < 1 ? mega * 1000 : mega, digits, mega < 1 ? 'k' : 'M', unit);
}

std::string with_currency(const std::string& amount, const std::string& currency) {
  return currency.empty() ? amount : amount + " " + currency;
}

std::string span_in_words(double steps, double step_seconds) {
  using reading::counted;
  if (std::isnan(steps)) return "";
  const double days = steps * step_seconds / kDay;
  const double hours = steps * step_seconds / kHour;
  if (days >= 730) return fmt::format("{:.1f} years", days / 365);
  if (days >= 10 || days == std::floor(days)) return counted(std::llround(days), "day");
  return hours >= 10 || hours == std::floor(hours) ? counted(std::llround(hours), "hour")
                                                   : counted(std::llround(steps), "step");
}

std::string wrapped_entry(std::string_view term, std::string_view meaning, std::size_t indent) {
  constexpr std::size_t kWidth = 100;
  std::string text;
  std::string line = fmt::format("  {} ", term);
  const auto end_line = [&] {
    text.append(line, 0, line.find_last_not_of(' ') + 1).push_back('\n');
    line.clear();
  };
  if (line.size() >= indent) end_line();
  for (const std::string_view word : reading::split(meaning, ' ')) {
    if (line.size() + word.size() > kWidth) end_line();
    line.resize(std::max(line.size(), indent), ' ');
    line.append(word).push_back(' ');
  }
  end_line();
  return text;
}

std::string text_table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths(rows[0].size());
  for (std::size_t r = 1; r < rows.size(); ++r) {
    for (std::size_t c = 0; c < widths.size(); ++c) {
      if (!rows[r][c].empty()) widths[c] = std::max({widths[c], rows[r][c].size(), rows[0][c].size()});
    }
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    text += fmt::format("{:<{}}", row[0], widths[0]);
    for (std::size_t c = 1; c < widths.size(); ++c) {
      if (widths[c] > 0) text += fmt::format("  {:>{}}", row[c], widths[c]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace windkeel
