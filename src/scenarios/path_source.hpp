// Where Monte Carlo paths come from, for any problem.
#pragma once

#include "backend/backend.hpp"
#include "data/history.hpp"
#include "scenarios/fitted_paths.hpp"

namespace windkeel {

struct PathSource {
  std::int64_t count = 0;
  int steps = 0;
  std::int64_t start = 0;  ///< the local time of each path's first step
  std::uint64_t seed = 0;
  /// The first `length` steps of one path. Any beyond `steps` are values past the frame's last row, if the
  /// source has them. It may be called from several threads at once.
  std::function<Frame(std::int64_t number, std::size_t length)> path = {};
  /// The same paths, if the site's kernels can draw them for themselves.
  std::optional<OwnedPaths> site_paths = {};
  /// If the paths are a bootstrap, the rows that `site_paths` draws from, with all their columns.
  std::shared_ptr<const Frame> rows = nullptr;
  bool from_own_model = false;  ///< they are drawn from the model that a paper's policies are fitted to
  bool keeps_weekdays = true;   ///< false if a day's rows may come from another day of the week
  Precision precision = Precision::full;
  std::vector<std::string> notes = {};
  /// How the paths compare with their history, by topic. It is filled in once, by the first run that reports
  /// it.
  mutable std::map<std::string, Metrics> diagnostics = {};
};

enum class ScenarioModelKind { bootstrap, independent, autoregressive, markov };

/// How paths are made from a history.
struct ScenarioSettings {
  std::int64_t count = 0;
  int steps = 0;
  std::uint64_t seed = 0;
  ScenarioModelKind model = ScenarioModelKind::bootstrap;
  int block_days = 2;
  bool seasonal = false;     ///< whether a bootstrap takes its blocks from the season that a path is in
  int states = 25;           ///< of each Markov chain
  bool from_scored = false;  ///< otherwise they are made from the training rows
  double stress_error = 1;   ///< multiplies generation less commitment
  double stress_price = 1;
  Precision precision = Precision::full;
};

/// The rows that paths are made from, on the local clock. They start at the history's first time of day, as
/// the policies' daily cycles do, so scored rows may come after some gaps.
Frame source_rows(const History& history, bool scored);

/// How a bootstrap of these rows follows the calendar, if the settings ask for that and the rows are longer
/// than a season. Paths of whole years start on the rows' first day. Others start on any day, so that their
/// mean is over every season.
Seasons seasons_of(const Frame& rows, const ScenarioSettings& settings);

/// Multiplies a site's prices, and its generation less commitment. Generation is not pushed below zero.
void apply_stress(Frame& rows, const ScenarioSettings& settings);

/// A bootstrap of any rows, in blocks or independently.
PathSource resampled_source(Frame rows, const ScenarioSettings& settings);

/// A site's paths from any model, fitted to `rows`.
PathSource site_source(const Frame& rows, const SiteColumns& columns, const ScenarioSettings& settings);

/// Paths of `steps` rows that lie end to end in `rows`. Each starts at the local time of the first row.
PathSource listed_source(Frame rows, int steps);

/// Calls `visit` with paths [first, first + count) as the site's kernels take them. Those that the kernels
/// cannot draw are written out first, and may come in several batches.
void for_site_batches(const PathSource& source, const SiteColumns& columns, std::size_t price_delay,
                      std::int64_t first, std::int64_t count, int threads,
                      const std::function<void(const PathBatch&)>& visit);

}  // namespace windkeel
