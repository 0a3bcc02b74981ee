#include "inputs.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>

namespace windkeel::bench {

std::vector<double> numbers(const char* name) {
  const char* folder = std::getenv("WINDKEEL_BENCH_INPUT");
  if (folder == nullptr) return {};
  const std::string path = fmt::format("{}/{}.bin", folder, name);
  std::vector<double> all(std::filesystem::file_size(path) / sizeof(double));
  std::ifstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit);
  file.read(reinterpret_cast<char*>(all.data()), static_cast<std::streamsize>(all.size() * sizeof(double)));
  return all;
}

Steps steps(const char* name, std::size_t rows) {
  Steps history;
  if (const std::vector<double> all = numbers(name); !all.empty()) {
    const std::ptrdiff_t count = std::ssize(all) / 4;
    auto from = all.begin();
    for (auto* column : {&history.net, &history.committed, &history.shortage, &history.surplus}) {
      column->assign(from, from + count);
      from += count;
    }
    return history;
  }
  std::mt19937_64 engine(rows);
  std::normal_distribution normal;
  double error = 0;
  for (std::size_t t = 0; t < rows; ++t) {
    error = 0.9 * error + 150 * std::sqrt(1 - 0.9 * 0.9) * normal(engine);
    append(history, {std::max(0.0, 800 + error), 800, 30 * std::exp(0.5 * normal(engine)),
                     10 * std::exp(0.3 * normal(engine))});
  }
  return history;
}

Site site() {
  std::vector<double> given = numbers("plant");
  if (given.empty()) given = {1000, 0.9, 1 / 1.1, kInfinity};
  return {.battery = {{given.at(0)}, given.at(1), given.at(2), given.at(3), given.at(3)}};
}

void timed_loop(benchmark::State& state, const std::function<void()>& job) {
  while (state.KeepRunning()) job();
}

}  // namespace windkeel::bench

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  windkeel::bench::add_commitment_benchmarks();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
