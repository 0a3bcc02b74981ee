#include "solvers/ridge_regression.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace windkeel {
namespace {

/// An input that is nearly always 0 is penalised as if it had this mean square, or its first large value
/// would meet a weight that was fitted to noise.
constexpr double kMinSquare = 1e-3;
/// A group must lower the error by this share. Chance alone seldom does.
constexpr double kMinGain = 1e-3;
/// Forward selection takes at most this many inputs. A regression that needs more keeps them all.
constexpr Eigen::Index kMaxSelected = 24;
/// The least of many validation errors is partly luck. So a smaller fit is preferred if it is worse by at
/// most this share of that error, and still gains half of what the best one gains over the full fit.
constexpr double kMaxLoss = 0.05;

/// A regression on a few of a matrix's columns, with the target last.
struct Regression {
  std::vector<Eigen::MatrixXd> folds;
  Eigen::MatrixXd total;
  Eigen::VectorXd penalties;

  Eigen::MatrixXd normal(const Eigen::MatrixXd& products, std::span<const int> taken) const {
    Eigen::MatrixXd matrix = products(taken, taken);
    matrix.diagonal() += penalties(taken);
    return matrix;
  }

  Eigen::VectorXd weights(const Eigen::MatrixXd& products, std::span<const int> taken) const {
    return normal(products, taken).llt().solve(products(taken, products.cols() - 1));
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

  /// Forward selection: each input in turn is the one that lowers the error most. It is a Cholesky
  /// factorisation that pivots on that gain.
  std::vector<int> best_first(const Eigen::MatrixXd& products, std::span<const int> taken) const {
    const Eigen::MatrixXd matrix = normal(products, taken);
    // Of the part of each input that those chosen do not explain.
    Eigen::ArrayXd squares = matrix.diagonal();
    Eigen::ArrayXd with_target = products(taken, products.cols() - 1);
    Eigen::MatrixXd factor(matrix.rows(), std::min(matrix.rows(), kMaxSelected));
    std::vector<int> order;
    for (Eigen::Index k = 0; k < factor.cols(); ++k) {
      Eigen::Index best = 0;
      (squares > 0).select(with_target.square() / squares, -1).maxCoeff(&best);
      order.push_back(taken[best]);
      const double root = std::sqrt(squares[best]);
      factor.col(k) = (matrix.col(best) - factor.leftCols(k) * factor.row(best).head(k).transpose()) / root;
      with_target -= factor.col(k).array() * (with_target[best] / root);
      squares -= factor.col(k).array().square();
      squares[best] = 0;
    }
    return order;
  }

  /// The validation error of forward selection with 0, 1, 2, ... inputs. Each fold's inputs are chosen
  /// without it.
  Eigen::ArrayXd errors_by_count(std::span<const int> taken) const {
    const Eigen::Index target = total.cols() - 1;
    const Eigen::Index most = std::min<Eigen::Index>(std::ssize(taken), kMaxSelected);
    Eigen::ArrayXd sums = Eigen::ArrayXd::Constant(most + 1, total(target, target));
    for (const Eigen::MatrixXd& own : folds) {
      const Eigen::MatrixXd others = total - own;
      const std::vector<int> order = best_first(others, taken);
      const Eigen::LLT<Eigen::MatrixXd> factors(normal(others, order));
      const Eigen::VectorXd scores = factors.matrixL().solve(others(order, target));
      // Column k has the weights of the first k + 1 inputs.
      Eigen::MatrixXd w = scores.replicate(1, most).triangularView<Eigen::Upper>();
      factors.matrixU().solveInPlace(w);
      const Eigen::MatrixXd products = own(order, order);
      const Eigen::VectorXd with_target = own(order, target);
      for (Eigen::Index k = 0; k < most; ++k)
        sums[k + 1] += w.col(k).dot(products * w.col(k) - 2 * with_target);
    }
    return sums;
  }

  /// The few of these inputs that forecast unseen spans better than all of them do, or else all.
  std::vector<int> selected(std::vector<int> taken) const {
    const double with_all = errors(taken).sum();
    const Eigen::ArrayXd by_count = errors_by_count(taken);
    const double least = by_count.minCoeff();
    if (!(least < with_all)) return taken;
    const double limit = least + std::min((with_all - least) / 2, kMaxLoss * std::abs(least));
    taken = best_first(total, taken);
    taken.resize(std::ranges::find_if(by_count, [&](double error) { return error <= limit; }) -
                 by_count.begin());
    return taken;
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
  if (!taken.empty()) taken = regression.selected(std::move(taken));
  if (taken.empty()) return weights;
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
