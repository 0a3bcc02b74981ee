#include "jobs/history.hpp"

#include <algorithm>

#include "core/spelling.hpp"
#include "jobs/information.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/sources.hpp"
#include "read/time.hpp"
#include "read/zone.hpp"

namespace windkeel {
namespace {

/// The rows that --score-from and --score-for leave, with the training before them.
struct KeptRows {
  std::size_t first;
  std::size_t scored;
  std::size_t last;
};

KeptRows rows_of(const Options& options, std::size_t rows, std::int64_t step, bool train_on_all) {
  const std::size_t training = training_rows(options, rows, step, train_on_all);
  KeptRows kept{0, training, rows};
  if (train_on_all) return kept;
  if (options.given("score_from")) {
    kept.scored = options.steps("score_from", step);
    if (kept.scored >= rows) options.reject("score_from", "is beyond the end of the data");
    if (options.given("train") && training > kept.scored)
      options.reject("score_from", "is before --train ends");
    kept.first = kept.scored - std::min(training, kept.scored);
  }
  if (options.given("score_for")) {
    kept.last = kept.scored + options.steps("score_for", step);
    if (kept.last > rows)
      options.reject("score_for",
                     fmt::format("is more than the {} steps after training", rows - kept.scored));
  }
  return kept;
}

void set_issues(Column& column, std::span<const IssuedValue> issues, const KeptRows& rows,
                std::int64_t step) {
  const double unit = column.quantity == Quantity::energy ? hours_of(step) : 1;
  const auto first = static_cast<std::int64_t>(rows.first);
  column.known = {};
  for (const IssuedValue& issue : issues) {
    if (issue.row < first || issue.row >= static_cast<std::int64_t>(rows.last)) continue;
    column.issues.push_back({issue.row - first, issue.lead, issue.value * unit});
    column.known.lead = std::max(column.known.lead, issue.lead);
  }
  // Of two issues that first count in the same step, the later one stands.
  std::ranges::reverse(column.issues);
  const auto place = [](const Issue& issue) { return std::pair(issue.row, issue.lead); };
  std::ranges::stable_sort(column.issues, {}, place);
  column.issues.erase(std::ranges::unique(column.issues, {}, place).begin(), column.issues.end());
}

/// --timezone, or else that of a [series.NAME] table.
std::string zone_name(const Options& options) {
  if (options.given("timezone")) return options.text("timezone");
  for (const auto& [key, value] : options.settings()) {
    if (key.ends_with(".timezone")) return value.text;
  }
  return "";
}

}  // namespace

std::vector<std::string> series_names(const Joined& data) {
  std::vector<std::string> names;
  names.reserve(data.series.size());
  for (const auto& [name, values] : data.series) names.push_back(name);
  return names;
}

History history_of(const Options& options, Joined data, const Recipes& recipes, bool train_on_all,
                   const Monitor& monitor) {
  const KeptRows rows = rows_of(options, data.series.begin()->second.size(), data.step, train_on_all);
  for (auto& [name, values] : data.series)
    values = std::vector(values.data() + rows.first, values.data() + rows.last);
  Clock clock{data.start + data.step * static_cast<std::int64_t>(rows.first), data.step, data.utc};
  if (std::ranges::any_of(recipes, [](const Recipe& recipe) { return recipe.by_clock != nullptr; }))
    set_local_time(clock, options);
  const auto where = [&](std::size_t row) {
    return fmt::format("{} at {}", source_of(options, recipes[0].terms[0].source).file.string(),
                       format_instant(clock.time(row), clock.utc));
  };
  History history{compose(recipes, clock, rows.last - rows.first, data.series, where),
                  rows.scored - rows.first, series_names(data), data.notes};
  history.currency = data.currency;
  for (std::size_t c = 0; c < recipes.size(); ++c) {
    if (recipes[c].column.revised)
      set_issues(history.frame.columns[c], data.issues[recipes[c].terms[0].source], rows, data.step);
  }
  warn_of_leaks(history.frame, monitor);
  for (const std::string& warning : data.warnings) monitor.warn(warning);
  return history;
}

bool set_local_time(Clock& clock, const Options& options) {
  if (!clock.utc) return true;
  const std::string name = zone_name(options);
  if (name.empty()) return false;
  clock.utc_offset = [zone = reading::Zone(name)](std::int64_t time) { return zone.offset_at(time); };
  return true;
}

void check_backtest(const Options& options, const History& history) {
  const Frame& frame = history.frame;
  refuse_options(options, {"scenario_model", "stress_error", "stress_price"},
                 "applies to simulated paths; add --paths 1000, or leave it out");
  if (history.train_rows == frame.rows) {
    options.reject("train", "leaves nothing to score; the data spans " +
                                format_duration(frame.clock.step * static_cast<std::int64_t>(frame.rows)));
  }
  if (count_complete(frame, history.train_rows, frame.rows) > 0) return;
  std::vector<std::string_view> billed;
  for (const Column& column : frame.columns) {
    if (column.billed) billed.emplace_back(column.name);
  }
  refuse("no step after training has all of {}; check the data with `windkeel inspect`", listed(billed));
}

}  // namespace windkeel
