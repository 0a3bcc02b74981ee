// libwindkeel: the installed header, over the functions that the command line calls.
#include "windkeel/windkeel.hpp"

#include <exception>

#include "commands/answer.hpp"
#include "core/error.hpp"
#include "options/advice.hpp"
#include "store/slicing.hpp"

namespace windkeel {
inline namespace v1 {
namespace {

Result result_of(Answer answer) {
  Result result{std::move(answer.text), {}, std::move(answer.dataset.attributes)};
  for (const Variable& variable : answer.dataset.variables) {
    Array& array = result.arrays[variable.name] = {variable.dimensions};
    for (const std::string& dimension : variable.dimensions)
      array.shape.push_back(slicing::length_of(answer.dataset, dimension));
  }
  for (Variable& variable : answer.dataset.variables) {
    Array& array = result.arrays[variable.name];
    array.attributes = std::move(variable.attributes);
    if (auto* numbers = std::get_if<std::vector<double>>(&variable.values))
      array.numbers = std::move(*numbers);
    if (auto* labels = std::get_if<std::vector<std::string>>(&variable.values))
      array.labels = std::move(*labels);
    if (const auto* wholes = std::get_if<std::vector<std::int64_t>>(&variable.values))
      array.numbers.assign(wholes->begin(), wholes->end());
  }
  return result;
}

Result call(std::string_view command, const std::filesystem::path& file, const Settings& settings,
            const Listener& listener) {
  // A sweep rewords the exceptions that pass through it, so the listener's own is kept and thrown again.
  std::exception_ptr stop;
  Monitor monitor;
  if (listener.warn) monitor.warn = listener.warn;
  monitor.progress = [&](std::string_view task, double done) {
    try {
      if (listener.progress) listener.progress(std::string(task), done);
    } catch (...) {
      stop = std::current_exception();
      throw std::runtime_error("stopped");
    }
  };
  try {
    return result_of(call_embedded(command, embedded_invocation(command, file, settings, monitor)));
  } catch (const InputError& error) {
    throw std::invalid_argument(message_of(error));
  } catch (const std::runtime_error&) {
    if (stop) std::rethrow_exception(stop);
    throw;
  }
}

}  // namespace

Result run(const std::filesystem::path& file, const Settings& settings, const Listener& listener) {
  return call("run", file, settings, listener);
}

Result fit(const std::filesystem::path& file, const Settings& settings, const Listener& listener) {
  return call("fit", file, settings, listener);
}

Result sweep(const std::filesystem::path& file, const Settings& settings, const Listener& listener) {
  return call("sweep", file, settings, listener);
}

Result size(const std::filesystem::path& file, const Settings& settings, const Listener& listener) {
  return call("size", file, settings, listener);
}

Result open(const std::filesystem::path& file) {
  try {
    return result_of({.dataset = read_dataset(file)});
  } catch (const InputError& error) {
    throw std::invalid_argument(message_of(error));
  }
}

}  // namespace v1
}  // namespace windkeel
