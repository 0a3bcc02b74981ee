#include "forecasts/summaries.hpp"

#include <algorithm>
#include <cmath>

namespace windkeel {

double typical_size(std::span<const double> values) {
  std::vector<double> squares(values.begin(), values.end());
  for (double& value : squares) value *= value;
  const double size = std::sqrt(mean_known(squares, 0, std::ssize(squares)));
  return size > 0 ? size : 1;
}

std::vector<std::ptrdiff_t> growing_edges(std::ptrdiff_t steps, int count) {
  std::vector<std::ptrdiff_t> edges{0, 1};
  for (int left = count - 1; left > 0 && edges.back() < steps; --left) {
    const double edge = edges.back() * std::pow(static_cast<double>(steps) / edges.back(), 1.0 / left);
    edges.push_back(std::max<std::ptrdiff_t>(edges.back() + 1, std::lround(edge)));
  }
  return edges;
}

float as_input(double value) {
  return std::isnan(value) ? 0 : static_cast<float>(std::clamp(value, -6.0, 6.0));
}

}  // namespace windkeel
