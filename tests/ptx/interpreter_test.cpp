// The interpreter on short programs, whose right results follow from NVIDIA's manual of PTX.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cstring>

#include "cuda/status.hpp"
#include "cuda_runner/memory.hpp"
#include "ptx/grid.hpp"

namespace windkeel::ptx {
namespace {

using Bits = std::uint64_t;
using testing::HasSubstr;

struct Result {
  std::vector<Bits> values;  ///< of each thread
  Work work;
};

/// Runs one block. A thread finds its number in %me and the address of its own 8 bytes in %own. What it
/// leaves in %out is stored there. All that takes six instructions.
Result run(const std::string& body, unsigned threads = 1, const std::string& declarations = "") {
  const std::string module = declarations + R"(
    .entry kernel(.param .u64 results) {
      .reg .pred %p<3>; .reg .b32 %r<4>, %me; .reg .b64 %own, %out, %rd<3>;
      .shared .align 8 .b8 tile[512];
      .local .align 8 .b8 stack[16];
      ld.param.u64 %own, [results];
      mov.u32 %me, %tid.x;
      mad.wide.u32 %own, %me, 8, %own;
      mov.u64 %out, 0;
      )" + body + R"(
      st.global.u64 [%own], %out;
      ret;
    })";
  const Program program = load_kernel(module, "kernel");
  const runner::DeviceAccess access;
  void* memory = nullptr;
  cuda::check(cudaMalloc(&memory, threads * sizeof(Bits)), "allocating");
  const std::unique_ptr<void, decltype(&cudaFree)> owner(memory, cudaFree);
  const void* const arguments[] = {static_cast<const void*>(&memory)};
  Result result{std::vector<Bits>(threads)};
  run_grid(program, {1, threads, 0, arguments}, result.work);
  std::memcpy(result.values.data(), memory, threads * sizeof(Bits));
  return result;
}

void expect_fault(const std::string& body, const char* message, unsigned threads = 1) {
  EXPECT_THAT([&] { run(body, threads); }, testing::ThrowsMessage<Fault>(HasSubstr(message))) << body;
}

TEST(PtxInterpreter, InstructionsWithA32BitResult) {
  const std::pair<const char*, std::uint32_t> cases[] = {
      {"add.s32 %r0, 2147483647, 1", 0x80000000},
      {"mul.hi.u32 %r0, -1, -1", 0xfffffffe},
      {"mul.hi.s32 %r0, -1, 5", 0xffffffff},
      {"mad.lo.s32 %r0, -3, 4, 20", 8},
      {"div.s32 %r0, -7, 2", -3},
      {"rem.s32 %r0, -7, 2", -1},
      {"min.u32 %r0, -1, 2", 2},
      {"min.s32 %r0, -1, 2", -1},
      {"abs.s32 %r0, -9", 9},
      {"shr.s32 %r0, -8, 40", -1},
      {"shr.u32 %r0, -8, 28", 15},
      {"shl.b32 %r0, 1, 32", 0},
      {"shf.l.wrap.b32 %r0, 0x80000000, 1, 33", 3},
      {"bfe.s32 %r0, 0xa0, 4, 4", -6},
      {"bfe.u32 %r0, 0xa0, 4, 4", 10},
      {"bfi.b32 %r0, 0x12, 0xffff, 4, 8", 0xf12f},
      {"bfind.shiftamt.u32 %r0, 16", 27},
      {"bfind.u32 %r0, 0", -1},
      {"brev.b32 %r0, 6", 0x60000000},
      {"clz.b32 %r0, 0", 32},
      {"popc.b32 %r0, -2", 31},
      {"prmt.b32 %r0, 0x33221180, 0x77665544, 0x8470", 0xff447780},
      {"mov.b64 {%r1, %r0}, 0x1122334455667788", 0x11223344},
      {"cvt.rzi.s32.f64 %r0, 0dC004000000000000", -2},  // -2.5
      {"cvt.rmi.s32.f64 %r0, 0dC004000000000000", -3},
      {"cvt.rni.s32.f32 %r0, 0f40200000", 2},           // 2.5 goes to the even side
      {"cvt.rzi.s32.f32 %r0, 0f7F800000", 0x7fffffff},  // infinity
      {"cvt.rzi.s32.f32 %r0, 0f7FC00000", 0},           // NaN
      {"cvt.sat.f32.f32 %r0, 0f40200000", 0x3f800000},
      {"max.f32 %r0, 0f7FC00000, 0f3F800000", 0x3f800000},     // NaN loses
      {"min.f32 %r0, 0f00000000, 0f80000000", 0x80000000},     // -0 is less than +0
      {"div.rn.f32 %r0, 0f3F800000, 0f40400000", 0x3eaaaaab},  // 1/3
      {"div.rz.f32 %r0, 0f3F800000, 0f40400000", 0x3eaaaaaa},
      {"sqrt.rn.f32 %r0, 0f40000000", 0x3fb504f3},
      {"fma.rn.f32 %r0, 0f3F800001, 0f3F800001, 0fBF800002",
       0x28800000},                               // 2^-46, which rounding twice loses
      {"ex2.approx.ftz.f32 %r0, 0fC3020000", 0},  // 2^-130 is subnormal
      {"setp.ne.f32 %p0, 0f7FC00000, 0f00000000; selp.b32 %r0, 1, 2, %p0", 2},
      {"setp.ltu.f32 %p0, 0f7FC00000, 0f00000000; selp.b32 %r0, 1, 2, %p0", 1},
      {"setp.lt.u32 %p0, -1, 0; not.pred %p0, %p0; selp.b32 %r0, 1, 2, %p0", 1},
      {"st.local.u8 [stack+1], 200; ld.local.s8 %r0, [stack+1]", -56},
      {"ld.shared.u32 %r0, [tile]", 0xffffffff},  // unset memory
  };
  for (const auto& [text, expected] : cases)
    EXPECT_EQ(run(text + std::string("; cvt.u64.u32 %out, %r0;")).values[0], expected) << text;
}

TEST(PtxInterpreter, InstructionsWithA64BitResult) {
  const std::pair<const char*, Bits> cases[] = {
      {"mul.wide.s32 %out, -2, 0x40000000;", -0x80000000L},
      {"mul.wide.u32 %out, -1, 2;", 0x1fffffffe},
      {"mul.hi.u64 %out, -1, -1;", -2},
      {"cvt.s64.s32 %out, 0xffffffff;", -1},
      {"cvt.rn.f64.u64 %out, -1;", std::bit_cast<Bits>(0x1p64)},
      {"cvt.rpi.f64.f64 %out, 0d4004000000000000;", std::bit_cast<Bits>(3.0)},
      {"rcp.rn.f64 %out, 0d4008000000000000;", std::bit_cast<Bits>(1.0 / 3)},
      {"st.shared.v2.u32 [tile+8], {1, 2}; cvta.shared.u64 %rd0, tile; ld.u64 %out, [%rd0+8];", 0x200000001},
  };
  for (const auto& [text, expected] : cases) EXPECT_EQ(run(text).values[0], expected) << text;
}

TEST(PtxInterpreter, CallsFunctionsAndReadsTables) {
  const char* const declarations = R"(
    .const .align 4 .b8 squares[12] = {0, 0, 0, 0, 1, 0, 0, 0, 4};
    .func (.param .b64 result) square(.param .b32 number) {
      .reg .pred %p; .reg .b32 %r; .reg .b64 %rd;
      ld.param.u32 %r, [number];
      st.param.b64 [result+0], 99;
      setp.gt.u32 %p, %r, 2;
      @%p ret;
      mad.wide.u32 %rd, %r, 4, squares;
      ld.const.u32 %rd, [%rd];
      st.param.b64 [result+0], %rd;
      ret;
    })";
  const char* const body = R"({
      .param .b32 param0; .param .b64 retval0;
      st.param.b32 [param0+0], %me;
      call.uni (retval0), square, (param0);
      ld.param.b64 %out, [retval0+0];
    })";
  EXPECT_THAT(run(body, 4, declarations).values, testing::ElementsAre(0, 1, 4, 99));
}

TEST(PtxInterpreter, ShufflesVotesBarriersAndAtomics) {
  const auto of_thread = [](int thread, const std::string& text) {
    return run("setp.lt.u32 %p0, %me, 35;" + text + "; cvt.u64.u32 %out, %r0;", 64).values[thread];
  };
  EXPECT_EQ(of_thread(37, "shfl.sync.bfly.b32 %r0|%p1, %me, 3, 31, -1"), 38);
  EXPECT_EQ(of_thread(29, "shfl.sync.down.b32 %r0, %me, 2, 31, -1"), 31);
  EXPECT_EQ(of_thread(30, "shfl.sync.down.b32 %r0, %me, 2, 31, -1"), 30);
  EXPECT_EQ(of_thread(33, "shfl.sync.up.b32 %r0, %me, 2, 0, -1"), 33);
  EXPECT_EQ(of_thread(34, "shfl.sync.up.b32 %r0, %me, 2, 0, -1"), 32);
  EXPECT_EQ(of_thread(21, "shfl.sync.idx.b32 %r0, %me, 9, 0x181f, -1"), 17);  // in segments of 8
  EXPECT_EQ(of_thread(40, "vote.sync.ballot.b32 %r0, %p0, -1"), 7);
  EXPECT_EQ(of_thread(0, "vote.sync.any.pred %p1, !%p0, -1; selp.b32 %r0, 1, 2, %p1"), 2);
  EXPECT_EQ(of_thread(0, "bar.red.popc.u32 %r0, 0, %p0"), 35);
  EXPECT_EQ(of_thread(0, "@!%p0 st.shared.u32 [tile], 5; bar.sync 0; ld.shared.u32 %r0, [tile]"), 5);
  EXPECT_EQ(of_thread(0,
                      "st.shared.u32 [tile], 0; bar.sync 0; atom.shared.add.u32 %r1, [tile], %me;"
                      "bar.sync 0; ld.shared.u32 %r0, [tile]"),
            63 * 64 / 2);
}

TEST(PtxInterpreter, CountsThreadsAndWarpsAcrossADivergentBranch) {
  const Result result = run(R"(
      setp.lt.u32 %p0, %me, 8;
      @%p0 bra FEW;
      add.rn.f32 %r0, %r0, %r0;
    JOINED:
      bra.uni END;
    FEW:
      mul.rn.f64 %out, %out, %out;
      bra.uni JOINED;
    END:)",
                            32);
  EXPECT_EQ(result.work.instructions, 32 * (6 + 3) + 24 * 1 + 8 * 2);
  EXPECT_EQ(result.work.warp_instructions, 6 + 3 + 1 + 2);
  EXPECT_EQ(result.work.single_precision, 24);
  EXPECT_EQ(result.work.double_precision, 8);
  EXPECT_EQ(result.work.bytes_written, 32 * 8);
  EXPECT_EQ(result.work.bytes_read, 0);
}

TEST(PtxInterpreter, LanesThatComeByDifferentWaysMeetAtAShuffle) {
  // The branch's join is the exit, because one side might return.
  const char* const body = R"(
      setp.lt.u32 %p0, %me, 8; setp.gt.u32 %p1, %me, 99;
      @%p0 bra MEET;
      @%p1 ret;
    MEET:
      shfl.sync.bfly.b32 %r0, %me, 31, 31, -1;
      cvt.u64.u32 %out, %r0;)";
  EXPECT_EQ(run(body, 32).values[2], 29);
}

TEST(PtxInterpreter, RefusesWhatItDoesNotKnow) {
  expect_fault("sad.s32 %r0, 1, 2, 3;", "unknown instruction in `sad.s32");
  expect_fault("add.sat.s32 %r0, 1, 2;", "unknown modifier .sat");
  expect_fault("add.rn.f16 %r0, 1, 2;", "unknown instruction or type");
  expect_fault("setp.lt.s32 %p0|%p1, 1, 2;", "unknown form of operands");
  expect_fault("mov.u32 %r0, %clock;", "unknown name %clock");
}

TEST(PtxInterpreter, ChecksAlignmentBoundsAndSpaces) {
  expect_fault("ld.global.u32 %r0, [%own+2];", "misaligned", 2);
  expect_fault("ld.shared.v4.u32 {%r0, %r1, %r2, %r3}, [tile+8];", "misaligned");
  expect_fault("ld.global.u64 %out, [%own+8];", "out-of-bounds", 2);
  expect_fault("st.shared.u8 [tile+512], 0;", "out-of-bounds");
  expect_fault("ld.local.u64 %out, [stack+16];", "out-of-bounds");
  expect_fault("ld.param.u64 %out, [results+8];", "out-of-bounds");
  expect_fault("st.param.u64 [results], 0;", "read-only");
  expect_fault("ld.shared.u64 %out, [%own];", "out-of-bounds");
  expect_fault("ld.local.u64 %out, [tile];", "out-of-bounds");
  expect_fault("ld.u64 %out, [tile];", "out-of-bounds");  // it lacks a cvta
  expect_fault("cvta.shared.u64 %rd0, tile; ld.global.u64 %out, [%rd0];", "out-of-bounds");
  const Bits on_the_host = 0;
  expect_fault("ld.u64 %out, [" + std::to_string(std::bit_cast<Bits>(&on_the_host)) + "];", "out-of-bounds");
}

TEST(PtxInterpreter, CatchesWhatIsUndefinedOnAGpu) {
  expect_fault("div.u32 %r0, 1, %me;", "division by zero");
  expect_fault("setp.eq.u32 %p0, %me, 5; @%p0 ret; bar.sync 0;", "divergent barrier", 32);
  expect_fault("setp.ge.u32 %p0, %me, 32; @%p0 ret; bar.sync 0;", "divergent barrier", 64);
  expect_fault("shfl.sync.bfly.b32 %r0, %me, 1, 31, -1;", "divergent barrier", 31);
  expect_fault("shfl.sync.bfly.b32 %r0, %me, 16, 31, 0xffff;", "takes no part", 16);
}

}  // namespace
}  // namespace windkeel::ptx
