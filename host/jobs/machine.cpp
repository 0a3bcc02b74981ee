#include "jobs/machine.hpp"

#include <algorithm>

#include "backend/parallel.hpp"
#include "backends/choose.hpp"
#include "core/error.hpp"
#include "options/advice.hpp"

namespace windkeel {

Machine machine_of(const Options& options, const Monitor& monitor) {
  constexpr double kMaxThreads = 1024;
  const double threads = options.number_if_given("threads").value_or(default_threads());
  if (threads > kMaxThreads) options.reject("threads", fmt::format("needs to be at most {}", kMaxThreads));
  const BackendChoice choice{options.text("backend"),
                             static_cast<int>(std::min(options.number("device"), 1e9)),
                             static_cast<int>(threads)};
  Monitor advising = monitor;
  advising.advise = [warn = monitor.warn](const SettingList& settings, const std::string& message) {
    warn(with_flags(message, settings));
  };
  return {choose_backend(choice, advising), choice.threads, advising};
}

}  // namespace windkeel
