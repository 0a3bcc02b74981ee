// The state on which instructions work. Each is carried out for all the active lanes of a warp at once.
#pragma once

#include <bit>
#include <span>
#include <utility>

#include "ptx/grid.hpp"
#include "ptx/opcode.hpp"

namespace windkeel::ptx {

/// One register of every lane. The bits above a value's type mean nothing, and readers drop them.
using Lanes = std::array<std::uint64_t, kLanes>;

/// What the warps of a block share.
struct Block {
  const Program& program;
  std::span<std::byte> parameters;
  std::vector<std::byte> shared;
  Work& work;
  unsigned threads;
  unsigned votes = 0;  ///< the threads that voted true at the last barrier
};

struct Warp {
  Block* block = nullptr;
  std::vector<Lanes> registers;
  std::vector<std::byte> local;  ///< of one lane after another

  Lanes& operand(const Instruction& instruction, std::size_t i) { return registers[instruction.operands[i]]; }

  /// The lanes in which a predicate register holds, or does not if `negated`.
  Mask lanes_where(int predicate, bool negated) const {
    Mask mask = 0;
    for (int lane = 0; lane < kLanes; ++lane)
      mask |= static_cast<Mask>(registers[predicate][lane] & 1) << lane;
    return negated ? ~mask : mask;
  }
};

template <class Job>
void for_lanes(Mask mask, Job job) {
  for (; mask != 0; mask &= mask - 1) job(std::countr_zero(mask));
}

template <class T>
T from_bits(std::uint64_t bits) {
  if constexpr (std::is_same_v<T, bool>)
    return (bits & 1) != 0;
  else if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<double>(bits);
  else
    return static_cast<T>(bits);
}

/// A signed integer is extended with its sign, since a load or conversion may write to a wider register.
template <class T>
std::uint64_t to_bits(T value) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<std::uint32_t>(value);
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<std::uint64_t>(value);
  else
    return static_cast<std::uint64_t>(value);
}

template <class Function, class... Sources, std::size_t... Place>
void apply_to_lanes(Warp& warp, const Instruction& instruction, Mask mask,
                    std::index_sequence<Place...> /*places*/) {
  std::uint64_t* const result = warp.operand(instruction, 0).data();
  const std::uint64_t* const sources[] = {warp.operand(instruction, Place + 1).data()...};
  const auto apply = [&](int lane) {
    result[lane] = to_bits(Function{}(from_bits<Sources>(sources[Place][lane])...));
  };
  if (mask != kEveryLane) return for_lanes(mask, apply);
#pragma GCC ivdep
  for (int lane = 0; lane < kLanes; ++lane) apply(lane);
}

/// The operation `operand 0 = function(operand 1, ...)` in each lane. The function is a lambda with no
/// captures, and the types of its parameters say how the registers are read.
template <class Function>
Operation in_each_lane(Function function) {
  return []<class Result, class... Sources>(Result (*)(Sources...)) {
    const Handler run = [](Warp& warp, const Instruction& instruction, Mask mask) {
      apply_to_lanes<Function, Sources...>(warp, instruction, mask, std::index_sequence_for<Sources...>{});
    };
    return Operation{run, 1 + sizeof...(Sources)};
  }(+function);
}

}  // namespace windkeel::ptx
