#include "read/zone.hpp"

#include <algorithm>
#include <filesystem>

#include "core/error.hpp"
#include "read/stamp.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

const cctz::civil_second epoch(1970, 1, 1);

cctz::time_point<cctz::seconds> point_at(std::int64_t utc) {
  return cctz::time_point<cctz::seconds>(cctz::seconds(utc));
}

/// The database's spelling of a name such as "europe/berlin" or "Los Angeles".
std::string proper_name(const std::string& name) {
  const std::filesystem::path root = "/usr/share/zoneinfo";
  std::error_code error;
  for (const char* area : {"Europe", "America", "Asia", "Australia", "Africa", "Pacific", "Atlantic", "US"}) {
    for (const auto& entry : std::filesystem::directory_iterator(root / area, error)) {
      const std::string city = entry.path().filename().string();
      if (squeezed(name) == squeezed(area + city) || squeezed(name) == squeezed(city)) {
        return fmt::format("{}/{}", area, city);
      }
    }
  }
  return name;
}

bool load(const std::string& name, cctz::time_zone& zone) {
  // cctz would open any path that it is given.
  const auto plain = [](char c) {
    return is_letter(c) || is_digit(c) || std::string_view("/_+-").find(c) < 4;
  };
  return !name.empty() && is_letter(name[0]) && std::ranges::all_of(name, plain) &&
         cctz::load_time_zone(name, &zone);
}

}  // namespace

std::string zone_of_place(std::string_view name) {
  if (squeezed(name) == "etcutc") return "UTC";
  if (!is_one_of(folded(name.substr(0, name.find('/'))),
                 "europe america asia australia africa pacific atlantic us"))
    return {};
  const std::string proper = proper_name(std::string(name));
  cctz::time_zone zone;
  return load(proper, zone) ? proper : "";
}

std::string format_offset(int seconds) {
  return fmt::format("{}{:02}:{:02}", seconds < 0 ? '-' : '+', std::abs(seconds) / kHour,
                     std::abs(seconds) % kHour / 60);
}

Zone::Zone(const std::string& name) : name_(trimmed(name)) {
  if (const auto offset = parse_offset(name_)) {
    zone_ = cctz::fixed_time_zone(cctz::seconds(*offset));
    return;
  }
  const std::string word = folded(name_);
  if (const ZoneName* named = zone_named(word.substr(0, word.find('/'))); named != nullptr && named->offset) {
    // In Europe the winter name is the zone's name; elsewhere it may as well mean winter time all year.
    if (word.find('/') == std::string::npos && (named->summer || !named->region.starts_with("Europe"))) {
      refuse("--timezone {} may mean a clock that changes or one that does not; give {} or {}", name_,
             named->region, format_offset(*named->offset));
    }
    name_ = named->region;
  }
  if (load(name_, zone_)) return;
  name_ = proper_name(name_);
  if (load(name_, zone_)) return;
  refuse(
      "--timezone {} is not known; give a name such as Europe/Berlin or America/Chicago, UTC, or an offset "
      "such as +01:00",
      shown(name));
}

Zone::Offsets Zone::look_up(std::int64_t wall) const {
  const auto found = zone_.lookup(epoch + wall);
  return {static_cast<int>(wall - found.pre.time_since_epoch().count()),
          static_cast<int>(wall - found.post.time_since_epoch().count())};
}

Zone::Offsets Zone::offsets(std::int64_t wall) {
  if (const std::int64_t day = day_of(wall); day != day_) {
    day_ = day;
    day_offsets_ = {look_up(day * kDay).before, look_up((day + 1) * kDay - 1).after};
  }
  return day_offsets_.before == day_offsets_.after ? day_offsets_ : look_up(wall);
}

int Zone::offset_at(std::int64_t utc) const { return zone_.lookup(point_at(utc)).offset; }

int Zone::winter_offset(std::int64_t utc) const {
  constexpr std::int64_t season = 122 * kDay;
  return std::min({offset_at(utc - season), offset_at(utc), offset_at(utc + season)});
}

std::int64_t Zone::calendar_length(std::int64_t utc, std::int64_t about) const {
  const std::int64_t days = std::min<std::int64_t>((about + kDay / 2) / kDay, 366);
  const cctz::civil_second start = cctz::convert(point_at(utc), zone_);
  const cctz::civil_second end =
      days < 28 || start.day() != 1
          ? start + days * kDay
          : cctz::civil_second(start.year(), start.month() + (days + 15) / 30, 1, start.hour());
  return std::max<std::int64_t>((cctz::convert(end, zone_) - point_at(utc)).count(), kHour);
}

std::vector<std::string> Zone::changes(std::int64_t first, std::int64_t last) const {
  std::vector<std::string> found;
  cctz::time_zone::civil_transition change;
  for (auto at = point_at(first); zone_.next_transition(at, &change);) {
    const auto next = zone_.lookup(change.to).trans;
    if (next <= at || next > point_at(last)) break;
    at = next;
    if (change.to == change.from) continue;
    found.push_back(
        fmt::format("{} {} to {:02}:{:02}", format_instant(change.from - epoch, false).substr(0, 16),
                    change.to > change.from ? "forward" : "back", change.to.hour(), change.to.minute()));
  }
  return found;
}

}  // namespace windkeel::reading
