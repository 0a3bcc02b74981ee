#include "backends/choose.hpp"

#include <algorithm>
#include <cstdlib>

#include "backends/gpus.hpp"
#include "core/error.hpp"
#include "cpu/launchers.hpp"

namespace windkeel {
namespace {

Isa chosen_isa() {
  const char* const cap = std::getenv("WINDKEEL_ISA");
  if (cap == nullptr || *cap == 0) return widest_isa();
  for (const Isa isa : {Isa::scalar, Isa::avx2, Isa::avx512}) {
    if (std::string_view(cap) == name_of(isa)) return std::min(isa, widest_isa());
  }
  refuse("WINDKEEL_ISA is '{}'; use scalar, avx2 or avx512", cap);
}

}  // namespace

std::shared_ptr<Backend> choose_backend(const BackendChoice& choice, const Monitor& monitor) {
  if (choice.kind != "cpu") {
    const Gpus& gpus = find_gpus();
    if (gpus.count > 0 && choice.device >= gpus.count) {
      refuse({Setting::device}, "there is no GPU {}: GPUs are numbered from 0, and this machine has {}",
             choice.device, gpus.count);
    }
    try {
      if (choice.kind == "cuda" || gpus.expected || lacks_cuda_plugin()) return open_gpu(choice.device);
    } catch (const std::runtime_error& error) {
      if (choice.kind == "cuda")
        refuse({Setting::backend}, "the cuda back end cannot start: {}; the cpu back end needs no GPU",
               error.what());
      monitor.warn(fmt::format("using the CPU: {}", error.what()));
    }
  }
  return make_cpu_backend({chosen_isa(), choice.threads});
}

}  // namespace windkeel
