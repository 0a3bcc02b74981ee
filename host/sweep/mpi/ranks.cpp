// The MPI plug-in. MPI's default handler ends the job on any error, which the journal is made to survive.
#include "sweep/ranks.hpp"

#include <mpi.h>

#include <algorithm>

namespace windkeel::sweep {
namespace {

/// MPI counts in an int, so a long message goes in parts, and its tag says whether more follow.
constexpr std::size_t kMaxBytes = std::size_t{1} << 30;
constexpr int kLastPart = 0;
constexpr int kMoreParts = 1;

class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank);
    MPI_Comm_size(machine, &local_size);
    MPI_Comm_free(&machine);
  }
  ~MpiRanks() override { MPI_Finalize(); }

  void send(int to, std::string_view bytes) override {
    do {
      const std::size_t part = std::min(bytes.size(), kMaxBytes);
      MPI_Send(bytes.data(), static_cast<int>(part), MPI_BYTE, to,
               part < bytes.size() ? kMoreParts : kLastPart, MPI_COMM_WORLD);
      bytes.remove_prefix(part);
    } while (!bytes.empty());
  }

  std::optional<Message> receive() override {
    int arrived = 0;
    MPI_Status status;
    // A probe that finds nothing moves messages along, so a second may find one.
    for (int tries = 0; tries < 2 && arrived == 0; ++tries)
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
    if (arrived == 0) return std::nullopt;
    Message message{status.MPI_SOURCE};
    for (;; MPI_Probe(message.from, MPI_ANY_TAG, MPI_COMM_WORLD, &status)) {
      int part = 0;
      MPI_Get_count(&status, MPI_BYTE, &part);
      const std::size_t have = message.bytes.size();
      message.bytes.resize(have + part);
      MPI_Recv(message.bytes.data() + have, part, MPI_BYTE, message.from, status.MPI_TAG, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
      if (status.MPI_TAG == kLastPart) return message;
    }
  }

  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }
};

}  // namespace

extern "C" Ranks* windkeel_join_ranks_1() { return new MpiRanks; }

}  // namespace windkeel::sweep
