// Arithmetic on f32 and f64. The host's IEEE operations give the same bits as a GPU's. The approximate
// instructions get the host's accurate result, which is within the error that PTX allows them.
#include <cmath>

#include "ptx/warp.hpp"

namespace windkeel::ptx {
namespace {

/// The lesser or greater of two real numbers as PTX has it: a NaN loses, and -0 is less than +0.
template <class T>
T minimum(T a, T b) {
  return a < b || b != b || (a == b && std::signbit(a)) ? a : b;  // NOLINT(misc-redundant-expression)
}

template <class T>
T maximum(T a, T b) {
  return -minimum(-a, -b);
}

template <class T>
Operation exact(Opcode& opcode) {
  if (opcode.is("add")) return in_each_lane([](T a, T b) { return a + b; });
  if (opcode.is("sub")) return in_each_lane([](T a, T b) { return a - b; });
  if (opcode.is("mul")) return in_each_lane([](T a, T b) { return a * b; });
  if (opcode.is("div")) return in_each_lane([](T a, T b) { return a / b; });
  if (opcode.is("fma") || opcode.is("mad"))
    return in_each_lane([](T a, T b, T c) { return std::fma(a, b, c); });
  if (opcode.is("rcp")) return in_each_lane([](T a) { return 1 / a; });
  if (opcode.is("sqrt")) return in_each_lane([](T a) { return std::sqrt(a); });
  if (opcode.is("neg")) return in_each_lane([](T a) { return -a; });
  if (opcode.is("abs")) return in_each_lane([](T a) { return std::abs(a); });
  if (opcode.is("min")) return in_each_lane([](T a, T b) { return minimum(a, b); });
  if (opcode.is("max")) return in_each_lane([](T a, T b) { return maximum(a, b); });
  if (opcode.is("copysign")) return in_each_lane([](T sign, T size) { return std::copysign(size, sign); });
  return {};
}

/// With .ftz, a subnormal argument or result counts as zero.
template <class T, class Function>
Operation of_one_number(Opcode& opcode, Function /*function*/) {
  if (!opcode.take("ftz")) return in_each_lane([](T a) { return Function{}(a); });
  return in_each_lane([](T a) {
    const auto flushed = [](T x) { return std::fpclassify(x) == FP_SUBNORMAL ? std::copysign(T{0}, x) : x; };
    return flushed(Function{}(flushed(a)));
  });
}

template <class T>
Operation approximate(Opcode& opcode) {
  if (opcode.is("div")) return exact<T>(opcode);
  if (opcode.is("rcp")) return of_one_number<T>(opcode, [](T a) { return 1 / a; });
  if (opcode.is("sqrt")) return of_one_number<T>(opcode, [](T a) { return std::sqrt(a); });
  if (opcode.is("rsqrt")) return of_one_number<T>(opcode, [](T a) { return 1 / std::sqrt(a); });
  if (opcode.is("ex2")) return of_one_number<T>(opcode, [](T a) { return std::exp2(a); });
  if (opcode.is("lg2")) return of_one_number<T>(opcode, [](T a) { return std::log2(a); });
  if (opcode.is("sin")) return of_one_number<T>(opcode, [](T a) { return std::sin(a); });
  if (opcode.is("cos")) return of_one_number<T>(opcode, [](T a) { return std::cos(a); });
  if (opcode.is("tanh")) return of_one_number<T>(opcode, [](T a) { return std::tanh(a); });
  return {};
}

}  // namespace

Operation decode_real(Opcode& opcode, Type type, Instruction& instruction) {
  instruction.unit = unit_of(type);
  take_rounding(opcode, instruction);
  const bool is_approximate = opcode.take("approx") || opcode.take("full");
  return with_real(type,
                   [&]<class T>(T) { return is_approximate ? approximate<T>(opcode) : exact<T>(opcode); });
}

}  // namespace windkeel::ptx
