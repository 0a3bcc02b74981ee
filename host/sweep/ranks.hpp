// The processes of an MPI job. Only the plug-in in mpi/ sees MPI itself.
#pragma once

#include <memory>
#include <optional>
#include <string>

namespace windkeel::sweep {

struct Message {
  int from = 0;
  std::string bytes;
};

/// For the thread that made it. Destroying it waits for every rank to do the same.
class Ranks {
 public:
  virtual ~Ranks() = default;

  virtual void send(int to, std::string_view bytes) = 0;

  /// Does not wait.
  virtual std::optional<Message> receive() = 0;

  /// Ends every rank at once.
  virtual void abort(int status) = 0;

  int rank = 0;
  int size = 1;
  int local_rank = 0;  ///< among those on this machine
  int local_size = 1;
};

/// The one function that the plug-in exports, by the name kJoinSymbol.
using JoinRanks = Ranks* (*)();
inline constexpr const char* kJoinSymbol = "windkeel_join_ranks_1";

/// Starts MPI if a launcher started several processes, and otherwise gives null.
std::unique_ptr<Ranks> join_ranks();

}  // namespace windkeel::sweep
