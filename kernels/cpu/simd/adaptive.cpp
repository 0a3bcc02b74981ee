#include "cpu/adaptive.hpp"

#include "cpu/path_tile.hpp"

namespace windkeel {
namespace {

using namespace adaptive;
using R = Vector<double>;

/// Turns a struct of doubles for each lane, `of(lane)`, into the same struct of vectors.
template <template <class> class Struct, class Of>
WINDKEEL_STEP void gather(Struct<R>& gathered, Of&& of) {
  constexpr int kNumbers = sizeof(Struct<double>) / sizeof(double);
  static_assert(sizeof(gathered) == kNumbers * sizeof(R));
  double numbers[kNumbers][kLanes];
  for (int lane = 0; lane < kLanes; ++lane) {
    const Struct<double>& source = of(lane);
    double one[kNumbers];
    std::memcpy(one, &source, sizeof(one));
    for (int i = 0; i < kNumbers; ++i) numbers[i][lane] = one[i];
  }
  std::memcpy(static_cast<void*>(&gathered), numbers, sizeof(numbers));
}

/// C += A B for a tile of C that stays in registers. A(i, k) is a[i + k x a_stride].
template <int Rows, int Vectors>
WINDKEEL_STEP void add_product(double* c, std::ptrdiff_t c_stride, const double* a, std::ptrdiff_t a_stride,
                               const double* b, std::ptrdiff_t b_stride, std::int64_t depth) {
  R sums[Rows][Vectors];
  for (int i = 0; i < Rows; ++i) {
    for (std::ptrdiff_t v = 0; v < Vectors; ++v) sums[i][v] = load(c + i * c_stride + v * kLanes);
  }
  for (std::int64_t k = 0; k < depth; ++k, a += a_stride, b += b_stride) {
    WINDKEEL_UNROLL
    for (int i = 0; i < Rows; ++i) {
      WINDKEEL_UNROLL
      for (std::ptrdiff_t v = 0; v < Vectors; ++v) sums[i][v] = sums[i][v] + R(a[i]) * load(b + v * kLanes);
    }
  }
  for (int i = 0; i < Rows; ++i) {
    for (std::ptrdiff_t v = 0; v < Vectors; ++v) store(c + i * c_stride + v * kLanes, sums[i][v]);
  }
}

/// The features and F of kLanes steps in a row.
struct StepTile {
  R features[kFeatures];
  alignas(64) double value[kLanes][kPoints];  ///< against the price scale

  double feature(int k, int lane) const {
    return reinterpret_cast<const double*>(features)[k * kLanes + lane];
  }

  /// Lanes beyond `count` repeat the last step.
  void fill(const ValueModel& model, const Row* rows, const Pairing* pairings, int count) {
    WindOutlook<R> wind;
    PriceOutlook<R> prices;
    gather(wind, [&](int i) -> auto& { return rows[pairings[min(i, count - 1)].wind].wind; });
    gather(prices, [&](int i) -> auto& { return rows[pairings[min(i, count - 1)].prices].prices; });
    features_of(features, model.basis, wind, prices);
    std::memset(value, 0, sizeof(value));
    constexpr int kVectors = kLanes == 1 ? 8 : 2;
    for (int j = 0; j < kPoints; j += kVectors * kLanes) {
      add_product<kLanes, kVectors>(&value[0][j], kPoints, reinterpret_cast<const double*>(features), kLanes,
                                    &model.coefficient[0][j], kPoints, kFeatures);
    }
  }
};

/// From G of the next step in `returns` to G of this one. The two arrays have their margins set.
void step_back(double* returns, double* judged, double* carried, const Stage& stage, const double* value,
               double scale, double discount, const Episodes& episodes) {
  const double middle = returns[kLevels / 2];  // only differences matter, so keep the numbers small
  for (int j = 0; j < kPoints; j += kLanes) {
    const R fitted = R(scale) * load(value + j);
    store(judged + j, R(discount) * fitted);
    store(carried + j, R(discount) * (R(episodes.lambda) * (load(returns + j) - R(middle)) +
                                      R(1 - episodes.lambda) * fitted));
  }
  const Store& store_of = episodes.site.battery.store;
  double rested[kPoints];
  for (int j = 0; j < kPoints; j += kLanes) {
    store(rested + j, return_of_best<R>(
                          stage, store_of.capacity,
                          [&](int d) __attribute__((always_inline)) { return load(judged + j + d); },
                          [&](int d) __attribute__((always_inline)) { return load(carried + j + d); }));
  }
  if (store_of.retention == 1) {
    std::memcpy(returns, rested, sizeof(rested));
  } else {
    for (int j = 0; j < kPoints; ++j) returns[j] = rested_return(store_of, rested, j);
  }
}

template <int Pieces>
void simulate_lanes(Outcome* outcomes, const Frozen& frozen, const Paths& paths, std::int64_t first,
                    int lanes) {
  PathTile<double> tile(paths, first, lanes);
  LookaheadCursor lookaheads[kLanes];
  for (int lane = 0; lane < kLanes; ++lane)
    lookaheads[lane] = start_lookahead(paths, first + min(lane, lanes - 1));
  Memory<R> memory;
  gather(memory, [&](int) -> auto& { return frozen.memory; });
  DecisionInputs<R> inputs;
  inputs.future.lane = lane_numbers();
  Totals<R> totals;
  totals.stored = R(frozen.initial);
  for (int t = 0; t < paths.steps; ++t) {
    if (t % kTileSteps == 0) tile.draw(paths, min(kTileSteps, paths.steps - t));
    Ahead<R> ahead;
    gather(ahead, [&](int lane) { return read_ahead(lookaheads[lane], paths, frozen.model.forecaster, t); });
    simulate_adaptive_step<Pieces>(totals, memory, inputs, frozen, tile[t % kTileSteps], ahead);
  }
  store_outcomes(outcomes, totals, lanes);
}

}  // namespace

template <>
void add_cross_products<kIsa>(double* products, const double* x, std::int64_t count, int width, int first) {
  for (int column = first; column < width; column += kLanes) {
    add_product<kCrossRows, 1>(products + std::ptrdiff_t{first} * width + column, width, x + first, width,
                               x + column, width, count);
  }
}

template <>
void run_episode<kIsa>(double* samples, const ValueModel& model, const Episodes& episodes, int episode) {
  const Pairing* const pairings = episodes.pairings + std::ptrdiff_t{episode} * episodes.steps;
  double judged[kPadded];
  double carried[kPadded] = {};
  for (double& margin : judged) margin = kOutOfReach;
  double returns[kPoints];
  StepTile tile;
  const int last = episodes.steps - 1;
  for (int t = last; t >= 0; --t) {
    const int lane = t % kLanes;
    if (t == last || lane == kLanes - 1) tile.fill(model, episodes.rows, pairings + t - lane, lane + 1);
    const double scale = episodes.rows[pairings[t].prices].prices.scale;
    if (t == last) {
      for (int j = 0; j < kPoints; ++j) returns[j] = scale * tile.value[lane][j];
    } else if (t % episodes.stride == 0) {
      double* const sample = samples + std::ptrdiff_t{t / episodes.stride} * kSampleWidth;
      for (int k = 0; k < kFeatures; ++k) sample[k] = tile.feature(k, lane);
      for (int j = 0; j < kPoints; ++j) sample[kFeatures + j] = slope_target(episodes, returns, j, scale);
    }
    step_back(returns, judged + kMargin, carried + kMargin, paired_stage(episodes, pairings[t]),
              tile.value[lane], scale, model.discount, episodes);
  }
}

template <>
void roll_out_frozen<kIsa>(Outcome* outcomes, const Frozen& frozen, const Paths& paths, std::int64_t first,
                           int count) {
  const auto simulate = is_plain(frozen.site) ? simulate_lanes<kPlainPieces> : simulate_lanes<kMaxPieces>;
  for (int done = 0; done < count; done += kLanes) {
    simulate(outcomes + done, frozen, paths, first + done, min(kLanes, count - done));
  }
}

}  // namespace windkeel
