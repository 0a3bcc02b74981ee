// Numbered hours and settlement periods.
#include <algorithm>
#include <bitset>
#include <map>

#include "core/error.hpp"
#include "read/clock.hpp"
#include "read/time.hpp"
#include "read/words.hpp"
#include "read/zone.hpp"

namespace windkeel::reading {
namespace {

struct Day {
  int highest = 0;
  std::bitset<301> seen;
  bool repeats = false;
  bool extra_is_last = false;   ///< hour 25 stands beside hour 24
  bool extra_is_early = false;  ///< hour 25 stands beside hour 2 or 3, as the name of the repeated hour
};

/// How many periods make a day, given the highest number that days usually reach.
int periods_a_day(int usual, const std::string& heading, const std::string& file) {
  for (const int count : period_counts) {
    if (std::abs(usual - count) <= count / 24) return count;
  }
  if (usual < 24 && mentions(heading, "hour hours hr he hourending stunde heure hora ora uur time"))
    return 24;
  if (usual < 48 && mentions(heading, "settlement settlementperiod sp")) return 48;
  refuse(
      "{}: the periods in {} reach {}, which does not tell their length; the file needs a whole day of 24, "
      "48, 96, 144 or 288",
      file, shown(heading), usual);
}

std::map<std::int64_t, Day> survey_days(const std::vector<Timestamp>& rows) {
  std::map<std::int64_t, Day> days;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Timestamp& row = rows[i];
    Day& day = days[day_of(row.wall)];
    day.highest = std::max<int>(day.highest, row.period);
    if (row.wall % kDay == 0 && day.seen[row.period]) day.repeats = true;
    if (row.wall % kDay == 0) day.seen[row.period] = true;
    if (row.period != 25) continue;
    const int before = i > 0 ? rows[i - 1].period : 0, after = i + 1 < rows.size() ? rows[i + 1].period : 0;
    day.extra_is_last = day.extra_is_last || before == 24 || after == 24;
    if (std::abs(before - after) == 1 && before + after >= 3 && before + after <= 7)
      day.extra_is_early = true;
  }
  return days;
}

}  // namespace

int resolve_periods(Timestamps& timestamps, const std::string& heading, const Source& source, Zone* zone,
                    Remarks& remarks) {
  const std::string file = source.file_name();
  const std::map<std::int64_t, Day> days = survey_days(timestamps.rows);
  const int first = std::ranges::min(timestamps.rows, {}, &Timestamp::period).period == 0 ? 0 : 1;
  std::vector<int> counts;
  counts.reserve(days.size());
  for (const auto& [number, day] : days) counts.push_back(day.highest + 1 - first);
  std::ranges::sort(counts);
  const int usual = counts[counts.size() > 2 ? counts.size() * 3 / 4 : counts.size() - 1];
  const int count = periods_a_day(usual, heading, file);
  const int length = kDay / count;
  const bool parts =
      std::ranges::any_of(timestamps.rows, [](const Timestamp& m) { return m.wall % kDay != 0; });
  const bool ending = first == 1 && !parts;
  remarks.notes.push_back(fmt::format("periods of {} are numbered from {}, which starts at midnight",
                                      format_duration(length), first));

  const auto in_doubt = [](const auto& day) {
    return day.second.highest == 25 && !day.second.extra_is_early && !day.second.extra_is_last;
  };
  if (count == 24 && std::ranges::any_of(days, in_doubt)) {
    remarks.warnings.emplace_back(
        "hour 25 is taken as the last of its day, though some markets give that number to the repeated hour; "
        "use a column in UTC if there is one");
  }

  for (Timestamp& row : timestamps.rows) {
    const std::int64_t midnight = day_of(row.wall) * kDay;
    const Day& day = days.at(day_of(row.wall));
    int index = row.period - first;
    int today = count;
    if (zone != nullptr) {
      const int morning = zone->offsets(midnight).before;
      today += (morning - zone->offsets(midnight + kDay - 1).after) / length;
      // On the day of a change, periods either count the time since midnight or follow the clock.
      const bool elapsed = today < count ? day.highest - first < today : !day.repeats && !day.extra_is_early;
      if (today != count && elapsed && (today < count || day.highest - first >= count || count > 24)) {
        row.basis = Timestamp::offset_given;
        row.offset = morning;
      } else if (today > count && index == count && day.extra_is_early) {
        index = 0;
        while (index < count && !zone->offsets(midnight + std::int64_t{index} * length).repeated()) ++index;
        row.pass = Pass::second;
      }
    }
    if (index >= std::max(today, count)) {
      refuse("{}, row {}: there is no period {} on {}{}", file, row.row, row.period,
             format_instant(midnight, false).substr(0, 10),
             zone != nullptr ? " in " + zone->name() : "; if the clock changes that day, give --timezone");
    }
    row.wall += std::int64_t{index + (ending ? 1 : 0)} * length;
  }
  return ending ? length : 0;
}

}  // namespace windkeel::reading
