// Dense three-way arrays and their products with a matrix along each axis, all as BLAS-3 calls.
#pragma once

#include <array>
#include <optional>

#include "base/lattice.hpp"
#include "base/matrix.hpp"

namespace hfcore::tensor {

struct TensorView {
  const double* data;
  Shape shape;
};

struct Tensor {
  Shape shape;
  Buffer values;

  explicit Tensor(const Shape& extents) : shape(extents), values(volume(extents)) {}  // uninitialised
  Index size() const { return std::ssize(values); }
  double* data() { return values.data(); }
  const double* data() const { return values.data(); }
  operator TensorView() const { return {data(), shape}; }
};

// One matrix per axis; none stands for the identity.
using Transform = std::array<std::optional<View>, 3>;
using Matrices = std::array<Matrix, 3>;
inline Transform forward(const Matrices& m) { return {m[0].view(), m[1].view(), m[2].view()}; }
inline Transform backward(const Matrices& m) { return {m[0].t(), m[1].t(), m[2].t()}; }

// The y and z parts of a transform. Taken plane by plane, they and the work between them stay in cache.
class PlaneTransform {
 public:
  PlaneTransform(const Transform& matrices, const Shape& from);
  Index size() const { return rows_ * cols_; }  // of a transformed plane
  double cost() const;                          // in multiplications
  // out = alpha y plane z^T + beta out
  void apply(const double* plane, double* out, double alpha = 1, double beta = 0) const;

 private:
  std::optional<Matrix> y_, z_transposed_;  // packed, since BLAS is fastest on small matrices untransposed
  Index from_rows_, from_cols_, rows_, cols_;
};

// Columns per product along x: enough for BLAS, and few enough for the cache.
constexpr Index kColumns = 512;

// out = alpha (in ×_0 m_0 ×_1 m_1 ×_2 m_2) + beta out, with x first or last, whichever is cheaper.
void transform(TensorView in, const Transform& matrices, double* out, double alpha = 1, double beta = 0);
Tensor transform(TensorView in, const Transform& matrices);
inline Transform along(int axis, View matrix) {
  Transform matrices;
  matrices.at(axis) = matrix;
  return matrices;
}

// out = a b, and out += weight a b, element by element.
void multiply(const double* a, const double* b, double* out, Index size);
void add_product(double weight, const double* a, const double* b, double* out, Index size);

}  // namespace hfcore::tensor
