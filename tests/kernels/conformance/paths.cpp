// Every kind of path, drawn inside a rollout, against the same path written out a step at a time.
#include "kernels/conformance/conformance.hpp"
#include "support/cases.hpp"

namespace windkeel {
namespace {

constexpr int kDay = 20;
constexpr int kSteps = 107;
constexpr int kPaths = 21;
constexpr int kRows = 120 * kDay;

/// Random tables for every kind of path.
struct PathTables {
  std::array<std::vector<double>, 4> columns;
  std::vector<std::uint8_t> complete;
  std::vector<std::int32_t> donors;
  std::vector<std::int32_t> donor_start{0};
  std::vector<double> profile;
  std::vector<double> positive;  ///< serves as the jumps, offsets and spans
  std::vector<double> cumulative;
  Marginal marginal[kFactors];
  PathModel model{.phases = 7, .link = 1, .min_wind = 0, .max_wind = 90};

  void make_rows(cases::Random& random) {
    for (int row = 0; row < kRows; ++row) {
      const Step<double> step = cases::step(random);
      std::array numbers{step.net, step.committed, step.shortage, step.surplus};
      complete.push_back(random.chance(0.02) ? 0 : 1);
      if (complete.back() == 0) numbers[random.integer(0, 3)] = kMissing;
      for (int c = 0; c < 4; ++c) columns[c].push_back(numbers[c]);
    }
    for (int slot = 0; slot < kDay; ++slot) {
      for (int row = slot; row < kRows; row += kDay) {
        if (complete[row] != 0) donors.push_back(row);
      }
      donor_start.push_back(static_cast<int>(donors.size()));
    }
  }

  void make_model(cases::Random& random, int states) {
    positive.resize(64);
    for (double& x : positive) x = random.real(0, 30);
    cumulative.resize(cumulative_size(states));
    for (int i = 0; i < (states + 1) * states; ++i)
      cumulative[i] = (i % states + random.real(0.5, 1)) / states;
    for (int i = 0; i < kFactors; ++i) {
      model.chain[i] = {states, model.phases, &positive[i], &positive[10 + i], cumulative.data()};
      model.factors.persistence[i] = random.real(-0.5, 0.9);
      for (int j = 0; j <= i; ++j) {
        model.factors.shock[i][j] = random.real(-1, 1);
        model.factors.start[i][j] = random.real(-2, 2);
      }
      for (int k = 0; k < Marginal::kKnots; ++k) {
        marginal[i].value[k] = random.real(-40, 60);
        marginal[i].rise[k] = random.real(0, 5);
      }
    }
    profile.resize(std::size_t{kFactors} * model.phases);
    for (double& x : profile) x = random.real(-1, 1);
    model.profile = profile.data();
    model.marginal = marginal;
    model.jumps = {0.1, {0.5, 0.7}, {3, 4}, 20, positive.data()};
  }

  Paths paths(PathKind kind, int price_delay) const {
    return {kind,
            kSteps,
            0x9e3779b97f4a7c15U,
            kRows,
            columns[0].data(),
            columns[1].data(),
            columns[2].data(),
            columns[3].data(),
            columns[2].data(),
            columns[3].data(),
            {},
            0,
            kDay,
            2 * kDay,
            complete.data(),
            donors.data(),
            donor_start.data(),
            &model,
            price_delay};
  }
};

/// A path as six columns, with the late prices worked out here from the billed ones.
void write_path(std::array<std::vector<double>, 6>& columns, Paths paths, int path) {
  const int delay = std::exchange(paths.price_delay, 0);
  Cursor cursor = start_path(paths, path);
  for (int t = 0; t < paths.steps; ++t) {
    const Step<double> step = next_step<double>(paths, cursor).billed;
    const std::array numbers{step.net, step.committed, step.shortage, step.surplus};
    for (int c = 0; c < 4; ++c) columns[c].push_back(numbers[c]);
    for (int c = 4; c < 6; ++c) {
      const double come = t < delay ? kMissing : columns[c - 2].end()[-1 - delay];
      columns[c].push_back(is_number(come) ? come : t == 0 ? 0 : columns[c].back());
    }
  }
}

TEST_P(Conformance, EveryKindOfPathHasTheBitsOfItsWrittenOutCopy) {
  constexpr std::array kKinds{PathKind::given, PathKind::bootstrap, PathKind::independent,
                              PathKind::autoregressive, PathKind::markov};
  constexpr int kFirst = 1;
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    cases::Random random(seed);
    PathTables tables;
    tables.make_rows(random);
    tables.make_model(random, std::array{2, 5, 13}[seed % 3]);
    const Paths paths = tables.paths(kKinds[seed % 5], std::array{0, 1, 37, kSteps}[seed % 4]);
    std::array<std::vector<double>, 6> columns;
    for (int path = kFirst; path < kFirst + kPaths; ++path) write_path(columns, paths, path);
    const Paths copy{PathKind::given,
                     kSteps,
                     0,
                     std::ssize(columns[0]),
                     columns[0].data(),
                     columns[1].data(),
                     columns[2].data(),
                     columns[3].data(),
                     columns[4].data(),
                     columns[5].data()};

    const Site site = cases::site(random, seed % 3 != 0, false);
    const double capacity = site.battery.store.capacity;
    const std::vector<double> value = cases::value(random, 20, capacity);
    const Rollout rollout{site, capacity / 2, {RuleKind::value, {value.data(), 20, 1, 0.9}}};
    const Precision precision = seed < 20 ? Precision::full : Precision::single;
    const std::vector<Outcome> drawn = backend->roll_out({paths, kFirst, kPaths, precision}, {&rollout, 1});
    const std::vector<Outcome> copied = backend->roll_out({copy, 0, kPaths, precision}, {&rollout, 1});
    EXPECT_NE(drawn[0].cost, drawn[1].cost);
    for (int path = 0; path < kPaths; ++path) {
      ASSERT_EQ(drawn[path].cost, copied[path].cost) << "path " << path;
      ASSERT_EQ(drawn[path].stored, copied[path].stored) << "path " << path;
    }
  }
}

}  // namespace
}  // namespace windkeel
