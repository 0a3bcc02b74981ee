// Finding GPUs. CUDA lives in a plug-in that is loaded only where there is a driver, so the program starts at
// once and runs anywhere.
#pragma once

#include <memory>
#include <string>

#include "backend/backend.hpp"

namespace windkeel {

struct Gpus {
  int count = 0;
  std::string problem;    ///< why there is none
  std::string plugin;     ///< the file, if there is one
  bool expected = false;  ///< there is a driver and a plug-in, so to have no GPU deserves a warning
};

/// Looks for GPUs on the first call, and remembers the answer. The plug-in is libwindkeel_cuda.so beside the
/// program or in ../lib/windkeel, unless the environment variable WINDKEEL_CUDA_PLUGIN names a file.
const Gpus& find_gpus();

/// Whether there is an NVIDIA driver but no plug-in to use it with. It starts no GPU and does not load the
/// plug-in.
bool lacks_cuda_plugin();

/// Starts the back end of one GPU. Throws std::runtime_error with the reason if it is not usable.
std::shared_ptr<Backend> open_gpu(int index);

}  // namespace windkeel
