#include "scenarios/path_source.hpp"

#include <algorithm>

#include "backend/parallel.hpp"
#include "scenarios/bootstrap.hpp"
#include "scenarios/resampling.hpp"

namespace windkeel {
namespace {

constexpr std::int64_t kStepsWrittenAtOnce = 1 << 20;

int block_days_of(const ScenarioSettings& settings) {
  return settings.model == ScenarioModelKind::independent ? 0 : settings.block_days;
}

PathSource empty_source(const Frame& rows, const ScenarioSettings& settings) {
  WINDKEEL_EXPECT(settings.steps > 0 && !rows.clock.utc_offset);
  return {.count = settings.count,
          .steps = settings.steps,
          .start = rows.clock.start,
          .seed = settings.seed,
          .keeps_weekdays = false,
          .precision = settings.precision};
}

}  // namespace

Seasons seasons_of(const Frame& rows, const ScenarioSettings& settings) {
  constexpr int kDaysInAYear = kYear / kDay;
  const int day = steps_per_day(rows.clock.step);
  const auto days = static_cast<int>((rows.rows + day - 1) / day);
  if (!settings.seasonal || settings.model != ScenarioModelKind::bootstrap || kDay % rows.clock.step != 0 ||
      days <= 2 * kSeasonReach + 1)
    return {};
  const bool whole_years = days >= kDaysInAYear && settings.steps % (kDaysInAYear * day) == 0;
  return {kSeasonReach, whole_years ? 1 : std::min(days, kDaysInAYear)};
}

Frame source_rows(const History& history, bool scored) {
  Frame training = on_local_clock(slice(history.frame, 0, history.train_rows));
  if (!scored) return training;
  const Frame all = on_local_clock(history.frame);
  const std::size_t early = training.rows % steps_per_day(all.clock.step);
  Frame rows = slice(all, training.rows - early, all.rows);
  for (Column& column : rows.columns) std::fill_n(column.values.begin(), early, kMissing);
  return rows;
}

void apply_stress(Frame& rows, const ScenarioSettings& settings) {
  for (Column& column : rows.columns) {
    if (column.quantity != Quantity::price) continue;
    for (double& price : column.values) price *= settings.stress_price;
    for (Issue& issue : column.issues) issue.value *= settings.stress_price;
  }
  if (settings.stress_error == 1) return;
  const SiteColumns columns = site_columns(rows);
  WINDKEEL_EXPECT(columns.generation != kNoColumn && columns.committed != kNoColumn);
  for (std::size_t t = 0; t < rows.rows; ++t) {
    const Step<double> step = step_at(rows, columns, t);
    double& generation = rows.columns[columns.generation].values[t];
    const double more = (settings.stress_error - 1) * (step.net - step.committed);
    if (is_number(more)) generation = std::max(generation + more, std::min(generation, 0.0));
  }
}

PathSource resampled_source(Frame rows, const ScenarioSettings& settings) {
  std::vector<std::uint8_t> complete(rows.rows);
  for (std::size_t t = 0; t < rows.rows; ++t) complete[t] = is_complete(rows, t) ? 1 : 0;
  const auto bootstrap = std::make_shared<const Bootstrap>(
      make_bootstrap(std::move(complete), rows.clock.step, block_days_of(settings)));
  PathSource source = empty_source(rows, settings);
  source.rows = std::make_shared<const Frame>(std::move(rows));
  source.path = [bootstrap, kept = source.rows, settings, seasons = seasons_of(*source.rows, settings)](
                    std::int64_t number, std::size_t length) {
    Paths paths = paths_of(*bootstrap);
    paths.seed = settings.seed;
    paths.seasons = seasons;
    RowCursor cursor = start_rows(paths, number);
    std::vector<std::size_t> drawn(length);
    for (std::size_t& row : drawn) row = next_row(paths, cursor);
    Frame path = gather(*kept, drawn);
    path.rows = std::min<std::size_t>(length, settings.steps);
    return path;
  };
  return source;
}

PathSource site_source(const Frame& rows, const SiteColumns& columns, const ScenarioSettings& settings) {
  const Steps steps = steps_of(rows, columns);
  const bool markov = settings.model == ScenarioModelKind::markov;
  const bool modelled = markov || settings.model == ScenarioModelKind::autoregressive;
  WINDKEEL_EXPECT(!modelled || !columns.has_limits);
  OwnedPaths made = !modelled ? resampled_paths(steps, block_days_of(settings))
                    : markov  ? markov_paths(steps, settings.states)
                              : autoregressive_paths(steps);
  made.paths.steps = settings.steps;
  made.paths.seed = settings.seed;
  made.paths.seasons = seasons_of(rows, settings);
  PathSource source = modelled ? empty_source(rows, settings) : resampled_source(rows, settings);
  if (modelled) {
    source.path = [made, layout = layout_of(rows)](std::int64_t number, std::size_t length) {
      Paths paths = made.paths;
      paths.steps = static_cast<int>(length);
      Frame path = frame_of(write_out(paths, number, layout.clock.start, layout.clock.step), layout);
      path.rows = std::min<std::size_t>(length, made.paths.steps);
      return path;
    };
  }
  source.site_paths = std::move(made);
  return source;
}

PathSource listed_source(Frame rows, int steps) {
  WINDKEEL_EXPECT(steps > 0 && rows.rows % steps == 0);
  rows.clock = {rows.clock.local(rows.clock.start), rows.clock.step};
  PathSource source{static_cast<std::int64_t>(rows.rows) / steps, steps, rows.clock.start};
  source.path = [kept = std::make_shared<const Frame>(std::move(rows)), steps](std::int64_t number,
                                                                               std::size_t length) {
    Frame path = slice(*kept, number * steps, number * steps + std::min<std::size_t>(length, steps));
    path.clock = kept->clock;
    return path;
  };
  return source;
}

void for_site_batches(const PathSource& source, const SiteColumns& columns, std::size_t price_delay,
                      std::int64_t first, std::int64_t count, int threads,
                      const std::function<void(const PathBatch&)>& visit) {
  WINDKEEL_EXPECT(first >= 0 && first + count <= source.count);
  const auto visit_paths = [&](Paths paths, std::int64_t from, std::int64_t size) {
    paths.steps = source.steps;
    paths.price_delay = static_cast<int>(std::min<std::size_t>(price_delay, source.steps));
    visit({paths, from, size, source.precision});
  };
  if (source.site_paths) return visit_paths(source.site_paths->paths, first, count);
  const std::int64_t at_once = std::max<std::int64_t>(1, kStepsWrittenAtOnce / source.steps);
  for (std::int64_t from = first; from < first + count; from += at_once) {
    std::vector<Steps> each(std::min(at_once, first + count - from));
    parallel_for(threads, std::ssize(each),
                 [&](std::int64_t i) { each[i] = steps_of(source.path(from + i, source.steps), columns); });
    Steps all;
    for (const Steps& one : each) {
      for (std::size_t t = 0; t < one.size(); ++t) append(all, one[t]);
    }
    OwnedPaths written = given_paths(std::move(all));
    written.paths.first_path = from;
    visit_paths(written.paths, from, std::ssize(each));
  }
}

}  // namespace windkeel
