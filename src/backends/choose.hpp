#pragma once

#include <memory>
#include <string>

#include "backend/backend.hpp"
#include "core/monitor.hpp"

namespace windkeel {

struct BackendChoice {
  std::string kind = "auto";  ///< auto, cpu or cuda
  int device = 0;             ///< which GPU
  int threads = 1;            ///< of the CPU back end
};

/// `auto` takes a GPU if one starts. Otherwise it takes the CPU, with a warning if there is an NVIDIA driver.
/// `cuda` is refused if no GPU starts, with the reason. The environment variable WINDKEEL_ISA (scalar, avx2
/// or avx512) caps the CPU's instruction set.
std::shared_ptr<Backend> choose_backend(const BackendChoice& choice, const Monitor& monitor = {});

}  // namespace windkeel
