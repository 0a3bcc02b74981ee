// What the coordinator and the workers say to each other. A journal holds replies in the same encoding.
#pragma once

#include "core/monitor.hpp"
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
struct PolicyTotals {
  std::vector<double> costs;
  ExactSum discharged;
  ExactSum curtailed;
  std::map<std::string, ExactSum> metrics;
};

/// Everything about a cell except the results of its paths.
struct CellOutline {
  Scores scores;  ///< with no costs
  std::int64_t paths = 1;
  double capacity = 0;
};

enum class TaskKind {
  open,   ///< fit a batch and give the outlines of its cells; a backtest is scored too
  warm,   ///< fit a batch that another worker opens, to be ready to help
  score,  ///< score a range of paths
};

struct Task {
  TaskKind kind = TaskKind::open;
  std::int64_t batch = 0;            ///< of the plan
  std::vector<std::int64_t> cells;   ///< all of that batch, or a part of it
  std::vector<std::int64_t> scored;  ///< those of them that have not stopped
  std::int64_t first = 0;
  std::int64_t count = 0;
};

struct Reply {
  Task task;
  std::vector<CellOutline> outlines;        ///< for each of task.cells, on opening
  std::vector<PolicyTotals> policy_totals;  ///< task.scored x their policies
  double seconds = 0;                       ///< that the task took
  std::int64_t min_paths = 1;               ///< the fewest that keep this worker's device busy
  std::string backend;
  std::vector<std::string> warnings;
  std::string error;  ///< empty if all went well
  bool bad_input = false;
};

/// Passes on the reply's warnings, and throws its error if it has one.
void report_problems(const Reply& reply, const Monitor& monitor);

/// The version of the encoding. Increase it with any change to the structs above, so that an older journal is
/// refused.
inline constexpr int kEncoding = 3;

std::string encode(const Task& task);
std::string encode(const Reply& reply);
Task decode_task(std::string_view bytes);
Reply decode_reply(std::string_view bytes);

}  // namespace windkeel::sweep
