#include "policies/smpc_model.hpp"

#include <algorithm>

namespace windkeel::smpc {
namespace {

/// The price level follows the last few days.
double level_rate(std::int64_t step) { return std::min(0.5, static_cast<double>(step) / (3 * kDay)); }

/// The mean of each hour of the day, for each slot; the overall mean for an hour that was never seen.
std::vector<double> daily_shape(const Steps& training, const std::vector<double>& prices) {
  const std::size_t day = steps_per_day(training.step);
  const std::size_t hours = std::min<std::size_t>(24, day);
  std::vector<double> sums(hours + 1);
  std::vector<double> counts(hours + 1);
  for (std::size_t t = 0; t < prices.size(); ++t) {
    if (!is_number(prices[t])) continue;
    const std::size_t slot = slot_of(step_number(training.time(t), training.step), static_cast<int>(day));
    for (const std::size_t bin : {slot * hours / day, hours}) {
      sums[bin] += prices[t];
      counts[bin] += 1;
    }
  }
  std::vector<double> shape(day);
  for (std::size_t slot = 0; slot < day; ++slot) {
    const std::size_t bin = counts[slot * hours / day] > 0 ? slot * hours / day : hours;
    shape[slot] = sums[bin] / counts[bin];
  }
  return shape;
}

/// The sum of a x b over the steps.
template <class A, class B>
double dot(const std::vector<std::size_t>& steps, const A& a, const B& b) {
  double sum = 0;
  for (const std::size_t t : steps) sum += a(t) * b(t);
  return sum;
}

/// The least-squares factor from one step to the next, kept stable.
double lag_one(const std::vector<std::size_t>& steps, const std::vector<double>& series) {
  const auto before = [&](std::size_t t) { return series[t - 1]; };
  const double size = dot(steps, before, before);
  return size > 0 ? std::clamp(dot(steps, before, [&](std::size_t t) { return series[t]; }) / size, -1.0, 1.0)
                  : 0;
}

}  // namespace

Arrays fit_scenarios(const Steps& training) {
  const std::size_t day = steps_per_day(training.step);
  std::vector<std::size_t> steps;  // complete, and after a complete one
  std::vector<double> mismatch(training.size());
  for (std::size_t t = 0; t < training.size(); ++t) {
    mismatch[t] = training.net[t] - training.committed[t];
    if (t > 0 && is_complete(training[t - 1]) && is_complete(training[t])) steps.push_back(t);
  }
  if (steps.empty())
    refuse({Setting::training}, "the policy smpc needs two complete training steps in a row; train on more");

  const auto before = [&](std::size_t t) { return mismatch[t - 1]; };
  const auto after = [&](std::size_t t) { return mismatch[t]; };
  const auto change = [&](std::size_t t) { return training.committed[t] - training.committed[t - 1]; };
  const double blind = lag_one(steps, mismatch);
  double informed = blind;
  double per_change = 0;
  const double bb = dot(steps, before, before);
  const double bc = dot(steps, before, change);
  const double cc = dot(steps, change, change);
  if (const double determinant = bb * cc - bc * bc; determinant > 1e-9 * bb * cc) {
    informed = std::clamp((cc * dot(steps, before, after) - bc * dot(steps, change, after)) / determinant,
                          -1.0, 1.0);
    per_change = (dot(steps, change, after) - informed * bc) / cc;
  }
  Arrays arrays{{"coefficients", {blind, informed, per_change}},
                {"shape", std::vector<double>(2 * day)},
                {"residuals", std::vector<double>(4 * steps.size())}};
  std::vector<double>& residuals = arrays["residuals"];
  for (std::size_t i = 0; i < steps.size(); ++i) {
    residuals[4 * i] = after(steps[i]) - informed * before(steps[i]) - per_change * change(steps[i]);
    residuals[4 * i + 1] = after(steps[i]) - blind * before(steps[i]);
  }

  for (const std::size_t side : {0, 1}) {
    const std::vector<double>& prices = side == 0 ? training.shortage : training.surplus;
    const std::vector<double> shape = daily_shape(training, prices);
    for (std::size_t slot = 0; slot < day; ++slot) arrays["shape"][2 * slot + side] = shape[slot];
    std::vector<double> deviation(prices.size());
    double level = 0;
    double least = kInfinity;
    for (std::size_t t = 0; t < prices.size(); ++t) {
      if (!is_number(prices[t])) continue;
      const double usual =
          shape[slot_of(step_number(training.time(t), training.step), static_cast<int>(day))];
      level += level_rate(training.step) * (prices[t] - usual - level);
      deviation[t] = prices[t] - usual - level;
      least = std::min(least, prices[t]);
    }
    const double persistence = lag_one(steps, deviation);
    for (std::size_t i = 0; i < steps.size(); ++i)
      residuals[4 * i + 2 + side] = deviation[steps[i]] - persistence * deviation[steps[i] - 1];
    arrays["coefficients"].insert(arrays["coefficients"].end(), {persistence, least});
    arrays["price_levels"].push_back(level);
  }
  return arrays;
}

ScenarioModel scenario_model(const Arrays& arrays, std::int64_t step, std::size_t delay, std::uint64_t seed,
                             std::vector<Residual>& residuals) {
  const std::vector<double>& c = saved_finite(arrays, "coefficients", 7);
  const std::vector<double>& r = saved_finite(arrays, "residuals");
  for (std::size_t i = 0; i + 4 <= r.size(); i += 4)
    residuals.push_back({r[i], r[i + 1], {r[i + 2], r[i + 3]}});
  if (residuals.empty()) refuse("the model has no residuals; fit the model again");
  const int day = steps_per_day(step);
  return {.blind = c[0],
          .informed = c[1],
          .change = c[2],
          .price = {{c[3], std::pow(c[3], delay), c[4]}, {c[5], std::pow(c[5], delay), c[6]}},
          .level_rate = level_rate(step),
          .delay = static_cast<int>(delay),
          .day = day,
          .residual_count = static_cast<int>(residuals.size()),
          .seed = seed,
          .shape = saved_finite(arrays, "shape", std::ptrdiff_t{2} * day).data(),
          .residuals = residuals.data()};
}

}  // namespace windkeel::smpc
