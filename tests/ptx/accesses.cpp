// Loads, stores and atomics. Each access must be aligned to its size and lie inside the space that the
// instruction names; a global one must lie inside one allocation.
#include <algorithm>
#include <cstring>
#include <sstream>

#include "cuda_runner/memory.hpp"
#include "ptx/warp.hpp"

namespace windkeel::ptx {
namespace {

/// A generic address has its space in these bits, which no pointer of the host uses.
constexpr int kSpaceShift = 56;

constexpr std::uint64_t window_of(Space space) {
  return space >= Space::shared ? static_cast<std::uint64_t>(space) << kSpaceShift : 0;
}

/// Finds the memory that each lane of one instruction reads or writes.
class Access {
 public:
  Access(Warp& warp, const Instruction& instruction, std::size_t address_operand, std::size_t bytes,
         bool writes)
      : warp_(warp),
        instruction_(instruction),
        bases_(warp.operand(instruction, address_operand)),
        alignment_(bytes),
        bytes_(instruction.used_bytes > 0 ? instruction.used_bytes : bytes),
        writes_(writes) {}

  std::size_t bytes() const { return bytes_; }

  std::byte* at(int lane) {
    std::uint64_t address = bases_[lane] + instruction_.offset;
    if (instruction_.narrow_address) address = static_cast<std::uint32_t>(address);
    if ((address & (alignment_ - 1)) != 0) fail("misaligned", address, lane);
    if (!holds(address)) find_region(address, lane);
    *traffic_ += bytes_;
    return memory_.data() + lane * lane_stride_ + (address - start_);
  }

 private:
  bool holds(std::uint64_t address) const {
    return address - start_ < memory_.size() && address - start_ + bytes_ <= memory_.size();
  }

  /// Lanes mostly use the same region, so it is kept from one to the next.
  void find_region(std::uint64_t address, int lane) {
    Block& block = *warp_.block;
    const bool generic = instruction_.space == Space::generic;
    const Space space = generic ? static_cast<Space>(address >> kSpaceShift) : instruction_.space;
    start_ = start_of(space) + (generic ? window_of(space) : 0);
    lane_stride_ = space == Space::local ? block.program.local_bytes : 0;
    traffic_ = &uncounted_;
    bool writable = true;
    if (space == Space::shared) {
      memory_ = block.shared;
      traffic_ = &block.work.shared_bytes;
    } else if (space == Space::local) {
      memory_ = std::span(warp_.local).first(lane_stride_);
      traffic_ = &block.work.local_bytes;
    } else if (space == Space::parameter) {
      memory_ = block.parameters;
      writable = false;
    } else {
      writable = find_allocation_or_table(address, space);
    }
    if (!holds(address)) fail("out-of-bounds", address, lane);
    if (writes_ && !writable) fail("read-only", address, lane);
  }

  /// Returns whether the region may be written.
  bool find_allocation_or_table(std::uint64_t address, Space space) {
    const auto use = [&](std::span<std::byte> memory) {
      memory_ = memory;
      start_ = reinterpret_cast<std::uintptr_t>(memory.data());
      return holds(address);
    };
    Work& work = warp_.block->work;
    traffic_ = writes_ ? &work.bytes_written : &work.bytes_read;
    if (space != Space::constant && use(runner::allocation_at(std::bit_cast<const void*>(address))))
      return true;
    for (const std::vector<std::byte>& table : warp_.block->program.tables) {
      if (use({const_cast<std::byte*>(table.data()), table.size()})) break;
    }
    return false;
  }

  [[noreturn]] void fail(const char* kind, std::uint64_t address, int lane) const {
    std::ostringstream message;
    message << kind << " address " << std::hex << std::showbase << address << std::dec << " in lane " << lane;
    throw Fault(message.str());
  }

  Warp& warp_;
  const Instruction& instruction_;
  const Lanes& bases_;
  std::size_t alignment_;
  std::size_t bytes_;
  bool writes_;

  std::span<std::byte> memory_;
  std::uint64_t start_ = 0;  ///< the address of memory_[0]
  std::size_t lane_stride_ = 0;
  std::uint64_t uncounted_ = 0;
  std::uint64_t* traffic_ = &uncounted_;
};

template <class T>
T read(const std::byte* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
void write(std::byte* to, T value) {
  std::memcpy(to, &value, sizeof value);
}

/// `ld {results...}, [address]`
template <class T>
void load(Warp& warp, const Instruction& instruction, Mask mask) {
  const std::size_t count = instruction.operands.size() - 1;
  Access access(warp, instruction, count, count * sizeof(T), false);
  std::array<const std::byte*, kLanes> places;  // found first, since a result may overwrite the address
  for_lanes(mask, [&](int lane) { places[lane] = access.at(lane); });
  for (std::size_t i = 0; i < access.bytes() / sizeof(T); ++i) {
    Lanes& result = warp.operand(instruction, i);
    for_lanes(mask, [&](int lane) { result[lane] = to_bits(read<T>(places[lane] + i * sizeof(T))); });
  }
}

/// `st [address], {values...}`
template <class T>
void store(Warp& warp, const Instruction& instruction, Mask mask) {
  const std::size_t count = instruction.operands.size() - 1;
  Access access(warp, instruction, 0, count * sizeof(T), true);
  for_lanes(mask, [&](int lane) {
    std::byte* const place = access.at(lane);
    for (std::size_t i = 0; i < count; ++i)
      write(place + i * sizeof(T), from_bits<T>(warp.operand(instruction, i + 1)[lane]));
  });
}

enum class Update { add, min, max, bit_and, bit_or, bit_xor, exchange, compare_and_swap };

template <class T>
T updated(Update update, T old, T value, T replacement) {
  switch (update) {
    case Update::add:
      return std::is_integral_v<T> ? from_bits<T>(to_bits(old) + to_bits(value)) : old + value;
    case Update::min:
      return std::min(old, value);
    case Update::max:
      return std::max(old, value);
    case Update::bit_and:
      return from_bits<T>(to_bits(old) & to_bits(value));
    case Update::bit_or:
      return from_bits<T>(to_bits(old) | to_bits(value));
    case Update::bit_xor:
      return from_bits<T>(to_bits(old) ^ to_bits(value));
    case Update::exchange:
      return value;
    default:
      return old == value ? replacement : old;
  }
}

/// `atom old, [address], value, replacement, update`. Lanes take turns, as all warps and blocks do.
template <class T>
void atomic(Warp& warp, const Instruction& instruction, Mask mask) {
  Access access(warp, instruction, 1, sizeof(T), true);
  const auto update = static_cast<Update>(warp.operand(instruction, 4)[0]);
  for_lanes(mask, [&](int lane) {
    std::byte* const place = access.at(lane);
    const T old = read<T>(place);
    write(place, updated(update, old, from_bits<T>(warp.operand(instruction, 2)[lane]),
                         from_bits<T>(warp.operand(instruction, 3)[lane])));
    warp.operand(instruction, 0)[lane] = to_bits(old);
  });
}

Operation decode_atomic(Opcode& opcode, Instruction& instruction, Program& program) {
  const std::optional<int> update =
      opcode.take_one_of({"add", "min", "max", "and", "or", "xor", "exch", "cas"});
  if (!update) throw Fault("unknown atomic");
  std::vector<int>& operands = instruction.operands;
  if (opcode.is("red")) operands.insert(operands.begin(), program.register_count++);  // it has no result
  if (static_cast<Update>(*update) != Update::compare_and_swap) operands.push_back(program.literal(0));
  operands.push_back(program.literal(*update));
  return {with_type(opcode.type(), []<class T>(T) -> Handler { return atomic<T>; }), 5};
}

/// `cvta` moves an address into the generic window of its space, and `cvta.to` moves it out.
Operation decode_address_conversion(Opcode& opcode, Instruction& instruction, Program& program) {
  const std::uint64_t window = window_of(instruction.space);
  instruction.operands.push_back(program.literal(opcode.take("to") ? -window : window));
  if (opcode.type() != Type::u64) throw Fault("unknown size of address");
  return in_each_lane([](std::uint64_t address, std::uint64_t shift) { return address + shift; });
}

}  // namespace

Operation decode_access(Opcode& opcode, Instruction& instruction, Program& program) {
  const bool is_atomic = opcode.is("atom") || opcode.is("red");
  if (!is_atomic && !opcode.is("ld") && !opcode.is("st") && !opcode.is("cvta")) return {};
  // The loader has already said where this instruction would find a parameter.
  const Space space = opcode.take_space().value_or(Space::generic);
  if (space != Space::parameter) instruction.space = space;
  if (is_atomic) return decode_atomic(opcode, instruction, program);
  if (opcode.is("cvta")) return decode_address_conversion(opcode, instruction, program);

  opcode.take_one_of({"nc", "volatile", "ca", "cg", "cs"});  // there is no cache here
  const std::size_t count = opcode.take("v4") ? 4 : opcode.take("v2") ? 2 : 1;
  const auto handler = [&]<class T>(T) -> Handler { return opcode.is("ld") ? load<T> : store<T>; };
  return {with_type(opcode.type(), handler), count + 1};
}

}  // namespace windkeel::ptx
