#include "read/join.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "core/error.hpp"
#include "read/issues.hpp"
#include "read/limits.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

void check_clocks(const std::vector<Track>& tracks) {
  const FileClock& first = tracks[0].rows->clock;
  for (const Track& track : tracks) {
    const FileClock& clock = track.rows->clock;
    if (clock.utc != first.utc) {
      refuse(
          "{} does not say which zone its times are in, so it cannot be joined with {}; give it a timezone",
          clock.utc ? tracks[0].file : track.file, clock.utc ? track.file : tracks[0].file);
    }
    if (!clock.utc && clock.zone != first.zone) {
      refuse("the clock of {} changes, so it cannot be joined with {} unless each is given a timezone",
             clock.guessed ? track.file : tracks[0].file, clock.guessed ? tracks[0].file : track.file);
    }
  }
}

std::string span_of(const Track& track) {
  const Readings& rows = *track.rows;
  return fmt::format("{} in {} runs from {} to {}", track.name, track.file,
                     format_instant(rows.starts[0], rows.clock.utc),
                     format_instant(rows.end(), rows.clock.utc));
}

/// A log of changes has no row for the time after its last change. Its last value lasts while other series go
/// on, but no longer than any value before it did.
void extend_last_values(std::vector<Track>& tracks) {
  const std::int64_t end =
      std::ranges::max_element(tracks, {}, [](auto& t) { return t.rows->end(); })->rows->end();
  for (Track& track : tracks) {
    Readings& rows = *track.rows;
    const std::int64_t more = std::min(end - rows.end(), std::exchange(rows.longest_hold, 0));
    if (more <= 0) continue;
    rows.lengths.resize(rows.starts.size(), static_cast<std::int32_t>(rows.step));
    rows.lengths.back() += static_cast<std::int32_t>(more);
  }
}

}  // namespace

std::vector<double> resample(const Readings& rows, const std::vector<double>& values, std::int64_t start,
                             std::int64_t step, std::size_t count, std::size_t& partial) {
  std::vector<double> out(count, std::nan(""));
  std::size_t first = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const std::int64_t begin = start + static_cast<std::int64_t>(k) * step;
    const std::int64_t end = begin + step;
    while (first < rows.starts.size() && rows.starts[first] + rows.length(first) <= begin) ++first;
    std::int64_t covered = 0;
    double base = 0, sum = 0;  // summing differences keeps a held or constant value exact
    for (std::size_t i = first; i < rows.starts.size() && rows.starts[i] < end; ++i) {
      const std::int64_t overlap =
          std::min(end, rows.starts[i] + rows.length(i)) - std::max(begin, rows.starts[i]);
      if (std::isnan(values[i]) || overlap <= 0) continue;
      if (covered == 0) base = values[i];
      sum += (values[i] - base) * static_cast<double>(overlap);
      covered += overlap;
    }
    if (covered * 2 < step) continue;
    out[k] = base + sum / static_cast<double>(covered);
    partial += covered < step ? 1 : 0;
  }
  return out;
}

void join_tracks(std::vector<Track> tracks, std::int64_t step, Joined& joined) {
  const auto others = std::ranges::stable_partition(tracks, [](auto& t) { return !t.information_only; });
  const std::span leading(tracks.begin(), others.size() < tracks.size() ? others.begin() : tracks.end());
  for (const Track& track : leading) {
    if (!track.rows->issued.empty())
      refuse("{} in {} has issue times, which only a signal, a forecast or the day-ahead price may have",
             track.name, track.file);
  }
  check_clocks(tracks);
  extend_last_values(tracks);
  const Readings& lead = *tracks[0].rows;
  joined.utc = lead.clock.utc;
  joined.step = step = step > 0 ? step : lead.step;
  const Track& latest = *std::ranges::max_element(leading, {}, [](auto& t) { return t.rows->starts[0]; });
  const Track& earliest = *std::ranges::min_element(leading, {}, [](auto& t) { return t.rows->end(); });
  // Longer steps start on the hour, if the file's own steps do.
  const std::int64_t round = std::min<std::int64_t>(step, kHour);
  std::int64_t origin = lead.starts[0];
  if (step > lead.step && origin % lead.step == 0) origin += (round - origin % round) % round;
  joined.start = origin + std::max<std::int64_t>(latest.rows->starts[0] - origin + step - 1, 0) / step * step;
  const std::int64_t count = (earliest.rows->end() - joined.start) / step;
  if (count <= 0 && latest.rows == earliest.rows) {
    refuse("{}, which is less than a step of {}", span_of(latest), format_duration(step));
  }
  if (count <= 0) refuse("the series share no step: {}, and {}", span_of(earliest), span_of(latest));
  if (count > max_steps) {
    refuse("{}, which at {} is beyond the limit of {} million steps", span_of(latest), format_duration(step),
           max_steps / 1'000'000);
  }
  const std::int64_t end = joined.start + count * step;
  if (joined.start - lead.starts[0] >= step || lead.end() - end >= step) {
    joined.warnings.push_back(fmt::format("only {} to {} is used, which all series cover, though {}",
                                          format_instant(joined.start, joined.utc),
                                          format_instant(end, joined.utc), span_of(tracks[0])));
  }

  for (Track& track : tracks) {
    const Readings& rows = *track.rows;
    if (!rows.issued.empty()) {
      join_issues(track, count, joined);
      continue;
    }
    const bool as_it_is = rows.step == step && rows.starts[0] == joined.start && rows.end() == end &&
                          std::ssize(rows.starts) == count;
    std::size_t partial = 0;
    std::vector<double>& values = joined.series[track.name];
    values =
        as_it_is ? std::move(track.values) : resample(rows, track.values, joined.start, step, count, partial);
    track.values = {};
    if (rows.step != step || (rows.starts[0] - joined.start) % step != 0) {
      joined.notes.push_back(
          fmt::format("{}: steps of {} are {} steps of {}", track.name, format_duration(rows.step),
                      rows.step > step ? "held over" : "averaged to", format_duration(step)));
    }
    if (partial > 0) {
      joined.notes.push_back(fmt::format("{}: {} averaged over only a part, at least half", track.name,
                                         counted(partial, "step")));
    }
    const auto is_gap = [](double value) { return std::isnan(value); };
    const auto gaps = std::ranges::count_if(values, is_gap);
    if (gaps == count && !track.information_only)
      refuse("{} in {} has no value in the span that the series share", track.name, track.file);
    if (gaps == 0) continue;
    const std::int64_t first = joined.start + (std::ranges::find_if(values, is_gap) - values.begin()) * step;
    joined.notes.push_back(fmt::format("{}: no value in {} of {} steps, the first at {}", track.name, gaps,
                                       count, format_instant(first, joined.utc)));
  }
}

}  // namespace windkeel::reading
