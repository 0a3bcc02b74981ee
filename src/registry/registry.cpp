// A new policy is a file that defines its PolicySpec, and a line in the list below.
// docs/methods/architecture.md has the whole recipe.
#include "registry/registry.hpp"

#include <algorithm>

#include "core/spelling.hpp"

// clang-format off
#define WINDKEEL_POLICIES(X) \
  X(kNone)                   \
  X(kGreedy)                 \
  X(kLyapunov)               \
  X(kThreshold)              \
  X(kMpc)                    \
  X(kDqn)                    \
  X(kOsc)                    \
  X(kSosc)                   \
  X(kSmpc)                   \
  X(kAdaptive)               \
  X(kConsumerUce)            \
  X(kConsumerTba)            \
  X(kConsumerTbaClipped)     \
  X(kConsumerNoa)            \
  X(kConsumerHwr)            \
  X(kConsumerOla)            \
  X(kConsumerOlaRateLimited) \
  X(kConsumerOra)            \
  X(kConsumerMdp)            \
  X(kOptimal)                \
  X(kMarketNone)             \
  X(kMarketSmallBattery)     \
  X(kMarketWaterValue)       \
  X(kMarketLq)               \
  X(kMarketCempc)            \
  X(kMarketSmpc)             \
  X(kMarketMdp)              \
  X(kMarketClairvoyant)      \
  X(kPortfolioNone)          \
  X(kPortfolioMyopic)        \
  X(kPortfolioMpc)           \
  X(kPortfolioAdp)           \
  X(kPortfolioMdp)           \
  X(kPortfolioOptimal)
// clang-format on

namespace windkeel {

#define WINDKEEL_DECLARE(name) extern const PolicySpec name;
WINDKEEL_POLICIES(WINDKEEL_DECLARE)

std::vector<const PolicySpec*> policies_for(ProblemKind problem) {
#define WINDKEEL_ADDRESS(name) &(name),
  std::vector<const PolicySpec*> specs{WINDKEEL_POLICIES(WINDKEEL_ADDRESS)};
  std::erase_if(specs, [&](const PolicySpec* spec) {
    return spec->problem != problem &&
           !(spec->problem == ProblemKind::site && problem == ProblemKind::consumer);
  });
  return specs;
}

const PolicySpec& find_policy_spec(ProblemKind problem, std::string_view name) {
  std::vector<std::string_view> names;
  for (const PolicySpec* spec : policies_for(problem)) {
    if (spec->name == name || (!name.empty() && spec->alias == name)) return *spec;
    names.push_back(spec->name);
  }
  refuse("unknown policy '{}'{}; this problem's policies are {}", name, did_you_mean(name, names),
         listed(names));
}

}  // namespace windkeel
