// `windkeel doctor --bench`: whole jobs on a synthetic wind farm, timed on the CPU and on a GPU.
#pragma once

#include <optional>

#include "commands/command.hpp"
#include "print/json.hpp"

namespace windkeel {

struct JobTiming {
  std::string job;
  double cpu_seconds = 0;
  double gpu_seconds = 0;  ///< NaN with no GPU, and under emulation
  double difference = 0;   ///< the greatest in the results, relative to the greatest result; NaN with no GPU
};

struct Bench {
  std::int64_t paths = 0;
  std::string horizon;
  std::string processor;
  std::optional<int> gpu;
  std::vector<JobTiming> jobs;
};

/// Takes --paths, --horizon and --threads from the invocation. An emulated GPU is run but not timed.
Bench run_bench(const Invocation& invocation, std::optional<int> gpu, bool emulated);

std::string bench_text(const Bench& bench);
Json bench_json(const Bench& bench);

}  // namespace windkeel
