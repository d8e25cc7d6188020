// Linear systems with circulant and Toeplitz matrices.
#pragma once

#include <optional>

#include "circulant/convolution.hpp"

namespace hfcore::circulant {

// The inverse of a circulant, which is one too, or nothing if it is singular to rounding error.
template <class T>
std::optional<Kernel<T>> inverse(const Kernel<T>& circulant);

// The circulant nearest to the matrix in the Frobenius norm (T. Chan): the mean of each wrapped diagonal.
template <class T>
Kernel<T> nearest_circulant(const Kernel<T>& matrix);

// Restarted GMRES for a Toeplitz matrix, preconditioned on the right by its nearest circulant.
template <class T>
class ToeplitzSolver {
 public:
  explicit ToeplitzSolver(std::shared_ptr<const Convolution<T>> matrix);

  Index size() const { return matrix_->size(); }
  // Returns the relative residual that it reached.
  double solve(const T* b, T* x, double tolerance, Index max_iterations) const;

 private:
  std::shared_ptr<const Convolution<T>> matrix_;
  std::optional<Convolution<T>> preconditioner_;
};

}  // namespace hfcore::circulant
