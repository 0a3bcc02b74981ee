#include "policies/adaptive/recording.hpp"

#include <algorithm>

namespace windkeel::adaptive {
namespace {

/// `adaptive` reads no further ahead.
constexpr int kMaxDaysAhead = 7;

bool is_whole(double x, double least, double most) { return x >= least && x <= most && x == std::floor(x); }

}  // namespace

int step_of_week(std::int64_t local_time, std::int64_t step) {
  const int day = steps_per_day(step);
  const int weekday = weekday_of(step_number(local_time, kDay));
  return weekday * day + std::min(day - 1, static_cast<int>(phase_of(local_time, kDay) / step));
}

Channel rule_of(const Column& column, std::int64_t step) {
  const Availability known = column.revised ? Availability{Availability::kAlways} : column.known;
  if (known.published) return {.published = static_cast<int>((*known.published + step - 1) / step)};
  const std::int64_t most = std::int64_t{kMaxDaysAhead} * steps_per_day(step);
  return {.delay = static_cast<int>(known.delay()),
          .lead = static_cast<int>(std::clamp<std::int64_t>(known.lead, 0, most))};
}

Recording::Recording(const Frame& known) : layout_(layout_of(known)) {
  for (std::size_t row = 0; row < known.rows; ++row)
    steps_of_week_.push_back(
        adaptive::step_of_week(known.clock.local(known.clock.time(row)), known.clock.step));
  resize(known.rows);
  for (std::size_t c = 0; c < known.columns.size(); ++c) {
    std::copy_n(known.columns[c].values.begin(), known.rows, values_.data() + c * stride_);
    for (const Issue& issue : known.columns[c].issues)
      revisions_.push_back({issue.row - issue.lead, issue.row, c, issue.value});
  }
  std::ranges::stable_sort(revisions_, {}, &Revision::seen);
}

Recording::Recording(const Frame& layout, const Arrays& arrays) : layout_(layout_of(layout)) {
  const auto damaged = [](const std::string& name) {
    refuse("the model's array '{}' is damaged; fit the model again", name);
  };
  const auto count = static_cast<std::ptrdiff_t>(saved_number(arrays, "rows", 0, 1e9));
  for (const double step : saved(arrays, "steps_of_week", count)) {
    if (!is_whole(step, 0, 7.0 * steps_per_day(layout.clock.step) - 1)) damaged("steps_of_week");
    steps_of_week_.push_back(static_cast<int>(step));
  }
  const std::size_t length = std::max(rows(), saved(arrays, "history_0").size());
  resize(length);
  for (std::size_t c = 0; c < layout.columns.size(); ++c) {
    std::ranges::copy(saved(arrays, fmt::format("history_{}", c), static_cast<std::ptrdiff_t>(length)),
                      values_.data() + c * stride_);
  }
  if (!arrays.contains("revision_seen")) return;
  const std::vector<double>& seen = arrays.at("revision_seen");
  const std::vector<double>& row = saved(arrays, "revision_row", std::ssize(seen));
  const std::vector<double>& column = saved(arrays, "revision_column", std::ssize(seen));
  const std::vector<double>& value = saved(arrays, "revision_value", std::ssize(seen));
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (!is_whole(seen[i], -1e12, 1e12) || !is_whole(row[i], 0, static_cast<double>(length) - 1) ||
        !is_whole(column[i], 0, static_cast<double>(layout.columns.size()) - 1))
      damaged("revision_row");
    revisions_.push_back(
        {std::llround(seen[i]), std::llround(row[i]), static_cast<std::size_t>(column[i]), value[i]});
  }
}

void Recording::save(Arrays& arrays) const {
  arrays["rows"] = {static_cast<double>(rows())};
  arrays["steps_of_week"].assign(steps_of_week_.begin(), steps_of_week_.end());
  for (std::size_t c = 0; c < layout_.columns.size(); ++c)
    arrays[fmt::format("history_{}", c)].assign(values_.data() + c * stride_,
                                                values_.data() + c * stride_ + length_);
  for (const Revision& revision : revisions_) {
    arrays["revision_seen"].push_back(static_cast<double>(revision.seen));
    arrays["revision_row"].push_back(static_cast<double>(revision.row));
    arrays["revision_column"].push_back(static_cast<double>(revision.column));
    arrays["revision_value"].push_back(revision.value);
  }
}

std::size_t Recording::digest() const {
  std::size_t digest = 0;
  const auto add = [&]<class T>(std::span<const T> items) {
    const std::string_view bytes(reinterpret_cast<const char*>(items.data()), items.size_bytes());
    digest = 31 * digest + std::hash<std::string_view>()(bytes);
  };
  for (std::size_t c = 0; c < layout_.columns.size(); ++c)
    add(std::span(values_).subspan(c * stride_, length_));
  add(std::span(steps_of_week_));
  add(std::span(revisions_));
  return digest;
}

Table Recording::table_over(const std::vector<double>& values) const {
  return {values.data(), static_cast<std::int64_t>(stride_), static_cast<std::int64_t>(length_)};
}

void Recording::resize(std::size_t length, std::size_t first) {
  if (length > stride_ || first > 0) {
    const std::size_t stride = length + length / 4 + 1;
    std::vector<double> values(stride * layout_.columns.size(), kMissing);
    for (std::size_t c = 0; c < layout_.columns.size(); ++c)
      std::copy_n(values_.data() + c * stride_ + first, length_ - first, values.data() + c * stride);
    values_ = std::move(values);
    stride_ = stride;
  }
  length_ = length;
}

/// Returns whether that changed the table. A gap leaves a value that has come before.
bool Recording::put(std::size_t column, std::size_t row, double value) {
  double& kept = values_[column * stride_ + row];
  if (kept == value || !is_number(value)) return false;
  kept = value;
  if (layout_.columns[column].revised)
    revisions_.push_back({std::ssize(steps_of_week_) - 1, static_cast<std::int64_t>(row), column, value});
  return true;
}

Present Recording::add(const Observation& now) {
  const std::int64_t step = layout_.clock.step;
  const int day = steps_per_day(step);
  const std::size_t row = rows();
  steps_of_week_.push_back(adaptive::step_of_week(now.local_time, step));
  // A change of the clocks moves every time of day.
  bool revised = row == 0 || (steps_of_week_[row - 1] + 1) % (7 * day) != steps_of_week_[row];
  for (std::size_t c = 0; c < layout_.columns.size(); ++c) {
    const Channel rule = rule_of(layout_.columns[c], step);
    const KnownValues& known = now.series[c];
    const std::size_t ahead = std::min<std::size_t>(
        known.ahead.size(), std::max(0, steps_foreseen(rule, steps_of_week_[row] % day, day) - 1));
    if (row + 1 + ahead > length_) resize(row + 1 + ahead);
    // The rows before this one were due in the step before.
    const std::size_t due = row == 0 ? 0 : row - 1 + steps_foreseen(rule, steps_of_week_[row - 1] % day, day);
    bool changed = false;
    if (const auto delay = static_cast<std::size_t>(rule.delay); row >= delay)
      changed = put(c, row - delay, known.arrived) && looks_ahead(rule);
    // Nearly all that is known ahead was known in the step before too.
    const double* const kept = values_.data() + c * stride_ + row + 1;
    for (std::size_t h = std::mismatch(kept, kept + ahead, known.ahead.begin()).first - kept; h < ahead; ++h)
      changed |= put(c, row + 1 + h, known.ahead[h]) && row + 1 + h < due;
    revised |= changed;
    corrections_ += changed && !layout_.columns[c].revised ? 1 : 0;
  }
  return {table(), static_cast<std::int64_t>(row), steps_of_week_[row], revised};
}

void Recording::keep_last(std::size_t rows) {
  if (rows >= steps_of_week_.size()) return;
  const auto first = static_cast<std::int64_t>(steps_of_week_.size() - rows);
  steps_of_week_.erase(steps_of_week_.begin(), steps_of_week_.begin() + first);
  resize(length_ - first, first);
  std::erase_if(revisions_, [&](const Revision& revision) { return revision.row < first; });
  for (Revision& revision : revisions_) {
    revision.seen -= first;
    revision.row -= first;
  }
}

void Recording::replay(const std::function<void(const Present&)>& visit, std::size_t first, std::size_t last,
                       int blank) const {
  std::vector<double> values;  // a copy, if any column is to look different
  for (int c = 0; c < std::ssize(layout_.columns); ++c) {
    if (!layout_.columns[c].revised && c != blank) continue;
    if (values.empty()) values = values_;
    std::fill_n(values.data() + c * stride_, length_, kMissing);
  }
  const Table table = table_over(values.empty() ? values_ : values);
  const int week = 7 * steps_per_day(layout_.clock.step);
  auto next = revisions_.begin();
  for (auto row = static_cast<std::int64_t>(first); row < static_cast<std::int64_t>(std::min(last, rows()));
       ++row) {
    bool revised = row == 0 || (steps_of_week_[row - 1] + 1) % week != steps_of_week_[row];
    for (; next != revisions_.end() && next->seen <= row; ++next) {
      if (static_cast<int>(next->column) != blank) values[next->column * stride_ + next->row] = next->value;
      revised |= next->seen == row;
    }
    visit({table, row, steps_of_week_[row], revised});
  }
}

}  // namespace windkeel::adaptive
