#include "cpu/adaptive.hpp"

#include <algorithm>
#include <memory>

#include "backend/adaptive_history.hpp"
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
  // A part has enough samples to repay the adding of its sums.
  const std::int64_t together = std::max<std::int64_t>(1, kChunkRows / count);
  const std::int64_t parts = (episodes.count + together - 1) / together;
  return sum_of_parts(cpu, parts, adaptive::kSampleWidth, [&](double* sum, std::int64_t part) {
    const std::int64_t own = std::min(together, episodes.count - part * together);
    const std::size_t size = own * count * adaptive::kSampleWidth;
    const auto room = std::make_unique_for_overwrite<float[]>(
        size + static_cast<std::size_t>(points_in_each(episodes)) * adaptive::kPatterns);
    for (std::int64_t i = 0; i < own; ++i) {
      const adaptive::Episode episode{episodes.pairings + (part * together + i) * episodes.steps,
                                      &room[i * count * adaptive::kSampleWidth], &room[size]};
      dispatch(cpu.isa, [&](auto isa) { run_episode<isa.value>(model, episodes, episode); });
    }
    add_rows(cpu.isa, sum, room.get(), own * count, adaptive::kSampleWidth);
  });
}

std::vector<Outcome> roll_out_adaptive(const Cpu& cpu, const adaptive::Rollouts& rollouts) {
  std::vector<Outcome> outcomes(rollouts.player_count * rollouts.count);
  const adaptive::Ring ring = ring_for(rollouts);
  const std::int64_t size = group_size(cpu.isa);
  const std::int64_t groups = (rollouts.count + size - 1) / size;
  parallel_for(cpu.threads, rollouts.player_count * groups, [&](std::int64_t job) {
    const adaptive::Player& player = rollouts.players[job / groups];
    const std::int64_t path = job % groups * size;
    struct alignas(64) Line {
      float numbers[16];
    };
    std::vector<Line> state(state_size(player.model.forecaster) * size / 16 + 1);
    std::vector<std::int32_t> rows(ring.size * size);
    dispatch(cpu.isa, [&](auto isa) {
      roll_out_group<isa.value>(&outcomes[job / groups * rollouts.count + path],
                                {reinterpret_cast<float*>(state.data()), rows.data()}, rollouts, player, ring,
                                rollouts.first + path);
    });
  });
  return outcomes;
}

void adaptive::advance_on_host(Appraisal& appraisal, float* state, const Model& model, const Present& now,
                               Depth depth) {
  static const Isa widest = widest_isa();
  dispatch(widest, [&](auto isa) { advance_one<isa.value>(appraisal, state, model, now, depth); });
}

}  // namespace windkeel
