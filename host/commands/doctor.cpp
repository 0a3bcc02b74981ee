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

struct GpuCheck {
  int index = 0;
  std::string backend;
  std::string device;
  std::string problem;  ///< empty if it is usable and every kernel passed
  std::vector<SelfTestResult> tests;
};

GpuCheck check_gpu(int index, Backend& cpu) {
  GpuCheck found;
  found.index = index;
  try {
    const std::shared_ptr<Backend> gpu = open_gpu(index);
    found.backend = gpu->name();
    found.device = gpu->device();
    const bool real = found.backend == "cuda";
    found.tests = run_self_tests(*gpu, cpu, real ? kTimingSize : 1);
    for (SelfTestResult& test : found.tests) {
      if (!real) test.rate = test.cpu_rate = kMissing;  // the speed of an emulation says nothing
      if (test.passed() || !found.problem.empty()) continue;
      found.problem = test.kernel + (test.failure.empty() ? " disagrees with the CPU" : ": " + test.failure);
    }
  } catch (const std::runtime_error& error) {
    found.problem = error.what();
  }
  return found;
}

Json as_json(const GpuCheck& gpu) {
  Json kernels = Json::array();
  for (const SelfTestResult& test : gpu.tests) {
    kernels.push_back({{"name", test.kernel},
                       {"passed", test.passed()},
                       {"error", test.error},
                       {"tolerance", test.tolerance},
                       {"unit", test.unit},
                       {"per_second", test.rate},
                       {"cpu_per_second", test.cpu_rate}});
  }
  return {{"index", gpu.index},
          {"backend", text_or_null(gpu.backend)},
          {"device", text_or_null(gpu.device)},
          {"problem", text_or_null(gpu.problem)},
          {"kernels", kernels}};
}

std::string as_text(const GpuCheck& gpu) {
  if (gpu.tests.empty()) return fmt::format("\nDevice {} is not usable: {}\n", gpu.index, gpu.problem);
  std::vector<std::vector<std::string>> rows{
      {"kernel", "result", "error", "allowed", "million a second", "on the CPU", "of"}};
  for (const SelfTestResult& test : gpu.tests) {
    rows.push_back({test.kernel, test.passed() ? "ok" : "FAILED",
                    test.failure.empty() ? fmt::format("{:.1e}", test.error) : "",
                    fmt::format("{:.0e}", test.tolerance), grouped(test.rate / 1e6, 1),
                    grouped(test.cpu_rate / 1e6, 1), std::isnan(test.rate) ? "" : test.unit});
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
  std::vector<GpuCheck> checked;
  for (int index = 0; index < gpus.count; ++index) {
    invocation.monitor.progress("checking GPUs", static_cast<double>(index) / gpus.count);
    if (!only_one || index == options.number("device")) checked.push_back(check_gpu(index, *cpu));
  }

  std::optional<Bench> bench;
  if (options.on("bench")) {
    const auto usable = std::ranges::find(checked, "", &GpuCheck::problem);
    bench = usable == checked.end() ? run_bench(invocation, std::nullopt, false)
                                    : run_bench(invocation, usable->index, usable->backend != "cuda");
  }

  if (options.on("json")) {
    Json devices = Json::array();
    for (const GpuCheck& gpu : checked) devices.push_back(as_json(gpu));
    const Json cuda{
        {"plugin", text_or_null(gpus.plugin)}, {"problem", text_or_null(gpus.problem)}, {"devices", devices}};
    Json all{{"version", WINDKEEL_VERSION}, {"cpu", cpu->device()}, {"cuda", cuda}};
    if (bench) all["bench"] = bench_json(*bench);
    print_result(json_line(all));
  } else {
    std::string text = fmt::format("windkeel {}\nCPU: {}\nCUDA plug-in: {}\n", WINDKEEL_VERSION,
                                   cpu->device(), gpus.plugin.empty() ? "none" : gpus.plugin);
    if (gpus.count == 0) text += fmt::format("No GPU: {}.\nEverything runs on the CPU.\n", gpus.problem);
    for (const GpuCheck& gpu : checked) text += as_text(gpu);
    if (bench) text += bench_text(*bench);
    print_result(text);
  }

  // A machine with no driver is in good health. One whose GPU should work, and does not, is not.
  if (gpus.expected && gpus.count == 0) throw std::runtime_error(gpus.problem);
  for (const GpuCheck& gpu : checked) {
    if (!gpu.problem.empty()) throw std::runtime_error(fmt::format("device {}: {}", gpu.index, gpu.problem));
  }
}

}  // namespace

extern const Command kDoctorCommand{
    "doctor",
    "",
    "Show what this machine can compute on, and check each GPU against the CPU",
    doctor,
    "bench device threads json",
    R"(Example:
  windkeel doctor
)"};

}  // namespace windkeel
