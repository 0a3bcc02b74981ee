// All that the program sees of the CUDA back end. This header needs no CUDA toolkit.
#pragma once

#include <memory>

#include "backend/backend.hpp"

namespace windkeel {

/// Tells a plug-in from another build apart. Raise the first number when Backend's functions change.
inline constexpr std::uint64_t kPluginLayout = std::uint64_t{4} << 48 | sizeof(Rollout) << 36 |
                                               sizeof(PathBatch) << 24 | sizeof(ValueProblem) << 12 |
                                               sizeof(Stage);

/// Both functions throw std::runtime_error with the reason why there is no usable GPU.
struct CudaPlugin {
  std::uint64_t layout;
  int (*count_gpus)();
  std::unique_ptr<Backend> (*open)(int gpu);
};

}  // namespace windkeel

extern "C" [[gnu::visibility("default")]] const windkeel::CudaPlugin* windkeel_cuda_plugin();
