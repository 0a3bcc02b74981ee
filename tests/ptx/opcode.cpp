#include "ptx/opcode.hpp"

#include <algorithm>

namespace windkeel::ptx {

std::size_t bytes_of(Type type) {
  return with_type(type, [](auto value) { return sizeof value; });
}

std::optional<Space> space_named(std::string_view name) {
  static const std::map<std::string_view, Space> spaces = {{"global", Space::global},
                                                           {"const", Space::constant},
                                                           {"shared", Space::shared},
                                                           {"local", Space::local},
                                                           {"param", Space::parameter}};
  const auto found = spaces.find(name);
  return found == spaces.end() ? std::nullopt : std::optional(found->second);
}

Opcode::Opcode(std::string_view text) : name_(text.substr(0, text.find('.'))) {
  for (text.remove_prefix(name_.size()); !text.empty(); text.remove_prefix(modifiers_.back().size())) {
    text.remove_prefix(1);
    modifiers_.push_back(text.substr(0, text.find('.')));
  }
}

bool Opcode::take(std::string_view modifier) { return std::erase(modifiers_, modifier) > 0; }

std::optional<int> Opcode::take_one_of(std::initializer_list<std::string_view> choices) {
  const auto* const found =
      std::ranges::find_if(choices, [&](std::string_view choice) { return take(choice); });
  return found == choices.end() ? std::nullopt : std::optional(static_cast<int>(found - choices.begin()));
}

std::optional<Space> Opcode::take_space() {
  for (const std::string_view modifier : modifiers_) {
    if (const std::optional<Space> space = space_named(modifier); space && take(modifier)) return space;
  }
  return std::nullopt;
}

Type Opcode::type() {
  using enum Type;
  static const std::map<std::string_view, Type> types = {
      {"pred", pred}, {"b8", u8},   {"b16", u16}, {"b32", u32}, {"b64", u64},
      {"u8", u8},     {"u16", u16}, {"u32", u32}, {"u64", u64}, {"s8", s8},
      {"s16", s16},   {"s32", s32}, {"s64", s64}, {"f32", f32}, {"f64", f64}};
  const auto found =
      std::ranges::find_if(modifiers_, [](std::string_view word) { return types.contains(word); });
  if (found == modifiers_.end()) throw Fault("unknown instruction or type");
  const Type type = types.at(*found);
  modifiers_.erase(found);
  return type;
}

void Opcode::require_all_taken() const {
  if (!modifiers_.empty()) throw Fault("unknown modifier ." + std::string(modifiers_[0]));
}

void take_rounding(Opcode& opcode, Instruction& instruction) {
  constexpr int kModes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
  instruction.rounding = kModes[opcode.take_one_of({"rn", "rz", "rm", "rp"}).value_or(0)];
}

void decode(Opcode& opcode, Instruction& instruction, Program& program) {
  Operation operation;
  for (const auto decoder : {decode_move, decode_access, decode_collective}) {
    if (operation.run == nullptr) operation = decoder(opcode, instruction, program);
  }
  if (operation.run == nullptr) {
    const Type type = opcode.type();
    operation = is_real(type) ? decode_real(opcode, type, instruction) : decode_integer(opcode, type);
  }
  if (operation.run == nullptr) throw Fault("unknown instruction");
  if (operation.operands != instruction.operands.size()) throw Fault("unknown form of operands");
  if (instruction.source_negated && instruction.flow == Flow::next) throw Fault("unknown use of '!'");
  instruction.run = operation.run;
}

}  // namespace windkeel::ptx
