// Arithmetic and logic on integers and predicates.
#include <algorithm>
#include <limits>

#include "ptx/warp.hpp"

namespace windkeel::ptx {
namespace {

using Bits = std::uint64_t;
using Word = std::uint32_t;
__extension__ using Huge = __int128;

/// The operations whose low bits depend only on the low bits of their arguments serve every type.
Operation of_any_width(Opcode& opcode) {
  if (opcode.is("add")) return in_each_lane([](Bits a, Bits b) { return a + b; });
  if (opcode.is("sub")) return in_each_lane([](Bits a, Bits b) { return a - b; });
  if (opcode.is("neg")) return in_each_lane([](Bits a) { return -a; });
  if (opcode.is("and")) return in_each_lane([](Bits a, Bits b) { return a & b; });
  if (opcode.is("or")) return in_each_lane([](Bits a, Bits b) { return a | b; });
  if (opcode.is("xor")) return in_each_lane([](Bits a, Bits b) { return a ^ b; });
  if (opcode.is("not")) return in_each_lane([](Bits a) { return ~a; });
  if (opcode.is("shl")) return in_each_lane([](Bits a, Word by) { return by < 64 ? a << by : 0; });
  if (opcode.is("mul") && opcode.take("lo")) return in_each_lane([](Bits a, Bits b) { return a * b; });
  if (opcode.is("mad") && opcode.take("lo"))
    return in_each_lane([](Bits a, Bits b, Bits c) { return a * b + c; });
  return {};
}

template <class T>
constexpr Word kBits = 8 * sizeof(T);

template <class T>
Bits high_half(T a, T b) {
  Huge product = 0;
  __builtin_mul_overflow(a, b, &product);  // two large u64 wrap round, which keeps the bits
  return static_cast<Bits>(product >> kBits<T>);
}

/// A GPU does not trap, but gives a result that PTX leaves open.
template <class T>
T divisor(T dividend, T value) {
  if (value == 0) throw Fault("integer division by zero");
  if (std::is_signed_v<T> && value == T(-1) && dividend == std::numeric_limits<T>::min())
    throw Fault("integer division overflows");
  return value;
}

template <class T>
Operation arithmetic(Opcode& opcode) {
  if (opcode.is("mul") && opcode.take("wide"))
    return in_each_lane([](T a, T b) { return to_bits(a) * to_bits(b); });
  if (opcode.is("mul") && opcode.take("hi")) return in_each_lane([](T a, T b) { return high_half(a, b); });
  if (opcode.is("mad") && opcode.take("wide"))
    return in_each_lane([](T a, T b, Bits c) { return to_bits(a) * to_bits(b) + c; });
  if (opcode.is("mad") && opcode.take("hi"))
    return in_each_lane([](T a, T b, Bits c) { return high_half(a, b) + c; });
  if (opcode.is("div")) return in_each_lane([](T a, T b) { return a / divisor(a, b); });
  if (opcode.is("rem")) return in_each_lane([](T a, T b) { return a % divisor(a, b); });
  if (opcode.is("min")) return in_each_lane([](T a, T b) { return std::min(a, b); });
  if (opcode.is("max")) return in_each_lane([](T a, T b) { return std::max(a, b); });
  if (opcode.is("abs"))
    return in_each_lane([](T a) { return std::cmp_less(a, 0) ? -to_bits(a) : to_bits(a); });
  return {};
}

Bits low_bits(Word count) { return count < 64 ? (Bits{1} << count) - 1 : ~Bits{0}; }

/// A shift by the whole width or more leaves only copies of the sign.
template <class T>
Bits shifted_right(T a, Word by) {
  return by < kBits<T> ? to_bits(a >> by) : -Bits{std::cmp_less(a, 0)};
}

template <class T>
Bits extracted(T a, std::uint8_t first, std::uint8_t length) {
  const Bits field = shifted_right(a, first) & low_bits(length);
  const bool negative = std::is_signed_v<T> && length > 0 && (shifted_right(a, first + length - 1) & 1) != 0;
  return negative ? field | ~low_bits(length) : field;
}

/// The position of the highest bit that differs from the sign, or -1 if there is none.
template <class T>
int highest_bit(T a) {
  return static_cast<int>(std::bit_width(std::cmp_less(a, 0) ? ~to_bits(a) : to_bits(a))) - 1;
}

template <class T>
Operation on_bits(Opcode& opcode) {
  using Unsigned = std::make_unsigned_t<T>;
  if (opcode.is("shr")) return in_each_lane([](T a, Word by) { return shifted_right(a, by); });
  if (opcode.is("popc")) return in_each_lane([](Unsigned a) { return std::popcount(a); });
  if (opcode.is("clz")) return in_each_lane([](Unsigned a) { return std::countl_zero(a); });
  if (opcode.is("bfind") && opcode.take("shiftamt"))
    return in_each_lane([](T a) { return highest_bit(a) < 0 ? ~Word{0} : kBits<T> - 1 - highest_bit(a); });
  if (opcode.is("bfind")) return in_each_lane([](T a) { return highest_bit(a); });
  if (opcode.is("bfe"))
    return in_each_lane(
        [](T a, std::uint8_t first, std::uint8_t length) { return extracted(a, first, length); });
  if (opcode.is("bfi")) {
    return in_each_lane([](Bits field, Bits base, std::uint8_t first, std::uint8_t length) {
      if (first >= 64) return base;
      const Bits place = low_bits(length) << first;
      return (base & ~place) | (field << first & place);
    });
  }
  if (opcode.is("brev")) {
    return in_each_lane([](Bits a) {
      Bits reversed = 0;
      for (Word i = 0; i < kBits<T>; ++i) reversed = reversed << 1 | (a >> i & 1);
      return reversed;
    });
  }
  return {};
}

Bits joined(Word low, Word high) { return Bits{high} << 32 | low; }

/// Funnel shifts and byte permutations pick 32 bits out of two words.
Operation on_two_words(Opcode& opcode) {
  if (opcode.is("shf") && opcode.take("wrap")) {
    if (opcode.take("l"))
      return in_each_lane([](Word a, Word b, Word by) { return joined(a, b) << by % 32 >> 32; });
    if (opcode.take("r"))
      return in_each_lane([](Word a, Word b, Word by) { return joined(a, b) >> by % 32; });
  }
  if (!opcode.is("prmt")) return {};
  return in_each_lane([](Word a, Word b, Word choices) {
    Bits result = 0;
    for (int i = 0; i < 4; ++i, choices >>= 4) {
      const Bits byte = joined(a, b) >> 8 * (choices & 7) & 0xff;
      const bool only_sign = (choices & 8) != 0;
      result |= (only_sign ? (byte >> 7) * 0xff : byte) << 8 * i;
    }
    return result;
  });
}

}  // namespace

Operation decode_integer(Opcode& opcode, Type type) {
  const auto typed = with_integer(type, []<class T>(T) { return std::pair{&arithmetic<T>, &on_bits<T>}; });
  for (const auto family : {of_any_width, typed.first, typed.second, on_two_words}) {
    if (const Operation operation = family(opcode); operation.run != nullptr) return operation;
  }
  return {};
}

}  // namespace windkeel::ptx
