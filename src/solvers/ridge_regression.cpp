#include "solvers/ridge_regression.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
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

/// The lower triangle of the inputs' cross products, with the penalties.
Eigen::MatrixXd normal_matrix(std::span<const double> products, std::size_t width,
                              std::span<const int> inputs, std::span<const double> penalties) {
  const Eigen::Index count = std::ssize(inputs);
  Eigen::MatrixXd normal(count, count);
  for (Eigen::Index i = 0; i < count; ++i) {
    for (Eigen::Index j = i; j < count; ++j) normal(j, i) = products[inputs[i] * width + inputs[j]];
    // Inputs may be collinear, and rounding must not then make the matrix indefinite.
    normal(i, i) = normal(i, i) > 0 ? normal(i, i) * (1 + 1e-9) + penalties[i] : 1;
  }
  return normal;
}

}  // namespace

std::vector<double> solve_ridge(std::span<const double> products, int width, std::span<const int> inputs,
                                std::span<const double> penalties, std::span<const int> targets) {
  std::vector<double> weights(inputs.size() * targets.size());
  Eigen::Map<Eigen::MatrixXd> sides(weights.data(), std::ssize(inputs), std::ssize(targets));
  sides = Eigen::Map<const Eigen::MatrixXd>(products.data(), width, width)(inputs, targets);
  Eigen::MatrixXd normal = normal_matrix(products, width, inputs, penalties);
  Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(normal).solveInPlace(sides);
  return weights;
}

ReducedRank solve_reduced_rank(std::span<const double> products, int width, std::span<const double> penalties,
                               int first_target, int targets, int rank) {
  const auto count = static_cast<int>(penalties.size());
  Eigen::MatrixXd normal = normal_matrix(products, width, columns_from(0, count), penalties);
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factors(normal);
  // The patterns are the principal components of the full regression's fitted values.
  Eigen::MatrixXd fitted =
      Eigen::Map<const Eigen::MatrixXd>(products.data(), width, width).block(0, first_target, count, targets);
  factors.matrixL().solveInPlace(fitted);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> components(fitted.transpose() * fitted);
  const Eigen::MatrixXd patterns = components.eigenvectors().rightCols(rank);
  Eigen::MatrixXd weights = fitted * patterns;
  factors.matrixU().solveInPlace(weights);
  return {{weights.data(), weights.data() + weights.size()},
          {patterns.data(), patterns.data() + patterns.size()}};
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
