#include "commands/doctor_bench.hpp"

#include <cmath>
#include <fstream>

#include "commands/answer.hpp"
#include "core/stopwatch.hpp"
#include "jobs/temporary_folder.hpp"
#include "print/text_table.hpp"
#include "read/time.hpp"
#include "self_tests/sample.hpp"
#include "self_tests/self_tests.hpp"
#include "store/files.hpp"

namespace windkeel {
namespace {

namespace fs = std::filesystem;

struct Job {
  const char* name;
  const char* command;
  Given options;
  int path_divisor = 1;  ///< for a job so slow that it gets only a share of the paths
};

std::vector<Job> main_jobs() {
  const auto with_battery = [](Given options) {
    options.insert(options.end(), {{"capacity", "20MWh"}, {"power", "5MW"}});
    return options;
  };
  Given cells{{"policies", "greedy,osc"}};
  for (int i = 1; i <= 8; ++i) cells.emplace_back("sweep.capacity", fmt::format("{}MWh", 5 * i));
  for (int i = 1; i <= 4; ++i) cells.emplace_back("sweep.power", fmt::format("{}MW", 2 * i));
  return {
      {"run, default policies", "run", with_battery({})},
      {"run, greedy and osc", "run", with_battery({{"policies", "greedy,osc"}})},
      {"run, the same in single precision", "run",
       with_battery({{"policies", "greedy,osc"}, {"precision", "single"}})},
      {"run, smpc on 1/500 of the paths", "run", with_battery({{"policies", "smpc"}}), 500},
      {"sweep, 32 cells of greedy and osc", "sweep", cells},
      {"size, 8 batteries with osc",
       "size",
       {{"policy", "osc"},
        {"capacities", "5MWh,10MWh,20MWh,40MWh"},
        {"durations", "2h,4h"},
        {"capacity_cost", "200/kWh"}}},
  };
}

/// Half a year of the self-tests' wind farm, as the text of a data file.
std::string farm_csv() {
  constexpr std::int64_t kStart = 1'735'689'600;  // 2025
  const Steps farm = self_tests::Sample(46).history;
  std::string text = "time,actual [MW],committed [MW],price_shortage,price_surplus\n";
  for (std::int64_t t = 0; t < std::ssize(farm); ++t) {
    const Step<double> step = farm[t];
    text += fmt::format("{},{:.2f},{},{:.2f},{:.2f}\n", format_instant(kStart + t * farm.step, true),
                        step.net, step.committed, step.shortage, step.surplus);
  }
  return text;
}

struct Timed {
  double seconds;
  std::vector<double> results;
};

Timed run_timed(const Job& job, const fs::path& data, Given options, const Given& machine) {
  options.insert(options.end(), machine.begin(), machine.end());
  const Monitor quiet;
  const Stopwatch watch;
  const Answer answer = call_embedded(job.command, embedded_invocation(job.command, data, options, quiet));
  const double seconds = watch.seconds();
  const Variable* const results =
      find_variable(answer.dataset, job.command == std::string_view("size") ? "npv" : "cost");
  return {seconds, std::get<std::vector<double>>(results->values)};
}

/// The CPU's model, where Linux names it.
std::string processor_name() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("model name")) return split_list(line, ':').back();
  }
  return "unknown";
}

}  // namespace

Bench run_bench(const Invocation& invocation, std::optional<int> gpu, bool emulated) {
  Options options = invocation.options;
  options.set_default("paths", "10000");
  options.set_default("horizon", "30d");
  Bench bench{
      static_cast<std::int64_t>(options.number("paths")), options.text("horizon"), processor_name(), gpu, {}};
  const std::shared_ptr<const fs::path> folder = temporary_folder();
  const fs::path farm = *folder / "farm.csv";
  replace_file(farm, farm_csv());
  const std::vector<Job> jobs = main_jobs();
  for (const Job& job : jobs) {
    invocation.monitor.progress("timing jobs", static_cast<double>(bench.jobs.size()) / jobs.size());
    Given given = job.options;
    given.emplace_back("paths", std::to_string(std::max<std::int64_t>(2, bench.paths / job.path_divisor)));
    given.emplace_back("horizon", bench.horizon);
    if (options.given("threads")) given.emplace_back("threads", options.text("threads"));
    const Timed on_cpu = run_timed(job, farm, given, {{"backend", "cpu"}});
    JobTiming& timing = bench.jobs.emplace_back(JobTiming{job.name, on_cpu.seconds, kMissing, kMissing});
    if (!gpu) continue;
    const Timed on_gpu = run_timed(job, farm, given, {{"backend", "cuda"}, {"device", std::to_string(*gpu)}});
    if (!emulated) timing.gpu_seconds = on_gpu.seconds;
    timing.difference = relative_error(on_gpu.results, on_cpu.results);
  }
  return bench;
}

std::string bench_text(const Bench& bench) {
  std::vector<std::vector<std::string>> rows{{"job", "CPU seconds", "GPU seconds", "speed-up", "difference"}};
  for (const auto& [job, cpu_seconds, gpu_seconds, difference] : bench.jobs) {
    rows.push_back({job, grouped(cpu_seconds, 2), grouped(gpu_seconds, 2),
                    grouped(cpu_seconds / gpu_seconds, 1),
                    std::isnan(difference) ? "" : fmt::format("{:.1e}", difference)});
  }
  return fmt::format(
      "\nWhole jobs in wall time, on a synthetic wind farm with --paths {} --horizon {}\nProcessor: {}\nGPU: "
      "{}\n\n{}\n"
      "To report these timings, send the maintainers all of this output.\n",
      bench.paths, bench.horizon, bench.processor, bench.gpu ? fmt::format("device {}", *bench.gpu) : "none",
      text_table(rows));
}

Json bench_json(const Bench& bench) {
  Json jobs = Json::array();
  for (const auto& [job, cpu_seconds, gpu_seconds, difference] : bench.jobs)
    jobs.push_back({{"name", job},
                    {"cpu_seconds", cpu_seconds},
                    {"gpu_seconds", gpu_seconds},
                    {"difference", difference}});
  return {{"paths", bench.paths},
          {"horizon", bench.horizon},
          {"processor", bench.processor},
          {"device", bench.gpu ? Json(*bench.gpu) : Json()},
          {"jobs", jobs}};
}

}  // namespace windkeel
