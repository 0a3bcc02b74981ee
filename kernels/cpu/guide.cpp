#include "cpu/guide.hpp"

#include <algorithm>

#include "step/decision.hpp"

namespace windkeel {
namespace {

/// A slope that shares a bucket with a rise of F may need the full search.
constexpr int kBucketsALevel = 128;
constexpr int kMaxBuckets = (1 << 15) - kBucketsALevel;  // so that twice an index has 16 bits

}  // namespace

template <class T>
Guide<T> make_guide(GuideStorage<T>& storage, const ValueTable<T>& table, double capacity) {
  const int levels = table.levels;
  const int buckets = kBucketsALevel * std::min(levels, kMaxBuckets / kBucketsALevel);
  const auto [least, most] = std::minmax_element(table.rise, table.rise + levels);
  const double tie = kTie * (1 + table.scale());
  const double range = std::max<double>(*most - *least, 1000 * tie * levels);
  // A wide margin puts more slopes in doubt, and a narrow one more moves. The root balances the two,
  // and the share of a bucket was the quickest on real prices.
  const double margin = std::max(0.75 * range / buckets, std::sqrt(tie * range / levels));
  // In gains, which are -slope x width. The outer buckets are clear of every rise.
  const double size = (range + 4 * margin) / (buckets - 2);
  const double first = *least - 2 * margin - size;

  const double width = capacity / levels;
  const auto energy = [&](int level) { return T(level == levels ? capacity : level * width); };
  storage.bucket.resize(buckets + 1);
  storage.aims = {{T(capacity), T(0)}, {T(0), T(0)}};
  for (int b = 0, low = 0, high = 0; b < buckets; ++b) {
    const int before = low + high;
    while (low < levels && table.rise[low] < first + b * size - margin) ++low;
    while (high < levels && table.flattest[high] <= first + (b + 1) * size + margin) ++high;
    if (low + high > before) storage.aims.push_back({energy(low), energy(high)});
    storage.bucket[b] = static_cast<std::uint16_t>(2 * (storage.aims.size() - 1));
  }
  storage.bucket[buckets] = 0;
  // Half of the margin is left for rounding in the choice of a bucket.
  return {storage.bucket.data(), storage.aims.data(), buckets - 1.0,
          -first / size,         -width / size,       kTie * width / (0.5 * margin)};
}

template Guide<double> make_guide(GuideStorage<double>&, const ValueTable<double>&, double);
template Guide<float> make_guide(GuideStorage<float>&, const ValueTable<float>&, double);

}  // namespace windkeel
