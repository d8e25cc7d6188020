// The paper's model T ≈ α I + β u uᵀ of the Coulomb matrix, with u a vector of ones.
#pragma once

#include "uniform/basis.hpp"

namespace hfcore::uniform {

struct Model {
  double alpha, beta;
  double error;  // |T − α I − β u uᵀ| / |T|, in the Frobenius norm
};

// The best fit in that norm. T is the repulsion of unit charges spread over the grid's cells, so that the
// squares of an orbital's orthonormal coefficients stand for its density at any degree.
Model fit_model(const Basis& basis, double tolerance);

}  // namespace hfcore::uniform
