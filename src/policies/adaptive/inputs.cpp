// Which columns `adaptive` relies on.
#include <cmath>

#include "backend/adaptive_history.hpp"
#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {
namespace {

constexpr std::size_t kComparedDays = 14;

}  // namespace

Metrics input_shares(const Fit& fit, const Setup& setup, const Recording& recording) {
  const Model model = model_of(fit, setup);
  const std::size_t first =
      recording.rows() - std::min(recording.rows() / 2, kComparedDays * fit.forecaster.day);
  std::vector<float> before = fit.first_state;
  Appraisal appraisal;
  recording.replay(
      [&](const Present& now) { advance_on_host(appraisal, before.data(), model, now, Depth::memory); }, 0,
      first);
  // A move follows from how the worths compare with the step's prices, which are forecasts if they come late.
  const bool late = fit.channels[kBuy].delay > 0;
  const auto margins = [&](int blank) {
    std::vector<float> state = before;
    std::vector<float> found;
    const auto add = [&](Present now) {
      now.revised |= found.empty();  // so that a plan is made
      advance_on_host(appraisal, state.data(), model, now, Depth::worths);
      const float* const prices = appraisal.situation.outlook.now;
      for (const int cell : {kLevels / 6, kLevels / 2, 5 * kLevels / 6})
        found.push_back(appraisal.worths[cell] - (late ? (prices[kBuy] + prices[kSell]) / 2 : 0));
    };
    recording.replay(add, first, recording.rows(), blank);
    return found;
  };
  const std::vector<float> whole = margins(kNoColumn);
  Metrics shares;
  double total = 0;
  for (int c = 0; c < std::ssize(setup.layout->columns); ++c) {
    const auto reads = [&](const Channel& channel) {
      return channel.plus == c || channel.minus[0] == c || channel.minus[1] == c;
    };
    if (std::ranges::none_of(fit.channels, reads)) continue;
    const std::vector<float> without = margins(c);
    double& change = shares["input_" + setup.layout->columns[c].name + "_share"];
    for (std::size_t i = 0; i < whole.size(); ++i) change += std::abs(without[i] - whole[i]);
    total += change;
  }
  for (auto& [name, share] : shares) share = total > 0 ? share / total : 0;
  return shares;
}

}  // namespace windkeel::adaptive
