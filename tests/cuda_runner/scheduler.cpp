// Runs a grid: one block at a time, with a fiber for each thread. A warp runs as far as it can before the
// next starts, and so does each lane within it, so code that lacks a barrier meets the worst order.
//
// This file is built without sanitizers and tells them about its fibers. ThreadSanitizer then sees only the
// ordering that CUDA promises: at the start and end of a block, and at barriers.
#include <array>
#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <deque>
#include <string>

#include "cuda_runner/device.hpp"
#include "cuda_runner/runner.hpp"

// Null unless the sanitizer is linked.
extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** bottom, std::size_t* size);
[[gnu::weak]] void* __tsan_get_current_fiber();
[[gnu::weak]] void* __tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_switch_to_fiber(void* fiber, unsigned flags);
[[gnu::weak]] void __tsan_acquire(void* address);
[[gnu::weak]] void __tsan_release(void* address);
}

uint3 threadIdx;
uint3 blockIdx;
constinit dim3 blockDim;  // NOLINT(bugprone-throwing-static-initialization)
constinit dim3 gridDim;   // NOLINT(bugprone-throwing-static-initialization)

namespace windkeel::runner {
namespace {

namespace context = boost::context;

constexpr int kWarp = 32;
constexpr std::size_t kStackBytes = 256UL << 10;

/// One side of a switch, as Boost.Context and the sanitizers know it.
struct Fiber {
  context::fiber resume;
  const void* stack = nullptr;
  std::size_t stack_bytes = 0;
  void* tsan = nullptr;
};

enum class Waiting { kForWarp, kForBlock, kFinished };

struct Thread {
  Fiber fiber;
  uint3 index{};
  int number = 0;
  Waiting waiting = Waiting::kFinished;
  CallSite site{};
};

// What belongs to a meeting is kept twice and used in turn, because the first thread to leave one meeting can
// reach the next before the last has left.
struct Warp {
  int turn = 0;
  std::array<std::array<std::uint64_t, kWarp>, 2> given{};
};

struct Block {
  std::deque<Thread> threads;  // kept for later launches
  std::array<Warp, 1024 / kWarp> warps;
  int size = 0;
  int turn = 0;
  std::array<int, 2> votes{};
  char started = 0, finished = 0;  // only their addresses are used
  void* shared = nullptr;
  const std::function<void()>* body = nullptr;
  Fiber scheduler;
  Thread* running = nullptr;
};

Block& block() {
  static auto* const only = new Block;  // never destroyed, which would unwind the parked fibers
  return *only;
}

void release(void* address) {
  if (__tsan_release != nullptr) __tsan_release(address);
}

void acquire(void* address) {
  if (__tsan_acquire != nullptr) __tsan_acquire(address);
}

void switch_to(Fiber& next) {
  constexpr unsigned kWithoutOrdering = 1;
  const bool asan = __sanitizer_start_switch_fiber != nullptr;
  void* fake_stack = nullptr;
  if (asan) __sanitizer_start_switch_fiber(&fake_stack, next.stack, next.stack_bytes);
  if (next.tsan != nullptr) __tsan_switch_to_fiber(next.tsan, kWithoutOrdering);
  next.resume = std::move(next.resume).resume();
  if (asan) __sanitizer_finish_switch_fiber(fake_stack, &next.stack, &next.stack_bytes);
}

void park(Waiting waiting, CallSite site) {
  block().running->waiting = waiting;
  block().running->site = site;
  switch_to(block().scheduler);
}

context::fiber thread_main(context::fiber&& scheduler) {
  Block& b = block();
  b.scheduler.resume = std::move(scheduler);
  if (__sanitizer_finish_switch_fiber != nullptr) {
    __sanitizer_finish_switch_fiber(nullptr, &b.scheduler.stack, &b.scheduler.stack_bytes);
  }
  for (;;) {
    acquire(&b.started);
    (*b.body)();
    release(&b.finished);
    park(Waiting::kFinished, {"", 0});
  }
}

void add_thread() {
  Thread& thread = block().threads.emplace_back();
  thread.number = static_cast<int>(block().threads.size()) - 1;
  context::protected_fixedsize_stack stacks(kStackBytes);
  const context::stack_context stack = stacks.allocate();
  thread.fiber.stack = static_cast<char*>(stack.sp) - stack.size;
  thread.fiber.stack_bytes = stack.size;
  thread.fiber.resume = {std::allocator_arg, context::preallocated(stack.sp, stack.size, stack), stacks,
                         thread_main};
  if (__tsan_create_fiber != nullptr) thread.fiber.tsan = __tsan_create_fiber(0);
}

std::string describe(const Thread& thread) {
  const std::string name = "thread " + std::to_string(thread.number);
  if (thread.waiting == Waiting::kFinished) return name + " has returned";
  return name + " waits at " + thread.site.file + ":" + std::to_string(thread.site.line);
}

void require_together(const Thread& a, const Thread& b) {
  if (a.waiting != b.waiting || a.site.line != b.site.line ||
      (a.site.file != b.site.file && std::strcmp(a.site.file, b.site.file) != 0)) {
    fault("divergent barrier: " + describe(a) + ", but " + describe(b));
  }
}

/// Runs a warp until it waits for the block or has finished.
void run_warp(int warp) {
  Block& b = block();
  const int first = warp * kWarp;
  const int lanes = std::min(kWarp, b.size - first);
  for (;; b.warps[warp].turn ^= 1) {
    for (int i = 0; i < lanes; ++i) {
      b.running = &b.threads[first + in_order(i, lanes)];
      threadIdx = b.running->index;
      switch_to(b.running->fiber);
    }
    for (int i = 1; i < lanes; ++i) require_together(b.threads[first], b.threads[first + i]);
    if (b.threads[first].waiting != Waiting::kForWarp) return;
    if (lanes < kWarp) fault("a warp-wide operation in a partial warp: " + describe(b.threads[first]));
  }
}

void run_block() {
  Block& b = block();
  const int warps = (b.size + kWarp - 1) / kWarp;
  release(&b.started);
  do {
    b.turn ^= 1;
    b.votes[b.turn] = 0;
    for (int i = 0; i < warps; ++i) run_warp(in_order(i, warps));
    for (int first = kWarp; first < b.size; first += kWarp) require_together(b.threads[0], b.threads[first]);
  } while (b.threads[0].waiting != Waiting::kFinished);
  acquire(&b.finished);
}

std::array<std::uint64_t, kWarp>& warp_meeting(unsigned mask) {
  if (mask != ~0U) fault("warp-wide operations are supported with the full mask only");
  Warp& warp = block().warps[block().running->number / kWarp];
  return warp.given[warp.turn];
}

}  // namespace

int lane() { return block().running->number % kWarp; }

void* dynamic_shared_memory() { return block().shared; }

int block_barrier(bool vote, CallSite site) {
  int& votes = block().votes[block().turn];
  votes += vote ? 1 : 0;
  release(&votes);
  park(Waiting::kForBlock, site);
  acquire(&votes);
  return votes;
}

void warp_barrier(unsigned mask, CallSite site) {
  auto& meeting = warp_meeting(mask);
  release(&meeting);
  park(Waiting::kForWarp, site);
  acquire(&meeting);
}

const std::uint64_t* warp_exchange(unsigned mask, std::uint64_t bits, CallSite site) {
  auto& given = warp_meeting(mask);
  given[lane()] = bits;
  park(Waiting::kForWarp, site);
  return given.data();
}

void run_grid(dim3 grid, dim3 extent, std::size_t shared_bytes, const std::function<void()>& thread) {
  Block& b = block();
  gridDim = grid;
  blockDim = extent;
  b.body = &thread;
  b.size = static_cast<int>(extent.x * extent.y * extent.z);
  while (std::ssize(b.threads) < b.size) add_thread();
  for (int i = 0; i < b.size; ++i) b.threads[i].index = unflatten(i, extent);
  if (__tsan_get_current_fiber != nullptr) b.scheduler.tsan = __tsan_get_current_fiber();

  // AddressSanitizer guards the end of the allocation itself, against reads too.
  const std::size_t guard = __sanitizer_start_switch_fiber != nullptr ? 0 : 256;
  constexpr unsigned char kUnset = 0xff;  // NaN as a real number, -1 as an integer
  std::vector<unsigned char> shared(shared_bytes + guard);
  b.shared = shared.data();
  const std::size_t blocks = std::size_t{grid.x} * grid.y * grid.z;
  for (std::size_t i = 0; i < blocks; ++i) {
    blockIdx = unflatten(in_order(i, blocks), grid);
    std::ranges::fill(shared, kUnset);
    run_block();
    if (std::any_of(shared.end() - guard, shared.end(), [](auto byte) { return byte != kUnset; })) {
      fault("shared-memory overrun: a write beyond the " + std::to_string(shared_bytes) + " bytes asked for");
    }
  }
}

}  // namespace windkeel::runner
