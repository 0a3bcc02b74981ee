#include "backends/gpus.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>
#include <stdexcept>

#include "backends/plugins.hpp"
#include "cuda/plugin.hpp"

namespace windkeel {
namespace {

namespace fs = std::filesystem;

/// The plug-in is never unloaded, since back ends and exceptions refer to its code.
const CudaPlugin* load(const std::string& file) {
  void* const library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) {
    const std::string reason = dlerror();
    const char* const hint = reason.find("libcublas") != std::string::npos
                                 ? "; pip install 'windkeel[cuda]', or put cuBLAS's folder in LD_LIBRARY_PATH"
                                 : "";
    throw std::runtime_error("the CUDA plug-in does not load (" + reason + ")" + hint);
  }
  const auto entry =
      reinterpret_cast<decltype(&windkeel_cuda_plugin)>(dlsym(library, "windkeel_cuda_plugin"));
  if (entry == nullptr || entry()->layout != kPluginLayout) {
    throw std::runtime_error(file + " is not the CUDA plug-in of this version; build the two together");
  }
  return entry();
}

struct Search {
  Gpus gpus;
  const CudaPlugin* plugin = nullptr;
};

/// The file that WINDKEEL_CUDA_PLUGIN names, or empty.
std::string named_plugin() {
  const char* const named = std::getenv("WINDKEEL_CUDA_PLUGIN");
  return named != nullptr && *named != 0 ? fs::absolute(named) : "";
}

std::string plugin_file() {
  const std::string named = named_plugin();
  return named.empty() ? find_plugin("libwindkeel_cuda.so").string() : named;
}

bool has_driver() { return dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) != nullptr; }

Search look() {
  Search found;
  Gpus& gpus = found.gpus;
  gpus.plugin = plugin_file();
  // The driver is tried first, because the plug-in brings in cuBLAS, which is slow to load.
  if (named_plugin().empty() && !has_driver()) {
    gpus.problem = "no NVIDIA driver is installed (libcuda.so.1 does not load)";
  } else if (gpus.plugin.empty()) {
    gpus.problem =
        "this machine has an NVIDIA driver, but this windkeel has no CUDA plug-in (libwindkeel_cuda.so); "
        "to get one, install the package windkeel-cuda, or build windkeel with the nvcc of CUDA 12 or "
        "later on the PATH";
  } else {
    gpus.expected = true;
    try {
      found.plugin = load(gpus.plugin);
      gpus.count = found.plugin->count_gpus();
    } catch (const std::runtime_error& error) {
      gpus.problem = error.what();
    }
  }
  return found;
}

const Search& search() {
  static const Search once = look();
  return once;
}

}  // namespace

const Gpus& find_gpus() { return search().gpus; }

bool lacks_cuda_plugin() { return plugin_file().empty() && has_driver(); }

std::shared_ptr<Backend> open_gpu(int index) {
  if (find_gpus().count == 0) throw std::runtime_error(find_gpus().problem);
  return search().plugin->open(index);
}

}  // namespace windkeel
