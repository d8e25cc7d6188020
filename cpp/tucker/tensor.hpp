// Dense three-way arrays and their products with a matrix along each axis, all as BLAS-3 calls.
#pragma once

#include <array>
#include <optional>

#include "base/matrix.hpp"

namespace hfcore::tucker {

using Shape = std::array<Index, 3>;
inline Index volume(const Shape& shape) { return shape[0] * shape[1] * shape[2]; }

struct TensorView {
  const double* data;
  Shape shape;
};

struct Tensor {
  Shape shape{};
  Buffer values;

  Tensor() = default;
  explicit Tensor(const Shape& extents) : shape(extents), values(volume(extents)) {}  // uninitialised
  Tensor(const Shape& extents, double fill) : shape(extents), values(volume(extents), fill) {}
  Index size() const { return std::ssize(values); }
  double* data() { return values.data(); }
  const double* data() const { return values.data(); }
  operator TensorView() const { return {data(), shape}; }
};

// out = alpha (in ×_axis matrix) + beta out
void mode_product(TensorView in, int axis, View matrix, double* out, double alpha = 1, double beta = 0);
Tensor mode_product(TensorView in, int axis, View matrix);

// Swapping two neighbouring mode products shows that their cheapest order ascends in this.
inline double growth(View matrix) { return 1.0 / matrix.cols - 1.0 / matrix.rows; }

// One matrix per axis; none stands for the identity.
using Transform = std::array<std::optional<View>, 3>;
using Matrices = std::array<Matrix, 3>;
inline Transform forward(const Matrices& m) { return {m[0].view(), m[1].view(), m[2].view()}; }
inline Transform backward(const Matrices& m) { return {m[0].t(), m[1].t(), m[2].t()}; }

// out = alpha (in ×_0 m_0 ×_1 m_1 ×_2 m_2) + beta out, in the order that takes the fewest operations.
void transform(TensorView in, const Transform& matrices, double* out, double alpha = 1, double beta = 0);
Tensor transform(TensorView in, const Transform& matrices);
// The same on all threads, for one large tensor.
Tensor parallel_transform(TensorView in, const Transform& matrices);

// out = a b, and out += weight a b, element by element.
void multiply(const double* a, const double* b, double* out, Index size);
void add_product(double weight, const double* a, const double* b, double* out, Index size);

// gram += in_(axis) in_(axis)^T, in the lower triangle.
void add_mode_gram(TensorView in, int axis, Matrix& gram);

}  // namespace hfcore::tucker
