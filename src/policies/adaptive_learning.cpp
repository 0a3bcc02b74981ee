#include "policies/adaptive_learning.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "solvers/ridge_regression.hpp"

namespace windkeel::adaptive {
namespace {

// Two horizons, each the longer of some hours and some times the time that the battery takes to fill.
constexpr double kDiscountHours = 150;
constexpr double kDiscountFills = 5;
constexpr double kTraceHours = 1.5;
constexpr double kTraceFills = 0.15;

constexpr int kFirstRounds = 10;
constexpr int kLaterRounds = 2;
constexpr double kKept = 0.8;  // of the earlier rounds' samples, at each round
constexpr double kRoundSamples = 16000;
constexpr double kMaxUses = 12;  // of each step of a short history, in a round
constexpr double kMaxRoundSteps = 150000;
constexpr int kEpisodeDays = 5;
constexpr int kMinEpisodeSteps = 48;
constexpr int kOwnPricesEvery = 10;   // episodes. The others borrow prices from other days
constexpr double kMaxSlope = 4;       // price scales, so that one spike is not learned by heart
constexpr double kPriorDays = 0.015;  // the ridge penalty, as days of samples of a feature of size 1
constexpr double kSlopePrior = 3;     // times that, on the products with price slopes

/// Random directions. The seed is fixed, because they are part of the method and not of a run.
Basis random_basis() {
  std::uint32_t draws = 0;
  const auto fill = [&](std::span<double> numbers) {
    for (double& x : numbers) {  // uniform, with a standard deviation of 1/2
      x = std::numbers::sqrt3 * (uniform(random_words(0, Purpose::adaptive, 0, draws++, 1).word[0]) - 0.5);
    }
  };
  Basis basis{};
  fill(basis.curve_offset);
  fill(basis.hinge_offset);
  for (auto& direction : basis.curve) fill(direction);
  for (auto& direction : basis.hinge_wind) fill(direction);
  for (auto& direction : basis.hinge_price) fill(direction);
  return basis;
}

PriceOutlook<double> mean_outlook(std::span<const Row> rows) {
  const double weight = 1 / static_cast<double>(rows.size());
  PriceOutlook<double> mean{};
  for (const Row& row : rows) {
    mean.share += weight * row.prices.share;
    for (int side = 0; side < kSides; ++side) {
      for (int w = 0; w < kPriceWindows; ++w) {
        for (int part = 0; part < kParts; ++part) {
          mean.price[side][w][part] += weight * row.prices.price[side][w][part];
        }
      }
    }
  }
  return mean;
}

/// The steps that the usual mismatch takes to fill the battery.
double steps_to_fill(const Setup& setup, const TrainingSet& training) {
  double sum = 0;
  for (const Row& row : training.rows) {
    sum += std::min(std::abs(row.step.net - row.step.committed), training.forecaster.rates.reach);
  }
  return sum > 0 ? setup.site.battery.store.capacity * static_cast<double>(training.rows.size()) / sum : 0;
}

/// A history holds only a few hundred meetings of a low battery with a dear hour, and a fit to those alone
/// learns their accidents. So most episodes play the wind of some days under the prices of others, at the
/// same time of day. Starts and shifts are spread evenly from a random offset. The last row is followed by
/// the first.
std::vector<Pairing> draw_pairings(const Setup& setup, const TrainingSet& training, const Episodes& episodes,
                                   std::uint32_t round) {
  const std::int64_t rows = std::ssize(training.rows);
  const std::int64_t day = steps_per_day(setup.step);
  const std::int64_t days = training.step_of_row.back() / day + 1;
  std::vector<std::int32_t> row_of_step(days * day, -1);
  for (std::int32_t row = 0; row < rows; ++row) row_of_step[training.step_of_row[row]] = row;

  const RandomWords words = random_words(setup.settings.seed, Purpose::adaptive, round, 0);
  const auto part_of = [](double turns, std::int64_t whole) {
    return static_cast<std::int64_t>((turns - std::floor(turns)) * static_cast<double>(whole));
  };
  std::vector<Pairing> pairings;
  for (int episode = 0; episode < episodes.count; ++episode) {
    const std::int64_t first =
        part_of(uniform(words.word[0]) + static_cast<double>(episode) / episodes.count, rows);
    const std::int64_t price_day = part_of(uniform(words.word[1]) + episode * std::numbers::phi, days);
    const bool own = (episode + std::int64_t{pick(words.word[2], kOwnPricesEvery)}) % kOwnPricesEvery == 0;
    const std::int64_t shift = own ? 0 : (price_day + days - training.step_of_row[first] / day) * day;
    for (int t = 0; t < episodes.steps; ++t) {
      const auto wind = static_cast<std::int32_t>((first + t) % rows);
      const std::int32_t prices = row_of_step[(training.step_of_row[wind] + shift) % (days * day)];
      pairings.push_back({wind, prices < 0 ? wind : prices});
    }
  }
  return pairings;
}

Episodes plan_episodes(const Setup& setup, const TrainingSet& training) {
  Episodes episodes{.site = setup.site, .rows = training.rows.data(), .row_count = std::ssize(training.rows)};
  episodes.stride = sample_stride(setup.step);
  episodes.steps = static_cast<int>(std::min<std::int64_t>(
      std::max(kEpisodeDays * steps_per_day(setup.step), kMinEpisodeSteps), episodes.row_count));
  const double steps = std::min(
      {kRoundSamples * episodes.stride, kMaxUses * static_cast<double>(episodes.row_count), kMaxRoundSteps});
  episodes.count = static_cast<int>(std::ceil(steps / episodes.steps));
  episodes.max_slope = kMaxSlope;
  return episodes;
}

void solve(ValueModel& model, std::span<const double> products, double days) {
  const double samples = products[0];  // the first feature is 1
  std::vector<double> penalties(kFeatures);
  for (int k = 1; k < kFeatures; ++k) {
    penalties[k] = samples * (kPriorDays * (k < kFirstSlopeFeature ? 1 : kSlopePrior) / days + 1e-5);
  }
  const std::vector<double> slopes = solve_ridge(products, kSampleWidth, columns_from(0, kFeatures),
                                                 penalties, columns_from(kFeatures, kLevels));
  for (std::size_t k = 0; k < kFeatures; ++k) {
    double* const value = model.coefficient[k];
    value[0] = 0;
    for (std::size_t j = 0; j < kLevels; ++j) value[j + 1] = value[j] + slopes[j * kFeatures + k] / kLevels;
  }
}

}  // namespace

void learn(ValueModel& model, Learning& learning, const Setup& setup, const TrainingSet& training) {
  const double hour = static_cast<double>(kHour) / static_cast<double>(setup.step);  // in steps
  const double fill = steps_to_fill(setup, training);
  const bool first = learning.products.empty();
  if (first) {
    model = {.basis = random_basis()};
    learning.products.resize(std::size_t{kSampleWidth} * kSampleWidth);
  }
  model.basis.centre = mean_outlook(training.rows);
  model.discount = std::exp(-1 / std::max(kDiscountHours * hour, kDiscountFills * fill));
  Episodes episodes = plan_episodes(setup, training);
  const double days = static_cast<double>(training.rows.size()) / steps_per_day(setup.step);
  // The steps over which a return follows the episode before it trusts the fit. More is noisier, but carries
  // value further in a round, so the first fit starts long and forgets its first rounds.
  const double trace = std::max(kTraceHours * hour, kTraceFills * fill);
  for (int left = first ? kFirstRounds : kLaterRounds; left > 0; --left) {
    const int early = first ? std::max(0, left - kFirstRounds / 2) : 0;
    episodes.lambda = std::exp(-1 / (trace * std::max(1, early)));
    const std::vector<Pairing> pairings = draw_pairings(setup, training, episodes, learning.rounds++);
    episodes.pairings = pairings.data();
    const std::vector<double> fresh = setup.backend->run_episodes(model, episodes);
    const double kept = early > 0 ? 0.1 : kKept;
    for (std::size_t i = 0; i < fresh.size(); ++i)
      learning.products[i] = kept * learning.products[i] + fresh[i];
    solve(model, learning.products, days);
  }
}

}  // namespace windkeel::adaptive
