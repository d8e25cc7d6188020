// Matrix products in either precision. Most of the tensor engine's have a side of a few dozen.
#pragma once

#include "base/common.hpp"

namespace hfcore {

// A matrix whose rows, or columns if it is transposed, are `stride` elements apart.
template <class Real>
struct Factor {
  const Real* data;
  Index stride;
  bool transposed = false;
};

// c = alpha a b + beta c, for an m × k and a k × n matrix.
template <class Real>
void product(Index m, Index n, Index k, Factor<Real> a, Factor<Real> b, Real* c, Index stride, Real alpha = 1,
             Real beta = 0);

}  // namespace hfcore
