// The block of an operator between one nucleus's Gaussians and the splines around it.
#pragma once

#include <functional>

#include "tensor/patch.hpp"

namespace hfcore::tensor {

// The matrix Σ_terms x ⊗ y ⊗ z from one Gaussian set to the splines of the same space or of another.
class GaussianSplineBlock {
 public:
  // Each term has, for each axis, the set's factors (rows) against all of the splines.
  GaussianSplineBlock(const Space& gaussians, Index gaussian_set, const Space& splines,
                      const std::vector<Matrices>& terms);

  // Multiplies the Gaussian coefficients in `from` by the block, and adds that to the spline part of `to`.
  void spread(View from, Output to, Locks& locks) const;
  // Applies the transposed block, from the splines to the Gaussians.
  void gather(View from, Output to, Locks& locks) const;

 private:
  Shape whole_;
  std::array<Range, 3> window_;
  std::optional<Patch> patch_;  // none if the Gaussians do not reach the splines
};

// Runs task(n, batch) in parallel, for each n below `count` and each batch of `functions` functions.
void for_each_batch(Index count, Index functions, const std::function<void(Index, Range)>& task);

}  // namespace hfcore::tensor
