// The inverse of a positive definite matrix, in a quarter of its memory.
//
// It keeps the tiles of one triangle in single precision, which is plenty for a preconditioner. Products run
// in double precision, so the operator is still linear and symmetric to rounding.
#pragma once

#include "base/matrix.hpp"
#include "base/range.hpp"

namespace hfcore::tensor {

class SymmetricInverse {
 public:
  SymmetricInverse() = default;
  explicit SymmetricInverse(Matrix symmetric);

  Index size() const { return size_; }
  // The product of each row with the inverse.
  Matrix times(View rows) const;

 private:
  Range tile(Index n) const;

  Index size_ = 0;
  std::vector<std::vector<float>> panels_;  // the columns of each tile, from the diagonal down
};

}  // namespace hfcore::tensor
