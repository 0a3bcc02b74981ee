#include "read/unit.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "core/error.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

struct Measure {
  std::string_view word;
  std::string_view name;
  double scale;
};

constexpr std::array<Measure, 10> measures{{{"w", "W", 1e-6},
                                            {"watt", "W", 1e-6},
                                            {"kw", "kW", 1e-3},
                                            {"mw", "MW", 1},
                                            {"gw", "GW", 1e3},
                                            {"wh", "Wh", 1e-6},
                                            {"kwh", "kWh", 1e-3},
                                            {"mwh", "MWh", 1},
                                            {"gwh", "GWh", 1e3},
                                            {"twh", "TWh", 1e6}}};
constexpr std::string_view currencies =
    "eur usd gbp dkk sek nok chf pln czk huf ron bgn aud nzd cad jpy cny rmb inr brl mxn zar krw";
constexpr std::string_view hundredths =
    "c ct cts cent cents centime centimes centavos céntimos centesimi eurocent eurocents ceur eurct p pence "
    "gbx øre öre ore rp rappen snt senttiä gr grosz groszy paise fen";
/// Currencies that have no code here, since they are short words or serve several countries.
constexpr std::string_view other_money =
    "us au nz ca r rs kr tl zł zl kč ft lei fr try rub uah ils hkd sgd twd thb isk yuan dollars pounds";
constexpr std::string_view price_words = "price prices preis prix precio pris prijs tariff tarif rate cost";

/// The symbol for any spelling of a power or energy: "kwh" for kwhr or kilowattstunden, and "mw" for mwe.
std::string symbol_for(std::string_view word) {
  if (word.find('w') == word.npos && word.find("вт") == word.npos) return std::string(word);
  for (const auto& [names, prefix] :
       {std::pair{"k kilo к", "k"}, {"m mega м", "m"}, {"g giga г", "g"}, {"t tera", "t"}, {"", ""}}) {
    for (const std::string_view name : split(names, ' ')) {
      for (const std::string_view stem : {"watts", "watt", "w", "вт"}) {
        if (!word.starts_with(name) || !word.substr(name.size()).starts_with(stem)) continue;
        const std::string_view rest = word.substr(name.size() + stem.size());
        if (name.empty() && stem == "w" && !is_one_of(rest, "h hr hrs")) continue;
        if (rest.empty() || is_one_of(rest, "e el ac dc"))
          return name.empty() ? "watt" : prefix + std::string("w");
        if (is_one_of(rest, "h hr hrs hs hour hours stunde stunden heure heures uur ч"))
          return prefix + std::string("wh");
      }
    }
  }
  return std::string(word);
}

/// The folded words of a text, with currency signs as their codes and "/" as "per".
std::vector<std::string> unit_words(std::string_view text) {
  std::string spaced(text);
  if (const std::size_t at = spaced.find("GBp"); at != std::string::npos) spaced.replace(at, 3, " pence ");
  spaced = folded(spaced);
  for (const auto& [sign, word] : {std::pair<std::string_view, std::string_view>{"€", " eur "},
                                   {"euros", " eur "},
                                   {"euro", " eur "},
                                   {"£", " gbp "},
                                   {"$", " dollar "},
                                   {"¥", " yen "},
                                   {"¢", " cent "},
                                   {"·", " "},
                                   {"⋅", " "},
                                   {"∙", " "},
                                   {"•", " "},
                                   {"㎾", " kw "},
                                   {"㎿", " mw "},
                                   {"/", " per "}}) {
    for (std::size_t at = spaced.find(sign); at != std::string::npos; at = spaced.find(sign, at)) {
      const std::size_t end = at + sign.size();
      if (is_letter(sign[0]) && end < spaced.size() && is_letter(spaced[end])) break;
      spaced.replace(at, sign.size(), word);
    }
  }
  const std::string words = words_of(spaced);
  const auto parts = split(words, ' ');
  std::vector<std::string> symbols;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    std::string& symbol = symbols.emplace_back(symbol_for(parts[i]));
    // The hour of "kW h" is part of the unit, and that of "MW hour ahead" is not.
    if (i + 1 == parts.size() || !is_one_of(symbol, "w watt kw mw gw")) continue;
    const bool closes = i + 2 == parts.size() || !is_one_of(parts[i + 2], "ahead ending beginning");
    if (closes && is_one_of(parts[i + 1], "h hr hrs hour hours ч"))
      symbol = symbol_for(symbol.append(parts[++i]));
    // A price per MW and hour, as in "EUR/MW/h", is one per MWh.
    const bool per_hour = i > 0 && i + 2 < parts.size() && is_one_of(parts[i - 1], "per pro je") &&
                          is_one_of(parts[i + 1], "per and pro je und") &&
                          is_one_of(parts[i + 2], "h hr hour stunde");
    if (!per_hour) continue;
    symbol = symbol_for(symbol.append("h"));
    i += 2;
  }
  return symbols;
}

const Measure* measure_of(std::string_view word) {
  const auto* found = std::ranges::find(measures, word, &Measure::word);
  return found == measures.end() ? nullptr : found;
}

bool is_currency(std::string_view word) {
  return is_one_of(word, currencies) || is_one_of(word, "dollar yen");
}

bool is_unit_word(std::string_view word) {
  return measure_of(word) != nullptr || is_currency(word) || is_one_of(word, "per in");
}

/// "Price Ct Per kWh" for "PriceCtPerkWh".
std::string with_breaks(std::string_view text) {
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool capital = text[i] >= 'A' && text[i] <= 'Z' && !(text[i] == 'W' && out.ends_with('k'));
    if (i > 0 && is_lower(text[i - 1]) && (capital || text.substr(i).starts_with("kW"))) out += ' ';
    out += text[i];
  }
  return out;
}

/// "ACTUALMW" and "energykwh" end in a unit with no break before it.
const Measure* glued_measure(std::string_view text) {
  text = trimmed(text);
  for (const Measure& measure : measures) {
    if (measure.word[0] != 'w' && text.ends_with(measure.name)) return &measure;
    if (is_one_of(measure.word, "kwh mwh") && folded(text).ends_with(measure.word)) return &measure;
  }
  return nullptr;
}

/// Whether a word stands before a bracket, as the C of "Zone C (EUR/MWh)" does, and so is no part of a unit.
bool is_set_apart(std::string_view text, std::string_view word) {
  const std::size_t bracket = text.find_first_of("([");
  return bracket != std::string_view::npos && unit_words(text.substr(0, bracket)).back() == word;
}

}  // namespace

bool names_cents(std::string_view text) {
  const std::size_t open = std::min(text.find_last_of("(["), text.size());
  const std::string_view inner = text.substr(open, text.find_first_of(")]", open) - open);
  // The short forms count only in lower case and alone in brackets.
  return (!inner.empty() && is_one_of(inner.substr(1), hundredths)) ||
         mentions(text, "cent cents pence centimes eurocent eurocents øre öre rappen");
}

std::string unknown_unit(std::string_view text) {
  constexpr std::string_view foreign =
      "kva mva kvar mvar kvah mvah kvarh mvarh varh kj mj gj tj btu mmbtu therm therms hp kcal joule joules "
      "horsepower";
  const std::vector<std::string> all = unit_words(text);
  if (is_one_of(all.back(), foreign) && !find_unit(text)) return all.back();
  const std::size_t bracket = text.find_last_of("([");
  if (bracket == std::string_view::npos) return {};
  const std::string_view inner = text.substr(bracket + 1, text.find_first_of(")]", bracket) - bracket - 1);
  const std::vector<std::string> words = unit_words(inner);
  const std::optional<Unit> unit = find_unit(inner);
  const auto has = [&](std::string_view list) {
    return std::ranges::any_of(words, [&](auto& word) { return is_one_of(word, list); });
  };
  if (!unit) return !find_unit(text) && has(foreign) ? std::string(inner) : "";
  if (has("k x1000 000 thousand thousands million millions")) return std::string(inner);
  const auto per = std::ranges::find(words, "per");
  if (unit->kind != Unit::price || per == words.begin() || per == words.end()) return {};
  const std::string& money = *std::prev(per);
  const bool known = is_currency(money) || is_one_of(money, hundredths) || is_one_of(money, other_money) ||
                     is_one_of(money, price_words) || is_one_of(money, "currency") || !is_ascii(money[0]);
  return known ? "" : std::string(inner);
}

std::string find_currency(std::string_view text) {
  for (std::string word : unit_words(text)) {
    if (!is_currency(word)) continue;
    if (word == "dollar") return "$";
    if (word == "yen") return "¥";
    for (char& c : word) c = static_cast<char>(c - 'a' + 'A');
    return word;
  }
  for (std::string word = words_of(text); const auto part : split(word, ' ')) {  // "SpotPriceEUR"
    if (part.size() < text.size() && is_one_of(part, currencies)) return find_currency(part);
  }
  return {};
}

std::optional<Unit> find_unit(std::string_view text) {
  const std::vector<std::string> words = unit_words(text);
  const Measure* measure = nullptr;
  std::size_t at = words.size();
  while (measure == nullptr && at > 0) {
    measure = measure_of(words[--at]);
    if (measure == nullptr || measure->name != "W") continue;
    // A bare W is as often West, or the start of W/m2.
    const bool of_area = at + 1 < words.size() && is_one_of(words[at + 1], "per m m2");
    const bool of_place = at > 0 && is_one_of(words[at - 1], "zone area region hub lz");
    const bool set_apart =
        words.size() == 1 || text.find_first_of("([") != std::string_view::npos ||
        folded(text).find("_w") != std::string::npos ||
        mentions(text,
                 "power in leistung demand load consumption usage pv solar generation production output");
    const bool bracketed =
        folded(text).find("(w)") != std::string::npos || folded(text).find("[w]") != std::string::npos;
    const bool clear =
        measure->word == "watt" || bracketed || (at + 1 == words.size() && set_apart && !of_place);
    if (of_area || !clear) measure = nullptr;
  }
  if (const std::string broken = measure == nullptr ? with_breaks(text) : ""; broken.size() > text.size())
    return find_unit(broken);
  if (measure == nullptr) measure = glued_measure(text);
  if (measure == nullptr) return std::nullopt;

  Unit unit{measure->word.ends_with('h') ? Unit::energy : Unit::power, measure->scale,
            std::string(measure->name), ""};
  const auto before = [&](std::size_t back) { return at >= back ? std::string_view(words[at - back]) : ""; };
  const bool per = is_one_of(before(1), "per pro je");
  const std::string_view money = before(per ? 2 : 1);
  // Alone, the p of "p_kwh" is as likely a power as a penny.
  const bool priced = per || is_currency(money) || mentions(text, price_words);
  // Further from the unit, "CT" may be a state and the C of "C$" a country, so only kWh is priced in such
  // cents.
  const std::string_view qualifier = before(per ? 3 : 2);
  const bool qualified = is_currency(money) && is_one_of(qualifier, hundredths) &&
                         (qualifier != "c" || money == "eur") && !is_set_apart(text, qualifier);
  const bool glued = folded(text).find("c€") != std::string::npos && qualifier == "c";
  const bool cents = (is_one_of(money, hundredths) && (priced || money.size() > 1)) || glued ||
                     (measure->word == "kwh" && (qualified || (priced && names_cents(text))));
  if (unit.kind == Unit::energy && (per || cents || is_currency(money))) {
    unit.kind = Unit::price;
    unit.scale = (cents ? 0.01 : 1) / measure->scale;
    unit.currency = find_currency(text);
    unit.name = (cents ? "cents" : unit.currency) + "/" + unit.name;
  } else if (unit.kind == Unit::energy && at + 2 < words.size() && words[at + 1] == "per" &&
             is_one_of(words[at + 2], "h hour")) {
    unit.kind = Unit::power;  // MWh/h
    unit.name.pop_back();
  }
  return unit;
}

bool is_unit(std::string_view text) {
  if (text.size() > 32 || (!find_unit(text) && find_currency(text).empty())) return false;
  return std::ranges::all_of(unit_words(text), [](const std::string& word) {
    return is_unit_word(word) || is_one_of(word, hundredths) || is_one_of(word, other_money) || word == "h";
  });
}

Unit parse_unit(std::string_view text) {
  const auto unit = find_unit(text);
  if (!unit || !is_unit(text)) {
    refuse(
        "--unit {} is not known; give W, kW, MW or GW, Wh to GWh for energy per step, or /kWh, ct/kWh or "
        "/MWh for a price",
        shown(text));
  }
  return *unit;
}

std::string unit_for(std::string_view option, bool price) {
  std::string chosen;
  if (option.empty()) return chosen;
  for (const std::string_view part : split(option, ',')) {
    if ((parse_unit(trimmed(part)).kind == Unit::price) != price) continue;
    if (!chosen.empty())
      refuse("--unit {} gives two units for {}", shown(option), price ? "prices" : "powers");
    chosen = trimmed(part);
  }
  return chosen;
}

std::string without_unit(std::string_view name) {
  const std::string plain = folded(name);
  std::vector<std::string> words = unit_words(plain.substr(0, plain.find_first_of("([")));
  while (words.size() > 1 && (is_unit_word(words.back()) || is_one_of(words.back(), "ct cent cents"))) {
    words.pop_back();
  }
  std::string out;
  for (const std::string& word : words) out += (out.empty() ? "" : " ") + word;
  return out;
}

}  // namespace windkeel::reading
