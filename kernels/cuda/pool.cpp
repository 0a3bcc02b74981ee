#include "cuda/pool.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <mutex>
#include <vector>

#include "cuda/status.hpp"

#ifdef WINDKEEL_CUDA_RUNNER
#include "cuda_runner/memory.hpp"
#endif

namespace windkeel::cuda {

struct Block {
  void* memory = nullptr;
  std::size_t capacity = 0;
  int device = 0;
  std::vector<std::byte> contents;  ///< a copy of what borrow_holding sent, or empty
};

namespace {

/// Beyond these, idle blocks are freed before another is allocated, since other programs may share the GPU.
constexpr std::size_t kMaxIdleBytes = 1UL << 30;
constexpr std::size_t kMaxIdleBlocks = 1024;
/// Smaller blocks are many and would give back little, so they stay unless memory is short.
constexpr std::size_t kLargeBlock = 64UL << 20;
/// The host keeps no copy of anything larger, which is then sent each time.
constexpr std::size_t kMaxRemembered = 16UL << 20;

struct Pool {
  std::mutex mutex;
  std::vector<Block*> idle;  ///< of every device, with the longest idle first
};

Pool& pool() {
  static auto* const only = new Pool;  // outlives back ends that are destroyed at exit
  return *only;
}

int current_device() {
  int device = 0;
  check(cudaGetDevice(&device), "starting");
  return device;
}

/// There are eight sizes to each doubling, so that requests of about the same size share blocks.
std::size_t capacity_for(std::size_t bytes) {
  const std::size_t unit = std::max<std::size_t>(std::bit_floor(bytes) / 8, 16);
  return (bytes + unit - 1) / unit * unit;
}

/// Tells the tests' stand-in for CUDA how much of a block is in use, so that it still catches an overrun, a
/// use after release and a read of unset memory.
void mark_in_use([[maybe_unused]] const Block& block, [[maybe_unused]] std::size_t bytes) {
#ifdef WINDKEEL_CUDA_RUNNER
  runner::set_bytes_in_use(block.memory, bytes, !block.contents.empty());
#endif
}

/// Takes the first idle block of the current device that has the capacity for `bytes` and suits, if any does.
template <class Suits>
Loan take_idle(std::size_t bytes, Suits suits) {
  const int device = current_device();
  const std::size_t capacity = capacity_for(bytes);
  const std::scoped_lock lock(pool().mutex);
  const auto found = std::ranges::find_if(pool().idle, [&](const Block* block) {
    return block->device == device && block->capacity == capacity && suits(*block);
  });
  if (found == pool().idle.end()) return nullptr;
  Loan loan(*found);
  pool().idle.erase(found);
  return loan;
}

std::size_t idle_blocks() {
  const std::scoped_lock lock(pool().mutex);
  return pool().idle.size();
}

/// Frees the idle blocks of the current device that have at least `min_bytes`.
void free_idle_from(std::size_t min_bytes) noexcept {
  int device = 0;
  if (cudaGetDevice(&device) != cudaSuccess) return;
  const std::scoped_lock lock(pool().mutex);
  std::erase_if(pool().idle, [&](const Block* block) {
    if (block->device != device || block->capacity < min_bytes) return false;
    cudaFree(block->memory);  // fails only on a device that has already failed, which other calls report
    delete block;
    return true;
  });
}

Loan allocate(std::size_t bytes) {
  auto block = std::make_unique<Block>(Block{.capacity = capacity_for(bytes), .device = current_device()});
  if (idle_bytes() > kMaxIdleBytes) free_idle_from(kLargeBlock);
  if (block->capacity > free_bytes() / 2 || idle_bytes() > kMaxIdleBytes || idle_blocks() > kMaxIdleBlocks)
    free_idle_blocks();
  check(cudaMalloc(&block->memory, block->capacity),
        "allocating " + std::to_string(bytes / 1'000'000 + 1) + " MB");
  return Loan(block.release());
}

}  // namespace

void GiveBack::operator()(Block* block) const {
  mark_in_use(*block, 0);
  const std::scoped_lock lock(pool().mutex);
  pool().idle.push_back(block);
}

Loan borrow(std::size_t bytes) {
  Loan loan = take_idle(bytes, [](const Block& block) { return block.contents.empty(); });
  if (!loan) loan = take_idle(bytes, [](const Block& /*block*/) { return true; });
  if (!loan) loan = allocate(bytes);
  loan->contents = std::vector<std::byte>();
  mark_in_use(*loan, bytes);
  return loan;
}

Loan borrow_holding(std::span<const std::byte> contents) {
  const std::size_t bytes = contents.size();
  Loan loan = take_idle(bytes, [&](const Block& block) {
    return block.contents.size() == bytes && std::memcmp(block.contents.data(), contents.data(), bytes) == 0;
  });
  if (loan) {
    mark_in_use(*loan, bytes);
    return loan;
  }
  loan = borrow(bytes);
  check(cudaMemcpy(loan->memory, contents.data(), bytes, cudaMemcpyHostToDevice), "receiving data");
  if (bytes <= kMaxRemembered) loan->contents.assign(contents.begin(), contents.end());
  return loan;
}

void* memory_of(const Loan& loan) { return loan ? loan->memory : nullptr; }

std::size_t free_bytes() {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "reporting its free memory");
  return free;
}

std::size_t idle_bytes() {
  const int device = current_device();
  const std::scoped_lock lock(pool().mutex);
  std::size_t bytes = 0;
  for (const Block* block : pool().idle) bytes += block->device == device ? block->capacity : 0;
  return bytes;
}

void free_idle_blocks() noexcept { free_idle_from(0); }

}  // namespace windkeel::cuda
