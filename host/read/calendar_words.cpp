#include "read/calendar_words.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <string>

#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {

int month_named(std::string_view word) {
  static const auto months = [] {
    constexpr std::array<std::string_view, 12> names{
        "january januar jänner janvier enero gennaio janeiro januari",
        "february februar février fevrier febrero febbraio fevereiro februari",
        "march märz maerz mrz mars marzo março maart mrt marts",
        "april avril abril aprile",
        "may mai mayo maggio maio mei maj",
        "june juni juin junio giugno junho",
        "july juli juillet julio luglio julho",
        "august août aout agosto augustus augusti",
        "september septembre septiembre settembre setembro",
        "october oktober octobre octubre ottobre outubro",
        "november novembre noviembre novembro",
        "december dezember décembre decembre diciembre dicembre dezembro desember"};
    std::map<std::string, int, std::less<>> prefixes;
    for (int month = 1; month <= 12; ++month) {
      for (const std::string_view name : split(names[month - 1], ' ')) {
        for (std::size_t length = 3; length <= name.size(); ++length) {
          const auto [entry, fresh] = prefixes.emplace(name.substr(0, length), month);
          if (!fresh && entry->second != month) entry->second = 0;  // "jui"
        }
      }
    }
    return prefixes;
  }();
  const auto found = months.find(word);
  return found == months.end() ? 0 : found->second;
}

bool is_weekday(std::string_view word) {
  return is_one_of(
      word,
      "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday "
      "saturday sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag samstag "
      "sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves "
      "viernes sábado domingo");
}

const ZoneName* zone_named(std::string_view word) {
  constexpr int h = kHour;
  static constexpr auto zones = std::to_array<ZoneName>({
      {"wet", 0, false, "Europe/Lisbon"},
      {"west", h, true, "Europe/Lisbon"},
      {"bst", h, true, "Europe/London"},
      {"cet", h, false, "Europe/Brussels"},
      {"cest", 2 * h, true, "Europe/Brussels"},
      {"mez", h, false, "Europe/Berlin"},
      {"mesz", 2 * h, true, "Europe/Berlin"},
      {"eet", 2 * h, false, "Europe/Helsinki"},
      {"eest", 3 * h, true, "Europe/Helsinki"},
      {"est", -5 * h, false, "America/New_York"},
      {"edt", -4 * h, true, "America/New_York"},
      {"cst", -6 * h, false, "America/Chicago"},
      {"cdt", -5 * h, true, "America/Chicago"},
      {"mst", -7 * h, false, "America/Denver"},
      {"mdt", -6 * h, true, "America/Denver"},
      {"pst", -8 * h, false, "America/Los_Angeles"},
      {"pdt", -7 * h, true, "America/Los_Angeles"},
      {"aest", 10 * h, false, "Australia/Sydney"},
      {"aedt", 11 * h, true, "Australia/Sydney"},
      {"acst", 19 * h / 2, false, "Australia/Adelaide"},
      {"acdt", 21 * h / 2, true, "Australia/Adelaide"},
      {"awst", 8 * h, false, "Australia/Perth"},
      {"nzst", 12 * h, false, "Pacific/Auckland"},
      {"nzdt", 13 * h, true, "Pacific/Auckland"},
      {"jst", 9 * h, false, "Asia/Tokyo"},
      {"kst", 9 * h, false, "Asia/Seoul"},
      {"ist", std::nullopt, true, ""},  // Irish summer time, India or Israel
  });
  const auto* found = std::ranges::find(zones, word, &ZoneName::word);
  return found == zones.end() ? nullptr : found;
}

}  // namespace windkeel::reading
