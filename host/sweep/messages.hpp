// What the coordinator and the workers say to each other. A journal holds replies in the same encoding.
#pragma once

#include "jobs/scores.hpp"

namespace windkeel::sweep {

/// A sum in fixed point, which no order of adding can change. It resolves 2^-40 and holds 2^87.
struct ExactSum {
  __extension__ using Wide = __int128;
  Wide units = 0;

  void add(double x) { units += static_cast<Wide>(x * 0x1p40); }
  double value() const { return static_cast<double>(units) * 0x1p-40; }
};

/// One policy in one cell, on a range of paths.
struct Tally {
  std::vector<double> costs;
  ExactSum discharged;
  ExactSum curtailed;
  std::map<std::string, ExactSum> metrics;
};

/// All about a cell but its paths' results.
struct Profile {
  Scores scores;  ///< with no costs
  std::int64_t paths = 1;
  double capacity = 0;
};

enum class Step {
  open,   ///< fit a batch and give its profiles; a backtest is scored too
  warm,   ///< fit a batch that another worker opens, to be ready to help
  score,  ///< score a range of paths
};

struct Task {
  Step step = Step::open;
  std::int64_t batch = 0;            ///< of the plan
  std::vector<std::int64_t> cells;   ///< all of that batch, or a part of it
  std::vector<std::int64_t> scored;  ///< those of them that have not stopped
  std::int64_t first = 0;
  std::int64_t count = 0;
};

struct Reply {
  Task task;
  std::vector<Profile> profiles;  ///< for each of task.cells, on opening
  std::vector<Tally> tallies;     ///< task.scored x their policies
  double seconds = 0;             ///< to do the step
  std::int64_t fewest = 1;        ///< paths that keep this worker's device busy
  std::string backend;
  std::vector<std::string> warnings;
  std::string error;  ///< empty if all went well
  bool bad_input = false;
};

/// Raised with any change to the structs above or to their encoding.
inline constexpr int kEncoding = 3;

std::string encode(const Task& task);
std::string encode(const Reply& reply);
Task decode_task(std::string_view bytes);
Reply decode_reply(std::string_view bytes);

}  // namespace windkeel::sweep
