#include "forecasts/guided_blocks.hpp"

#include <algorithm>

#include "core/sums.hpp"

namespace windkeel {

std::vector<Guide> guides_of_blocks(const UserForecasts& forecasts, const Observation& now,
                                    std::span<const std::ptrdiff_t> edges) {
  if (forecasts.empty()) return {};
  const std::vector<Guide> steps = forecasts.ahead(now, edges.back());
  std::vector<Guide> blocks(edges.size() - 1);
  std::vector<double> series(steps.size());
  for (std::size_t part = 0; part < 3; ++part) {
    std::ranges::transform(steps, series.begin(), [&](const Guide& guide) { return guide[part]; });
    for (std::size_t i = 0; i < blocks.size(); ++i)
      blocks[i][part] = mean_known(series, 1 + edges[i], 1 + edges[i + 1]);
  }
  return blocks;
}

std::vector<std::vector<Guide>> training_guides(const UserForecasts& forecasts, const Frame& frame,
                                                std::span<const std::ptrdiff_t> edges) {
  std::vector<std::vector<Guide>> guides(frame.rows);
  Observation now = observation_before(frame, 0);
  for (std::size_t t = 0; t < frame.rows && !forecasts.empty(); ++t) {
    reveal(now, frame, t);
    guides[t] = guides_of_blocks(forecasts, now, edges);
  }
  return guides;
}

std::vector<double> fit_trust(const Steps& training, std::span<const std::vector<Guide>> guides,
                              std::span<const std::ptrdiff_t> edges,
                              const std::function<std::vector<Step<double>>(std::size_t)>& own) {
  std::vector<double> trust(3 * (edges.size() - 1));
  std::vector<double> squares(trust.size());
  for (std::ptrdiff_t t = 0; t < std::ssize(training); ++t) {
    if (!is_complete(training[t])) continue;
    const std::vector<Step<double>> blocks = own(t);
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      const auto mean = [&](std::span<const double> series) {
        return mean_known(series, t + 1 + edges[i], t + 1 + edges[i + 1]);
      };
      const Guide truth = guide_of(
          {mean(training.net), mean(training.committed), mean(training.shortage), mean(training.surplus)});
      const Guide forecast = guide_of(blocks[i]);
      for (std::size_t part = 0; part < 3; ++part) {
        const double way = guides[t][i][part] - forecast[part];
        if (!is_number(way + truth[part])) continue;
        trust[3 * i + part] += way * (truth[part] - forecast[part]);
        squares[3 * i + part] += way * way;
      }
    }
  }
  for (std::size_t k = 0; k < trust.size(); ++k)
    trust[k] = squares[k] > 0 ? std::clamp(trust[k] / squares[k], 0.0, 1.0) : 0;
  return trust;
}

void follow_guides(std::span<Step<double>> blocks, std::span<const Guide> guides,
                   std::span<const double> trust, double min_net) {
  for (std::size_t i = 0; i < guides.size(); ++i) {
    Guide change = guide_of(blocks[i]);
    for (std::size_t part = 0; part < 3; ++part)
      change[part] = is_number(guides[i][part]) ? trust[3 * i + part] * (guides[i][part] - change[part]) : 0;
    blocks[i].net = std::max(blocks[i].net + change[0], min_net);
    blocks[i].shortage += change[1];
    blocks[i].surplus += change[2];
  }
}

}  // namespace windkeel
