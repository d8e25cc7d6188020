#include "tucker/tensor.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

Shape resized(Shape shape, int axis, Index extent) {
  shape[axis] = extent;
  return shape;
}

Shape transformed(Shape shape, const Transform& matrices) {
  for (int k = 0; k < 3; ++k)
    if (matrices[k]) shape[k] = matrices[k]->rows;
  return shape;
}

std::vector<int> cheapest_order(const Transform& matrices) {
  std::vector<int> order;
  for (int k = 0; k < 3; ++k)
    if (matrices[k]) order.push_back(k);
  std::ranges::sort(order, {}, [&](int k) { return growth(*matrices[k]); });
  return order;
}

// One of `parts` equal shares of a mode product. Shares write to different parts of `out`.
void product_share(TensorView in, int axis, View matrix, double* out, double alpha, double beta, Index part,
                   Index parts) {
  const auto [a, b, c] = in.shape;
  require(matrix.cols == in.shape[axis], "a matrix does not match the tensor's axis");
  const Index total = axis == 0 ? b * c : axis == 1 ? a : a * b;
  const Index first = total * part / parts, count = total * (part + 1) / parts - first;
  if (axis == 0) {
    gemm(matrix, View(in.data + first, a, count, total), out + first, alpha, beta, total);
  } else if (axis == 1) {
    for (Index i = first; i < first + count; ++i)
      gemm(matrix, View(in.data + i * b * c, b, c), out + i * matrix.rows * c, alpha, beta);
  } else {
    gemm(View(in.data + first * c, count, c), matrix.t(), out + first * matrix.rows, alpha, beta);
  }
}

}  // namespace

void mode_product(TensorView in, int axis, View matrix, double* out, double alpha, double beta) {
  product_share(in, axis, matrix, out, alpha, beta, 0, 1);
}

Tensor mode_product(TensorView in, int axis, View matrix) {
  Tensor out(resized(in.shape, axis, matrix.rows));
  mode_product(in, axis, matrix, out.data());
  return out;
}

void transform(TensorView in, const Transform& matrices, double* out, double alpha, double beta) {
  const auto order = cheapest_order(matrices);
  if (order.empty()) {
    if (beta == 0) std::fill_n(out, volume(in.shape), 0.0);
    if (beta != 0 && beta != 1) std::for_each_n(out, volume(in.shape), [&](double& x) { x *= beta; });
    return axpy(alpha, in.data, out, volume(in.shape));
  }
  Tensor partial;
  for (const int k : order) {
    if (k == order.back()) return mode_product(in, k, *matrices[k], out, alpha, beta);
    in = partial = mode_product(in, k, *matrices[k]);
  }
}

Tensor transform(TensorView in, const Transform& matrices) {
  Tensor out(transformed(in.shape, matrices));
  transform(in, matrices, out.data());
  return out;
}

Tensor parallel_transform(TensorView in, const Transform& matrices) {
  const auto order = cheapest_order(matrices);
  if (order.empty() || omp_in_parallel()) return transform(in, matrices);
  const Index parts = 2 * omp_get_max_threads();
  Tensor partial;
  for (const int k : order) {
    Tensor next(resized(in.shape, k, matrices[k]->rows));
    parallel_for(parts,
                 [&](Index part) { product_share(in, k, *matrices[k], next.data(), 1, 0, part, parts); });
    in = partial = std::move(next);
  }
  return partial;
}

HFCORE_SIMD void multiply(const double* a, const double* b, double* out, Index size) {
#pragma omp simd
  for (Index n = 0; n < size; ++n) out[n] = a[n] * b[n];
}

HFCORE_SIMD void add_product(double weight, const double* a, const double* b, double* out, Index size) {
#pragma omp simd
  for (Index n = 0; n < size; ++n) out[n] += weight * a[n] * b[n];
}

void add_mode_gram(TensorView in, int axis, Matrix& gram) {
  const auto [a, b, c] = in.shape;
  if (axis == 0) add_gram(View(in.data, a, b * c), gram);
  if (axis == 2) add_gram(View(in.data, a * b, c).t(), gram);
  if (axis == 1)
    for (Index i = 0; i < a; ++i) add_gram(View(in.data + i * b * c, b, c), gram);
}

}  // namespace hfcore::tucker
