// CLP brings LAPACK and a Fortran runtime with it, so it is loaded on first use, and no other command pays
// for that at start-up.
#include "solvers/linear_programme.hpp"

#include <coin/Clp_C_Interface.h>
#include <dlfcn.h>

#include <algorithm>
#include <cfloat>
#include <memory>
#include <mutex>
#include <numeric>

#include "core/error.hpp"

namespace windkeel {
namespace {

void* clp_function(const char* name) {
  static void* const library = [] {
    void* const versioned = dlopen("libClp.so.1", RTLD_NOW);
    return versioned != nullptr ? versioned : dlopen("libClp.so", RTLD_NOW);
  }();
  void* const function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr) {
    throw std::runtime_error(
        "optimal needs COIN-OR's CLP for several devices, for markets and for a demand charge, and "
        "libClp.so.1 was not found; install it (on Debian, coinor-libclp1), or leave optimal out of the "
        "policies");
  }
  return function;
}

#define WINDKEEL_CLP(name) reinterpret_cast<decltype(&(name))>(clp_function(#name))

}  // namespace

std::size_t LinearProgramme::add_column(double limit, double unit_cost, std::initializer_list<Entry> rows) {
  for (const auto& [row, value] : rows) {
    if (row < row_low_.size() && value != 0)
      matrix_.push_back({static_cast<int>(cost_.size()), static_cast<int>(row), value});
  }
  column_high_.push_back(std::min(limit, DBL_MAX));
  cost_.push_back(unit_cost);
  return cost_.size() - 1;
}

std::size_t LinearProgramme::add_row(double low, double high, std::span<const Entry> columns) {
  for (const auto& [column, value] : columns) {
    if (value != 0) matrix_.push_back({static_cast<int>(column), static_cast<int>(row_low_.size()), value});
  }
  row_low_.push_back(std::max(low, -DBL_MAX));
  row_high_.push_back(std::min(high, DBL_MAX));
  return row_low_.size() - 1;
}

std::vector<double> LinearProgramme::solve(SimplexBasis& basis) const {
  // CLP takes the matrix by columns.
  std::vector<CoinBigIndex> starts(cost_.size() + 1);
  for (const Coefficient& one : matrix_) ++starts[one.column + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<CoinBigIndex> next = starts;
  std::vector<int> places(matrix_.size());
  std::vector<double> values(matrix_.size());
  for (const Coefficient& one : matrix_) {
    places[next[one.column]] = one.row;
    values[next[one.column]++] = one.value;
  }

  static std::mutex turn;  // CLP does not promise to be safe on several threads
  const std::scoped_lock lock(turn);
  const std::unique_ptr<Clp_Simplex, decltype(&Clp_deleteModel)> model(WINDKEEL_CLP(Clp_newModel)(),
                                                                       WINDKEEL_CLP(Clp_deleteModel));
  WINDKEEL_CLP(Clp_setLogLevel)(model.get(), 0);
  WINDKEEL_CLP(Clp_loadProblem)(model.get(), static_cast<int>(columns()), static_cast<int>(rows()),
                                starts.data(), places.data(), values.data(), nullptr, column_high_.data(),
                                cost_.data(), row_low_.data(), row_high_.data());
  WINDKEEL_CLP(Clp_setPrimalTolerance)(model.get(), 1e-9);
  WINDKEEL_CLP(Clp_setDualTolerance)(model.get(), 1e-9);
  if (!basis.columns.empty()) {
    basis.columns.insert(basis.columns.end(), basis.rows.begin(), basis.rows.end());
    WINDKEEL_CLP(Clp_copyinStatus)(model.get(), basis.columns.data());
  }
  WINDKEEL_CLP(Clp_dual)(model.get(), 0);
  if (const int status = WINDKEEL_CLP(Clp_status)(model.get()); status != 0)
    throw std::runtime_error(fmt::format("CLP found no optimal schedule (status {})", status));
  const unsigned char* const of_columns = WINDKEEL_CLP(Clp_statusArray)(model.get());
  const unsigned char* const of_rows = of_columns + columns();
  basis = {{of_columns, of_rows}, {of_rows, of_rows + rows()}};
  const double* const solution = WINDKEEL_CLP(Clp_getColSolution)(model.get());
  return {solution, solution + columns()};
}

}  // namespace windkeel
