// The runner is only worth what it catches, so most of these kernels have a fault planted in them.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "cuda_runner/device.hpp"
// After device.hpp, as in a .cu file.
#include "cuda/blas.hpp"
#include "cuda/reduce.hpp"

namespace windkeel::cuda {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

#ifdef __SANITIZE_ADDRESS__
constexpr bool kAddressSanitizer = true;
#else
constexpr bool kAddressSanitizer = false;
#endif
#ifdef __SANITIZE_THREAD__
constexpr bool kThreadSanitizer = true;
#else
constexpr bool kThreadSanitizer = false;
#endif

constexpr int kThreads = 64;
constexpr LaunchSize kOneBlock{.threads = kThreads, .shared_bytes = kThreads * sizeof(int)};

class CudaRunner : public testing::Test {
  void SetUp() override {
    GTEST_FLAG_SET(death_test_style, "threadsafe");  // ThreadSanitizer counts fibers as threads
    runner::reset();
    free_idle_blocks();
  }
};

enum class Wait { kNone, kShuffle, kWarp, kBlock };

/// Each thread writes its number, waits as told, and reads that of the thread whose number differs by `flip`.
__global__ void swap_numbers(int* out, int flip, Wait wait) {
  int* numbers = shared_memory<int>();
  const int me = static_cast<int>(threadIdx.x);
  numbers[me] = me;
  if (wait == Wait::kShuffle) __shfl_sync(kAllLanes, me, 0);
  if (wait == Wait::kWarp) __syncwarp();
  if (wait == Wait::kBlock) __syncthreads();
  out[me] = numbers[me ^ flip];
}

bool swaps(int flip, Wait wait, LaunchSize grid = kOneBlock) {
  const Buffer<int> out(kThreads);
  launch("swapping", swap_numbers, grid, out.data(), flip, wait);
  int me = 0;
  return std::ranges::all_of(out.download(), [&](int number) { return number == (me++ ^ flip); });
}

/// ThreadSanitizer reports a race and carries on. The others end the process by themselves.
#define EXPECT_RACE(statement) EXPECT_DEATH((statement, std::abort()), "data race")

TEST_F(CudaRunner, BarriersOrderSharedMemory) {
  for (const bool backwards : {false, true}) {
    runner::machine().backwards = backwards;
    EXPECT_TRUE(swaps(1, Wait::kWarp));
    EXPECT_TRUE(swaps(kWarp, Wait::kBlock));
  }
}

TEST_F(CudaRunner, CatchesAMissingBarrier) {
  if (kThreadSanitizer) {
    EXPECT_RACE(swaps(1, Wait::kNone));
    EXPECT_RACE(swaps(1, Wait::kShuffle));
    EXPECT_RACE(swaps(kWarp, Wait::kWarp));
  } else {
    EXPECT_FALSE(swaps(1, Wait::kNone));
    EXPECT_FALSE(swaps(kWarp, Wait::kWarp));
  }
}

/// Has the barrier between writing and reading, but not the one before writing again.
__global__ void overwrite_too_soon(int* out) {
  __shared__ int latest;
  for (int round = 0; round < 2; ++round) {
    if (threadIdx.x == 0) latest = round;
    __syncthreads();
    if (round == 0) out[threadIdx.x] = latest;
  }
}

TEST_F(CudaRunner, CatchesAMissingBarrierBeforeReuse) {
  const Buffer<int> out(kThreads);
  if (kThreadSanitizer) {
    EXPECT_RACE(launch("overwriting", overwrite_too_soon, kOneBlock, out.data()));
  } else {
    launch("overwriting", overwrite_too_soon, kOneBlock, out.data());
    EXPECT_NE(out.download().back(), 0);
  }
}

TEST_F(CudaRunner, CatchesASharedMemoryOverrun) {
  const LaunchSize one_short{.threads = kThreads, .shared_bytes = (kThreads - 1) * sizeof(int)};
  EXPECT_DEATH(swaps(1, Wait::kBlock, one_short),
               kAddressSanitizer ? "heap-buffer-overflow" : "shared-memory overrun");
}

__global__ void write_numbers(int* out) { out[thread_number()] = static_cast<int>(thread_number()); }

TEST_F(CudaRunner, CatchesAGlobalOverrunAndAReadByTheHost) {
  if (!kAddressSanitizer) GTEST_SKIP() << "needs AddressSanitizer";
  const Buffer<int> out(kThreads - 1);
  EXPECT_DEATH(launch("writing", write_numbers, kOneBlock, out.data()), "AddressSanitizer.*WRITE of size 4");
  EXPECT_DEATH(std::exit(*out.data()), "use-after-poison");
}

__global__ void return_early(unsigned from) {
  if (threadIdx.x >= from) return;
  __syncthreads();
}

__global__ void wait_apart() {
  if (threadIdx.x < kWarp) __syncthreads();
  if (threadIdx.x >= kWarp) __syncthreads();
}

__global__ void shuffle_without_lane_0() {
  if (threadIdx.x > 0) __shfl_down_sync(kAllLanes, 1, 1);
}

TEST_F(CudaRunner, CatchesADivergentBarrier) {
  EXPECT_DEATH(launch("", return_early, kOneBlock, 5), "divergent barrier.*thread 5 has returned");
  EXPECT_DEATH(launch("", return_early, kOneBlock, kWarp), "divergent barrier.*thread 32 has returned");
  EXPECT_DEATH(launch("", wait_apart, kOneBlock), "divergent barrier.*thread 32 waits at");
  EXPECT_DEATH(launch("", shuffle_without_lane_0, kOneBlock), "divergent barrier: thread 0 has returned");
}

struct Job {
  char tag;
  struct {
    double weights[2];
    int* out;
  } inner;
};

__global__ void take_job(Job job) { *job.inner.out = 1; }
__global__ void take_jobs(const Job* jobs) { *jobs[1].inner.out = 2; }

TEST_F(CudaRunner, CatchesAHostPointer) {
  std::vector<int> host(kThreads);
  const Buffer<int> device(1);
  const Job good{'g', {{}, device.data()}}, bad{'b', {{}, host.data()}};
  const LaunchSize one{.threads = 1};
  launch("working", take_job, one, good);
  launch("working", take_jobs, one, Buffer<Job>(std::vector{good, good}).data());
  EXPECT_THAT(device.download(), ElementsAre(2));

  const char* message = "working was given a host pointer";
  EXPECT_DEATH(launch("working", write_numbers, kOneBlock, host.data()), message);
  EXPECT_DEATH(launch("working", take_job, one, bad), message);
  EXPECT_DEATH(launch("working", take_jobs, one, Buffer<Job>(std::vector{good, bad}).data()), message);
  EXPECT_DEATH(cudaMemcpy(host.data(), device.data(), 4, cudaMemcpyHostToDevice), "host pointer");
}

__global__ void note_block(int* last) {
  if (threadIdx.x == 0) *last = static_cast<int>(blockIdx.y * gridDim.x + blockIdx.x);
}

TEST_F(CudaRunner, ShowsARaceBetweenBlocksByRunningThemBothWays) {
  const Buffer<int> last(1);
  launch("noting", note_block, {.blocks = 3, .rows = 2}, last.data());
  EXPECT_THAT(last.download(), ElementsAre(5));
  runner::machine().backwards = true;
  launch("noting", note_block, {.blocks = 3, .rows = 2}, last.data());
  EXPECT_THAT(last.download(), ElementsAre(0));
}

__global__ void combine_lanes(int* out) {
  const int me = static_cast<int>(threadIdx.x);
  const int results[] = {block_reduce(me, Sum{}),
                         block_reduce(me, Largest{}),
                         __shfl_down_sync(kAllLanes, me, 1),
                         __shfl_down_sync(kAllLanes, me, 2),
                         __shfl_up_sync(kAllLanes, me, 3),
                         __shfl_sync(kAllLanes, me, 1, 8),
                         __popc(__ballot_sync(kAllLanes, me % 4 == 0)),
                         __syncthreads_count(me < 40)};
  if (me == 62) std::ranges::copy(results, out);
  atomicAdd(out + 8, 1);
}

TEST_F(CudaRunner, ShufflesVotesAndAtomicsFollowCuda) {
  Buffer<int> out(9);
  out.zero();
  launch("combining", combine_lanes, {.blocks = 2, .threads = kThreads}, out.data());
  EXPECT_THAT(out.download(), ElementsAre(63 * 64 / 2, 63, 63, 62, 59, 57, 8, 40, 2 * kThreads));
}

template <class Work>
void expect_error(Work work, const char* text) {
  EXPECT_THAT(work, ThrowsMessage<std::runtime_error>(HasSubstr(text)));
}

TEST_F(CudaRunner, EnforcesTheLimitsOfALaunch) {
  EXPECT_TRUE(swaps(1, Wait::kWarp, {.threads = kThreads, .shared_bytes = 64UL << 10}));
  expect_error([] { swaps(1, Wait::kWarp, {.shared_bytes = 65UL << 10}); }, "invalid argument");
  expect_error([] { swaps(1, Wait::kWarp, {.threads = 1025}); }, "invalid configuration");
  expect_error([] { swaps(1, Wait::kWarp, {.blocks = (1UL << 32) + 1}); }, "too large");
  runner::launch("", wait_apart, 1, 1, 49UL << 10);  // without asking first
  EXPECT_EQ(cudaGetLastError(), cudaErrorInvalidValue);
}

TEST_F(CudaRunner, FailuresBecomeErrors) {
  const auto work = [] { return swaps(1, Wait::kWarp); };
  runner::machine().failing_allocation = 1;
  expect_error(work, "allocating 1 MB: out of memory");
  runner::machine().failing_launch = 1;
  expect_error(work, "while swapping: too many resources");
  EXPECT_TRUE(work());
  runner::machine().failing_kernel = 1;
  expect_error(work, "unspecified launch failure");
  expect_error(work, "unspecified launch failure");  // the device stays lost
  EXPECT_EQ(runner::usage().bytes_held, idle_bytes());
}

TEST_F(CudaRunner, APooledBlockIsReusedAndStillChecked) {
  const int* const first = Buffer<int>(std::vector<int>(1000, 7)).data();
  EXPECT_DEATH(cudaMemset(const_cast<int*>(first), 0, 4), "has been freed");
  const Buffer<int> second(999);
  EXPECT_EQ(second.data(), first);
  EXPECT_EQ(runner::usage().allocations, 1);
  EXPECT_EQ(second.download(), std::vector<int>(999, -1)) << "it is unset again";
  EXPECT_DEATH(cudaMemset(second.data(), 0, 4000), "overruns");
}

TEST_F(CudaRunner, IdleBlocksMakeRoomForANewOne) {
  runner::machine().memory = 10'000;
  const Device device(0);
  EXPECT_EQ(Buffer<char>(6000).size(), 6000);
  EXPECT_EQ(device.batch_size(10'000, 1, "a byte"), 7500);
  EXPECT_EQ(Buffer<char>(7500).size(), 7500);
}

TEST_F(CudaRunner, ConstantsAreSentAgainOnlyIfTheyDifferOrWereOverwritten) {
  std::vector<int> values(100, 7);
  const auto bytes_sent = [&] {
    const std::size_t before = runner::usage().bytes_uploaded;
    const Constants<int> constants(values);
    std::vector<int> there(values.size());
    cudaMemcpy(there.data(), constants.data(), 400, cudaMemcpyDeviceToHost);
    EXPECT_EQ(there, values);
    return runner::usage().bytes_uploaded - before;
  };
  EXPECT_EQ(bytes_sent(), 400);
  EXPECT_EQ(bytes_sent(), 0);
  values.back() = 8;
  EXPECT_EQ(bytes_sent(), 400);
  Buffer<int>(100).zero();
  EXPECT_EQ(bytes_sent(), 400);
  EXPECT_EQ(runner::usage().allocations, 1);
}

TEST_F(CudaRunner, SolvesSystemsStoredByColumns) {
  Device device(0);
  LinearSystems systems(2, 2);
  const auto solve = [&](std::vector<double> matrices) {
    std::vector<double> sides = {4, 11, 5, 2};
    cudaMemcpy(systems.matrices(), matrices.data(), 8 * sizeof(double), cudaMemcpyHostToDevice);
    cudaMemcpy(systems.sides(), sides.data(), 4 * sizeof(double), cudaMemcpyHostToDevice);
    systems.solve(device, 2, "solving");
    cudaMemcpy(sides.data(), systems.sides(), 4 * sizeof(double), cudaMemcpyDeviceToHost);
    return sides;
  };
  // 2y = 4 and x + 4y = 11, which needs a pivot; x + 2y = 5 and y = 2.
  EXPECT_THAT(solve({0, 1, 2, 4, 1, 0, 2, 1}), ElementsAre(3, 2, 1, 2));
  expect_error([&] { solve({0, 1, 2, 4, 1, 2, 2, 4}); }, "singular");
}

TEST_F(CudaRunner, MultipliesMatricesStoredByColumns) {
  Device device(0);
  const Buffer<double> a(std::vector<double>{1, 2, 3, 4, 5, 6});  // rows (1 3 5) and (2 4 6)
  Buffer<double> c(4);
  const double one = 1, zero = 0;
  const auto n = CUBLAS_OP_N, t = CUBLAS_OP_T;
  check(cublasDgemm(device.blas(), n, t, 2, 2, 3, &one, a.data(), 2, a.data(), 2, &zero, c.data(), 2), "");
  EXPECT_THAT(c.download(), ElementsAre(35, 44, 44, 56));
  EXPECT_EQ(runner::usage().cublas_multiply_adds, 2 * 2 * 3);
  c.zero();
  check(cublasDsyrk(device.blas(), CUBLAS_FILL_MODE_LOWER, n, 2, 3, &one, a.data(), 2, &zero, c.data(), 2),
        "");
  EXPECT_THAT(c.download(), ElementsAre(35, 44, 0, 56));
  // Each column times itself.
  check(cublasDgemmStridedBatched(device.blas(), t, n, 1, 1, 2, &one, a.data(), 2, 2, a.data(), 2, 2, &zero,
                                  c.data(), 1, 1, 3),
        "");
  EXPECT_THAT(c.download(), ElementsAre(5, 25, 61, 56));
  EXPECT_EQ(cublasDgemm(device.blas(), n, t, 2, 2, 3, &one, a.data(), 1, a.data(), 2, &zero, c.data(), 2),
            CUBLAS_STATUS_INVALID_VALUE);
}

}  // namespace
}  // namespace windkeel::cuda
