#include "sweep/ranks.hpp"

#include <dlfcn.h>

#include <atomic>
#include <cstdlib>
#include <filesystem>

#include "backends/plugins.hpp"
#include "core/error.hpp"

namespace windkeel::sweep {
namespace {

namespace fs = std::filesystem;

/// Reads the variables of Open MPI's mpirun, of MPICH's and Intel's mpiexec, and of srun. SLURM_NTASKS is not
/// used, because a batch script has it too, and that is one process.
long processes_launched() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* value = std::getenv(name)) return std::strtol(value, nullptr, 10);
  }
  return 1;
}

}  // namespace

std::unique_ptr<Ranks> join_ranks() {
  const long launched = processes_launched();
  if (launched <= 1) return nullptr;
  const fs::path plugin = find_plugin("libwindkeel_mpi.so");
  if (plugin.empty())
    refuse(
        "{} processes were started, and this windkeel has no libwindkeel_mpi.so; build it with MPI, or start "
        "one",
        launched);
  static std::atomic_flag started;
  if (started.test_and_set()) refuse("MPI starts once in a process, so each launch can do only one sweep");
  void* library = dlopen(plugin.c_str(), RTLD_NOW | RTLD_GLOBAL);  // MPI's own plug-ins need its symbols
  if (library == nullptr) {
    throw std::runtime_error(
        fmt::format("cannot load MPI ({}); install the MPI that windkeel was built with, which for its wheel "
                    "is Open MPI (on Debian, openmpi-bin), or start one process",
                    dlerror()));
  }
  void* join = dlsym(library, kJoinSymbol);
  if (join == nullptr) throw std::runtime_error(fmt::format("cannot load MPI: {}", dlerror()));
  std::unique_ptr<Ranks> ranks(reinterpret_cast<JoinRanks>(join)());
  if (ranks->size == 1)
    refuse(
        "{} processes were started, and MPI did not connect them; use the mpirun of the MPI that windkeel "
        "was built with, or srun --mpi=pmix",
        launched);
  return ranks;
}

}  // namespace windkeel::sweep
