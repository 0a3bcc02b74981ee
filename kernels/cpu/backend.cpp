#include <algorithm>
#include <cmath>

#include "cpu/chains.hpp"
#include "cpu/consumer.hpp"
#include "cpu/day_plan.hpp"
#include "cpu/launchers.hpp"
#include "cpu/market.hpp"
#include "cpu/portfolio.hpp"
#include "cpu/smpc.hpp"
#include "step/quantiles.hpp"

namespace windkeel {
namespace {

class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(const Cpu& cpu) : cpu_(cpu) {}

  std::string name() const override { return "cpu"; }
  bool is_host() const override { return true; }

  std::string device() const override {
    return std::string(name_of(cpu_.isa)) + ", " + std::to_string(cpu_.threads) +
           (cpu_.threads == 1 ? " thread" : " threads");
  }

  std::vector<double> move_costs(std::span<const Stage> samples, const Grid& grid) override {
    const std::size_t width = 2 * static_cast<std::size_t>(grid.levels) + 1;
    std::vector<double> table(samples.size() * width);
    parallel_for(cpu_.threads, std::ssize(samples), [&](std::int64_t i) {
      double* const no_move = &table[i * width + grid.levels];
      for (int move = -grid.levels; move <= grid.levels; ++move)
        no_move[move] = move_cost(samples[i], grid, move);
    });
    return table;
  }

  std::vector<ValueFit> fit_values(std::span<const ValueProblem> problems,
                                   const FitSettings& settings) override {
    return windkeel::fit_values(cpu_, problems, settings);
  }

  std::vector<Outcome> roll_out(const PathBatch& batch, std::span<const Rollout> rollouts) override {
    return windkeel::roll_out(cpu_, batch, rollouts);
  }

  std::vector<double> plan_smpc(const smpc::Planner& planner, const smpc::Present& now,
                                std::span<const double> ahead) override {
    return smpc::plan(cpu_, planner, now, ahead);
  }

  std::vector<Outcome> roll_out_smpc(const PathBatch& batch, const smpc::Start& start) override {
    return smpc::roll_out(cpu_, batch, start);
  }

  std::vector<double> plan_contracts(const market::PlanBatch& batch) override {
    return market::plan_contracts(cpu_, batch);
  }

  std::vector<double> cross_products(std::span<const float> rows, int width) override {
    return windkeel::cross_products(cpu_, rows, width);
  }

  std::vector<double> run_episodes(const adaptive::ValueModel& model,
                                   const adaptive::Episodes& episodes) override {
    return windkeel::run_episodes(cpu_, model, episodes);
  }

  std::vector<Outcome> roll_out_adaptive(const adaptive::Rollouts& rollouts) override {
    return windkeel::roll_out_adaptive(cpu_, rollouts);
  }

  std::vector<Booking> plan_days(const trading::DayPlans& plans) override {
    return trading::plan_days(cpu_, plans);
  }

  void solve_chains(const chains::Programme& programme, chains::Solution& solution) override {
    chains::solve(cpu_, programme, solution);
  }

  std::vector<double> roll_out_consumer(const consumer::Batch& batch) override {
    return consumer::roll_out(cpu_, batch);
  }

  std::vector<double> roll_out_portfolio(const portfolio::PortfolioBatch& batch) override {
    return portfolio::roll_out(cpu_, batch);
  }

  Summary summarise(std::span<const double> values) override {
    std::vector<double> sorted(values.begin(), values.end());
    std::ranges::sort(sorted);
    const std::int64_t count = std::ssize(sorted);
    const auto quantile = [&](double probability) {
      const Rank rank = rank_of(probability, count);
      return std::lerp(sorted[rank.below], sorted[rank.above], rank.weight);
    };
    Summary summary{.p05 = quantile(0.05), .p50 = quantile(0.5), .p95 = quantile(0.95)};
    double above_median = 0;  // so that equal values have exactly their value as mean, and no spread
    for (const double x : sorted) above_median += x - summary.p50;
    summary.mean = summary.p50 + above_median / static_cast<double>(count);
    double squares = 0;
    for (std::int64_t i = 0; i < count; ++i) {
      squares += (sorted[i] - summary.mean) * (sorted[i] - summary.mean);
      summary.cvar95 += tail_weight(i, count) * sorted[i];
    }
    summary.deviation = count > 1 ? std::sqrt(squares / static_cast<double>(count - 1)) : 0;
    return summary;
  }

 private:
  Cpu cpu_;
};

}  // namespace

Isa widest_isa() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return Isa::scalar;
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
  return avx512 ? Isa::avx512 : Isa::avx2;
#else
  return Isa::scalar;
#endif
}

const char* name_of(Isa isa) { return isa == Isa::avx512 ? "avx512" : isa == Isa::avx2 ? "avx2" : "scalar"; }

std::unique_ptr<Backend> make_cpu_backend(const Cpu& cpu) { return std::make_unique<CpuBackend>(cpu); }

}  // namespace windkeel
