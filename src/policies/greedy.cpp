// The two policies that learn nothing: `none` never moves, and `greedy` stores any surplus and covers any
// shortage.
#include "policies/rule_policy.hpp"

namespace windkeel {
namespace {

template <RuleKind Kind, class Unused>
std::unique_ptr<Policy> make(const Setup& setup, const Unused& /*training or arrays*/) {
  return std::make_unique<RulePolicy>(setup, Rule{.kind = Kind});
}

}  // namespace

extern constexpr PolicySpec kNone{.name = "none",
                                  .is_base = true,
                                  .fit = make<RuleKind::none, Frame>,
                                  .load = make<RuleKind::none, Arrays>};
extern constexpr PolicySpec kGreedy{.name = "greedy",
                                    .ignores_peaks = true,
                                    .fit = make<RuleKind::greedy, Frame>,
                                    .load = make<RuleKind::greedy, Arrays>};

}  // namespace windkeel
