// One JSON line for each case: the site, the present step, the scenarios, and the objective of the decision
// on a coarse grid, the default one and a fine one.
#include <fmt/format.h>

#include "cpu/launchers.hpp"
#include "policies/smpc.hpp"
#include "step/smpc.hpp"
#include "support/cases.hpp"

namespace windkeel::smpc {
namespace {

std::string text_of(const Step<double>& step) {
  return fmt::format("[{}, {}, {}, {}]", step.net, step.committed, step.shortage, step.surplus);
}

void print_case(int seed) {
  cases::Random random(seed);
  const double power = seed % 2 == 0 ? 1e4 : 250;
  const Site site{.battery = {{1000}, 0.9, 1 / 1.1, power, power}};
  const double shape[] = {30, 10};
  std::vector<Residual> residuals(200);
  for (Residual& r : residuals) r = {0, random.real(-200, 200), {random.real(-25, 25), random.real(-5, 5)}};
  Planner planner{site,
                  0,
                  3,
                  11,
                  0,
                  nullptr,
                  {.blind = 0.8,
                   .price = {{0.5, 1, -20}, {0.5, 1, 0}},
                   .residual_count = 200,
                   .shape = shape,
                   .residuals = residuals.data()}};
  const Step<double> step{random.real(500, 1100), 800, random.real(10, 60), 10};
  const double stored = random.real(0, 1000);
  Present now;
  observe(planner.model, now, step, 0, seed);

  std::vector<std::string> scenarios;
  std::vector<Step<double>> steps(planner.steps);
  for (int s = 0; s < planner.scenarios; ++s) {
    draw_scenario(planner.model, now, nullptr, 0, s, planner.scenarios, steps.data(), planner.steps);
    std::vector<std::string> rows{text_of(step)};
    for (const Step<double>& later : steps) rows.push_back(text_of(later));
    scenarios.push_back(fmt::format("[{}]", fmt::join(rows, ", ")));
  }
  std::vector<double> objectives;
  for (const int levels : {11, kLevels, 16383}) {
    std::vector<double> terminal(levels + 1);  // 15 for each unit that is missing at the end
    for (int j = 0; j <= levels; ++j) terminal[j] = 15.0 * 1000 * (levels - j) / levels;
    planner.levels = levels;
    planner.terminal = terminal.data();
    const std::vector<double> mean = make_cpu_backend({widest_isa()})->plan_smpc(planner, now, {});
    objectives.push_back(first_move(planner, now, step, mean.data(), stored).objective);
  }
  fmt::print(
      R"({{"capacity": 1000, "power": {}, "stored": {}, "terminal": 15, "objectives": [{}], "scenarios": [{}]}})"
      "\n",
      power, stored, fmt::join(objectives, ", "), fmt::join(scenarios, ", "));
}

}  // namespace
}  // namespace windkeel::smpc

int main() {  // NOLINT(bugprone-exception-escape)
  for (int seed = 0; seed < 12; ++seed) windkeel::smpc::print_case(seed);
}
