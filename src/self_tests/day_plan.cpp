// A day's plans of schedule and reserve, for many paths.
#include "step/day_plan.hpp"

#include "self_tests/sample.hpp"

namespace windkeel::self_tests {
namespace {

Work plan(Backend& backend, const Sample& sample) {
  constexpr int kSteps = 12;
  constexpr int kStarts[] = {0, 4, 8, kSteps};
  const Battery& battery = sample.connected.battery;
  const double most = std::min({battery.max_charge, battery.max_discharge, battery.store.capacity / 2});
  const Reserve candidates[] = {{}, {most / 2}, {0, most, 0}, {0, 0, most}};
  const int count = sample.size * (1 + sample.size);
  std::vector<trading::DayStep> days;
  for (std::size_t t = 0; std::ssize(days) < std::ptrdiff_t{count} * kSteps;
       t = (t + 1) % sample.history.size()) {
    const Step<double> step = sample.history[t];
    if (is_complete(step))
      days.push_back({{step.net - step.committed, 0, step.shortage, -step.shortage},
                      scaled({3, 1, 1}, step.shortage / 20)});
  }
  const std::vector<double> stored(count, battery.store.capacity / 3);
  Work work{{}, static_cast<double>(count)};
  for (const auto& [position, draw, reserve] :
       backend.plan_days({sample.connected, 0.5, true, candidates, 4, kStarts, 3, 1, kSteps, count,
                          days.data(), stored.data()}))
    work.results.insert(work.results.end(), {position, draw, reserve.upward(), reserve.downward()});
  return work;
}

constexpr SelfTest kSelfTests[] = {{"day plan", "plans", plan}};

}  // namespace

extern const SelfTests kDayPlans{kSelfTests};

}  // namespace windkeel::self_tests
