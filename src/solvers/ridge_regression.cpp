#include "solvers/ridge_regression.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <set>

namespace windkeel {
namespace {

/// An input that is nearly always 0 is penalised as if it had this mean square, or its first large value
/// would meet a weight that was fitted to noise.
constexpr double kMinSquare = 1e-3;
/// A group must lower the error by this share. Chance alone seldom does.
constexpr double kMinGain = 1e-3;

/// A regression on a few of a matrix's columns, with the target last.
struct Regression {
  std::vector<Eigen::MatrixXd> folds;
  Eigen::MatrixXd total;
  Eigen::VectorXd penalties;

  Eigen::VectorXd weights(const Eigen::MatrixXd& products, std::span<const int> taken) const {
    Eigen::MatrixXd normal = products(taken, taken);
    normal.diagonal() += penalties(taken);
    return normal.llt().solve(products(taken, products.cols() - 1));
  }

  /// For each fold, its squared error under the weights of the others.
  Eigen::ArrayXd errors(std::span<const int> taken) const {
    Eigen::ArrayXd each(std::ssize(folds));
    const Eigen::Index target = total.cols() - 1;
    for (Eigen::Index k = 0; k < each.size(); ++k) {
      const Eigen::MatrixXd& own = folds[k];
      const Eigen::VectorXd w = weights(total - own, taken);
      each[k] = own(target, target) + w.dot(own(taken, taken) * w - 2 * own(taken, target));
    }
    return each;
  }
};

}  // namespace

std::vector<double> solve_ridge(std::span<const double> products, int width, std::span<const int> inputs,
                                std::span<const double> penalties, std::span<const int> targets) {
  const auto product = [&](std::size_t row, std::size_t column) { return products[row * width + column]; };
  const Eigen::Index count = std::ssize(inputs);
  Eigen::MatrixXd normal(count, count);
  std::vector<double> weights(inputs.size() * targets.size());
  Eigen::Map<Eigen::MatrixXd> sides(weights.data(), count, std::ssize(targets));
  for (Eigen::Index i = 0; i < count; ++i) {
    for (Eigen::Index j = 0; j < count; ++j) normal(j, i) = product(inputs[i], inputs[j]);
    for (Eigen::Index j = 0; j < sides.cols(); ++j) sides(i, j) = product(inputs[i], targets[j]);
    // Inputs may be collinear, and rounding must not then make the matrix indefinite.
    normal(i, i) = normal(i, i) > 0 ? normal(i, i) * (1 + 1e-9) + penalties[i] : 1;
  }
  normal.llt().solveInPlace(sides);
  return weights;
}

std::vector<double> validated_ridge(const Folds& folds, std::span<const RidgeInput> inputs, int target,
                                    double prior) {
  std::vector<double> weights(inputs.size());
  if (folds.rows == 0) return weights;
  std::vector<int> columns;
  std::set<int> groups;
  for (const RidgeInput& input : inputs) {
    columns.push_back(input.column);
    groups.insert(input.group);
  }
  columns.push_back(target);
  Regression regression{.total = Eigen::MatrixXd::Zero(std::ssize(columns), std::ssize(columns))};
  for (const std::vector<double>& products : folds.products) {
    const Eigen::Map<const Eigen::MatrixXd> all(products.data(), folds.width, folds.width);
    regression.total += regression.folds.emplace_back(all(columns, columns));
  }
  // The second term covers the rounding of products that were summed in single precision.
  const Eigen::ArrayXd squares = regression.total.diagonal();
  regression.penalties = (squares / folds.rows + kMinSquare) * prior + 1e-5 * squares;

  const auto with_group = [&](std::vector<int> places, int group) {
    for (int i = 0; i < std::ssize(inputs); ++i) {
      if (inputs[i].group == group) places.push_back(i);
    }
    return places;
  };
  std::vector<int> taken = with_group({}, 0);
  groups.erase(0);
  Eigen::ArrayXd errors = groups.empty() ? Eigen::ArrayXd() : regression.errors(taken);
  for (const int group : groups) {
    std::vector<int> tried = with_group(taken, group);
    const Eigen::ArrayXd found = regression.errors(tried);
    if (found.sum() >= (1 - kMinGain) * errors.sum() || 2 * (found < errors).count() < errors.size())
      continue;
    taken = std::move(tried);
    errors = found;
  }
  const Eigen::VectorXd best = regression.weights(regression.total, taken);
  for (int i = 0; i < std::ssize(taken); ++i) weights[taken[i]] = best[i];
  return weights;
}

std::vector<int> columns_from(int first, int count) {
  std::vector<int> columns(count);
  std::iota(columns.begin(), columns.end(), first);
  return columns;
}

}  // namespace windkeel
