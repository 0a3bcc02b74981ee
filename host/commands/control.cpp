#include <cstdio>

#include "commands/command.hpp"
#include "control/journal.hpp"
#include "control/live.hpp"
#include "jobs/machine.hpp"
#include "store/files.hpp"

namespace windkeel {
namespace {

/// Bounds the work of replaying the journal after a kill.
constexpr std::size_t kLinesBetweenSaves = 4096;

/// False at the end of the input. Of a longer line, kLongestLine + 1 bytes are kept.
bool next_line(std::string& line) {
  line.clear();
  int c = 0;
  while ((c = getchar_unlocked()) != EOF && c != '\n') {
    if (line.size() <= kLongestLine) line += static_cast<char>(c);
  }
  return c != EOF || !line.empty();
}

void control(const Invocation& invocation) {
  const std::filesystem::path& file = invocation.argument;
  if (!std::filesystem::is_regular_file(file))
    refuse("{}: no such model file; make one with `windkeel fit`", file.string());
  require_writable(file, {});
  Journal journal(file);
  LiveModel model(read_dataset(file), file, machine_of(invocation.options, invocation.monitor));
  const std::vector<std::string> pending = journal.pending();
  model.replay(pending, invocation.monitor);
  const auto save = [&](std::size_t lines) {
    if (lines > 0) write_dataset(model.dataset(), file);
    journal.restart();
  };
  save(pending.size());
  for (std::string line; next_line(line);) {
    if (line.find_first_not_of(" \t\r") == std::string::npos) continue;
    const LiveModel::Reply reply = model.take(line);
    if (reply.accepted) journal.append(line);
    print_result(json_line(reply.json));
    if (reply.json.contains("warning")) invocation.monitor.warn(reply.json["warning"].get<std::string>());
    journal.settle();
    if (journal.lines() >= kLinesBetweenSaves) save(journal.lines());
  }
  save(journal.lines());
}

}  // namespace

extern const Command kControlCommand{
    "control",
    "MODEL.h5",
    "Run a fitted policy live: each JSON line of input is answered with a decision",
    control,
    "threads",
    R"(Example, for a model from `windkeel fit`. A line has the step's time and the model's series:
  echo '{"time": "2025-05-01T00:00:00Z", "actual": 41.5, "committed": 50,' \
    '"price_shortage": 62, "price_surplus": 10}' | windkeel control model.h5
)"};

}  // namespace windkeel
