#include "scenarios/cyclic_chain.hpp"

#include <algorithm>
#include <numeric>

#include "core/sums.hpp"

namespace windkeel {
namespace {

int phase_of(const ChainSettings& settings, std::size_t t) {
  return static_cast<int>((t + settings.first_phase) % settings.phases);
}

void fit_ranges(CyclicChain& chain, std::span<const double> series, const ChainSettings& settings) {
  const int phases = settings.phases;
  std::vector<double> least(phases, kInfinity);
  std::vector<double> most(phases, -kInfinity);
  for (std::size_t t = 0; t < series.size(); ++t) {
    if (!is_number(series[t])) continue;
    const int phase = phase_of(settings, t);
    least[phase] = std::min(least[phase], series[t]);
    most[phase] = std::max(most[phase], series[t]);
  }
  chain.offset.resize(phases);
  chain.span.resize(phases);
  double offset = 0;
  double span = 0;
  for (int i = 0; i < 2 * phases; ++i) {  // twice round, for the empty phases at the start
    const int phase = i % phases;
    if (least[phase] <= most[phase]) {
      offset = settings.from_zero ? 0 : least[phase];
      span = std::max(0.0, most[phase] - offset);
    }
    chain.offset[phase] = offset;
    chain.span[phase] = span;
  }
}

/// With no counts at all, `otherwise` is certain.
void counts_to_shares(std::span<double> counts, int otherwise) {
  const double total = sum_of(counts);
  if (total == 0) {
    counts[otherwise] = 1;
    return;
  }
  for (double& count : counts) count /= total;
}

}  // namespace

int CyclicChain::nearest(int phase, double number) const {
  if (span[phase] == 0) return 0;
  const double share = std::clamp((number - offset[phase]) / span[phase], 0.0, 1.0);
  return static_cast<int>(std::lround(share * (states - 1)));
}

CyclicChain fit_cyclic_chain(std::span<const double> series, const ChainSettings& settings) {
  const std::size_t states = settings.states;
  CyclicChain chain{.states = settings.states,
                    .transition = std::vector<double>(states * states),
                    .first = std::vector<double>(states)};
  fit_ranges(chain, series, settings);
  int before = -1;
  for (std::size_t t = 0; t < series.size(); ++t) {
    const int phase = phase_of(settings, t);
    const int state = is_number(series[t]) && chain.span[phase] > 0 ? chain.nearest(phase, series[t]) : -1;
    if (state >= 0) ++chain.first[state];
    if (state >= 0 && before >= 0 && (!settings.counts || settings.counts(t - 1)))
      ++chain.transition[before * states + state];
    before = state;
  }
  for (int from = 0; from < chain.states; ++from)
    counts_to_shares(std::span(chain.transition).subspan(from * states, states), from);
  counts_to_shares(chain.first, 0);
  return chain;
}

ChainTables::ChainTables(CyclicChain chain)
    : chain_(std::move(chain)), cumulative_(cumulative_size(chain_.states)) {
  const std::size_t states = chain_.states;
  for (std::size_t row = 0; row <= states; ++row) {
    const double* const shares = row < states ? &chain_.transition[row * states] : chain_.first.data();
    std::partial_sum(shares, shares + states, &cumulative_[row * states]);
  }
}

ChainView ChainTables::view() const {
  return {chain_.states, chain_.phases(), chain_.offset.data(), chain_.span.data(), cumulative_.data()};
}

}  // namespace windkeel
