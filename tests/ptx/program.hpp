// A kernel in the form that the interpreter runs: one list of decoded instructions over numbered registers.
#pragma once

#include <array>
#include <cfenv>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace windkeel::ptx {

/// PTX that the interpreter does not know, or something that is undefined on a GPU.
struct Fault : std::logic_error {
  using std::logic_error::logic_error;
};

inline constexpr int kLanes = 32;
using Mask = std::uint32_t;  ///< a bit for each lane of a warp
inline constexpr Mask kEveryLane = ~Mask{0};

enum class Space { generic, global, constant, shared, local, parameter };

/// Where a space starts. The starts are far apart, so that an address used in the wrong space is out of
/// bounds. Global and constant addresses are the host's own pointers.
constexpr std::uint64_t start_of(Space space) {
  return space >= Space::shared ? std::uint64_t{1} << (20 + 2 * static_cast<int>(space)) : 0;
}

/// The registers that the hardware fills. They have the first numbers in every program.
inline constexpr std::array<std::string_view, 13> kSpecialRegisters = {
    "%tid.x",   "%tid.y",   "%tid.z",    "%ntid.x",   "%ntid.y",   "%ntid.z", "%ctaid.x",
    "%ctaid.y", "%ctaid.z", "%nctaid.x", "%nctaid.y", "%nctaid.z", "%laneid"};

enum class Flow {
  next,
  branch,
  exit,
  warp_wide,   ///< waits for the lanes that its last operand names
  block_wide,  ///< waits for the whole block
};

/// What an instruction is counted as.
enum class Unit { other, single_precision, double_precision };

struct Warp;
struct Instruction;
using Handler = void (*)(Warp&, const Instruction&, Mask);

struct Instruction {
  Handler run = nullptr;
  Flow flow = Flow::next;
  Unit unit = Unit::other;
  int rounding = FE_TONEAREST;

  int guard = -1;  ///< the predicate register, if there is one
  bool guard_negated = false;

  /// Registers, in the order written. Vectors are flattened, and a literal is a register that holds it.
  std::vector<int> operands;
  bool starts_with_vector = false;
  bool source_negated = false;  ///< the predicate operand is written !%p

  // A memory access. Its base address is one of the operands.
  Space space = Space::generic;
  std::int64_t offset = 0;
  bool narrow_address = false;  ///< the base is a 32-bit register
  int used_bytes = 0;           ///< if not 0, nvcc has widened a load of which only these bytes matter

  int target = 0;  ///< of a branch
  int join = 0;    ///< where lanes that part at this branch meet again

  std::string_view text;  ///< for messages
};

struct Parameter {
  std::size_t offset;
  std::size_t bytes;
};

/// Functions are copied in at each call, so a program has no call stack.
struct Program {
  std::vector<Instruction> code;
  int register_count = kSpecialRegisters.size();
  std::map<std::uint64_t, int> literals;  ///< the register of each

  std::vector<Parameter> parameters;
  std::size_t parameter_bytes = 0;
  std::size_t local_bytes = 0;                 ///< of each thread
  std::size_t static_shared_bytes = 0;         ///< dynamic shared memory follows it
  std::vector<std::vector<std::byte>> tables;  ///< the module's initialised variables, which are read-only
  unsigned max_threads = 1024;

  int literal(std::uint64_t bits) {
    const auto [place, is_new] = literals.try_emplace(bits, register_count);
    if (is_new) ++register_count;
    return place->second;
  }
};

/// The symbols of the kernels in a module's PTX.
std::vector<std::string> kernels_in(std::string_view module);

/// Parses and decodes one kernel. The program refers to `module`, which must outlive it.
Program load_kernel(std::string_view module, std::string_view symbol);

/// Sets `join` of every branch to its immediate post-dominator.
void find_joins(std::vector<Instruction>& code);

}  // namespace windkeel::ptx
