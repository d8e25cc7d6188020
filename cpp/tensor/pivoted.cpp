#include "tensor/pivoted.hpp"

#include <algorithm>
#include <cmath>

namespace hfcore::tensor {

Pivoted pivoted_cholesky(View symmetric, double tolerance) {
  const Index size = symmetric.rows;
  Matrix rows(size, size);
  Vector left(size);
  for (Index i = 0; i < size; ++i) left[i] = symmetric(i, i);
  std::vector<Index> pivots;
  for (Index n = 0; n < size; ++n) {
    const Index pivot = std::ranges::max_element(left) - left.begin();
    if (!(left[pivot] > tolerance)) break;
    double* row = rows.row(n);
    for (Index j = 0; j < size; ++j) row[j] = symmetric(pivot, j);
    for (Index m = 0; m < n; ++m) axpy(-rows(m, pivot), rows.row(m), row, size);
    for (const Index earlier : pivots) row[earlier] = 0;
    row[pivot] = left[pivot];
    const double scale = 1 / std::sqrt(left[pivot]);
    for (Index j = 0; j < size; ++j) row[j] *= scale, left[j] -= row[j] * row[j];
    left[pivot] = 0;
    pivots.push_back(pivot);
  }
  return {Matrix(rows.view().row_range(0, std::ssize(pivots))), std::move(pivots)};
}

Matrix orthonormal_combinations(View gram, const Vector& squared_norms, double tolerance) {
  Vector scale = squared_norms;
  for (double& value : scale) value = 1 / std::sqrt(value);
  const auto [rows, pivots] = pivoted_cholesky(scale_cols(scale_rows(gram, scale), scale), tolerance);
  Matrix lower(rows.rows, rows.rows), picked(rows.rows, gram.cols);
  for (Index i = 0; i < lower.rows; ++i) {
    for (Index j = 0; j <= i; ++j) lower(i, j) = rows(j, pivots[i]);
    picked(i, pivots[i]) = scale[pivots[i]];
  }
  return solve_lower(lower, std::move(picked));
}

}  // namespace hfcore::tensor
