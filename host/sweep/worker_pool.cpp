#include "sweep/worker_pool.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "backend/parallel.hpp"
#include "backends/gpus.hpp"

namespace windkeel::sweep {
namespace {

using namespace std::chrono_literals;

// MPI spins while it waits, on a core that a worker needs, so we ask it and sleep by turns.
constexpr auto kCoordinatorNap = 1ms;
constexpr auto kNapWithoutRanks = 20ms;
constexpr auto kShortestNap = 50us;
constexpr auto kLongestNap = 2000us;

}  // namespace

Options machine_for_rank(Options options, const Ranks* ranks) {
  if (ranks == nullptr) return options;
  if (!options.given("threads") && std::getenv("OMP_NUM_THREADS") == nullptr) {
    const int share = static_cast<int>(std::thread::hardware_concurrency()) / ranks->local_size;
    options.set("threads", std::to_string(std::clamp(share, 1, default_threads())));
  }
  // Where the launcher shows each rank only its own GPU, the count is 1 and every rank takes number 0.
  const std::int64_t gpus = options.text("backend") == "cpu" ? 0 : find_gpus().count;
  const auto first = static_cast<std::int64_t>(options.number("device"));
  if (first >= gpus) return options;
  const std::string device = std::to_string(first + ranks->local_rank % (gpus - first));
  // Only a --device that the user gave makes `auto` take the GPU for a small job.
  options.given("device") ? options.set("device", device) : options.set_default("device", device);
  return options;
}

WorkerPool::WorkerPool(const Cells& cells, Ranks* ranks)
    : ranks_(ranks), worker_(cells, machine_for_rank(cells.study(), ranks)), thread_([this] { work(); }) {}

WorkerPool::~WorkerPool() {
  worker_.stop();
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void WorkerPool::work() {
  std::unique_lock lock(mutex_);
  for (;;) {
    changed_.wait(lock, [&] { return ending_ || task_; });
    if (ending_) return;
    const Task task = *std::exchange(task_, std::nullopt);
    lock.unlock();
    std::string reply = encode(worker_.serve(task));
    lock.lock();
    reply_ = std::move(reply);
    changed_.notify_all();
  }
}

void WorkerPool::give(int worker, const Task& task) {
  if (worker > 0) return ranks_->send(worker, encode(task));
  const std::lock_guard lock(mutex_);
  task_ = task;
  changed_.notify_all();
}

std::optional<Message> WorkerPool::wait() {
  std::unique_lock lock(mutex_);
  if (!reply_ && ranks_ != nullptr) {
    if (std::optional<Message> message = ranks_->receive()) return message;
  }
  if (!changed_.wait_for(lock, ranks_ != nullptr ? kCoordinatorNap : kNapWithoutRanks,
                         [&] { return reply_.has_value(); }))
    return std::nullopt;
  return Message{0, *std::exchange(reply_, std::nullopt)};
}

void WorkerPool::dismiss() {
  for (int worker = 1; worker < size(); ++worker) ranks_->send(worker, "");
}

void serve_rank(const Cells& cells, Ranks& ranks) {
  Worker worker(cells, machine_for_rank(cells.study(), &ranks));
  for (;;) {
    std::optional<Message> message;
    for (auto nap = kShortestNap; !(message = ranks.receive()); nap = std::min(2 * nap, kLongestNap))
      std::this_thread::sleep_for(nap);
    if (message->bytes.empty()) return;
    ranks.send(0, encode(worker.serve(decode_task(message->bytes))));
  }
}

}  // namespace windkeel::sweep
