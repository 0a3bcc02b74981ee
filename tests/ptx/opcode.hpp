// An opcode such as `ld.global.v2.f64`, and the choice of the function that carries it out.
#pragma once

#include <optional>

#include "ptx/program.hpp"

namespace windkeel::ptx {

/// Untyped bits (.b32) count as unsigned.
enum class Type { pred, u8, u16, u32, u64, s8, s16, s32, s64, f32, f64 };

inline bool is_real(Type type) { return type == Type::f32 || type == Type::f64; }
inline Unit unit_of(Type type) {
  return type == Type::f64   ? Unit::double_precision
         : type == Type::f32 ? Unit::single_precision
                             : Unit::other;
}
std::size_t bytes_of(Type type);
std::optional<Space> space_named(std::string_view name);

/// A decoder takes the modifiers that it understands. One that is left over makes the instruction unknown.
class Opcode {
 public:
  explicit Opcode(std::string_view text);

  bool is(std::string_view name) const { return name_ == name; }
  bool take(std::string_view modifier);
  /// Takes whichever of `choices` is there, and returns its position among them.
  std::optional<int> take_one_of(std::initializer_list<std::string_view> choices);
  std::optional<Space> take_space();
  /// Takes the first type that is left.
  Type type();
  void require_all_taken() const;

 private:
  std::string_view name_;
  std::vector<std::string_view> modifiers_;
};

/// A handler, and the number of operands that it needs. It is empty if a decoder does not know the opcode.
struct Operation {
  Handler run = nullptr;
  std::size_t operands = 0;
};

/// Completes an instruction whose operands have been read.
void decode(Opcode& opcode, Instruction& instruction, Program& program);

// One decoder for each family of instructions. Some add a literal operand that stands for a modifier.
Operation decode_integer(Opcode& opcode, Type type);
Operation decode_real(Opcode& opcode, Type type, Instruction& instruction);
Operation decode_move(Opcode& opcode, Instruction& instruction, Program& program);
Operation decode_access(Opcode& opcode, Instruction& instruction, Program& program);
Operation decode_collective(Opcode& opcode, Instruction& instruction, Program& program);

/// Takes .rn, .rz, .rm or .rp into `instruction.rounding`.
void take_rounding(Opcode& opcode, Instruction& instruction);

/// Returns `choose(T{})` for the C++ type T of an integer type. A predicate is a byte whose lowest bit
/// counts.
template <class Choose>
auto with_integer(Type type, Choose choose) {
  switch (type) {
    case Type::s8:
      return choose(std::int8_t{});
    case Type::s16:
      return choose(std::int16_t{});
    case Type::s32:
      return choose(std::int32_t{});
    case Type::s64:
      return choose(std::int64_t{});
    case Type::u16:
      return choose(std::uint16_t{});
    case Type::u32:
      return choose(std::uint32_t{});
    case Type::u64:
      return choose(std::uint64_t{});
    default:
      return choose(std::uint8_t{});
  }
}

template <class Choose>
auto with_real(Type type, Choose choose) {
  return type == Type::f32 ? choose(float{}) : choose(double{});
}

template <class Choose>
auto with_type(Type type, Choose choose) {
  return is_real(type) ? with_real(type, choose) : with_integer(type, choose);
}

}  // namespace windkeel::ptx
