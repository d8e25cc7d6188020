#include "tensor/tensor.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

Shape transformed(Shape shape, const Transform& matrices) {
  for (int k = 0; k < 3; ++k)
    if (matrices[k]) {
      require(matrices[k]->cols == shape[k], "a matrix does not match the tensor's axis");
      shape[k] = matrices[k]->rows;
    }
  return shape;
}

// Swapping two neighbouring mode products shows that their cheapest order ascends in this.
double growth(View matrix) { return 1.0 / matrix.cols - 1.0 / matrix.rows; }

// out = alpha (in ×_0 matrix) + beta out, for planes of `plane` elements.
void product_along_x(View matrix, const double* in, Index plane, double* out, double alpha = 1,
                     double beta = 0) {
  const Matrix packed(matrix);
  parallel_ranges((plane + kColumns - 1) / kColumns, [&](Index begin, Index end) {
    for (Index first = begin * kColumns; first < end * kColumns; first += kColumns) {
      const View columns(in + first, matrix.cols, std::min(kColumns, plane - first), plane);
      gemm(packed, columns, out + first, alpha, beta, plane);
    }
  });
}

}  // namespace

PlaneTransform::PlaneTransform(const Transform& matrices, const Shape& from)
    : from_rows_(from[1]), from_cols_(from[2]) {
  const Shape to = transformed(from, {std::nullopt, matrices[1], matrices[2]});
  rows_ = to[1], cols_ = to[2];
  if (matrices[1]) y_.emplace(*matrices[1]);
  if (matrices[2]) z_transposed_.emplace(matrices[2]->t());
}

double PlaneTransform::cost() const {
  const double y = y_ ? rows_ * from_rows_ : 0, z = z_transposed_ ? cols_ * from_cols_ : 0;
  return std::min(y * from_cols_ + z * rows_, z * from_rows_ + y * cols_);
}

void PlaneTransform::apply(const double* plane, double* out, double alpha, double beta) const {
  const View in(plane, from_rows_, from_cols_);
  if (!y_ && !z_transposed_) {
    for (Index n = 0; n < size(); ++n) out[n] = alpha * plane[n] + (beta == 0 ? 0 : beta * out[n]);
    return;
  }
  if (!y_) return gemm(in, *z_transposed_, out, alpha, beta);
  if (!z_transposed_) return gemm(*y_, in, out, alpha, beta);
  thread_local Buffer half;
  half.resize(std::max(rows_ * from_cols_, from_rows_ * cols_));
  if (growth(*y_) < growth(z_transposed_->t())) {
    gemm(*y_, in, half.data());
    gemm(View(half.data(), rows_, from_cols_), *z_transposed_, out, alpha, beta);
  } else {
    gemm(in, *z_transposed_, half.data());
    gemm(*y_, View(half.data(), from_rows_, cols_), out, alpha, beta);
  }
}

void transform(TensorView in, const Transform& matrices, double* out, double alpha, double beta) {
  const PlaneTransform planes(matrices, in.shape);
  const Index before = in.shape[1] * in.shape[2], after = planes.size();
  const auto each_plane = [&](Index count, const double* from, double* to, double a, double b) {
    parallel_ranges(count, [&](Index first, Index end) {
      for (Index x = first; x < end; ++x) planes.apply(from + x * before, to + x * after, a, b);
    });
  };
  const Index from = in.shape[0], to = transformed(in.shape, matrices)[0];
  if (!matrices[0]) return each_plane(from, in.data, out, alpha, beta);
  if (!matrices[1] && !matrices[2]) return product_along_x(*matrices[0], in.data, before, out, alpha, beta);
  if (to * (from * before + planes.cost()) < from * (to * after + planes.cost())) {
    Buffer half(to * before);
    product_along_x(*matrices[0], in.data, before, half.data());
    each_plane(to, half.data(), out, alpha, beta);
  } else {
    Buffer half(from * after);
    each_plane(from, in.data, half.data(), 1, 0);
    product_along_x(*matrices[0], half.data(), after, out, alpha, beta);
  }
}

Tensor transform(TensorView in, const Transform& matrices) {
  Tensor out(transformed(in.shape, matrices));
  transform(in, matrices, out.data());
  return out;
}

HFCORE_SIMD void multiply(const double* a, const double* b, double* out, Index size) {
#pragma omp simd
  for (Index n = 0; n < size; ++n) out[n] = a[n] * b[n];
}

HFCORE_SIMD void add_product(double weight, const double* a, const double* b, double* out, Index size) {
#pragma omp simd
  for (Index n = 0; n < size; ++n) out[n] += weight * a[n] * b[n];
}

}  // namespace hfcore::tensor
