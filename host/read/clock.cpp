#include "read/clock.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <unordered_map>

#include "core/error.hpp"
#include "read/statements.hpp"
#include "read/time.hpp"
#include "read/words.hpp"
#include "read/zone.hpp"

namespace windkeel::reading {
namespace {

using Times = std::vector<std::int64_t>;

/// How many times equal another, or do not exist.
struct Faults {
  std::size_t repeated = 0, skipped = 0;
  auto operator<=>(const Faults&) const = default;
};

Faults faults_in(const Times& times) {
  const bool rising = std::ranges::adjacent_find(times, std::greater_equal()) == times.end();
  if (rising && times[0] != nonexistent) return {};
  Times sorted = times;
  const std::size_t skipped = std::erase(sorted, nonexistent);
  std::ranges::sort(sorted);
  return {std::ranges::unique(sorted).size(), skipped};
}

struct Placement {
  Times starts;
  bool by_order = false;  ///< only the order of rows told the passes of a repeated hour apart
};

/// Gives each row in a repeated hour its pass: by its mark, by its twin's mark, or by the order of rows.
/// `repeated` is in the order of time.
void place_repeated(const std::vector<Timestamp>& rows, const std::vector<std::size_t>& repeated,
                    std::int64_t shift, bool dst_is_summer, Zone& zone, Placement& placement) {
  const auto mark = [&](const Timestamp& row) {
    return row.pass != Pass::dst ? row.pass : dst_is_summer ? Pass::first : Pass::second;
  };
  std::map<std::int64_t, std::vector<std::size_t>> twins;
  for (const std::size_t i : repeated) twins[rows[i].wall].push_back(i);
  std::map<std::int64_t, std::int64_t> latest;  // the furthest that the clock has come, by day
  for (const std::size_t i : repeated) {
    const std::int64_t wall = rows[i].wall - shift;
    const std::vector<std::size_t>& same = twins[rows[i].wall];
    std::int64_t& reached = latest.try_emplace(day_of(wall), wall).first->second;
    Pass pass = mark(rows[i]);
    if (pass == Pass::unmarked && same.size() > 1) {
      const Pass twin = mark(rows[same[same[0] == i ? 1 : 0]]);
      placement.by_order = placement.by_order || twin == Pass::unmarked;
      pass = twin == Pass::second || (twin == Pass::unmarked && same[0] == i) ? Pass::first : Pass::second;
    } else if (pass == Pass::unmarked && wall < reached) {
      pass = Pass::second;
    }
    reached = std::max(reached, wall);
    const Zone::Offsets offsets = zone.offsets(wall);
    placement.starts[i] = wall - (pass == Pass::second ? offsets.after : offsets.before);
  }
}

/// Steps start `on_clock` seconds before their labels on the wall clock, and then `elapsed` real seconds
/// earlier.
Placement place(const std::vector<Timestamp>& rows, Zone* zone, std::int64_t on_clock, std::int64_t elapsed,
                bool newest_first) {
  Placement placement;
  placement.starts.resize(rows.size());
  std::vector<std::size_t> repeated;
  bool dst_is_summer = false;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Timestamp& row = rows[i];
    const std::int64_t wall = row.wall - on_clock;
    if (row.basis != Timestamp::local || zone == nullptr) {
      placement.starts[i] = wall - (row.basis != Timestamp::local ? row.offset : 0);
      continue;
    }
    const Zone::Offsets offsets = zone->offsets(wall);
    placement.starts[i] = offsets.skipped() ? nonexistent : wall - offsets.before;
    if (offsets.repeated()) repeated.push_back(i);
    dst_is_summer = dst_is_summer || (row.pass == Pass::dst && !offsets.repeated());
  }
  if (newest_first) std::ranges::reverse(repeated);
  if (!repeated.empty()) place_repeated(rows, repeated, on_clock, dst_is_summer, *zone, placement);
  for (std::int64_t& start : placement.starts) start -= start == nonexistent ? 0 : elapsed;
  return placement;
}

/// Publishers label the end of the hour before a change by the old clock or by the new one. Only one of
/// the two readings leaves no time twice and none that does not exist.
Placement place_best(const std::vector<Timestamp>& rows, Zone* zone, std::int64_t shift, bool newest_first) {
  Placement placement = place(rows, zone, shift, 0, newest_first);
  if (shift == 0 || zone == nullptr) return placement;
  const Faults faults = faults_in(placement.starts);
  if (faults == Faults{}) return placement;
  Placement other = place(rows, zone, 0, shift, newest_first);
  return faults_in(other.starts) < faults ? other : placement;
}

/// --timezone is the zone of times that have none, so a zone that the file states comes first. But "GMT",
/// "EST" and "UTC+1" are often written for a clock that changes, and the option may say which clock.
std::optional<Zone> choose_zone(const Timestamps& timestamps, StatedZone stated, const std::string& heading,
                                const Source& source, Remarks& remarks) {
  const bool in_heading =
      !timestamps.region.empty() || mentions(heading, "utc gmt cet cest mez mesz eet eest ept");
  if (!timestamps.region.empty()) stated = {std::string(timestamps.region)};
  if (stated.name.empty())
    return source.timezone.empty() ? std::nullopt : std::optional(Zone(source.timezone));
  Zone own(stated.name);
  if (source.timezone.empty()) {
    if (!in_heading) remarks.notes.push_back(fmt::format("times are in {}, as the file says", own.name()));
    return own;
  }
  Zone given(source.timezone);
  if (given.name() == own.name()) return own;
  const std::int64_t when = timestamps.rows[0].wall;
  const bool alike = own.winter_offset(when) == given.winter_offset(when);
  const bool use_own = stated.exact || (!alike && !in_heading);
  const auto differs = [&](const Timestamp& row) {
    return own.offsets(row.wall).before != given.offsets(row.wall).before;
  };
  if (use_own && in_heading) {
    remarks.notes.push_back(
        fmt::format("{} is in {}, so --timezone is not needed", shown(heading), own.name()));
  } else if (in_heading ? !alike : std::ranges::any_of(timestamps.rows, differs)) {
    remarks.warnings.push_back(
        fmt::format("the file says that its times are in {}, {} --timezone {} is {}used", own.name(),
                    use_own ? "so" : "but", given.name(), use_own ? "not " : ""));
  }
  return use_own ? own : given;
}

/// Meters close a day with 00:00 under that day's date, where 24:00 is meant.
void fix_midnights(Timestamps& timestamps) {
  std::vector<Timestamp>& rows = timestamps.rows;
  std::vector<std::size_t> closing;
  std::size_t midnights = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].wall % kDay != 0) continue;
    ++midnights;
    const bool follows = i >= 2 && 2 * rows[i - 1].wall - rows[i - 2].wall == rows[i].wall + kDay;
    if (follows && rows[i - 1].wall > rows[i].wall && rows[i - 1].wall < rows[i].wall + kDay)
      closing.push_back(i);
  }
  if (closing.size() * 10 <= midnights * 9) return;
  for (const std::size_t i : closing) rows[i].wall += kDay;
  timestamps.has_24 = true;
  timestamps.has_0 = false;
}

/// Some files write a winter name such as CET all year, though their clock changes.
void settle_zone_names(Timestamps& timestamps, std::optional<Zone>& zone, Remarks& remarks) {
  if (timestamps.zone == nullptr || timestamps.zone->summer) return;
  Zone local = zone ? *zone : Zone(std::string(timestamps.zone->region));
  const auto differs = [&](const Timestamp& row) {
    return row.basis == Timestamp::abbreviated && local.offsets(row.wall).before != row.offset;
  };
  if (std::ranges::none_of(timestamps.rows, differs) || (zone && zone->name() == "UTC")) return;
  const bool changes = zone || faults_in(place(timestamps.rows, nullptr, 0, 0, false).starts).repeated > 0;
  remarks.warnings.push_back(
      changes
          ? fmt::format("the zone named beside the times is taken to mean the clock of {}", local.name())
          : fmt::format("the times name winter time in summer too, and are read so; if their clock changes, "
                        "give --timezone {}",
                        local.name()));
  if (!changes) return;
  zone = local;
  for (Timestamp& row : timestamps.rows)
    row.basis = row.basis == Timestamp::abbreviated ? Timestamp::local : row.basis;
}

/// What shows that times mark the ends of steps, in words; nothing if they mark starts. `times` are sorted.
std::string sign_of_ends(const Timestamps& timestamps, const Table& table, const std::string& heading,
                         const Times& times, Remarks& remarks) {
  if (mentions(heading, "start starting begin beginning from von")) return {};
  const std::int64_t step = commonest_distance(times);
  // Australia's market stamps each interval with its end, under this name.
  if (mentions(heading, "end ending ende he until bis fin") ||
      is_one_of(squeezed(heading), "hourending endtime intervalend periodend") ||
      (squeezed(heading) == "settlementdate" && step <= kHour))
    return "the heading";
  if (timestamps.has_24 && !timestamps.has_0) return "midnight closing each day";
  if (title_states_ends(table)) return "the title";
  if (step == 0 || step > kHour) return {};
  // Exports hold whole days. But whole days of UTC, on a clock one step ahead of it, look the same.
  const auto [first, last] = std::ranges::minmax(timestamps.rows, {}, &Timestamp::wall);
  if (first.wall - day_of(first.wall) * kDay != step ||
      (first.basis != Timestamp::local && first.offset == step) || mentions(heading, "local"))
    return {};
  if (last.wall % kDay == 0) return "the first being one step after midnight, and the last at midnight";
  remarks.notes.emplace_back(
      "times are taken as the starts of steps, though the first is one step after midnight; if they are "
      "ends, give --label end");
  return {};
}

/// Seconds from the start of a step to its label.
std::int64_t label_shift(const Timestamps& timestamps, const Table& table, const std::string& heading,
                         const Source& source, Remarks& remarks) {
  if (timestamps.rows[0].length > 0 || folded(source.label) == "start") return 0;
  if (holds_values(source)) {
    if (source.label.empty()) return 0;
    refuse("with --fill hold, a value starts at its time; leave out --label end");
  }
  Times times = place(timestamps.rows, nullptr, 0, 0, false).starts;
  if (!std::ranges::is_sorted(times)) std::ranges::sort(times);
  if (source.label.empty()) {
    const std::string sign = sign_of_ends(timestamps, table, heading, times, remarks);
    if (sign.empty()) return 0;
    remarks.notes.push_back(
        fmt::format("times mark the ends of steps, going by {} (--label start overrides this)", sign));
  }
  const std::int64_t step = commonest_distance(times);
  return step > 0 ? step : kHour;
}

/// With no zone given, a file can still show its clock changes: some zone's rules explain every repeat.
std::optional<Zone> zone_that_fits(const std::vector<Timestamp>& rows, std::int64_t shift,
                                   bool newest_first) {
  for (const char* name : {"Europe/Brussels", "Europe/London", "Europe/Helsinki", "America/New_York",
                           "Australia/Sydney", "Pacific/Auckland"}) {
    Zone zone(name);
    if (faults_in(place_best(rows, &zone, shift, newest_first).starts).repeated == 0) return zone;
  }
  return std::nullopt;
}

}  // namespace

std::int64_t commonest_distance(std::span<const std::int64_t> sorted) {
  std::unordered_map<std::int64_t, std::size_t> counts;
  for (std::size_t i = 1, run = 0; i < sorted.size(); ++i) {
    const std::int64_t distance = sorted[i] - sorted[i - 1];
    ++run;
    if (i + 1 < sorted.size() && sorted[i + 1] - sorted[i] == distance) continue;
    if (distance > 0) counts[distance] += run;
    run = 0;
  }
  const auto best =
      std::ranges::max_element(counts, {}, [](auto& c) { return std::pair(c.second, -c.first); });
  return best == counts.end() ? 0 : best->first;
}

FileClock place_rows(Timestamps& timestamps, const Table& table, const std::vector<std::size_t>& time,
                     const Source& source, Times& starts, Remarks& remarks) {
  if (!source.label.empty() && !is_one_of(folded(source.label), "start end")) {
    refuse("--label is start or end, not {}", shown(source.label));
  }
  std::vector<Timestamp>& rows = timestamps.rows;
  const std::string heading = time_heading(table, time);
  std::optional<Zone> zone = choose_zone(timestamps, stated_zone(table, time), heading, source, remarks);
  std::int64_t shift = 0;
  const bool periods = rows[0].period >= 0;
  const bool from_zero = periods && std::ranges::min(rows, {}, &Timestamp::period).period == 0;
  if (!periods && rows[0].length == 0) fix_midnights(timestamps);
  if (periods) shift = resolve_periods(timestamps, heading, source, zone ? &*zone : nullptr, remarks);
  if (!periods || (from_zero && !source.label.empty()))
    shift = label_shift(timestamps, table, heading, source, remarks);
  settle_zone_names(timestamps, zone, remarks);

  const auto is_local = [](const Timestamp& row) { return row.basis == Timestamp::local; };
  const auto local = std::ranges::find_if(rows, is_local);
  if (!zone && local != rows.end() && !std::ranges::all_of(rows, is_local)) {
    refuse("{}, row {}: this time has no offset from UTC, though others do; add it, or give --timezone",
           source.file_name(), local->row);
  }
  std::size_t forward = 0, backward = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    forward += rows[i].wall > rows[i - 1].wall ? 1 : 0;
    backward += rows[i].wall < rows[i - 1].wall ? 1 : 0;
  }
  const bool newest_first = backward > forward;
  const bool shuffled = std::min(forward, backward) > 2 + rows.size() / 10;
  if (shuffled || newest_first)
    remarks.notes.emplace_back(shuffled ? "rows are in no order" : "rows are newest first");

  FileClock clock;
  clock.utc = zone || local == rows.end();
  clock.shift = shift;
  Placement placement = place_best(rows, zone ? &*zone : nullptr, shift, newest_first);
  if (!clock.utc && faults_in(placement.starts).repeated > 0)
    zone = zone_that_fits(rows, shift, newest_first);
  if (!clock.utc && zone) {
    clock.guessed = true;
    placement = place_best(rows, &*zone, shift, newest_first);
    remarks.warnings.emplace_back(
        "an hour repeats where clocks go back, so all times are put on the winter clock; give --timezone to "
        "have them in UTC");
  }
  if (placement.by_order && shuffled) {
    remarks.warnings.emplace_back(
        "rows are in no order, so the two passes of a repeated hour may be swapped");
  }
  starts = std::move(placement.starts);
  if (!zone) return clock;

  std::int64_t first = std::numeric_limits<std::int64_t>::max(), last = nonexistent;
  for (const std::int64_t start : starts) {
    if (start != nonexistent) first = std::min(first, start);
    last = std::max(last, start);
  }
  if (last == nonexistent) return clock;
  clock.zone = zone->name();
  clock.changes = zone->changes(first, last);
  const int winter = clock.guessed ? zone->winter_offset(first) : 0;
  for (std::int64_t& start : starts) start += start == nonexistent ? 0 : winter;
  return clock;
}

}  // namespace windkeel::reading
