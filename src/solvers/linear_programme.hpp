// A linear programme for COIN-OR's CLP. It serves only for bounds that the stage costs cannot express.
#pragma once

#include <span>
#include <vector>

namespace windkeel {

/// CLP's status of each column and row.
struct SimplexBasis {
  std::vector<unsigned char> columns, rows;
};

/// Minimises cost x, with each x from 0 to its limit and each row between its bounds.
class LinearProgramme {
 public:
  /// The number of a row or a column, and its coefficient.
  using Entry = std::pair<std::size_t, double>;

  /// These return the new column's or row's number. An entry that is 0, or in a row that has not been added,
  /// is left out.
  std::size_t add_column(double limit, double unit_cost, std::initializer_list<Entry> rows = {});
  std::size_t add_row(double low, double high, std::span<const Entry> columns = {});

  void add_cost(std::size_t column, double unit_cost) { cost_[column] += unit_cost; }

  std::size_t columns() const { return cost_.size(); }
  std::size_t rows() const { return row_low_.size(); }

  /// Starts from `basis` unless it is empty, and leaves the optimal one there.
  std::vector<double> solve(SimplexBasis& basis) const;

 private:
  struct Coefficient {
    int column;
    int row;
    double value;
  };

  std::vector<Coefficient> matrix_;
  std::vector<double> column_high_, cost_, row_low_, row_high_;
};

}  // namespace windkeel
