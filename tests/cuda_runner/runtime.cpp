// The calls of the CUDA runtime that the back end makes, under NVIDIA's prototypes, with the limits of sm_75.
#include <cuda_runtime_api.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <mutex>
#include <utility>

#include "cuda_runner/memory.hpp"
#include "cuda_runner/runner.hpp"

// Null unless AddressSanitizer is linked.
extern "C" {
[[gnu::weak]] void __asan_poison_memory_region(const volatile void* start, std::size_t bytes);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* start, std::size_t bytes);
}

namespace windkeel::runner {
namespace {

void set_poisoned(const void* start, std::size_t bytes, bool poisoned) {
  const auto set = poisoned ? __asan_poison_memory_region : __asan_unpoison_memory_region;
  if (set != nullptr) set(start, bytes);
}

constexpr std::size_t kDefaultShared = 48UL << 10;
constexpr std::align_val_t kAlignment{256};

struct Allocation {
  std::size_t bytes;  ///< in use
  std::size_t capacity;
  int device;
};

constexpr std::size_t kGap = 8;  // after an allocation, so that the address just past it is never the host's

/// When only counting, a job may ask for gigabytes that it never touches, so it gets pages on demand.
void* host_memory(std::size_t bytes) {
  if (!machine().only_counts) return operator new(bytes + kGap, kAlignment);
  void* const pages =
      mmap(nullptr, bytes + kGap, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) fault("the host has no room for a device allocation");
  return pages;
}

/// Unset memory reads as NaN, or as 0 when only counting.
void make_unset(void* memory, std::size_t bytes) {
  if (machine().only_counts) {
    madvise(memory, bytes, MADV_DONTNEED);
  } else {
    std::memset(memory, 0xff, bytes);
  }
}

struct Runtime {
  std::recursive_mutex mutex;
  int accesses = 0;
  std::map<const char*, Allocation> allocations;
  std::map<const void*, std::size_t> shared_allowed;  // by kernel
  cudaError_t sticky = cudaSuccess;                   // once a kernel has died, every call fails
};

Runtime& runtime() {
  static auto* const only = new Runtime;  // outlives buffers that are freed at exit
  return *only;
}

// As in CUDA, each host thread has its own.
thread_local cudaError_t last_error = cudaSuccess;
thread_local int current_device = 0;

cudaError_t fail(cudaError_t status) { return last_error = status; }

template <class T>
void read_variable(const char* name, T& value) {
  if (const char* text = std::getenv(name)) value = static_cast<T>(std::stoll(text));
}

Machine machine_from_environment() {
  Machine m;
  read_variable("RUNNER_DEVICES", m.devices);
  read_variable("RUNNER_CAPABILITY", m.capability);
  read_variable("RUNNER_DRIVER_STATUS", m.driver_status);
  read_variable("RUNNER_MEMORY", m.memory);
  read_variable("RUNNER_BACKWARDS", m.backwards);
  read_variable("RUNNER_FAILING_ALLOCATION", m.failing_allocation);
  read_variable("RUNNER_FAILING_LAUNCH", m.failing_launch);
  read_variable("RUNNER_FAILING_KERNEL", m.failing_kernel);
  read_variable("RUNNER_FAILING_CUBLAS", m.failing_cublas);
  read_variable("RUNNER_WRONG_DOWNLOAD", m.wrong_download);
  return m;
}

/// The allocation that `pointer` is in, or just past the end of; otherwise null.
const std::pair<const char* const, Allocation>* allocation_of(const void* pointer) {
  auto found = runtime().allocations.upper_bound(static_cast<const char*>(pointer));
  if (found == runtime().allocations.begin()) return nullptr;
  --found;
  return pointer <= found->first + found->second.bytes ? &*found : nullptr;
}

/// Changes the seventh significant digit or so of whatever doubles the bytes hold.
void damage(void* data, std::size_t bytes) {
  for (std::size_t at = 0; bytes >= 64 && at + 8 <= bytes; at += 8) static_cast<char*>(data)[at + 4] ^= 1;
}

}  // namespace

Machine& machine() {
  static Machine only = machine_from_environment();
  return only;
}

Usage& usage() {
  static Usage only;
  return only;
}

void reset() {
  machine() = machine_from_environment();
  usage() = {.bytes_held = usage().bytes_held};
  runtime().sticky = last_error = cudaSuccess;
  current_device = 0;
}

void fault(const std::string& what) {
  std::fprintf(stderr, "CUDA runner: %s\n", what.c_str());
  std::abort();
}

DeviceAccess::DeviceAccess() {
  runtime().mutex.lock();
  if (runtime().accesses++ > 0) return;
  for (const auto& [start, allocation] : runtime().allocations) {
    set_poisoned(start, allocation.bytes, false);
  }
}

DeviceAccess::~DeviceAccess() {
  if (--runtime().accesses == 0) {
    for (const auto& [start, allocation] : runtime().allocations) {
      set_poisoned(start, allocation.bytes, true);
    }
  }
  runtime().mutex.unlock();
}

bool on_device(const void* pointer) { return allocation_of(pointer) != nullptr; }

std::span<std::byte> allocation_at(const void* pointer) {
  const auto* found = allocation_of(pointer);
  if (found == nullptr || found->second.device != current_device) return {};
  return {reinterpret_cast<std::byte*>(const_cast<char*>(found->first)), found->second.bytes};
}

void set_bytes_in_use(void* allocation, std::size_t bytes, bool keep) {
  const DeviceAccess access;
  Allocation& record = runtime().allocations.at(static_cast<const char*>(allocation));
  record.bytes = bytes;
  set_poisoned(allocation, record.capacity + kGap, true);
  set_poisoned(allocation, bytes, false);
  if (!keep) make_unset(allocation, bytes);
}

std::size_t require_device(const void* pointer, std::size_t bytes, const char* what) {
  const auto* found = allocation_of(pointer);
  if (found == nullptr || found->second.bytes == 0)
    fault(std::string(what) + " was given a host pointer, or one that has been freed");
  if (found->second.device != current_device) fault(std::string(what) + " was given another device's memory");
  const std::size_t room = found->first + found->second.bytes - static_cast<const char*>(pointer);
  if (bytes > room) fault(std::string(what) + " overruns a device allocation");
  return room;
}

bool accept_launch(const void* kernel, dim3 grid, dim3 block, std::size_t shared_bytes) {
  ++usage().launches;
  const std::size_t threads = std::size_t{block.x} * block.y * block.z;
  const auto allowed = runtime().shared_allowed.find(kernel);
  if (threads == 0 || threads > 1024 || block.z > 64 || grid.x == 0 || grid.y == 0 || grid.z == 0 ||
      grid.x > INT32_MAX || grid.y > 65535 || grid.z > 65535) {
    fail(cudaErrorInvalidConfiguration);
  } else if (shared_bytes > (allowed == runtime().shared_allowed.end() ? kDefaultShared : allowed->second)) {
    fail(cudaErrorInvalidValue);
  } else if (due(machine().failing_launch)) {
    fail(cudaErrorLaunchOutOfResources);
  } else if (due(machine().failing_kernel)) {
    runtime().sticky = cudaErrorLaunchFailure;
  } else {
    return runtime().sticky == cudaSuccess;
  }
  return false;
}

}  // namespace windkeel::runner

using namespace windkeel::runner;

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }

const char* cudaGetErrorString(cudaError_t error) {
  static const std::map<cudaError_t, const char*> texts = {
      {cudaErrorInvalidValue, "invalid argument"},
      {cudaErrorMemoryAllocation, "out of memory"},
      {cudaErrorInvalidConfiguration, "invalid configuration argument"},
      {cudaErrorInvalidDevice, "invalid device ordinal"},
      {cudaErrorLaunchOutOfResources, "too many resources requested for launch"},
      {cudaErrorLaunchFailure, "unspecified launch failure"},
      {cudaErrorNoKernelImageForDevice, "no kernel image is available for execution on the device"}};
  return texts.contains(error) ? texts.at(error) : "unrecognized error code";
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (machine().driver_status != 0) return fail(static_cast<cudaError_t>(machine().driver_status));
  if (machine().devices == 0) return fail(cudaErrorNoDevice);
  *count = machine().devices;
  return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int* driverVersion) {
  *driverVersion = machine().driver_status == cudaErrorInsufficientDriver ? 11080 : CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= machine().devices) return fail(cudaErrorInvalidDevice);
  current_device = device;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  *device = current_device;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int device) {
  if (device < 0 || device >= machine().devices) return fail(cudaErrorInvalidDevice);
  *prop = {};
  std::snprintf(prop->name, sizeof prop->name, "CUDA runner on the CPU");
  prop->major = machine().capability / 10;
  prop->minor = machine().capability % 10;
  prop->totalGlobalMem = machine().memory;
  prop->multiProcessorCount = 2;
  prop->sharedMemPerBlock = kDefaultShared;
  prop->sharedMemPerBlockOptin = kMaxShared;
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attr, const void* /*func*/) {
  if (machine().capability < 75) return fail(cudaErrorNoKernelImageForDevice);
  *attr = {};
  return cudaSuccess;
}

cudaError_t cudaFuncSetAttribute(const void* func, cudaFuncAttribute attr, int value) {
  const DeviceAccess access;
  if (attr != cudaFuncAttributeMaxDynamicSharedMemorySize || value < 0 ||
      std::cmp_greater(value, kMaxShared)) {
    return fail(cudaErrorInvalidValue);
  }
  runtime().shared_allowed[func] = value;
  return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize() {
  const DeviceAccess access;
  return runtime().sticky == cudaSuccess ? cudaSuccess : fail(runtime().sticky);
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  const DeviceAccess access;
  *total = machine().memory;
  *free = *total - std::min(*total, usage().bytes_held);
  return cudaDeviceSynchronize();
}

cudaError_t cudaMalloc(void** devPtr, std::size_t size) {
  const DeviceAccess access;
  std::size_t free = 0, total = 0;
  if (const cudaError_t status = cudaMemGetInfo(&free, &total)) return status;
  ++usage().allocations;
  if (due(machine().failing_allocation) || size > free) return fail(cudaErrorMemoryAllocation);
  *devPtr = host_memory(size);
  runtime().allocations[static_cast<const char*>(*devPtr)] = {size, size, current_device};
  set_bytes_in_use(*devPtr, size, false);
  usage().bytes_held += size;
  return cudaSuccess;
}

cudaError_t cudaFree(void* devPtr) {
  if (devPtr == nullptr) return cudaSuccess;
  const DeviceAccess access;
  const auto freed = runtime().allocations.extract(static_cast<const char*>(devPtr));
  if (freed.empty()) fault("cudaFree was given a pointer that cudaMalloc did not return");
  usage().bytes_held -= freed.mapped().capacity;
  if (machine().only_counts) {
    munmap(devPtr, freed.mapped().capacity + kGap);
  } else {
    operator delete(devPtr, kAlignment);
  }
  return cudaDeviceSynchronize();
}

cudaError_t cudaMemcpy(void* dst, const void* src, std::size_t count, cudaMemcpyKind kind) {
  const DeviceAccess access;
  if (const cudaError_t status = cudaDeviceSynchronize(); status != cudaSuccess || count == 0) return status;
  const auto check_side = [&](const void* pointer, bool device) {
    if (device) require_device(pointer, count, "cudaMemcpy");
    if (!device && on_device(pointer)) fault("cudaMemcpy was given a device pointer for the host's side");
  };
  check_side(dst, kind != cudaMemcpyDeviceToHost);
  check_side(src, kind != cudaMemcpyHostToDevice);
  std::memcpy(dst, src, count);
  if (kind == cudaMemcpyHostToDevice) usage().bytes_uploaded += count;
  if (kind == cudaMemcpyDeviceToHost) {
    ++usage().downloads;
    usage().bytes_downloaded += count;
    if (machine().wrong_download > 0 && usage().downloads >= machine().wrong_download) damage(dst, count);
  }
  return cudaSuccess;
}

cudaError_t cudaMemset(void* devPtr, int value, std::size_t count) {
  const DeviceAccess access;
  require_device(devPtr, count, "cudaMemset");
  std::memset(devPtr, value, count);
  return cudaDeviceSynchronize();
}
