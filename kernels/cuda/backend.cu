// The plug-in's entry point: finding a GPU, and the Backend over it.
#include <mutex>

#include "cuda/launch.hpp"
#include "cuda/launchers.hpp"
#include "cuda/plugin.hpp"

namespace windkeel::cuda {
namespace {

class CudaBackend final : public Backend {
 public:
  CudaBackend(int gpu, std::string description) : device_(gpu), description_(std::move(description)) {}

  std::string name() const override { return backend_name(); }
  std::string device() const override { return description_; }
  bool is_host() const override { return false; }

  std::vector<double> move_costs(std::span<const Stage> samples, const Grid& grid) override {
    const auto turn = take_turn();
    return cuda::move_costs(device_, samples, grid);
  }

  std::vector<ValueFit> fit_values(std::span<const ValueProblem> problems,
                                   const FitSettings& settings) override {
    const auto turn = take_turn();
    return cuda::fit_values(device_, problems, settings);
  }

  std::vector<Outcome> roll_out(const PathBatch& batch, std::span<const Rollout> rollouts) override {
    const auto turn = take_turn();
    return cuda::roll_out(device_, batch, rollouts);
  }

  std::vector<double> plan_smpc(const smpc::Planner& planner, const smpc::Present& now,
                                std::span<const double> ahead) override {
    const auto turn = take_turn();
    return cuda::plan_smpc(device_, planner, now, ahead);
  }

  std::vector<Outcome> roll_out_smpc(const PathBatch& batch, const smpc::Start& start) override {
    const auto turn = take_turn();
    return cuda::roll_out_smpc(device_, batch, start);
  }

  std::vector<double> plan_contracts(const market::PlanBatch& batch) override {
    const auto turn = take_turn();
    return cuda::plan_contracts(device_, batch);
  }

  std::vector<double> cross_products(std::span<const float> rows, int width) override {
    const auto turn = take_turn();
    return cuda::cross_products(device_, rows, width);
  }

  std::vector<double> run_episodes(const adaptive::ValueModel& model,
                                   const adaptive::Episodes& episodes) override {
    const auto turn = take_turn();
    return cuda::run_episodes(device_, model, episodes);
  }

  std::vector<Outcome> roll_out_adaptive(const adaptive::Rollouts& rollouts) override {
    const auto turn = take_turn();
    return cuda::roll_out_adaptive(device_, rollouts);
  }

  std::vector<Booking> plan_days(const trading::DayPlans& plans) override {
    const auto turn = take_turn();
    return cuda::plan_days(device_, plans);
  }

  void solve_chains(const chains::Programme& programme, chains::Solution& solution) override {
    const auto turn = take_turn();
    cuda::solve_chains(device_, programme, solution);
  }

  std::vector<double> roll_out_consumer(const consumer::Batch& batch) override {
    const auto turn = take_turn();
    return cuda::roll_out_consumer(device_, batch);
  }

  std::vector<double> roll_out_portfolio(const portfolio::PortfolioBatch& batch) override {
    const auto turn = take_turn();
    return cuda::roll_out_portfolio(batch);
  }

  Summary summarise(std::span<const double> values) override {
    const auto turn = take_turn();
    return cuda::summarise(values);
  }

 private:
  /// Host threads take turns, since each call sizes its batches by all the memory that is free.
  std::unique_lock<std::mutex> take_turn() {
    static std::mutex mutex;
    std::unique_lock turn(mutex);
    device_.select();
    return turn;
  }

  Device device_;
  std::string description_;
};

/// Never launched. Asking about it loads the code, which shows whether this build suits the GPU.
__global__ void probe() {}

std::string version_text(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

std::string reason_for(cudaError_t status) {
  cudaGetLastError();
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess) driver = 0;
  switch (status) {
    case cudaErrorInsufficientDriver:
    case cudaErrorUnsupportedPtxVersion:
      if (driver == 0) return "no NVIDIA driver is installed";
      return "the NVIDIA driver supports CUDA " + version_text(driver) + " and this build needs " +
             version_text(CUDART_VERSION) + "; update the driver";
    case cudaErrorNoDevice:
      return "the driver finds no GPU; check CUDA_VISIBLE_DEVICES, and that the job or container was given "
             "one";
    case cudaErrorStubLibrary:
      return "libcuda.so.1 is the toolkit's stub, not a driver; take its folder out of LD_LIBRARY_PATH";
    case cudaErrorSystemDriverMismatch:
      return "the NVIDIA driver's library and kernel module differ in version; restart the machine";
    case cudaErrorDevicesUnavailable:
      return "another program has it to itself; choose another device";
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorInvalidDeviceFunction:
      return "this build has no code for it; name its architecture in CMAKE_CUDA_ARCHITECTURES and build "
             "again (sm_70 needs CUDA 12, and older GPUs are not supported)";
    default:
      return cudaGetErrorString(status);
  }
}

int count_gpus() {
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count)) throw std::runtime_error(reason_for(status));
  return count;
}

std::unique_ptr<Backend> open(int gpu) {
  std::string description = "GPU " + std::to_string(gpu);
  const auto require = [&](cudaError_t status) {
    if (status != cudaSuccess) throw std::runtime_error(description + ": " + reason_for(status));
  };
  cudaDeviceProp found{};
  require(cudaGetDeviceProperties(&found, gpu));
  description = std::string(found.name) + " (sm_" + std::to_string(10 * found.major + found.minor) + ", " +
                std::to_string(found.totalGlobalMem >> 20) + " MiB)";
  require(cudaSetDevice(gpu));
  cudaFuncAttributes attributes{};
  require(cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(probe)));
  return std::make_unique<CudaBackend>(gpu, description);
}

}  // namespace
}  // namespace windkeel::cuda

const windkeel::CudaPlugin* windkeel_cuda_plugin() {
  static const windkeel::CudaPlugin plugin{windkeel::kPluginLayout, windkeel::cuda::count_gpus,
                                           windkeel::cuda::open};
  return &plugin;
}
