#include "sweep/worker_pool.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "backend/parallel.hpp"
#include "backends/gpus.hpp"
#include "jobs/machine.hpp"
#include "jobs/scenario_file.hpp"

namespace windkeel::sweep {
namespace {

using namespace std::chrono_literals;

// MPI's own wait spins on a core that a worker needs, so we poll for messages and sleep in between.
constexpr auto kWaitWithRanks = 1ms;
constexpr auto kWaitWithoutRanks = 20ms;
constexpr auto kShortestSleep = 50us;
constexpr auto kLongestSleep = 2000us;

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

std::vector<Options> local_machines(const Cells& cells, const Ranks* ranks) {
  const Options machine = machine_for_rank(cells.study(), ranks);
  const std::string backend = machine.text("backend");
  const bool asks_for_gpu = backend == "cuda" || (backend == "auto" && !machine.is_default("device"));
  if (ranks != nullptr || asks_for_gpu || wants_paths(cells.options(0))) return {machine};
  const std::int64_t threads = threads_of(machine);
  std::vector<Options> machines(std::min(threads, cells.size()), machine);
  for (std::int64_t i = 0; i < std::ssize(machines); ++i)
    machines[i].set("threads", std::to_string((threads + i) / std::ssize(machines)));
  return machines;
}

WorkerPool::WorkerPool(const Cells& cells, Ranks* ranks) : ranks_(ranks) {
  for (Options& machine : local_machines(cells, ranks)) workers_.emplace_back(cells, std::move(machine));
  tasks_.resize(workers_.size());
  for (int worker = 0; worker < std::ssize(workers_); ++worker)
    threads_.emplace_back([this, worker](const std::stop_token& ending) { work(worker, ending); });
}

WorkerPool::~WorkerPool() {
  for (Worker& worker : workers_) worker.stop();
}

void WorkerPool::work(int worker, const std::stop_token& ending) {
  std::unique_lock lock(mutex_);
  while (task_given_.wait(lock, ending, [&] { return tasks_[worker].has_value(); })) {
    const Task task = *std::exchange(tasks_[worker], std::nullopt);
    lock.unlock();
    std::string reply = encode(workers_[worker].serve(task));
    lock.lock();
    replies_.push_back({worker, std::move(reply)});
    replied_.notify_one();
  }
}

void WorkerPool::give(int worker, const Task& task) {
  if (worker >= std::ssize(workers_)) return ranks_->send(worker, encode(task));
  const std::lock_guard lock(mutex_);
  tasks_[worker] = task;
  task_given_.notify_all();
}

std::optional<Message> WorkerPool::wait() {
  std::unique_lock lock(mutex_);
  if (replies_.empty() && ranks_ != nullptr) {
    if (std::optional<Message> message = ranks_->receive()) return message;
  }
  if (!replied_.wait_for(lock, ranks_ != nullptr ? kWaitWithRanks : kWaitWithoutRanks,
                         [&] { return !replies_.empty(); }))
    return std::nullopt;
  Message message = std::move(replies_.front());
  replies_.pop_front();
  return message;
}

void WorkerPool::dismiss() {
  for (int rank = 1; rank < ranks(); ++rank) ranks_->send(rank, "");
}

void serve_rank(const Cells& cells, Ranks& ranks) {
  Worker worker(cells, machine_for_rank(cells.study(), &ranks));
  for (;;) {
    std::optional<Message> message;
    for (auto delay = kShortestSleep; !(message = ranks.receive());
         delay = std::min(2 * delay, kLongestSleep))
      std::this_thread::sleep_for(delay);
    if (message->bytes.empty()) return;
    ranks.send(0, encode(worker.serve(decode_task(message->bytes))));
  }
}

}  // namespace windkeel::sweep
