#include "options/amount.hpp"

#include <charconv>
#include <cmath>
#include <optional>
#include <span>

#include "core/error.hpp"
#include "data/clock.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

struct Unit {
  std::string_view name;
  double factor;
};

constexpr Unit kEnergies[] = {{"Wh", 1e-6}, {"kWh", 1e-3}, {"MWh", 1}, {"GWh", 1e3}};
constexpr Unit kPowers[] = {{"W", 1e-6}, {"kW", 1e-3}, {"MW", 1}, {"GW", 1e3}};
constexpr Unit kTimes[] = {{"s", 1},      {"sec", 1},      {"min", 60},      {"minutes", 60},
                           {"h", kHour},  {"hour", kHour}, {"hours", kHour}, {"d", kDay},
                           {"day", kDay}, {"days", kDay},  {"w", 7 * kDay},  {"weeks", 7 * kDay},
                           {"y", kYear},  {"year", kYear}, {"years", kYear}};

/// No quantity here is near this, and sums of products of such numbers stay finite.
constexpr double kLargest = 1e16;
constexpr std::size_t kLongestLabel = 300;

struct Parts {
  double number;
  std::string_view unit;
};

std::optional<Parts> split(std::string_view text) {
  text = reading::trimmed(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || !(std::abs(number) <= kLargest)) return std::nullopt;
  return Parts{number, reading::trimmed(text.substr(end - text.data()))};
}

std::optional<double> factor_of(std::string_view name, std::span<const Unit> units) {
  for (const Unit& unit : units) {
    if (reading::folded(unit.name) == reading::folded(name)) return unit.factor;
  }
  return std::nullopt;
}

std::optional<double> plain(std::string_view text) {
  const auto parts = split(text);
  return parts && parts->unit.empty() ? std::optional(parts->number) : std::nullopt;
}

/// A quantity that is not negative.
std::optional<double> measured(std::string_view text, std::span<const Unit> units) {
  const auto parts = split(text);
  const auto factor = parts ? factor_of(parts->unit, units) : std::nullopt;
  return factor && parts->number >= 0 ? std::optional(parts->number * *factor) : std::nullopt;
}

std::optional<double> per_unit(std::string_view text, std::span<const Unit> units) {
  const auto parts = split(text);
  const auto factor = parts && parts->unit.starts_with('/')
                          ? factor_of(reading::trimmed(parts->unit.substr(1)), units)
                          : std::nullopt;
  return factor ? std::optional(parts->number / *factor) : std::nullopt;
}

/// A price per unit of energy, which for reserve is written per MW and hour.
std::optional<double> per_energy(std::string_view text) {
  return text.ends_with("/h") ? per_unit(text.substr(0, text.size() - 2), kPowers)
                              : per_unit(text, kEnergies);
}

std::optional<double> within(std::optional<double> value, double low, double high) {
  return value && *value >= low && *value <= high ? value : std::nullopt;
}

std::optional<double> whole(std::optional<double> value) {
  return value && *value == std::floor(*value) ? value : std::nullopt;
}

std::optional<double> share(std::string_view text) {
  const auto parts = split(text);
  return within(parts && parts->unit == "%" ? parts->number / 100 : plain(text), 0, 1);
}

std::optional<double> duration(std::string_view text) {
  return within(measured(text, kTimes), 0, 1000.0 * kYear);
}

Amount need(std::optional<double> value, std::string_view what) {
  if (!value) refuse("needs {}", what);
  return {*value};
}

Amount either(std::optional<double> with_unit, std::optional<double> without, std::string_view what) {
  return with_unit ? Amount{*with_unit, true} : need(without, what);
}

}  // namespace

Amount parse_real(std::string_view text) { return need(plain(text), "a number"); }

Amount parse_non_negative(std::string_view text) {
  return need(within(plain(text), 0, kLargest), "a number of 0 or more");
}

Amount parse_whole(std::string_view text) {
  return need(whole(within(plain(text), 0, 0x1p53 - 1)), "a whole number from 0 to 9007199254740991");
}

Amount parse_count(std::string_view text) {
  return need(whole(within(plain(text), 1, 0x1p31 - 1)), "a whole number from 1 to 2147483647");
}

Amount parse_switch(std::string_view text) {
  static constexpr Unit kWords[] = {{"true", 1}, {"yes", 1}, {"false", 0}, {"no", 0}};
  return need(factor_of(text, kWords), "true or false");
}

Amount parse_share(std::string_view text) {
  return need(share(text), "a share from 0 to 1, such as 0.25 or 25%");
}

Amount parse_efficiency(std::string_view text) {
  if (const auto value = within(plain(text), std::nextafter(1.0, 2.0), 100)) {
    refuse("needs a share above 0 and at most 1; for {} write {:.6g}",
           *value < 2 ? "that much drawn for each unit delivered" : "a percentage",
           *value < 2 ? 1 / *value : *value / 100);
  }
  return need(within(share(text), 1e-6, 1), "a share above 0 and at most 1, such as 0.9 or 90%");
}

Amount parse_energy(std::string_view text) {
  return need(measured(text, kEnergies),
              "an energy of 0 or more with its unit (kWh, MWh or GWh), such as 94MWh");
}

Amount parse_power(std::string_view text) {
  return need(measured(text, kPowers), "a power of 0 or more with its unit (kW, MW or GW), such as 47MW");
}

Amount parse_energy_or_share(std::string_view text) {
  return either(measured(text, kEnergies), share(text),
                "a share of the capacity such as 0.1 or 10%, or an energy such as 400kWh");
}

Amount parse_price(std::string_view text) {
  return either(per_energy(text), plain(text), "a price per MWh such as 30, or one such as 0.03/kWh");
}

bool is_price(std::string_view text) { return plain(text) || per_energy(text); }

bool looks_per_kwh(std::string_view price) {
  const double number = plain(price).value_or(0);
  return number > 0 && number < 2;
}

bool is_column_name(std::string_view text) {
  return !text.empty() && text.find_first_of("0123456789+-.") != 0 &&
         !reading::is_one_of(reading::folded(text), "nan inf infinity");
}

Amount parse_energy_price(std::string_view text) {
  return need(plain(text) == 0 ? 0 : within(per_unit(text, kEnergies), 0, kLargest),
              "a cost per unit of energy, such as 300/kWh");
}

Amount parse_power_price(std::string_view text) {
  return need(plain(text) == 0 ? 0 : within(per_unit(text, kPowers), 0, kLargest),
              "a cost per unit of power, such as 100/kW");
}

Amount parse_duration(std::string_view text) {
  return either(duration(text), within(plain(text), 0, 0),
                "a duration with its unit (s, min, h, d, w or y), such as 90d");
}

Amount parse_steps_or_duration(std::string_view text) {
  return either(within(duration(text), 1, kLargest), whole(within(plain(text), 1, 0x1p31 - 1)),
                "a number of steps such as 2000, or a duration such as 30d");
}

Amount parse_discount(std::string_view text) {
  return either(duration(text), within(plain(text), 0, 1),
                "a factor from 0 to 1, such as 0.99, or a horizon such as 2d");
}

Amount parse_decay(std::string_view text) {
  constexpr std::string_view kWhat = "a loss below 100% with its period, such as 1%/h, 3%/30d or 2%/y";
  if (plain(text) == 0) return {0};
  const std::size_t slash = std::min(text.find('/'), text.size());
  const std::string_view per = reading::trimmed(text.substr(std::min(slash + 1, text.size())));
  const double period =
      need(factor_of(per, kTimes) ? factor_of(per, kTimes) : within(duration(per), 1, kLargest), kWhat).value;
  return {-std::log1p(-need(within(share(text.substr(0, slash)), 0, 1 - 1e-9), kWhat).value) / period};
}

Amount parse_yearly_change(std::string_view text) {
  const std::size_t slash = std::min(text.find('/'), text.size());
  const bool yearly =
      slash == text.size() || factor_of(reading::trimmed(text.substr(slash + 1)), kTimes) == kYear;
  const auto parts = split(text.substr(0, slash));
  const auto change = parts && parts->unit == "%" ? parts->number / 100 : plain(text.substr(0, slash));
  return need(within(yearly ? change : std::nullopt, -0.99, 0.99),
              "a yearly change from -99% to 99%, such as -3%/y or 2%/y");
}

Amount parse_frequency(std::string_view text) {
  const auto a_second = within(per_unit(text, kTimes), 1e-15, kLargest);
  return {need(a_second, "a number above 0 with its period, such as 365/y or 2/d").value * kYear};
}

Amount parse_label(std::string_view text) {
  if (text.size() > kLongestLabel) refuse("needs to be at most {} bytes long", kLongestLabel);
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool upper_control = i > 0 && text[i - 1] == '\xc2' && byte >= 0x80 && byte < 0xa0;  // in UTF-8
    if (byte < 0x20 || byte == 0x7f || upper_control)
      refuse("needs to be one line with no control characters");
  }
  return {};
}

}  // namespace windkeel
