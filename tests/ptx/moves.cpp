// Moves, selections, comparisons and conversions.
#include <cmath>
#include <limits>

#include "ptx/warp.hpp"

namespace windkeel::ptx {
namespace {

using Bits = std::uint64_t;

/// `mov.b64 whole, {low, high}`, for `Whole` bits in two or four parts.
template <int Whole>
void pack(Warp& warp, const Instruction& instruction, Mask mask) {
  const std::size_t parts = instruction.operands.size() - 1;
  const std::size_t width = Whole / parts;
  for_lanes(mask, [&](int lane) {
    Bits whole = 0;
    for (std::size_t i = parts; i > 0; --i)
      whole = whole << width | (warp.operand(instruction, i)[lane] & ((Bits{1} << width) - 1));
    warp.operand(instruction, 0)[lane] = whole;
  });
}

/// `mov.b64 {low, high}, whole`
template <int Whole>
void unpack(Warp& warp, const Instruction& instruction, Mask mask) {
  const std::size_t parts = instruction.operands.size() - 1;
  for_lanes(mask, [&](int lane) {
    const Bits whole = warp.operand(instruction, parts)[lane];
    for (std::size_t i = 0; i < parts; ++i) warp.operand(instruction, i)[lane] = whole >> (Whole / parts * i);
  });
}

Operation move(Type type, const Instruction& instruction) {
  const std::size_t count = instruction.operands.size();
  if (count != 3 && count != 5) return in_each_lane([](Bits a) { return a; });
  if (type == Type::u64) return {instruction.starts_with_vector ? unpack<64> : pack<64>, count};
  if (type == Type::u32) return {instruction.starts_with_vector ? unpack<32> : pack<32>, count};
  return {};
}

/// A comparison is the set of outcomes for which it holds.
enum Outcome : unsigned { kLess = 1, kEqual = 2, kGreater = 4, kUnordered = 8 };

Operation compare(Opcode& opcode, Instruction& instruction, Program& program) {
  // In this order, a name's position plus one is its set.
  const std::optional<int> position = opcode.take_one_of(
      {"lt", "eq", "le", "gt", "ne", "ge", "num", "nan", "ltu", "equ", "leu", "gtu", "neu", "geu"});
  if (!position) throw Fault("unknown comparison");
  instruction.operands.push_back(program.literal(*position + 1));
  const Type type = opcode.type();
  instruction.unit = unit_of(type);
  return with_type(type, []<class T>(T) {
    return in_each_lane([](T a, T b, Bits accepted) {
      const Bits ordered = (a < b ? kLess : 0U) | (a == b ? kEqual : 0U) | (a > b ? kGreater : 0U);
      return ((ordered != 0 ? ordered : Bits{kUnordered}) & accepted) != 0;
    });
  });
}

/// `mode` is the position of the modifier among rni, rzi, rmi and rpi.
template <class T>
T whole_number(T a, int mode) {
  return mode == 0 ? std::nearbyint(a) : mode == 1 ? std::trunc(a) : mode == 2 ? std::floor(a) : std::ceil(a);
}

/// A real number beyond the range of an integer type becomes its nearest end, and NaN becomes 0.
template <class To, class From>
To saturated(From a) {
  using Range = std::numeric_limits<To>;
  if (std::isnan(a)) return 0;
  if (a <= static_cast<From>(Range::min())) return Range::min();
  return a >= static_cast<From>(Range::max()) ? Range::max() : static_cast<To>(a);
}

template <class To, class From>
Operation conversion(bool to_whole_number) {
  if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
    return in_each_lane([](From a, int mode) { return saturated<To>(whole_number(a, mode)); });
  } else {
    if constexpr (std::is_floating_point_v<From>) {
      if (to_whole_number)
        return in_each_lane([](From a, int mode) { return static_cast<To>(whole_number(a, mode)); });
    }
    return in_each_lane([](From a) { return static_cast<To>(a); });
  }
}

Operation convert(Opcode& opcode, Instruction& instruction, Program& program) {
  const Type to = opcode.type();
  const Type from = opcode.type();
  instruction.unit = std::max(unit_of(to), unit_of(from));
  if (to == Type::f32 && from == Type::f32 && opcode.take("sat"))
    return in_each_lane([](float a) { return a > 0 ? std::min(a, 1.0F) : 0.0F; });
  take_rounding(opcode, instruction);
  const std::optional<int> mode = opcode.take_one_of({"rni", "rzi", "rmi", "rpi"});
  if (mode) instruction.operands.push_back(program.literal(*mode));
  return with_type(to, [&]<class To>(To) {
    return with_type(from, [&]<class From>(From) { return conversion<To, From>(mode.has_value()); });
  });
}

}  // namespace

Operation decode_move(Opcode& opcode, Instruction& instruction, Program& program) {
  if (opcode.is("mov")) return move(opcode.type(), instruction);
  if (opcode.is("setp")) return compare(opcode, instruction, program);
  if (opcode.is("cvt")) return convert(opcode, instruction, program);
  if (!opcode.is("selp")) return {};
  opcode.type();
  return in_each_lane([](Bits a, Bits b, bool first) { return first ? a : b; });
}

}  // namespace windkeel::ptx
