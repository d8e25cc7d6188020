// Evaluates a space's functions on a small tensor grid. Every operator is built on this and its transpose.
//
// The grid's "points" are any linear functionals of each axis: values at nodes, or integrals with splines.
#pragma once

#include "base/aligned.hpp"
#include "base/sparse_product.hpp"
#include "tensor/tensor.hpp"
#include "tensor/window.hpp"

namespace hfcore::tensor {

class Patch {
 public:
  // A Gaussian set's factors (rows) at the points of each axis. A set that is given twice counts twice.
  struct Source {
    Index gaussian_set;
    Matrices factors;
  };
  // `splines` has the axes' functions (rows) at the points; without it, only the Gaussians count.
  Patch(const Space& space, Shape points, const std::optional<Matrices>& splines,
        std::vector<Source> sources);

  const Window& window() const { return window_; }
  const Shape& shape() const { return shape_; }

  // One function at all the points, from its local coefficients.
  void fill(View local, double* values) const;

  // So many functions at a time keep a plane's work in cache.
  static constexpr Index kBatch = 12;

  // The values of a batch of functions on one plane at a time, as an array [y][function][z].
  class Plane {
   public:
    Plane(const Patch& patch, Index functions);
    double* data() { return values_.data(); }
    double* line(Index y, Index function) { return data() + (y * functions_ + function) * patch_.shape_[2]; }

    // Evaluates plane x from local coefficients.
    void fill(Index x, View local);
    // Applies the transpose of `fill`, and adds the result to local coefficients.
    void add_dual(Index x, Output local);

    // `fill` and its transpose for external planes: row f is function f, in lines that are `stride` apart.
    void add_values(Index x, View local, Output planes, Index stride, std::mutex& lock);
    void add_dual(Index x, View planes, Index stride, Output local);

   private:
    View y_factors(Index x);
    void fill_terms(Index x, View local);
    void add_dual_of_terms(Index x, Output local);
    View terms() const { return {terms_.data(), std::ssize(used_), functions_ * patch_.shape_[2], stride_}; }

    const Patch& patch_;
    Index functions_, stride_;
    // The plane is y^T terms, with one row in each for every y factor that counts there.
    AlignedBuffer values_, terms_, slab_;
    Matrix y_;
    std::vector<Range> used_;  // the points at which each row of y is not zero
    Sparsity sparsity_;
  };

  // A shell, with its factors on the three axes: rows that are padded with zeros to whole SIMD registers.
  struct GaussianShell {
    int degree;
    Index column;  // of its first function, among the local coefficients
    Matrices factors;
  };

 private:
  Shape shape_;
  Window window_;
  Matrices splines_;              // the window's, one per row
  Matrix z_transposed_;           // BLAS is fastest on small matrices untransposed
  std::vector<Range> x_splines_;  // the splines that count on each plane
  std::vector<Range> y_points_;   // the points under each spline
  std::vector<GaussianShell> shells_;
  struct Active {
    Index shell;
    Range y;
  };
  std::vector<std::vector<Active>> active_;  // the shells that count on each plane, and on which of its lines
  Index most_terms_ = 0;
};

// The values at a tensor grid's points, or their derivatives along the axis `direction`.
Patch point_patch(const Space& space, const std::array<Vector, 3>& points, int direction = -1);

// Cuts `count` functions into batches, and into at least `least` of them if there are enough.
std::vector<Range> batches(Index count, Index least = 1);

}  // namespace hfcore::tensor
