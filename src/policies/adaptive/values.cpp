// Fitting the value function of `adaptive`: approximate policy iteration by least squares.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "policies/adaptive/fit.hpp"
#include "solvers/ridge_regression.hpp"

namespace windkeel::adaptive {
namespace {

// A return follows its episode for the longer of some hours and a share of the time that the battery takes to
// fill, and then trusts the fit.
constexpr double kTraceHours = 1.5;
constexpr double kTraceFills = 0.15;

constexpr int kFirstRounds = 10;
constexpr int kLaterRounds = 3;
constexpr int kLaterBorrowedRounds = 2;
constexpr double kKept = 0.5;  // of the earlier rounds' samples, at each round with borrowed prices
constexpr double kRoundPoints = 16000;
// The time between samples. Returns overlap, so closer ones cost more than they tell. Borrowed prices give
// new samples without end, and a history alone does not.
constexpr double kSampleHours = 0.5;
constexpr double kBorrowedSampleHours = 1;
constexpr double kMaxUses = 12;  // of each step of a short history, in a round
constexpr double kMaxRoundSteps = 150000;
constexpr int kEpisodeDays = 5;
constexpr int kMinEpisodeSteps = 48;
constexpr int kOwnPricesEvery = 10;  // episodes. The others borrow prices from other days
constexpr float kMaxTarget = 8;      // price scales, so that one spike is not learned by heart
// The ridge penalty, as hours of samples of a feature of size 1.
constexpr double kPriorHours = 15;
constexpr double kHingePrior = 10;  // times that
constexpr double kPriceProductPrior = 40;

/// A year has few hours in which the battery is low and the price is high, so a fit to them alone overfits.
/// Most episodes therefore play the mismatch of some days under the prices of others, at the same time of
/// day. Starts and shifts are spread evenly from a random offset. The last row is followed by the first.
std::vector<Pairing> draw_pairings(const Setup& setup, const TrainingSet& training, const Episodes& episodes,
                                   std::uint32_t round, bool borrows) {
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
    const bool own =
        !borrows || (episode + std::int64_t{pick(words.word[2], kOwnPricesEvery)}) % kOwnPricesEvery == 0;
    const std::int64_t shift = own ? 0 : (price_day + days - training.step_of_row[first] / day) * day;
    for (int t = 0; t < episodes.steps; ++t) {
      const auto row = static_cast<std::int32_t>((first + t) % rows);
      const std::int32_t prices = row_of_step[(training.step_of_row[row] + shift) % (days * day)];
      pairings.push_back({row, prices < 0 ? row : prices});
    }
  }
  return pairings;
}

/// Without borrowed prices, the episodes cover the history once.
Episodes plan_episodes(const Fit& fit, const Setup& setup, const TrainingSet& training, bool borrows) {
  Episodes episodes{.scaling = model_of(fit, setup).scaling,
                    .planned = fit.forecaster.plans,
                    .rows = training.rows.data(),
                    .row_count = std::ssize(training.rows),
                    .stride = sample_stride(setup.step),
                    .sample_every = steps_in(borrows ? kBorrowedSampleHours : kSampleHours,
                                             setup.step * sample_stride(setup.step)),
                    .max_target = kMaxTarget};
  episodes.steps = static_cast<int>(std::min<std::int64_t>(
      std::max(kEpisodeDays * steps_per_day(setup.step), kMinEpisodeSteps), episodes.row_count));
  const auto rows = static_cast<double>(episodes.row_count);
  const double steps =
      borrows ? std::min({kRoundPoints * episodes.stride, kMaxUses * rows, kMaxRoundSteps}) : rows;
  episodes.count = static_cast<int>(std::ceil(steps / episodes.steps));
  return episodes;
}

void solve(ValueModel& model, std::span<const double> products, double hours) {
  const bool with_mismatch = model.basis.with_mismatch;
  const double samples = products[std::size_t{kOne} * (kSampleWidth + 1)];
  std::vector<double> penalties(kFeatures);
  for (int k = 0; k < kFeatures; ++k) {
    const double factor = k >= kFeatures - hinge_count(model.basis) ? kHingePrior
                          : k >= kSignals && !with_mismatch         ? kPriceProductPrior
                                                                    : 1;
    if (k != kOne) penalties[k] = samples * (kPriorHours * factor / hours + 1e-4);
  }
  const ReducedRank fitted =
      solve_reduced_rank(products, kSampleWidth, penalties, kFirstTarget, kLevels, kPatterns);
  for (std::size_t p = 0; p < kPatterns; ++p) {
    for (std::size_t k = 0; k < kFeatures; ++k)
      model.coefficients[k].of[p] = static_cast<float>(fitted.weights[p * kFeatures + k]);
    for (std::size_t j = 0; j < kLevels; ++j)
      model.patterns[p][j / kBlock].of[j % kBlock] = static_cast<float>(fitted.patterns[p * kLevels + j]);
  }
}

}  // namespace

void fit_features(Fit& fit, const Setup& setup, const TrainingSet& training) {
  const bool with_mismatch = mismatch_matters(setup.site, training.rows);
  if (with_mismatch != fit.value.basis.with_mismatch) fit.products.clear();
  if (fit.products.empty()) fit.value = {};
  draw_basis(fit.value.basis, with_mismatch);
  measure_signals(fit.value.basis, training.rows);
}

void learn_values(Fit& fit, const Setup& setup, const TrainingSet& training) {
  const bool first = fit.products.empty();
  fit.products.resize(std::size_t{kSampleWidth} * kSampleWidth);
  const bool borrows = borrows_prices(fit);
  Episodes episodes = plan_episodes(fit, setup, training, borrows);
  const double hours = hours_of(setup.step);
  const Battery& battery = setup.site.battery;
  const double flow = std::min({battery.max_charge, battery.max_discharge,
                                borrows ? 1 / fit.channels[kMismatch].per_unit : kInfinity});
  const double trace =
      std::max(kTraceHours / hours, kTraceFills * battery.store.capacity / std::max(flow, 1e-30));
  const int later = borrows ? kLaterBorrowedRounds : training.rows.size() > kLongHistory ? 1 : kLaterRounds;
  const int rounds = !first ? later : fit.forecaster.plans ? kFirstRounds / 2 : kFirstRounds;
  for (int left = rounds; left > 0; --left) {
    // A longer trace is noisier but carries value further, so the first fit starts long and forgets that.
    const int early = first ? std::max(0, left - rounds / 2) : 0;
    episodes.lambda = static_cast<float>(std::exp(-episodes.stride / (trace * std::max(1, early))));
    const std::vector<Pairing> pairings = draw_pairings(setup, training, episodes, fit.rounds++, borrows);
    episodes.pairings = pairings.data();
    const std::vector<double> fresh = setup.backend->run_episodes(fit.value, episodes);
    const double kept = !borrows ? 0 : early > 0 ? 0.1 : kKept;
    for (std::size_t i = 0; i < fresh.size(); ++i) fit.products[i] = kept * fit.products[i] + fresh[i];
    solve(fit.value, fit.products, hours * static_cast<double>(training.rows.size()));
  }
}

}  // namespace windkeel::adaptive
