#include "cpu/chains.hpp"

#include <algorithm>

#include "backend/parallel.hpp"

namespace windkeel::chains {
namespace {

/// A thread with fewer numbers of a layer than this costs more to wake than it saves.
constexpr std::ptrdiff_t kMinAThread = 8192;

class Sweeper {
 public:
  Sweeper(const Cpu& cpu, const Programme& programme)
      : isa_(cpu.isa),
        programme_(programme),
        size_(layer_size(programme)),
        threads_(static_cast<int>(std::clamp<std::ptrdiff_t>(size_ / kMinAThread, 1, cpu.threads))),
        memory_(2 * size_ + kCacheLine),
        value_(cache_aligned(memory_.data())),
        spare_(value_ + size_) {}

  void sweep(double* expected) {
    for (int period = programme_.periods - 1; period >= 0; --period) {
      double* const layer = expected + period * size_;
      expect(period, layer);
      share(states_of(programme_), [&](auto set, int first, int last) {
        back_up_rows<set.value>(programme_, period, first, last, layer, value_);
      });
    }
  }

  /// `before` is period 0 as it was, and takes its new value.
  Change shift(double gain, std::vector<double>& before) {
    Change change{kInfinity, -kInfinity, 0};
    for (std::ptrdiff_t i = 0; i < size_; ++i) {
      const double moved = value_[i] - before[i];
      if (!is_number(moved)) return {kMissing, kMissing, kMissing};
      change = {std::min(change.least, moved), std::max(change.most, moved),
                std::max(change.scale, std::abs(value_[i]))};
    }
    const double shift = shift_of(change, gain);
    for (std::ptrdiff_t i = 0; i < size_; ++i) before[i] = value_[i] += shift;
    return change;
  }

  const double* value() const { return value_; }

 private:
  template <class Job>
  void share(int count, Job job) const {
    const std::int64_t parts = std::min(threads_, count);
    const auto part = [&](std::int64_t i) {
      dispatch(isa_, [&](auto set) { job(set, i * count / parts, (i + 1) * count / parts); });
    };
    if (parts == 1) return part(0);
    parallel_for(threads_, parts, part);
  }

  /// Overwrites the value.
  void expect(int period, double* layer) {
    int last = kMaxChains - 1;
    while (last >= 0 && programme_.chains[last].states == 1) --last;
    if (last < 0) std::copy_n(value_, size_, layer);
    for (int c = 0; c <= last; ++c) {
      const Chain& chain = programme_.chains[c];
      if (chain.states == 1) continue;
      const std::ptrdiff_t length =
          std::ptrdiff_t{states_of(programme_, c + 1)} * width_of(programme_.levels);
      const Product product{matrix_of(chain, period), chain.states, length, value_,
                            c == last ? layer : spare_};
      share(static_cast<int>(size_ / length),
            [&](auto set, int first, int end) { multiply_runs<set.value>(product, first, end); });
      std::swap(value_, spare_);
    }
  }

  Isa isa_;
  const Programme& programme_;
  std::ptrdiff_t size_;
  int threads_;
  std::vector<double> memory_;
  double* value_;
  double* spare_;
};

}  // namespace

void solve(const Cpu& cpu, const Programme& programme, Solution& solution) {
  const std::ptrdiff_t size = layer_size(programme);
  solution.value.assign(size, 0);
  solution.expected.resize(programme.periods * size + kSlack);
  Sweeper sweeper(cpu, programme);
  iterate(
      programme, solution, [&] { sweeper.sweep(solution.expected.data()); },
      [&](double gain) { return sweeper.shift(gain, solution.value); });
  std::copy_n(sweeper.value(), size, solution.value.begin());
}

}  // namespace windkeel::chains
