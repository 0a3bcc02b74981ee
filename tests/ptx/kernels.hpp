// The PTX interpreter runs the objects that nvcc builds, on the CPU. They register their kernels with it as
// they would with CUDA; memory, errors and cuBLAS are those of the CUDA runner. This header is what tests
// use.
//
// Environment variables:
//   PTX_COUNTS=FILE            At exit, appends what was counted to the file, as one line of JSON.
//   PTX_RUN_ONLY=PATTERN       Counts the launches of kernels whose names do not match, but does not run
//   them. PTX_PLANT=PATTERN/OLD/NEW  Plants a fault: in kernels whose names match, replaces the pattern OLD
//   by NEW.
#pragma once

#include <optional>

#include "ptx/grid.hpp"

namespace windkeel::ptx {

struct Kernel {
  std::string name;  ///< as in the source, with its template arguments
  std::string symbol;
  std::string_view module;  ///< its PTX

  std::uint64_t launches = 0;
  std::uint64_t blocks = 0;
  std::uint64_t fewest_blocks = 0;  ///< in one launch
  Work work;

  /// The decoded kernel. Throws Fault if it has an instruction that the interpreter does not know.
  const Program& program();

 private:
  std::string edited_module_;
  std::optional<Program> program_;
};

/// Every kernel that is linked in, by the address of its stub on the host.
std::map<const void*, Kernel>& kernels();

/// Appends to the file that PTX_COUNTS names, if it is set.
void write_counts();

}  // namespace windkeel::ptx
