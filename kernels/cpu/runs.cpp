#include "cpu/runs.hpp"

#include "cpu/guide.hpp"

namespace windkeel {
namespace {

/// The level that each stretch aims for.
std::vector<int> aims_of(std::span<const Stretch> stretches, const ValueTable<double>& table) {
  GuideStorage<double> storage;
  const Guide<double> guide = make_guide(storage, table, table.levels);
  std::vector<int> aims(stretches.size());
  for (std::size_t s = 0; s < stretches.size(); ++s) {
    const double gain = stretches[s].gain;
    // This is `bucket_of`, whose lower limit would be compiled to a branch that cannot be predicted.
    const double place = min(guide.start - guide.per_slope * gain, guide.last);
    const Aim<double>& range = guide.aim(to_index(0.5 * (place + std::abs(place))));
    int aim = to_index(range.low);
    if (range.low < range.high) {
      while (aim < table.levels && table.rise[aim] < gain) ++aim;
      aim = aim_of(table, gain, aim);
    }
    aims[s] = aim;
  }
  return aims;
}

struct Marks {
  std::ptrdiff_t width;
  std::int64_t* targets;  ///< differences down a column
  std::int64_t* moves;    ///< differences down a diagonal
  double* bends[2];
  double* cost;

  void to_target(int level, int target, int sign) const {
    targets[level * width + target] += sign * kWholeVisit;
  }
  void by_move(int level, int move, int sign) const {
    moves[level * width + level + move] += sign * kWholeVisit;
  }
  void bend(bool charging, int level, double gain) const { bends[charging ? 1 : 0][level] += gain; }
  void extra(int level, double more) const { cost[level] += more; }
};

}  // namespace

Stretches stretches_of(std::span<const Stage> samples, const Grid& grid) {
  Stretches stretches{.starts = {0}};
  stretches.all.reserve(4 * samples.size());
  stretches.starts.reserve(samples.size() + 1);
  stretches.staying.reserve(samples.size());
  for (const Stage& stage : samples) {
    Stretch own[kMaxStretches];
    stretches.all.insert(stretches.all.end(), own, own + write_stretches(stage, grid, own));
    stretches.starts.push_back(stretches.all.size());
    stretches.staying.push_back(cost_of(stage, 0));
  }
  return stretches;
}

RunSweep sweep_runs(const Stretches& stretches, const ValueTable<double>& table, std::int64_t* visits) {
  const int levels = table.levels;
  const std::ptrdiff_t width = levels + 2;
  RunSweep sweep{std::vector<double>(levels + 1)};
  std::vector<double> bends(2 * width);
  const Marks marks{width, visits, visits + width * width, {bends.data(), &bends[width]}, sweep.cost.data()};
  long double staying = 0;
  const std::vector<int> aims = aims_of(stretches.all, table);
  for (std::size_t i = 0; i < stretches.staying.size(); ++i) {
    const std::size_t start = stretches.starts[i];
    const Aimed sample{stretches.all.data() + start, aims.data() + start,
                       static_cast<int>(stretches.starts[i + 1] - start)};
    if (mark_sample(marks, table, sample)) {
      staying += stretches.staying[i];
    } else {
      sweep.left.push_back(i);
    }
  }
  for (int side = 0; side < 2; ++side) {
    long double slope = 0;
    long double cost = side == 0 ? staying : 0;
    for (int i = 0; i <= levels; ++i) {
      const int level = side == 0 ? i : levels - i;
      sweep.cost[level] += static_cast<double>(cost);
      slope += marks.bends[side][level];
      cost += slope;
    }
  }
  return sweep;
}

}  // namespace windkeel
