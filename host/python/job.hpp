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

struct News {
  std::string task;
  double done = 0;
  std::vector<std::string> warnings;
};

/// For a policy that is written in Python.
struct Question {
  const char* method;  ///< "fit", "decide" or "bid"
  std::size_t policy;  ///< its place among those that the call supplies
  std::size_t slot;    ///< tells apart the fits of one policy that are in use at once
  const Setup* setup;
  const SeenLayout* layout;
  const Frame* training = nullptr;  ///< for "fit"
  const BatchView* view = nullptr;  ///< for the others
};

/// Keeps what the work has to say until Python asks.
class Inbox : public std::enable_shared_from_this<Inbox> {
 public:
  Monitor monitor() {
    return {[self = shared_from_this()](std::string_view task, double done) {
              const std::lock_guard lock(self->mutex_);
              if (self->stopped_) throw std::runtime_error(*self->stopped_);
              self->news_.task = task;
              self->news_.done = done;
            },
            [self = shared_from_this()](const std::string& message) {
              const std::lock_guard lock(self->mutex_);
              self->news_.warnings.push_back(message);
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
  News take() {
    const std::lock_guard lock(mutex_);
    return {news_.task, news_.done, std::exchange(news_.warnings, {})};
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
  News news_;
  const Question* question_ = nullptr;
  std::vector<double> answer_;
  std::optional<std::string> stopped_;
  bool ended_ = false;
};

struct Product {
  Answer answer;
  std::unique_ptr<LiveModel> model;
  std::shared_ptr<Environment> environment;
};

class Job {
 public:
  explicit Job(std::function<Product(Inbox&)> work) {
    std::thread([state = state_, own = inbox, work = std::move(work)] {
      try {
        state->product = work(*own);
      } catch (...) {
        state->failure = std::current_exception();
      }
      own->end();
    }).detach();
  }

  /// Once it has ended. Throws what the work threw.
  Product& product() {
    if (state_->failure) std::rethrow_exception(state_->failure);
    return state_->product;
  }

  std::shared_ptr<Inbox> inbox = std::make_shared<Inbox>();
  std::mutex deciding;  ///< guards the product's model

 private:
  /// Shared with the thread, which outlives a job that Python has given up on.
  struct State {
    Product product;
    std::exception_ptr failure;
  };
  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace windkeel::python
