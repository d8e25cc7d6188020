// Cholesky's factorisation with pivoting, which stops at a matrix's numerical rank.
#pragma once

#include "base/matrix.hpp"

namespace hfcore::tensor {

// symmetric ≈ rows^T rows. Column pivots[n] is zero below row n.
struct Pivoted {
  Matrix rows;
  std::vector<Index> pivots;
};
// It stops when no diagonal entry of the remainder exceeds `tolerance`.
Pivoted pivoted_cholesky(View symmetric, double tolerance);

// Combinations (rows) that are orthonormal under a Gram matrix. They leave out each function that lies, to
// `tolerance` times its entry in `squared_norms`, in the span of the others.
Matrix orthonormal_combinations(View gram, const Vector& squared_norms, double tolerance);

}  // namespace hfcore::tensor
