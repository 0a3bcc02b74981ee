// Ridge least squares from cross products, as Backend::cross_products gives them.
#pragma once

#include <span>
#include <vector>

namespace windkeel {

/// The weights, as targets x inputs, that best give some columns of a matrix from others. `products` is the
/// matrix's X'X, and `penalties` adds to the diagonal for each input. An input that is always 0 gets weight
/// 0.
std::vector<double> solve_ridge(std::span<const double> products, int width, std::span<const int> inputs,
                                std::span<const double> penalties, std::span<const int> targets);

/// Weights for many targets, as the product of two thin matrices.
struct ReducedRank {
  std::vector<double> weights;   ///< rank x inputs
  std::vector<double> patterns;  ///< rank x targets
};

/// The best ridge regression of that rank. The inputs are the first columns, one for each penalty.
ReducedRank solve_reduced_rank(std::span<const double> products, int width, std::span<const double> penalties,
                               int first_target, int targets, int rank);

/// The cross products of a matrix whose rows are cut into some spans.
struct Folds {
  std::vector<std::vector<double>> products = {};
  int width = 0;
  double rows = 0;  ///< in all of them
};

/// A column of that matrix. Those of a group above 0 are taken or left out together.
struct RidgeInput {
  int column;
  int group = 0;
};

/// The weights of `inputs` for one target, each drawn toward 0 as if by `prior` rows that showed no effect.
/// The inputs should be near 1 in size. It is judged by its error on spans that are left out of the fit, so
/// there must be at least two. A group gets weights of 0 unless it lowers that error. If a few of the
/// remaining inputs do better than all of them, as they do on a short history, the others get weights of 0
/// too.
std::vector<double> validated_ridge(const Folds& folds, std::span<const RidgeInput> inputs, int target,
                                    double prior);

/// first, first + 1, ...: `count` columns in a row.
std::vector<int> columns_from(int first, int count);

}  // namespace windkeel
