// The scheduler. A warp runs until all its lanes have exited or wait at a barrier, and then the next one
// runs. Lanes that part at a branch take their sides in turn and meet again at the branch's join.
#include <algorithm>
#include <cstring>

#include "cuda_runner/runner.hpp"
#include "ptx/warp.hpp"

namespace windkeel::ptx {
namespace {

constexpr std::byte kUnset{0xff};  // NaN as a real number, -1 as an integer
constexpr int kNowhere = -1;

/// Lanes that are at the same instruction.
struct Group {
  int at;
  Mask lanes;
  int join = kNowhere;  ///< where the group below it on the stack takes its lanes back
};

class WarpScheduler {
 public:
  Warp warp;

  void start(Mask lanes) {
    present_ = lanes;
    stack_ = {{0, lanes}};
    waiting_.clear();
  }

  /// Runs as far as it can. Returns the block-wide barrier that it has reached, or null if it has exited.
  const Instruction* run() {
    const std::vector<Instruction>& code = warp.block->program.code;
    for (;;) {
      while (!stack_.empty()) run_top_group(code);
      if (waiting_.empty()) return nullptr;
      const auto ready = std::ranges::find_if(waiting_, [&](const auto& group) {
        return code[group.first].flow == Flow::warp_wide && members_are_here(code[group.first], group.second);
      });
      if (ready == waiting_.end()) break;
      stack_.push_back({ready->first, ready->second});
      waiting_.erase(ready);
    }
    const auto [at, lanes] = *waiting_.begin();
    if (code[at].flow != Flow::block_wide || lanes != present_)
      throw Fault("divergent barrier: only some lanes reach `" + std::string(code[at].text) + "`");
    return &code[at];
  }

  /// The lanes that vote true at the barrier.
  int votes(const Instruction& barrier) const {
    if (barrier.operands.size() == 1) return 0;
    return std::popcount(warp.lanes_where(barrier.operands.back(), barrier.source_negated) & present_);
  }

  void pass(const Instruction& barrier) {
    count(barrier, present_);
    barrier.run(warp, barrier, present_);
    stack_.push_back({waiting_.begin()->first + 1, present_});
    waiting_.clear();
  }

 private:
  /// Whether each of `lanes` is among the members that it names, and all of those are among `lanes`.
  bool members_are_here(const Instruction& instruction, Mask lanes) const {
    bool here = true;
    for_lanes(lanes, [&](int lane) {
      const auto members = from_bits<Mask>(warp.registers[instruction.operands.back()][lane]);
      here = here && (members & ~lanes) == 0 && (members >> lane & 1) != 0;
    });
    return here;
  }

  void count(const Instruction& instruction, Mask lanes) const {
    Work& work = warp.block->work;
    const int threads = lanes == kEveryLane ? kLanes : std::popcount(lanes);
    ++work.warp_instructions;
    work.instructions += threads;
    work.single_precision += instruction.unit == Unit::single_precision ? threads : 0;
    work.double_precision += instruction.unit == Unit::double_precision ? threads : 0;
  }

  void execute(const Instruction& instruction, Mask lanes) {
    const bool directed = instruction.rounding != FE_TONEAREST;
    if (directed) std::fesetround(instruction.rounding);
    try {
      instruction.run(warp, instruction, lanes);
    } catch (const Fault& fault) {
      throw Fault(fault.what() + (" at `" + std::string(instruction.text) + "`"));
    }
    if (directed) std::fesetround(FE_TONEAREST);
  }

  /// Takes lanes out of every group, because they have exited or must wait for others.
  void remove(Mask lanes) {
    for (Group& group : stack_) group.lanes &= ~lanes;
  }

  void run_top_group(const std::vector<Instruction>& code) {
    Group& group = stack_.back();
    while (group.lanes != 0 && group.at != group.join) {
      const Instruction& instruction = code[group.at++];
      Mask lanes = group.lanes;
      if (instruction.guard >= 0) lanes &= warp.lanes_where(instruction.guard, instruction.guard_negated);
      if (lanes != 0 && (instruction.flow == Flow::block_wide ||
                         (instruction.flow == Flow::warp_wide && !members_are_here(instruction, lanes)))) {
        waiting_[group.at - 1] |= lanes;
        remove(lanes);
        continue;
      }
      count(instruction, group.lanes);
      if (lanes == 0) continue;
      if (instruction.flow == Flow::exit) {
        remove(lanes);
      } else if (instruction.flow != Flow::branch) {
        execute(instruction, lanes);
      } else if (lanes == group.lanes) {
        group.at = instruction.target;
      } else {
        const Group staying{group.at, group.lanes & ~lanes, instruction.join};
        group.at = instruction.join;
        stack_.insert(stack_.end(), {staying, {instruction.target, lanes, instruction.join}});
        return;
      }
    }
    stack_.pop_back();
  }

  Mask present_ = 0;
  std::vector<Group> stack_;
  std::map<int, Mask> waiting_;  ///< lanes, by their instruction
};

void set_coordinates(Warp& warp, int first_register, int lane, uint3 values) {
  for (const unsigned value : {values.x, values.y, values.z}) warp.registers[first_register++][lane] = value;
}

/// Fills the registers of kSpecialRegisters, and makes the warp ready to run.
void start_warp(WarpScheduler& scheduler, const Launch& launch, std::size_t block, unsigned first_thread) {
  Warp& warp = scheduler.warp;
  const uint3 block_index = runner::unflatten(block, launch.grid);
  for (int lane = 0; lane < kLanes; ++lane) {
    set_coordinates(warp, 0, lane, runner::unflatten(first_thread + lane, launch.block));
    set_coordinates(warp, 3, lane, launch.block);
    set_coordinates(warp, 6, lane, block_index);
    set_coordinates(warp, 9, lane, launch.grid);
    warp.registers[12][lane] = lane;
  }
  warp.local.assign(kLanes * warp.block->program.local_bytes, kUnset);
  scheduler.start(kEveryLane >> (kLanes - std::min<unsigned>(kLanes, warp.block->threads - first_thread)));
}

void run_block(Block& block, std::span<WarpScheduler> warps) {
  for (;;) {
    const Instruction* barrier = nullptr;
    for (std::size_t i = 0; i < warps.size(); ++i) {
      const Instruction* const reached = warps[runner::in_order(i, warps.size())].run();
      if (i > 0 && reached != barrier) throw Fault("divergent barrier: only some warps of a block reach it");
      barrier = reached;
    }
    if (barrier == nullptr) return;
    block.votes = 0;
    for (const WarpScheduler& warp : warps) block.votes += warp.votes(*barrier);
    for (WarpScheduler& warp : warps) warp.pass(*barrier);
  }
}

}  // namespace

void run_grid(const Program& program, const Launch& launch, Work& work) {
  std::vector<std::byte> parameters(program.parameter_bytes);
  for (std::size_t i = 0; const auto [offset, bytes] : program.parameters)
    std::memcpy(&parameters[offset], launch.arguments[i++], bytes);
  Block block{program, parameters, {}, work, launch.block.x * launch.block.y * launch.block.z};

  // Registers are kept between launches, since clearing megabytes of them would take longer than most do.
  static std::array<WarpScheduler, 1024 / kLanes> all_warps;
  const auto warps = std::span(all_warps).first((block.threads + kLanes - 1) / kLanes);
  for (WarpScheduler& scheduler : warps) {
    Warp& warp = scheduler.warp;
    warp.block = &block;
    if (std::ssize(warp.registers) < program.register_count) warp.registers.resize(program.register_count);
    for (const auto& [bits, number] : program.literals) warp.registers[number].fill(bits);
  }

  const std::size_t blocks = std::size_t{launch.grid.x} * launch.grid.y * launch.grid.z;
  for (std::size_t i = 0; i < blocks; ++i) {
    block.shared.assign(program.static_shared_bytes + launch.shared_bytes, kUnset);
    for (unsigned w = 0; w < warps.size(); ++w)
      start_warp(warps[w], launch, runner::in_order(i, blocks), w * kLanes);
    run_block(block, warps);
  }
}

}  // namespace windkeel::ptx
