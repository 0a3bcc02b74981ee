#include <atomic>
#include <csignal>
#include <cstdlib>

#include "commands/answer.hpp"
#include "core/error.hpp"
#include "options/advice.hpp"
#include "print/policies.hpp"
#include "print/terminal.hpp"
#include "runs/unused_options.hpp"
#include "sweep/print.hpp"

namespace windkeel {
namespace {

std::atomic<int> stop_signal = 0;  // a handler can reach nothing but a global

/// While it lives, the first SIGINT or SIGTERM asks the sweep to stop. A second of the same kills it.
class StopOnSignal {
 public:
  StopOnSignal() {
    struct sigaction action{};
    action.sa_handler = [](int number) { stop_signal = number; };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    stop_signal = 0;
    sigaction(SIGINT, &action, &interrupt_);
    sigaction(SIGTERM, &action, &terminate_);
  }
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal() {
    sigaction(SIGINT, &interrupt_, nullptr);
    sigaction(SIGTERM, &terminate_, nullptr);
  }

 private:
  struct sigaction interrupt_{};
  struct sigaction terminate_{};
};

sweep::Finished coordinate_until_signal(const sweep::Cells& cells, sweep::WorkerPool& pool,
                                        const Monitor& monitor) {
  const StopOnSignal stopping;
  Monitor stoppable = monitor;
  stoppable.progress = [&](std::string_view task, double done) {
    if (stop_signal != 0)
      throw std::runtime_error(stop_signal == SIGINT ? "stopped by Ctrl-C" : "stopped by SIGTERM");
    monitor.progress(task, done);
  };
  return sweep::coordinate(cells, pool, stoppable);
}

/// Everything that rank 0 does.
Answer lead(const Invocation& invocation, const sweep::Cells& cells, sweep::WorkerPool& pool,
            const sweep::Ranks* ranks) {
  const Options& study = cells.study();
  const bool json = study.on("json");
  check_output(invocation);
  warn_of_unused_options(study, "sweep", invocation.monitor);
  if (study.on("dry_run")) {
    const sweep::Forecast forecast =
        sweep::dry_run(cells, sweep::local_machines(cells, ranks), invocation.monitor);
    return {(json ? sweep::forecast_json : sweep::forecast_text)(cells, forecast, pool.ranks())};
  }
  sweep::Finished finished =
      (invocation.embedded ? sweep::coordinate : coordinate_until_signal)(cells, pool, invocation.monitor);
  Answer answer{(json ? sweep::results_json : sweep::results_table)(cells, finished, pool.ranks())};
  if (json) answer.notes = split_list(std::get<std::string>(finished.dataset.attributes.at("notes")), '\n');
  if (!json) {
    const auto& policies =
        std::get<std::vector<std::string>>(find_variable(finished.dataset, "policy")->values);
    answer.text +=
        "\n" + policy_legend(policies, std::get<std::string>(finished.dataset.attributes.at("problem")));
  }
  answer.dataset = std::move(finished.dataset);
  return answer;
}

/// Ends the program without waiting for the workers, whose tasks may be minutes from done.
[[noreturn]] void abandon(const std::exception& error, sweep::Ranks* ranks) {
  const int status = dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
  const bool no_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  print_message(
      "error", no_memory ? "out of memory; ask for fewer --paths or --traces, or --resume on a larger machine"
                         : message_of(error));
  if (ranks != nullptr) ranks->abort(status);
  std::_Exit(status);
}

}  // namespace

Answer answer_sweep(const Invocation& invocation) {
  const sweep::Cells cells(invocation.options, invocation.argument.parent_path(), invocation.embedded);
  const std::unique_ptr<sweep::Ranks> ranks = sweep::join_ranks();
  std::optional<sweep::WorkerPool> pool;
  try {
    if (ranks && ranks->rank > 0) {
      sweep::serve_rank(cells, *ranks);
      return {};
    }
    Answer answer = lead(invocation, cells, pool.emplace(cells, ranks.get()), ranks.get());
    pool->dismiss();
    return answer;
  } catch (const std::exception& error) {
    if (invocation.embedded && !ranks) throw;
    abandon(error, ranks.get());
  }
}

extern const Command kSweepCommand{"sweep",
                                   kDataOrStudy,
                                   "Run every combination of the values in a study's [sweep] table",
                                   print_answer<answer_sweep>,
                                   "policies paths horizon stop_within dry_run resume output json",
                                   R"(Example. Save this study as study.toml; any flag can be a key in it:
  data = "site.csv"
  [sweep]
  capacity = ["10MWh", "20MWh"]
  power = ["5MW", "10MW"]
Then run its four combinations:
  windkeel sweep study.toml -o sweep.h5
)"};

}  // namespace windkeel
