// A result's assumptions, for a reader who does not know the program.
#include "print/assumptions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "options/study.hpp"
#include "report/parts.hpp"

namespace windkeel::report {
namespace {

using namespace slicing;

/// Starts the note that `known_rules_line` writes, in every version. The rules follow its colon.
constexpr std::string_view kKnown = "Known";

/// "price_buy 1 h late" becomes "the buying price 1 h late".
std::string rule_in_words(const std::string& rule) {
  static const std::map<std::string, std::string> names{{"actual", "generation"},
                                                        {"pv", "solar power"},
                                                        {"committed", "the position already sold"},
                                                        {"price", "the price"},
                                                        {"price_buy", "the buying price"},
                                                        {"price_sell", "the selling price"},
                                                        {"price_shortage", "the price of a shortage"},
                                                        {"price_surplus", "the price of a surplus"},
                                                        {"price_day_ahead", "the day-ahead price"},
                                                        {"price_reserve", "the price of reserve"}};
  const std::string name = rule.substr(0, rule.find(' '));
  std::string words = (names.contains(name) ? names.at(name) : name) + rule.substr(name.size());
  std::ranges::replace(words, '_', ' ');
  return words;
}

/// The rules of what is known when, and the assumptions that the problem lists after them. Advice on flags is
/// left out, and so is a note on a file, which has a colon.
void add_notes(std::vector<std::string>& lines, const std::string& notes) {
  bool reached = false;
  for (const std::string& note : split_list(notes, '\n')) {
    if (note.starts_with(kKnown) && note.find(':') != note.npos) {
      std::vector<std::string> rules = split_list(note.substr(note.find(':') + 1), ';');
      std::ranges::transform(rules, rules.begin(), rule_in_words);
      lines.push_back(fmt::format("The controller learns {}", fmt::join(rules, "; ")));
      reached = true;
    } else if (reached && note.size() > 1 && note.ends_with('.') && note.find(": ") == note.npos) {
      std::string kept;
      for (std::size_t from = 0, to = 0; from < note.size(); from = to) {
        to = std::min(note.find(". ", from), note.size() - 2) + 2;
        if (const std::string sentence = note.substr(from, to - from); sentence.find("--") == sentence.npos)
          kept += sentence;
      }
      if (!kept.empty()) lines.push_back(kept);
    }
  }
}

}  // namespace

void add_assumptions(Json& page, const Attributes& attributes) {
  const std::string currency = text_of(attributes, "currency");
  std::vector<std::string> lines;
  try {
    const Options options = parse_study(text_of(attributes, "study"), "study");
    if (text_of(attributes, "command") == "size") lines = finance_in_words(options, currency);
    if (options.given("problem"))
      std::ranges::move(battery_in_words(options, currency), std::back_inserter(lines));
  } catch (const InputError&) {
    lines = {"This version cannot read the settings, which the appendix gives in full."};
  }
  add_notes(lines, text_of(attributes, "notes"));
  page["assumptions"] = lines;
}

}  // namespace windkeel::report
