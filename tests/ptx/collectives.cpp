// Shuffles, votes and barriers. The scheduler has gathered the threads before a handler runs.
#include "ptx/warp.hpp"

namespace windkeel::ptx {
namespace {

enum class Shuffle { up, down, butterfly, index };

/// `shfl result|in_range, value, distance, bounds, members`
template <Shuffle Kind>
void shuffle(Warp& warp, const Instruction& instruction, Mask mask) {
  const Lanes values = warp.operand(instruction, 2);  // a copy, since the result may be the same register
  for_lanes(mask, [&](int lane) {
    const int distance = from_bits<int>(warp.operand(instruction, 3)[lane]) & 31;
    // `bounds` holds the bits of a lane's number that name its segment, and the last lane within a segment.
    const int bounds = from_bits<int>(warp.operand(instruction, 4)[lane]);
    const int segment = bounds >> 8 & 31;
    const int limit = (lane & segment) | (bounds & 31 & ~segment);
    int source = Kind == Shuffle::up          ? lane - distance
                 : Kind == Shuffle::down      ? lane + distance
                 : Kind == Shuffle::butterfly ? lane ^ distance
                                              : (lane & segment) | (distance & ~segment);
    const bool in_range = Kind == Shuffle::up ? source >= limit : source <= limit;
    if (!in_range) source = lane;
    if ((warp.operand(instruction, 5)[lane] >> source & 1) == 0)
      throw Fault("lane " + std::to_string(lane) + " reads a lane that takes no part");
    warp.operand(instruction, 0)[lane] = values[source];
    warp.operand(instruction, 1)[lane] = to_bits(in_range);
  });
}

enum class Vote { ballot, any, all, uniform };

/// `vote result, predicate, members`
template <Vote Kind>
void vote(Warp& warp, const Instruction& instruction, Mask mask) {
  const Mask all_votes = warp.lanes_where(instruction.operands[1], instruction.source_negated);
  for_lanes(mask, [&](int lane) {
    const auto members = from_bits<Mask>(warp.operand(instruction, 2)[lane]);
    const Mask votes = all_votes & members;
    warp.operand(instruction, 0)[lane] =
        Kind == Vote::ballot ? votes
        : Kind == Vote::any  ? to_bits(votes != 0)
                             : to_bits(votes == members || (Kind == Vote::uniform && votes == 0));
  });
}

/// `bar.red result, barrier, predicate`. A ballot is here the number of votes.
template <Vote Kind>
void count_votes(Warp& warp, const Instruction& instruction, Mask /*mask*/) {
  const unsigned votes = warp.block->votes;
  warp.operand(instruction, 0)
      .fill(Kind == Vote::ballot ? votes
                                 : to_bits(Kind == Vote::any ? votes > 0 : votes == warp.block->threads));
}

void do_nothing(Warp& /*warp*/, const Instruction& /*instruction*/, Mask /*mask*/) {}

void trap(Warp& /*warp*/, const Instruction& /*instruction*/, Mask /*mask*/) {
  throw Fault("the kernel trapped");
}

Operation choose(std::optional<int> position, std::initializer_list<Handler> handlers, std::size_t operands) {
  if (!position) throw Fault("unknown instruction");
  return {handlers.begin()[*position], operands};
}

}  // namespace

Operation decode_collective(Opcode& opcode, Instruction& instruction, Program& program) {
  using enum Shuffle;
  using enum Vote;
  if (opcode.is("trap")) return {trap, 0};
  // Every write is seen at once here, so a fence has nothing to do.
  if (opcode.is("membar") && opcode.take_one_of({"cta", "gl", "sys"})) return {do_nothing, 0};
  if (opcode.is("shfl") && opcode.take("sync") && opcode.take("b32")) {
    instruction.flow = Flow::warp_wide;
    std::vector<int>& operands = instruction.operands;
    if (operands.size() == 5) operands.insert(operands.begin() + 1, program.register_count++);
    return choose(opcode.take_one_of({"up", "down", "bfly", "idx"}),
                  {shuffle<up>, shuffle<down>, shuffle<butterfly>, shuffle<index>}, 6);
  }
  if (opcode.is("vote") && opcode.take("sync")) {
    instruction.flow = Flow::warp_wide;
    opcode.type();
    return choose(opcode.take_one_of({"ballot", "any", "all", "uni"}),
                  {vote<ballot>, vote<any>, vote<all>, vote<uniform>}, 3);
  }
  if (!opcode.is("bar") && !opcode.is("barrier")) return {};
  instruction.flow = opcode.take("warp") ? Flow::warp_wide : Flow::block_wide;
  if (opcode.take("sync")) return {do_nothing, 1};
  if (!opcode.take("red")) return {};
  opcode.type();
  return choose(opcode.take_one_of({"popc", "or", "and"}),
                {count_votes<ballot>, count_votes<any>, count_votes<all>}, 3);
}

}  // namespace windkeel::ptx
