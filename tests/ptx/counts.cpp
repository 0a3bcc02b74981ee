// The counts of a whole process, for scripts/gpu_counts.py and the tests of the command.
#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>

#include "cuda_runner/runner.hpp"
#include "ptx/kernels.hpp"

namespace windkeel::ptx {

void write_counts() {
  const char* const file = std::getenv("PTX_COUNTS");
  if (file == nullptr) return;
  nlohmann::json rows = nlohmann::json::array();
  for (const auto& [stub, kernel] : kernels()) {
    const Work& work = kernel.work;
    rows.push_back({{"name", kernel.name},
                    {"symbol", kernel.symbol},
                    {"launches", kernel.launches},
                    {"blocks", kernel.blocks},
                    {"fewest_blocks", kernel.fewest_blocks},
                    {"instructions", work.instructions},
                    {"single_precision", work.single_precision},
                    {"double_precision", work.double_precision},
                    {"warp_instructions", work.warp_instructions},
                    {"bytes_read", work.bytes_read},
                    {"bytes_written", work.bytes_written},
                    {"shared_bytes", work.shared_bytes},
                    {"local_bytes", work.local_bytes}});
  }
  const runner::Usage& usage = runner::usage();
  const nlohmann::json counts{{"kernels", rows},
                              {"allocations", usage.allocations},
                              {"bytes_uploaded", usage.bytes_uploaded},
                              {"bytes_downloaded", usage.bytes_downloaded},
                              {"cublas_calls", usage.cublas_calls},
                              {"cublas_multiply_adds", usage.cublas_multiply_adds}};
  // One write, so that the lines of a sweep's workers do not mix.
  std::ofstream(file, std::ios::app) << counts.dump() + '\n';
}

}  // namespace windkeel::ptx
