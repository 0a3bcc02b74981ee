#include "python/policies.hpp"

#include <algorithm>

#include "backends/choose.hpp"
#include "control/model_policy.hpp"
#include "jobs/scenario_file.hpp"

namespace windkeel::python {
namespace {

/// One fit of a policy. Python keeps the fitted object in this slot.
struct Fit {
  std::size_t slot;
  SeenLayout layout;
};

/// Numbers the fits of one policy. The number of a fit that is no longer used is given out again, so that
/// Python replaces its object and frees it.
class Slots {
 public:
  std::shared_ptr<const Fit> take(SeenLayout layout) {
    const std::lock_guard lock(mutex_);
    const std::size_t slot = std::ranges::find_if(fits_, &std::weak_ptr<const Fit>::expired) - fits_.begin();
    auto fit = std::make_shared<const Fit>(Fit{slot, std::move(layout)});
    fits_.resize(std::max(fits_.size(), slot + 1));
    fits_[slot] = fit;
    return fit;
  }

 private:
  std::mutex mutex_;
  std::vector<std::weak_ptr<const Fit>> fits_;
};

/// `numbers` is paths x bids x (price, MW).
std::vector<std::vector<Bid>> curves_of(std::span<const double> numbers, std::size_t paths, double hours) {
  std::vector<std::vector<Bid>> curves(paths);
  const std::size_t each = numbers.size() / paths;
  for (std::size_t k = 0; k < numbers.size(); k += 2)
    curves[k / each].push_back({numbers[k], numbers[k + 1] * hours});
  return curves;
}

FitFunction asking_fit(std::size_t policy, bool bids, const std::shared_ptr<Channel>& channel) {
  return [=, slots = std::make_shared<Slots>()](const Setup& setup, const Frame& training) {
    const std::shared_ptr<const Fit> fit = slots->take(seen_layout(setup));
    channel->ask({"fit", policy, fit->slot, &setup, &fit->layout, &training});
    const auto ask = [=](const char* method, const BatchView& view) {
      return channel->ask({method, policy, fit->slot, &view.setup, &fit->layout, nullptr, &view});
    };
    const double hours = hours_of(setup.step);
    Agent agent{[=](const BatchView& view, std::span<double> draws) {
      const std::vector<double> megawatts = ask("decide", view);
      WINDKEEL_EXPECT(megawatts.size() == draws.size());
      std::ranges::transform(megawatts, draws.begin(), [&](double power) { return power * hours; });
    }};
    if (bids)
      agent.bid = [=](const BatchView& view) {
        return curves_of(ask("bid", view), view.paths.size(), hours);
      };
    return std::make_unique<AgentPolicy>(std::move(agent), setup, training);
  };
}

}  // namespace

void supply_policies(Options& options, std::span<const PythonPolicy> policies, Channel& channel) {
  const bool backtest =
      !wants_paths(options) && std::ranges::count(options.axes, "paths", &Options::Axis::key) == 0;
  Supplied& supplied = own_supplied(options);
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const PythonPolicy& one = policies[i];
    supplied.policies.push_back(
        one.model ? model_policy(one.label, *one.model, {choose_backend({"cpu", 0, 1}, {})}, backtest)
                  : supplied_spec(one.label,
                                  {.needs_training = one.fits, .ignores_peaks = true, .runs_on_host = true},
                                  asking_fit(i, one.bids, channel.shared_from_this())));
  }
}

}  // namespace windkeel::python
