// The paths that a problem's policies are scored on, for any kind of row.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "options/options.hpp"
#include "problems/commitment.hpp"

namespace windkeel {

template <class Row>
struct PathSet {
  std::int64_t count = 1;
  int steps = 0;
  std::int64_t start = 0;  ///< the time of each path's first step
  /// It may be called from several threads at once. Empty if the kernels draw the paths from a model.
  std::function<std::vector<Row>(std::int64_t)> path = {};
  bool monte_carlo = true;
  bool resampled = false;  ///< so its days are not the days of the week that they fall on
};

/// A history's clock, and how many of its first rows are for training.
struct Split {
  std::int64_t step = kHour;
  std::size_t train_rows = 0;
};

/// Refuses the options that shape paths, and a history with no `complete` row after training. `series` says
/// what such a row has.
void check_backtest(const Options& options, const Split& split, std::size_t rows, std::size_t complete,
                    std::string_view series);

/// --horizon, in steps.
int horizon_steps(const Options& options, std::int64_t step);

/// --paths draws of --horizon steps from a parametric model, or the `usual` number of them.
template <class Row>
PathSet<Row> model_paths(const Options& options, std::int64_t step, std::int64_t start, double usual) {
  return {static_cast<std::int64_t>(options.number_if_given("paths").value_or(usual)),
          horizon_steps(options, step), start};
}

/// Paths that lie end to end in `all`.
template <class Row>
PathSet<Row> listed_paths(std::vector<Row> all, int steps, std::int64_t start) {
  const std::int64_t count = std::ssize(all) / steps;
  return {count, steps, start, [all = std::move(all), steps](std::int64_t path) {
            return std::vector(all.data() + path * steps, all.data() + (path + 1) * steps);
          }};
}

/// The one path of a backtest: the rows after training, of which the first is at `start`.
template <class Row>
PathSet<Row> backtest_path(const Options& options, const std::vector<Row>& rows, const Split& split,
                           std::int64_t start, bool (*is_gap)(const Row&), std::string_view series) {
  const std::vector scored(rows.data() + split.train_rows, rows.data() + rows.size());
  check_backtest(options, split, rows.size(), scored.size() - std::ranges::count_if(scored, is_gap), series);
  PathSet<Row> one = listed_paths(scored, static_cast<int>(scored.size()), start);
  one.monte_carlo = false;
  return one;
}

/// The bootstrap that the options ask for. Adds a note of what it is.
PathSet<Step<double>> resampled_steps(const Options& options, History history, std::size_t train_rows,
                                      std::vector<std::string>& notes);

/// The bootstrap keeps any four series together, so a problem's own take the places of a Step's. The first
/// row is at `start`.
template <class Row, class ToStep, class FromStep>
PathSet<Row> resampled_rows(const Options& options, const std::vector<Row>& rows, const Split& split,
                            std::int64_t start, std::vector<std::string>& notes, ToStep to_step,
                            FromStep from_step) {
  History history{start, split.step};
  for (const Row& row : rows) append(history, to_step(row));
  const PathSet<Step<double>> drawn = resampled_steps(options, std::move(history), split.train_rows, notes);
  const auto path = [drawn, from_step](std::int64_t number) {
    std::vector<Row> made(drawn.steps);
    std::ranges::transform(drawn.path(number), made.begin(), from_step);
    return made;
  };
  return {.count = drawn.count, .steps = drawn.steps, .start = drawn.start, .path = path, .resampled = true};
}

}  // namespace windkeel
