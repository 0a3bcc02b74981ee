#include "jobs/machine.hpp"

#include <algorithm>

#include "backend/parallel.hpp"
#include "backends/choose.hpp"
#include "backends/gpus.hpp"
#include "core/error.hpp"
#include "options/advice.hpp"

namespace windkeel {

int threads_of(const Options& options) {
  constexpr double kMaxThreads = 1024;
  const double threads = options.number_if_given("threads").value_or(default_threads());
  if (threads > kMaxThreads) options.reject("threads", fmt::format("needs to be at most {}", kMaxThreads));
  return static_cast<int>(threads);
}

Machine machine_of(const Options& options, const Monitor& monitor, const Workload& workload) {
  BackendChoice choice{options.text("backend"), static_cast<int>(std::min(options.number("device"), 1e9)),
                       threads_of(options)};
  if (choice.kind == "auto" && options.is_default("device") && !workload.gains_from_gpu()) {
    // Any job on paths is a good moment to say that a larger one could not have the GPU.
    if (workload.core_seconds > 0 && lacks_cuda_plugin())
      monitor.warn("using the CPU: " + find_gpus().problem);
    choice.kind = "cpu";
  }
  Monitor advising = monitor;
  advising.advise = [warn = monitor.warn](const SettingList& settings, const std::string& message) {
    warn(with_flags(message, settings));
  };
  return {choose_backend(choice, advising), choice.threads, advising};
}

}  // namespace windkeel
