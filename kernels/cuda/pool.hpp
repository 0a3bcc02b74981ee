// Device memory that is kept for reuse. cudaMalloc and cudaFree wait for the whole device, and a backtest
// calls the back end at every step, so a block that is given back waits here for the next request of its
// size. All work is on one stream, so a block's next user never overtakes its last.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace windkeel::cuda {

struct Block;

struct GiveBack {
  void operator()(Block* block) const;
};

/// A block of the current device's memory, which returns to the pool at the end of its life.
using Loan = std::unique_ptr<Block, GiveBack>;

/// The memory is not initialised.
Loan borrow(std::size_t bytes);

/// A block that holds `contents`, and must not be written. Nothing is sent if one from an earlier call
/// already holds them.
Loan borrow_holding(std::span<const std::byte> contents);

void* memory_of(const Loan& loan);

/// The bytes of the current device that no program has allocated.
std::size_t free_bytes();

/// The bytes that wait for reuse on the current device. They are freed when a new block needs the room.
std::size_t idle_bytes();

/// Frees them now.
void free_idle_blocks() noexcept;

}  // namespace windkeel::cuda
