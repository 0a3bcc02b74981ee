// Puts rows in order on a regular step.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/error.hpp"
#include "read/columns.hpp"
#include "read/limits.hpp"
#include "read/number.hpp"
#include "read/readings.hpp"
#include "read/time.hpp"
#include "read/words.hpp"
#include "read/zone.hpp"

namespace windkeel::reading {
namespace {

constexpr std::int64_t max_span = max_span_years * 366 * kDay;

/// `order_` lists the rows that are kept, as places in the file's order; the starts always follow it.
class Grid {
 public:
  Grid(const Table& table, const std::vector<Timestamp>& timestamps, Readings& readings)
      : table_(table), timestamps_(timestamps), readings_(readings), starts_(readings.starts) {}

  void build() {
    if (is_regular()) return;
    sort_rows();
    if (starts_.back() - starts_[0] > max_span) refuse_span();
    const bool calendar = choose_step();
    if ((starts_.back() - starts_[0]) / readings_.step >= max_steps) refuse_span();
    merge_equal_rows();
    hold_long_rows(calendar);
    warn_of_stray_dates();
    warn_of_absent_rows();
    order_columns();
  }

  void sort() {
    sort_rows();
    if (starts_.back() - starts_[0] > max_span) refuse_span();
    merge_equal_rows();
    order_columns();
  }

 private:
  void order_columns() {
    if (order_.size() == timestamps_.size() && std::ranges::is_sorted(order_)) return;
    for (Column& column : readings_.columns) column.values = in_order(column.values);
  }
  template <class T>
  std::vector<T> in_order(const std::vector<T>& values) const {
    std::vector<T> out(order_.size());
    std::ranges::transform(order_, out.begin(), [&](std::uint32_t i) { return values[i]; });
    return out;
  }
  std::uint32_t row(std::size_t i) const { return timestamps_[order_[i]].row; }
  std::string when(std::size_t i) const { return format_instant(starts_[i], readings_.clock.utc); }
  std::int64_t distance(std::size_t i) const { return starts_[i + 1] - starts_[i]; }
  void warn(std::string text) { readings_.remarks.warnings.push_back(std::move(text)); }

  /// Sets the step, and tells whether every row follows the one before by it, so that nothing is left to do.
  bool is_regular() {
    if (starts_.size() < 2 || starts_[0] == nonexistent || starts_[1] <= starts_[0]) return false;
    const std::int64_t step = readings_.step = distance(0);
    const auto breaks = [&](std::int64_t a, std::int64_t b) { return b != a + step; };
    const std::int64_t count = std::ssize(starts_);
    return step <= kHour && step % 60 == 0 && count <= max_steps && count * step <= max_span &&
           std::ranges::adjacent_find(starts_, breaks) == starts_.end();
  }

  /// One past the last of the rows from `i` that are equally far from their next.
  std::size_t end_of_run(std::size_t i) const {
    std::size_t end = i + 1;
    while (end + 1 < starts_.size() && distance(end) == distance(i)) ++end;
    return end;
  }

  [[noreturn]] void refuse_span() const {
    refuse(
        "{}: the times run from {} (row {}) to {} (row {}), beyond the limit of {} years or {} million "
        "steps; check these rows",
        table_.file, when(0), row(0), when(starts_.size() - 1), row(starts_.size() - 1), max_span_years,
        max_steps / 1'000'000);
  }

  void sort_rows() {
    order_.resize(starts_.size());
    std::iota(order_.begin(), order_.end(), 0);
    const std::size_t first = std::ranges::find(starts_, nonexistent) - starts_.begin();
    if (first < starts_.size()) {
      const std::size_t count =
          std::erase_if(order_, [&](std::uint32_t i) { return starts_[i] == nonexistent; });
      if (order_.empty())
        refuse("{}: the clock skipped the time of every row; check --timezone", table_.file);
      warn(
          fmt::format("dropped {} for a time that does not exist because the clock went forward, from row {}",
                      counted(count, "row"), timestamps_[first].row));
    } else if (std::ranges::is_sorted(starts_)) {
      return;
    }
    std::ranges::sort(order_, {}, [&](std::uint32_t i) { return std::pair(starts_[i], i); });
    starts_ = in_order(starts_);
  }

  /// The first row that is not a whole number of steps from `origin`, give or take `slack`; or the count.
  std::size_t first_off_grid(std::int64_t origin, std::int64_t step, std::int64_t slack) const {
    for (std::size_t i = 0; i < starts_.size(); ++i) {
      if (slack == 0 && i > 0 && distance(i - 1) == step) continue;
      if (std::abs(starts_[i] - nearest(starts_[i], origin, step)) > slack) return i;
    }
    return starts_.size();
  }
  static std::int64_t nearest(std::int64_t time, std::int64_t origin, std::int64_t step) {
    return origin + std::llround(static_cast<double>(time - origin) / static_cast<double>(step)) * step;
  }

  /// True where rows are calendar days, weeks or months, which differ in length.
  bool choose_step() {
    std::int64_t& step = readings_.step;
    step = commonest_distance(starts_);
    if (step == 0) {
      step = timestamps_[0].length > 0 ? timestamps_[0].length : kHour;
      warn(fmt::format("a single time does not tell the step, which is taken as {}", format_duration(step)));
      return false;
    }
    // A shorter distance is the step if it is too common to be a stray row.
    std::int64_t shortest = step;
    std::size_t shorter = 0;
    for (std::size_t i = 0, end = 0; i + 1 < starts_.size(); i = end) {
      end = end_of_run(i);
      if (distance(i) == 0 || distance(i) >= step) continue;
      shortest = std::min(shortest, distance(i));
      shorter += end - i >= 4 ? starts_.size() : end - i;
    }
    const auto fits = [&](std::int64_t each) {
      return first_off_grid(starts_[0], each, 0) == starts_.size();
    };
    if (step >= kDay - kHour && (shorter > 0 || !fits(step) || step >= 28 * kDay) && fits(kHour)) {
      calendar_step_ = step;
      step = kHour;
      return true;
    }
    if (fits(step)) return false;
    if (shorter * 10 >= starts_.size() && shortest * 60 >= step && step % shortest == 0 && fits(shortest)) {
      step = shortest;
      // Where times mark the ends of steps, each row now starts one of the shorter steps before its time.
      if (std::int64_t& shift = readings_.clock.shift; shift > 0) {
        for (std::int64_t& start : starts_) start += shift - step;
        shift = step;
      }
    } else if (!drop_extra_rows()) {
      snap();
    }
    return false;
  }

  /// Markets add a row when they dispatch out of turn. Such rows are dropped if they are few, and the rows on
  /// either side of them are one step apart. True if that leaves every row on a step.
  bool drop_extra_rows() {
    const std::int64_t step = readings_.step;
    std::size_t anchor = 0;
    while (distance(anchor) != step) ++anchor;
    std::vector<std::uint32_t> order;
    std::vector<std::int64_t> starts;
    std::size_t first = 0;
    bool after_extra = false;
    for (std::size_t i = 0; i < starts_.size(); ++i) {
      if ((starts_[i] - starts_[anchor]) % step != 0) {
        if (starts.empty() || starts_[i] - starts.back() > step) return false;
        if (first == 0) first = row(i);
        after_extra = true;
        continue;
      }
      if (std::exchange(after_extra, false) && starts_[i] - starts.back() != step) return false;
      order.push_back(order_[i]);
      starts.push_back(starts_[i]);
    }
    const std::size_t extra = starts_.size() - starts.size();
    if (after_extra || extra * 10 > starts_.size()) return false;
    warn(fmt::format("left out {} between the steps of {} that the others keep, from row {}",
                     counted(extra, "extra row"), format_duration(step), first));
    order_ = std::move(order);
    starts_ = std::move(starts);
    return true;
  }

  /// Loggers and spreadsheets put times a little beside their steps.
  void snap() {
    std::int64_t& step = readings_.step;
    for (const std::int64_t round :
         {60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 7200, 10800, 21600, 86400}) {
      if (std::abs(step - round) * 10 <= round) step = round;
    }
    const std::int64_t slack = std::min<std::int64_t>(step / 10, 120);
    const std::int64_t middle = starts_[starts_.size() / 2];
    std::int64_t origin = nearest(middle, 0, std::min<std::int64_t>(step, 300));
    if (first_off_grid(origin, step, slack) < starts_.size()) origin = middle;
    if (const std::size_t off = first_off_grid(origin, step, slack); off < starts_.size()) {
      refuse(
          "{}, row {}: {} lies between the steps of {} that the other rows keep; correct or remove it, or "
          "give --fill hold if each value lasts until the next",
          table_.file, row(off), when(off), format_duration(step));
    }
    std::size_t moved = 0;
    std::int64_t furthest = 0;
    for (std::int64_t& start : starts_) {
      const std::int64_t snapped = nearest(start, origin, step);
      moved += snapped != start ? 1 : 0;
      furthest = std::max(furthest, std::abs(snapped - start));
      start = snapped;
    }
    warn(fmt::format("moved {} by up to {} s onto steps of {}", counted(moved, "time"), furthest,
                     format_duration(step)));
  }

  /// The --where that would tell two rows apart, if a column of text does.
  std::string filter_between(std::uint32_t a, std::uint32_t b) const {
    Cells first, cells;
    Rows rows(table_);
    while (rows.next(cells) && rows.row() < std::max(a, b)) {
      if (rows.row() == std::min(a, b)) first = cells;
    }
    for (std::size_t c = 0; c < std::min({first.size(), cells.size(), table_.names.size()}); ++c) {
      const bool key =
          parse_number(first[c]).form == Number::text || mentions(table_.names[c], "id turbine site");
      if (first[c] == cells[c] || !key || (parse_stamp(first[c]) && !parse_period(first[c]))) continue;
      return "choose one series, as with --where " +
             shown(fmt::format("{}={}", column_name(table_, c), first[c]));
    }
    return {};
  }

  void merge_equal_rows() {
    std::size_t kept = 0, first = 0;
    for (std::size_t i = 1; i < starts_.size(); ++i) {
      if (starts_[i] != starts_[kept]) {
        starts_[++kept] = starts_[i];
        order_[kept] = order_[i];
        continue;
      }
      const bool same = std::ranges::all_of(readings_.columns, [&](const Column& column) {
        const double a = column.values[order_[kept]], b = column.values[order_[i]];
        return a == b || (std::isnan(a) && std::isnan(b));
      });
      if (!same) {
        std::string advice = filter_between(row(kept), row(i));
        if (advice.empty()) {
          advice = readings_.clock.utc ? "remove one, or check --time and --timezone"
                                       : "remove one, or give --timezone if the clock changed";
        }
        refuse("{}: rows {} and {} have the same time, {}, and different values; {}", table_.file, row(kept),
               row(i), when(i), advice);
      }
      if (first == 0) first = row(i);
    }
    if (first > 0) {
      warn(fmt::format("dropped {} with the time and values of another, from row {}",
                       counted(starts_.size() - kept - 1, "row"), first));
    }
    starts_.resize(kept + 1);
    order_.resize(kept + 1);
  }

  /// A row lasts until the next where it says so, where rows are calendar periods, and in a stretch of the
  /// file that has a longer step, as when a market went from hours to quarters.
  void hold_long_rows(bool calendar) {
    const std::int64_t step = readings_.step;
    std::vector<std::int32_t>& lengths = readings_.lengths;
    const auto hold = [&](std::size_t i, std::int64_t length) {
      lengths.resize(starts_.size(), static_cast<std::int32_t>(step));
      lengths[i] = static_cast<std::int32_t>(length);
    };
    const std::size_t last = starts_.size() - 1;
    if (calendar) {
      const Zone zone(readings_.clock.utc && !readings_.clock.zone.empty() ? readings_.clock.zone : "UTC");
      for (std::size_t i = 0; i <= last; ++i) {
        const std::int64_t length = zone.calendar_length(starts_[i], calendar_step_);
        hold(i, i < last && distance(i) <= length + kHour ? distance(i) : length);
      }
      readings_.remarks.notes.emplace_back("rows are calendar periods, each held over its hours");
      return;
    }
    std::size_t held = 0;
    for (std::size_t i = 0, end = 0; i < last; i = end) {
      end = end_of_run(i);
      const std::int64_t length = distance(i);
      if (length == step || length > kHour || (end - i < 24 && timestamps_[order_[i]].length != length))
        continue;
      // A row reaches forward to the next, or back to the one before if its time marks its end.
      const bool ends = readings_.clock.shift > 0;
      const std::size_t from = ends && i > 0 ? i + 1 : i, to = ends || end == last ? end + 1 : end;
      for (std::size_t k = from; k < to; ++k, ++held) hold(k, length);
    }
    if (held > 0) {
      for (std::size_t i = 0; i <= last && readings_.clock.shift > 0; ++i) starts_[i] -= lengths[i] - step;
      warn(fmt::format("the step changes: held {} over several steps of {}", counted(held, "longer row"),
                       format_duration(step)));
    }
  }

  /// A log of changes has no rows while its value stays, as a solar panel's does at night.
  void warn_of_absent_rows() {
    std::int64_t absent = 0, gaps = 0;
    for (std::size_t i = 0; i + 1 < starts_.size(); ++i) {
      absent += distance(i) - readings_.length(i);
      gaps += distance(i) > readings_.length(i) ? 1 : 0;
    }
    const std::int64_t span = starts_.back() - starts_[0];
    if (gaps < 2 || absent * 5 < span) return;
    warn(fmt::format(
        "{}% of the steps have no row, and are gaps; if values are logged only when they change, give "
        "--fill hold",
        100 * absent / span));
  }

  /// A mistyped year leaves one gap that is longer than all the data.
  void warn_of_stray_dates() {
    const std::int64_t span = starts_.back() - starts_[0];
    for (std::size_t i = 0; i + 1 < starts_.size(); ++i) {
      if (distance(i) < std::max<std::int64_t>(span / 2, 31 * kDay) || distance(i) <= readings_.length(i))
        continue;
      warn(fmt::format(
          "no row lies between {} (row {}) and {} (row {}), which is most of the span; check these dates",
          when(i), row(i), when(i + 1), row(i + 1)));
    }
  }

  const Table& table_;
  const std::vector<Timestamp>& timestamps_;
  Readings& readings_;
  std::vector<std::int64_t>& starts_;
  std::vector<std::uint32_t> order_;
  std::int64_t calendar_step_ = 0;
};

}  // namespace

void put_on_grid(const Table& table, const std::vector<Timestamp>& timestamps, Readings& readings) {
  Grid(table, timestamps, readings).build();
}

void put_in_order(const Table& table, const std::vector<Timestamp>& timestamps, Readings& readings) {
  Grid(table, timestamps, readings).sort();
}

}  // namespace windkeel::reading
