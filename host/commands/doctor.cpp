// The back ends of this machine: why a GPU is not usable, or else whether its kernels agree with the CPU.
#include <cmath>

#include "backends/gpus.hpp"
#include "commands/command.hpp"
#include "commands/doctor_bench.hpp"
#include "core/error.hpp"
#include "jobs/machine.hpp"
#include "print/json.hpp"
#include "print/text_table.hpp"
#include "self_tests/self_tests.hpp"

namespace windkeel {
namespace {

struct Examination {
  int index = 0;
  std::string backend;
  std::string device;
  std::string problem;  ///< empty if it is usable and every kernel passed
  std::vector<SelfTestResult> verdicts;
};

Examination examine(int index, Backend& cpu) {
  Examination found;
  found.index = index;
  try {
    const std::shared_ptr<Backend> gpu = open_gpu(index);
    found.backend = gpu->name();
    found.device = gpu->device();
    const bool real = found.backend == "cuda";
    found.verdicts = run_self_tests(*gpu, cpu, real ? kTimingSize : 1);
    for (SelfTestResult& verdict : found.verdicts) {
      if (!real) verdict.rate = verdict.cpu_rate = kMissing;  // the speed of an emulation says nothing
      if (verdict.passed() || !found.problem.empty()) continue;
      found.problem =
          verdict.kernel + (verdict.failure.empty() ? " disagrees with the CPU" : ": " + verdict.failure);
    }
  } catch (const std::runtime_error& error) {
    found.problem = error.what();
  }
  return found;
}

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json as_json(const Examination& gpu) {
  Json kernels = Json::array();
  for (const SelfTestResult& verdict : gpu.verdicts) {
    kernels.push_back({{"name", verdict.kernel},
                       {"passed", verdict.passed()},
                       {"error", verdict.error},
                       {"tolerance", verdict.tolerance},
                       {"unit", verdict.unit},
                       {"per_second", verdict.rate},
                       {"cpu_per_second", verdict.cpu_rate}});
  }
  return {{"index", gpu.index},
          {"backend", text_or_null(gpu.backend)},
          {"device", text_or_null(gpu.device)},
          {"problem", text_or_null(gpu.problem)},
          {"kernels", kernels}};
}

std::string as_text(const Examination& gpu) {
  if (gpu.verdicts.empty()) return fmt::format("\nDevice {} is not usable: {}\n", gpu.index, gpu.problem);
  std::vector<std::vector<std::string>> rows{
      {"kernel", "result", "error", "allowed", "million a second", "on the CPU", "of"}};
  for (const SelfTestResult& verdict : gpu.verdicts) {
    rows.push_back({verdict.kernel, verdict.passed() ? "ok" : "FAILED",
                    verdict.failure.empty() ? fmt::format("{:.1e}", verdict.error) : "",
                    fmt::format("{:.0e}", verdict.tolerance), grouped(verdict.rate / 1e6, 1),
                    grouped(verdict.cpu_rate / 1e6, 1), std::isnan(verdict.rate) ? "" : verdict.unit});
  }
  const char* const agreed = gpu.backend == "cuda"
                                 ? "Every kernel agrees with the CPU"
                                 : "Every kernel agrees with the CPU, in emulation and on no GPU";
  return fmt::format("\nDevice {}: {}\n\n{}\n{}.\n", gpu.index, gpu.device, text_table(rows),
                     gpu.problem.empty() ? agreed : "Do not use this device: " + gpu.problem);
}

void doctor(const Invocation& invocation) {
  Options options = invocation.options;
  options.set("backend", "cpu");
  const std::shared_ptr<Backend> cpu = machine_of(options, invocation.monitor).backend;
  const Gpus& gpus = find_gpus();
  for (const char* key : {"paths", "horizon"}) {
    if (options.given(key) && !options.on("bench")) options.reject(key, "applies only with --bench");
  }
  const bool only_one = options.given("device");
  if (only_one && options.number("device") >= gpus.count) {
    options.reject("device", gpus.count == 0 ? "names no GPU: " + gpus.problem
                                             : fmt::format("needs to be below {}", gpus.count));
  }
  std::vector<Examination> examined;
  for (int index = 0; index < gpus.count; ++index) {
    invocation.monitor.progress("checking GPUs", static_cast<double>(index) / gpus.count);
    if (!only_one || index == options.number("device")) examined.push_back(examine(index, *cpu));
  }

  std::optional<Bench> bench;
  if (options.on("bench")) {
    const auto sound = std::ranges::find(examined, "", &Examination::problem);
    bench = sound == examined.end() ? run_bench(invocation, std::nullopt, false)
                                    : run_bench(invocation, sound->index, sound->backend != "cuda");
  }

  if (options.on("json")) {
    Json devices = Json::array();
    for (const Examination& gpu : examined) devices.push_back(as_json(gpu));
    const Json cuda{
        {"plugin", text_or_null(gpus.plugin)}, {"problem", text_or_null(gpus.problem)}, {"devices", devices}};
    Json all{{"version", WINDKEEL_VERSION}, {"cpu", cpu->device()}, {"cuda", cuda}};
    if (bench) all["bench"] = bench_json(*bench);
    print_result(json_line(all));
  } else {
    std::string text = fmt::format("windkeel {}\nCPU: {}\nCUDA plug-in: {}\n", WINDKEEL_VERSION,
                                   cpu->device(), gpus.plugin.empty() ? "none" : gpus.plugin);
    if (gpus.count == 0) text += fmt::format("No GPU: {}.\nEverything runs on the CPU.\n", gpus.problem);
    for (const Examination& gpu : examined) text += as_text(gpu);
    if (bench) text += bench_text(*bench);
    print_result(text);
  }

  // A machine with no driver is in good health. One whose GPU should work, and does not, is not.
  if (gpus.expected && gpus.count == 0) throw std::runtime_error(gpus.problem);
  for (const Examination& gpu : examined) {
    if (!gpu.problem.empty()) throw std::runtime_error(fmt::format("device {}: {}", gpu.index, gpu.problem));
  }
}

}  // namespace

extern const Command kDoctorCommand{"doctor", "",
                                    "List the back ends; check each GPU against the CPU and time it", doctor};

}  // namespace windkeel
