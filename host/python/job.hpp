// Work on a thread of its own. Python's thread only waits for it, so it holds no GIL and can obey Ctrl-C at
// once. The work never calls into Python: it leaves a question, which the thread that waits answers.
#pragma once

#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>

#include "commands/answer.hpp"
#include "control/live.hpp"
#include "python/environment.hpp"

namespace windkeel::python {

/// The progress of the work, and the warnings that Python has not yet taken.
struct Status {
  std::string task;
  double done = 0;
  std::vector<std::string> warnings;
};

/// A call to a method of a policy that is written in Python.
struct Question {
  const char* method;  ///< "fit", "decide" or "bid"
  std::size_t policy;  ///< its place among those that the call supplies
  std::size_t slot;    ///< tells apart the fits of one policy that are in use at once
  const Setup* setup;
  const SeenLayout* layout;
  const Frame* training = nullptr;  ///< for "fit"
  const BatchView* view = nullptr;  ///< for the others
};

/// Passes progress, warnings and questions from the work's threads to Python's thread, and answers back.
class Channel : public std::enable_shared_from_this<Channel> {
 public:
  Monitor monitor() {
    return {[self = shared_from_this()](std::string_view task, double done) {
              const std::lock_guard lock(self->mutex_);
              if (self->stopped_) throw std::runtime_error(*self->stopped_);
              self->status_.task = task;
              self->status_.done = done;
            },
            [self = shared_from_this()](const std::string& message) {
              const std::lock_guard lock(self->mutex_);
              self->status_.warnings.push_back(message);
            }};
  }

  /// Waits for Python's answer. Several threads may ask, and are answered in turn.
  std::vector<double> ask(const Question& question) {
    const std::lock_guard turn(asking_);
    std::unique_lock lock(mutex_);
    if (!stopped_) question_ = &question;
    changed_.notify_all();
    changed_.wait(lock, [&] { return question_ == nullptr; });
    if (stopped_) throw std::runtime_error(*stopped_);
    return std::move(answer_);
  }

  void end() {
    change([&] { ended_ = true; });
  }

  // The rest is for Python's thread.

  /// Returns early for a question. Gives whether the work has ended.
  bool wait(double seconds) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::duration<double>(seconds),
                      [&] { return ended_ || question_ != nullptr; });
    return ended_;
  }

  /// Each warning is given once.
  Status take() {
    const std::lock_guard lock(mutex_);
    return {status_.task, status_.done, std::exchange(status_.warnings, {})};
  }

  /// Null if there is none. It lasts until `answer` or `stop`.
  const Question* question() {
    const std::lock_guard lock(mutex_);
    return question_;
  }

  void answer(std::vector<double> numbers) {
    change([&] {
      answer_ = std::move(numbers);
      question_ = nullptr;
    });
  }

  /// The next question or report of progress throws.
  void stop(const std::string& reason) {
    change([&] {
      stopped_ = reason;
      question_ = nullptr;
    });
  }

 private:
  template <class Change>
  void change(const Change& make) {
    {
      const std::lock_guard lock(mutex_);
      make();
    }
    changed_.notify_all();
  }

  std::mutex asking_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Status status_;
  const Question* question_ = nullptr;
  std::vector<double> answer_;
  std::optional<std::string> stopped_;
  bool ended_ = false;
};

struct JobResult {
  Answer answer;
  std::unique_ptr<LiveModel> model;
  std::shared_ptr<Environment> environment;
};

class Job {
 public:
  explicit Job(std::function<JobResult(Channel&)> work) {
    std::thread([state = state_, own = channel, work = std::move(work)] {
      try {
        state->result = work(*own);
      } catch (...) {
        state->failure = std::current_exception();
      }
      own->end();
    }).detach();
  }

  /// Call it once the work has ended. It throws what the work threw.
  JobResult& result() {
    if (state_->failure) std::rethrow_exception(state_->failure);
    return state_->result;
  }

  std::shared_ptr<Channel> channel = std::make_shared<Channel>();
  std::mutex deciding;  ///< guards the result's model

 private:
  /// Shared with the thread, which outlives a job that Python has given up on.
  struct State {
    JobResult result;
    std::exception_ptr failure;
  };
  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace windkeel::python
