// The calls that nvcc's host code makes to register and launch kernels.
#include "ptx/kernels.hpp"

#include <cuda_runtime_api.h>
#include <cxxabi.h>
#include <fatbinary_section.h>

#include <cstdlib>
#include <cstring>
#include <deque>
#include <memory>
#include <regex>

#include "cuda_runner/memory.hpp"
#include "cuda_runner/runner.hpp"

namespace windkeel::ptx {
namespace {

/// The PTX inside a fat binary, which nvcc leaves as plain text under --no-compress.
std::string_view text_in(const __fatBinC_Wrapper_t& wrapper) {
  // The header is 16 bytes, and ends with the size of what follows it.
  const std::string_view all(reinterpret_cast<const char*>(wrapper.data + 2), wrapper.data[1]);
  const std::size_t start = all.find("\n.version ");
  if (start == all.npos)
    runner::fault("an object has no readable PTX; the last CUDA architecture must not end in -real");
  return all.substr(start, all.find('\0', start) - start);
}

std::string name_of(const char* symbol) {
  const std::unique_ptr<char, decltype(&std::free)> full(
      abi::__cxa_demangle(symbol, nullptr, nullptr, nullptr), std::free);
  static const std::regex clutter(R"(^void |\(anonymous namespace\)::|windkeel::|cuda::)");
  const std::string name = std::regex_replace(full ? full.get() : symbol, clutter, "");
  std::size_t end = 0;  // of the name, where its parameters start
  for (int depth = 0; end < name.size() && (depth > 0 || name[end] != '('); ++end)
    depth += static_cast<int>(name[end] == '<') - static_cast<int>(name[end] == '>');
  return name.substr(0, end);
}

/// The module with the fault of PTX_PLANT, or nothing if that is not meant for this kernel.
std::string with_planted_fault(const Kernel& kernel) {
  const char* const plant = std::getenv("PTX_PLANT");
  if (plant == nullptr) return {};
  std::cmatch parts;
  if (!std::regex_match(plant, parts, std::regex("(.*)/(.*)/(.*)")))
    throw Fault("PTX_PLANT is not PATTERN/OLD/NEW");
  if (!std::regex_search(kernel.name, std::regex(parts.str(1)))) return {};
  std::string edited = std::regex_replace(std::string(kernel.module), std::regex(parts.str(2)), parts.str(3));
  if (edited == kernel.module) throw Fault("PTX_PLANT changes nothing");
  return edited;
}

const std::optional<std::regex>& run_only() {
  static const char* const pattern = std::getenv("PTX_RUN_ONLY");
  static const auto compiled = pattern != nullptr ? std::optional(std::regex(pattern)) : std::nullopt;
  return compiled;
}

thread_local constinit Launch next_launch;  // NOLINT(bugprone-throwing-static-initialization)

cudaError_t launch(const void* stub, const Launch& launch) {
  const runner::DeviceAccess access;
  if (!runner::accept_launch(stub, launch.grid, launch.block, launch.shared_bytes)) return cudaSuccess;
  Kernel& kernel = kernels().at(stub);
  const std::uint64_t blocks = std::uint64_t{launch.grid.x} * launch.grid.y * launch.grid.z;
  kernel.fewest_blocks = kernel.launches++ == 0 ? blocks : std::min(kernel.fewest_blocks, blocks);
  kernel.blocks += blocks;
  try {
    const Program& program = kernel.program();
    if (launch.block.x * launch.block.y * launch.block.z > program.max_threads)
      throw Fault("the block is larger than the kernel's __launch_bounds__");
    if (program.static_shared_bytes + launch.shared_bytes > runner::kMaxShared)
      throw Fault("static and dynamic shared memory together are more than a block may have");
    if (!run_only() || std::regex_search(kernel.name, *run_only())) run_grid(program, launch, kernel.work);
  } catch (const Fault& fault) {
    runner::fault(kernel.name + ": " + fault.what());
  }
  return cudaSuccess;
}

[[gnu::destructor]] void at_exit() { write_counts(); }

}  // namespace

const Program& Kernel::program() {
  if (!program_) {
    edited_module_ = with_planted_fault(*this);
    program_ = load_kernel(edited_module_.empty() ? module : edited_module_, symbol);
  }
  return *program_;
}

std::map<const void*, Kernel>& kernels() {
  static auto* const all = new std::map<const void*, Kernel>;  // never destroyed, as it is read at exit
  return *all;
}

}  // namespace windkeel::ptx

using namespace windkeel::ptx;

extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  windkeel::runner::machine().only_counts = run_only().has_value();
  return static_cast<void**>(wrapper);
}

void __cudaRegisterFatBinaryEnd(void** /*wrapper*/) {}
void __cudaUnregisterFatBinary(void** /*wrapper*/) {}
// The loader reads a module's variables from its text.
void __cudaRegisterVar(void**, char*, char*, const char*, int, std::size_t, int, int) {}

void __cudaRegisterFunction(void** wrapper, const char* stub, char*, const char* symbol, int, uint3*, uint3*,
                            dim3*, dim3*, int*) {
  Kernel& kernel = kernels()[stub];
  kernel.name = name_of(symbol);
  kernel.symbol = symbol;
  kernel.module = text_in(*reinterpret_cast<const __fatBinC_Wrapper_t*>(wrapper));
}

// `kernel<<<...>>>` pushes a configuration, and the kernel's stub pops it and launches.
unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes,
                                     cudaStream_t /*stream*/) {
  next_launch = {grid, block, shared_bytes};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes,
                                       cudaStream_t* stream) {
  *grid = next_launch.grid;
  *block = next_launch.block;
  *shared_bytes = next_launch.shared_bytes;
  *stream = nullptr;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* func, dim3 gridDim, dim3 blockDim, void** args,
                             std::size_t sharedMem, cudaStream_t /*stream*/) {
  return launch(func, {gridDim, blockDim, sharedMem, args});
}

// From CUDA 13, a stub launches through a handle.
cudaError_t __cudaGetKernel(const void** handle, const void* stub) {
  *handle = stub;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* handle, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared_bytes, cudaStream_t stream) {
  return cudaLaunchKernel(handle, grid, block, arguments, shared_bytes, stream);
}

}  // extern "C"
