// Does tasks on one device. It keeps the batch that it fitted last, and never touches the output.
#pragma once

#include <atomic>

#include "runs/batcher.hpp"
#include "sweep/cells.hpp"
#include "sweep/messages.hpp"

namespace windkeel::sweep {

class Worker {
 public:
  /// `machine` holds the options that choose the back end, the device and the threads.
  Worker(const Cells& cells, Options machine) : cells_(cells), choice_(std::move(machine)) {}

  /// A failure comes back in the reply.
  Reply serve(const Task& task);

  /// From any thread: makes the present task fail soon.
  void stop() { stopped_ = true; }

 private:
  void start();
  void load(const Task& task);
  void open(Reply& reply);
  void score(Reply& reply);

  const Cells& cells_;
  Options choice_;
  std::atomic<bool> stopped_ = false;
  std::optional<Batcher> batcher_;  ///< made by the first task, on the thread that will use the device
  std::string backend_;
  std::int64_t min_paths_ = 1;
  std::vector<std::string> warnings_;
  std::vector<std::int64_t> loaded_;
  std::vector<Options> options_;
  std::vector<Run> runs_;
};

/// Refuses --traces beyond a cell's paths.
void check_traces(const Options& cell, std::int64_t paths);

}  // namespace windkeel::sweep
