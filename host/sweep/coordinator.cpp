#include "sweep/coordinator.hpp"

#include <cmath>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "jobs/machine.hpp"
#include "jobs/sources.hpp"
#include "options/advice.hpp"
#include "store/files.hpp"
#include "sweep/inputs.hpp"
#include "sweep/journal.hpp"
#include "sweep/results.hpp"

namespace windkeel::sweep {
namespace {

namespace fs = std::filesystem;

/// The output, if an earlier run finished it.
Dataset read_finished(const fs::path& output, const Inputs& inputs) {
  Dataset dataset = read_dataset(output);
  const std::string* identity = std::get_if<std::string>(&dataset.attributes["identity"]);
  const std::string change =
      identity != nullptr && !identity->empty() ? inputs.change_from(*identity) : "it is not from a sweep";
  if (!change.empty())
    refuse("--resume: {} is the finished result of another study ({}); leave out --resume to replace it",
           output.string(), change);
  return dataset;
}

void check_resumable(const Journal& journal, const Inputs& inputs, bool resume) {
  const std::string file = journal.file().string();
  if (!resume)
    refuse("{} holds an unfinished sweep; add --resume to finish it, or delete that file to start again",
           file);
  if (const std::string change = inputs.change_from(journal.identity()); !change.empty())
    refuse("--resume: the study or its data has changed: {}. Undo that, or delete {} to start again", change,
           file);
}

/// Hands out tasks as workers come free, until all is done and all are idle.
void score_all(Scheduler& scheduler, WorkerPool& pool, Journal* journal, Inputs& inputs, Effort& effort,
               const Monitor& monitor) {
  std::set<int> idle;
  for (int worker = 0; worker < pool.size(); ++worker) idle.insert(worker);
  const auto hand_out = [&] {
    std::erase_if(idle, [&](int worker) {
      const std::optional<Task> task = scheduler.next(worker);
      if (task) pool.give(worker, *task);
      return task.has_value();
    });
  };
  for (hand_out(); std::ssize(idle) < pool.size();) {
    monitor.progress("sweep", scheduler.share_done());
    const std::optional<Message> message = pool.wait();
    const Stopwatch busy;
    if (message) {
      Reply reply = decode_reply(message->bytes);
      // A task that only scores has read no file. But if it failed, a changed file is the likely cause.
      if (reply.task.kind != TaskKind::score || !reply.error.empty()) inputs.check_unchanged();
      report_problems(reply, monitor);
      const bool is_work = reply.task.kind != TaskKind::warm;
      scheduler.record(message->from, std::move(reply));
      idle.insert(message->from);
      hand_out();  // first, so that the worker does not wait for the disk
      if (journal != nullptr && is_work) journal->append(message->bytes);
      ++effort.tasks;
      effort.reply_bytes += std::ssize(message->bytes);
    }
    if (journal != nullptr) journal->sync_if_due();
    effort.seconds_recording += busy.seconds();
  }
  if (!scheduler.finished()) throw std::logic_error("a sweep has work left and no worker took it");
}

Finished complete(const Cells& cells, WorkerPool& pool, Journal* journal, Inputs& inputs,
                  const Monitor& monitor) {
  const Machine host = host_machine(cells.study(), monitor);
  Options recorded = cells.study();
  if (std::ranges::count(recorded.axes, "problem", &Options::Axis::key) == 0)
    problem_of(recorded).set_defaults(recorded);
  Attributes attributes = provenance(recorded, "sweep");
  attributes["identity"] = inputs.identity();
  const Plan plan = plan_of(cells, host);
  require_memory(bytes_for_results(costs_in(plan)), fmt::format("keeping {} cells' --paths", cells.size()));
  Scheduler scheduler(cells, plan, pool.size());
  if (journal != nullptr && journal->has_work()) {
    journal->replay([&](std::string_view record) {
      monitor.progress("reading the journal", scheduler.share_done());
      Reply reply = decode_reply(record);
      report_problems(reply, monitor);
      scheduler.replay(std::move(reply));
    });
  } else if (journal != nullptr) {
    journal->begin(inputs.identity());
  }
  Effort effort{.resumed_share = std::min(1.0, scheduler.share_done())};
  const Stopwatch watch;
  score_all(scheduler, pool, journal, inputs, effort, monitor);
  effort.seconds_scoring = watch.seconds();
  if (scheduler.backends.size() > 1)
    monitor.warn(
        "this sweep ran on more than one kind of back end, so its last digits depend on which did what; give "
        "--backend");
  Dataset dataset = dataset_of(cells, std::move(scheduler), std::move(attributes), host);
  if (journal != nullptr) {
    monitor.progress("writing", 0);
    write_dataset(dataset, cells.study().text("output"));
    journal->remove();
  }
  effort.seconds_writing = watch.seconds() - effort.seconds_scoring;
  return {std::move(dataset), effort};
}

}  // namespace

Machine host_machine(const Options& study, const Monitor& monitor) {
  Options options = study;
  options.set("backend", "cpu");
  return machine_of(options, monitor);
}

Finished coordinate(const Cells& cells, WorkerPool& pool, const Monitor& monitor) {
  const Options& study = cells.study();
  Inputs inputs(study);
  if (!study.given("output")) {
    if (study.on("resume")) refuse("--resume needs -o, the output of the sweep to finish");
    return complete(cells, pool, nullptr, inputs, monitor);
  }
  const fs::path output = study.text("output");
  Journal journal(output, monitor);
  if (journal.has_work()) {
    check_resumable(journal, inputs, study.on("resume"));
  } else if (study.on("resume") && fs::exists(output)) {
    return {read_finished(output, inputs), {.resumed_share = 1}};
  }
  const auto with_advice = [&](const std::exception& error) {
    if (!journal.has_work()) return message_of(error);
    return fmt::format(
        "{}. The finished work is in {}, and --resume carries on from it{}", message_of(error),
        journal.file().string(),
        fs::exists(output) ? fmt::format("; {} is still an earlier result", output.string()) : "");
  };
  try {
    return complete(cells, pool, &journal, inputs, monitor);
  } catch (const InputError& error) {
    throw InputError(with_advice(error));
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(with_advice(error));
  }
}

}  // namespace windkeel::sweep
