// Exact integrals between the functions of two spaces.
#pragma once

#include "tensor/gaussian_spline_block.hpp"

namespace hfcore::tensor {

// The operator overlap + kinetic (-∇²/2) + slope·r. With `factors`, it is their product over the axes times
// `overlap`, such as x ∂/∂y; a derivative is not symmetric, so the two spaces must then be distinct objects.
struct Weights {
  double overlap = 1, kinetic = 0;
  Point slope{};
  std::array<Form, 3> factors{Form::kMass, Form::kMass, Form::kMass};
};

// A matrix with few entries in each row, in blocks that leave most of the zeros out.
class Banded {
 public:
  Banded() = default;
  explicit Banded(Matrix matrix);
  // out = this b + beta out, and out = a this^T + beta out.
  void times(View b, double* out, double beta, Index stride = 0) const;
  void times_from_right(View a, double* out, double beta, Index stride = 0) const;

 private:
  Matrix matrix_, transposed_;
  std::vector<std::pair<Range, Range>> blocks_;  // rows and columns
};

// The matrix of a `Weights` operator. It is a sum over the axes of one axis's own operator times the overlaps
// on the other two. It is stored in blocks: among the splines, among the Gaussians, and between the two.
class OneElectronMatrix {
 public:
  OneElectronMatrix(SharedSpace left, SharedSpace right, Weights weights);

  // Applies the operator to functions of the right space, and adds the left space's dual coefficients.
  void apply(View functions, Output out) const;
  // Applies the transpose, from the left space to the right one.
  void apply_transposed(View functions, Output out) const;

 private:
  struct SplineBlock {
    Shape to_shape, from_shape;
    std::array<Range, 3> to, from;
    std::array<Banded, 3> mass, own;
  };
  struct GaussianBlock {
    Index left, right;
    Matrix integrals;  // among the leading functions of two Gaussian sets
  };

  static SplineBlock spline_block(const Shape& to, const Shape& from, const Transform& mass,
                                  const Transform& own);
  void add_spline_block(const SplineBlock& part, const double* in, double* out) const;
  void add_gaussian_blocks(View functions, Output out, bool transposed) const;
  void add(View functions, Output out, bool transposed) const;
  const std::vector<std::optional<GaussianSplineBlock>>& mixed_blocks(bool left) const {
    return mixed_blocks_[left && left_ != right_];
  }

  SharedSpace left_, right_;
  bool overlap_alone_;
  std::array<std::optional<SplineBlock>, 2> spline_block_;  // and its transpose
  // The right space's Gaussians on the left one's splines, and the other way round if the spaces differ.
  std::array<std::vector<std::optional<GaussianSplineBlock>>, 2> mixed_blocks_;
  std::vector<GaussianBlock> gaussian_blocks_;  // within one space, only those with left >= right
};

}  // namespace hfcore::tensor
