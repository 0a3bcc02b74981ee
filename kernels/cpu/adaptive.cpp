#include "cpu/adaptive.hpp"

#include <algorithm>

#include "backend/adaptive_step.hpp"
#include "cpu/launchers.hpp"

namespace windkeel {
namespace {

constexpr std::int64_t kChunkRows = 256;  // that are summed in single precision, and stay in the cache
constexpr std::int64_t kGroups = 8;       // of rows. Their sums are added in order, whatever the threads

/// X'X for a matrix in `count` parts. `add_part(products, part)` adds one to the upper triangle.
std::vector<double> sum_of_parts(const Cpu& cpu, std::int64_t count, std::size_t width,
                                 const std::function<void(double*, std::int64_t)>& add_part) {
  std::vector<std::vector<double>> sums(std::clamp<std::int64_t>(count, 1, kGroups));
  parallel_for(cpu.threads, std::ssize(sums), [&](std::int64_t group) {
    sums[group].resize(width * width);
    for (std::int64_t part = group; part < count; part += kGroups) add_part(sums[group].data(), part);
  });
  std::vector<double> products(width * width);
  for (std::size_t i = 0; i < width; ++i) {
    for (std::size_t j = i; j < width; ++j) {
      for (const std::vector<double>& sum : sums) products[i * width + j] += sum[i * width + j];
      products[j * width + i] = products[i * width + j];
    }
  }
  return products;
}

void add_rows(Isa isa, double* products, const float* rows, std::int64_t count, int width) {
  dispatch(isa, [&](auto set) {
    for (std::int64_t row = 0; row < count; row += kChunkRows) {
      add_cross_products<set.value>(products, rows + row * width, std::min(kChunkRows, count - row), width);
    }
  });
}

}  // namespace

std::vector<double> cross_products(const Cpu& cpu, std::span<const float> rows, int width) {
  const std::int64_t count = std::ssize(rows) / width;
  return sum_of_parts(cpu, (count + kChunkRows - 1) / kChunkRows, width, [&](double* sum, std::int64_t part) {
    const std::int64_t first = part * kChunkRows;
    add_rows(cpu.isa, sum, &rows[first * width], std::min(kChunkRows, count - first), width);
  });
}

std::vector<double> run_episodes(const Cpu& cpu, const adaptive::ValueModel& model,
                                 const adaptive::Episodes& episodes) {
  const std::int64_t count = samples_in_each(episodes);
  return sum_of_parts(cpu, episodes.count, adaptive::kSampleWidth, [&](double* sum, std::int64_t episode) {
    std::vector<float> samples((count + episodes.steps) * adaptive::kSampleWidth);
    dispatch(cpu.isa, [&](auto isa) {
      run_episode<isa.value>(samples.data(), &samples[count * adaptive::kSampleWidth], model, episodes,
                             static_cast<int>(episode));
    });
    add_rows(cpu.isa, sum, samples.data(), count, adaptive::kSampleWidth);
  });
}

std::vector<Outcome> roll_out_adaptive(const Cpu& cpu, const adaptive::Rollouts& rollouts) {
  std::vector<Outcome> outcomes(rollouts.count);
  parallel_for(cpu.threads, rollouts.count, [&](std::int64_t path) {
    std::vector<float> state(state_size(rollouts.model.forecaster));
    std::vector<double> table(table_size(rollouts));
    outcomes[path] = dispatch(cpu.isa, [&](auto isa) {
      return roll_out_path<isa.value>(state.data(), table.data(), rollouts, rollouts.first + path);
    });
  });
  return outcomes;
}

void adaptive::advance_on_host(StepRoom& room, float* state, const Model& model, const Present& now,
                               Depth depth) {
  static const Isa widest = widest_isa();
  dispatch(widest, [&](auto isa) { advance_one<isa.value>(room, state, model, now, depth); });
}

}  // namespace windkeel
