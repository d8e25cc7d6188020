// Small dense real matrices, row-major, and the few factorisations that the kernels need.
#pragma once

#include <memory>
#include <vector>

#include "base/common.hpp"

namespace hfcore {

// Leaves new elements uninitialised: most large arrays are about to be overwritten by a product.
template <class T>
struct Uninitialised : std::allocator<T> {
  template <class U>
  void construct(U*) noexcept {}
  template <class U, class V>
  void construct(U* place, V&& value) {
    *place = value;
  }
};
using Buffer = std::vector<double, Uninitialised<double>>;
using Vector = std::vector<double>;

// A read-only window on row-major storage, possibly transposed.
struct View {
  const double* data;
  Index rows, cols, stride;
  bool transposed = false;

  View(const double* first, Index height, Index width, Index step = 0)
      : data(first), rows(height), cols(width), stride(step ? step : width) {}
  double operator()(Index i, Index j) const {
    return transposed ? data[j * stride + i] : data[i * stride + j];
  }
  View t() const {
    View flipped(data, cols, rows, stride);
    flipped.transposed = !transposed;
    return flipped;
  }
  View row_range(Index first, Index count) const {
    View part = *this;
    part.data += transposed ? first : first * stride;
    part.rows = count;
    return part;
  }
  View col_range(Index first, Index count) const { return t().row_range(first, count).t(); }
};

struct Matrix {
  Index rows = 0, cols = 0;
  Buffer values;

  Matrix() = default;
  Matrix(Index height, Index width) : rows(height), cols(width), values(height * width, 0.0) {}
  explicit Matrix(View view);
  static Matrix identity(Index size);
  static Matrix uninitialised(Index height, Index width);

  double* data() { return values.data(); }
  const double* data() const { return values.data(); }
  double* row(Index i) { return data() + i * cols; }
  const double* row(Index i) const { return data() + i * cols; }
  double& operator()(Index i, Index j) { return values[i * cols + j]; }
  double operator()(Index i, Index j) const { return values[i * cols + j]; }
  operator View() const { return {data(), rows, cols}; }
  View view() const { return *this; }
  View t() const { return view().t(); }
};

// out = alpha a b + beta out, where the rows of `out` are `stride` apart (0: packed).
void gemm(View a, View b, double* out, double alpha = 1, double beta = 0, Index stride = 0);
Matrix operator*(View a, View b);
Matrix scale_rows(View a, const Vector& factors);
Matrix scale_cols(View a, const Vector& factors);

double dot(const double* a, const double* b, Index size);
void axpy(double alpha, const double* x, double* y, Index size);

struct Spectrum {
  Vector values;   // ascending
  Matrix vectors;  // one per column
};
Spectrum eigh(Matrix symmetric);
// The spectrum of a^T a, from the SVD of a: it keeps the digits of eigenvalues 1e-16 of the largest.
Spectrum eigh_of_square(View a);
// The lower triangular l with l l^T = symmetric.
Matrix cholesky(Matrix symmetric);
// lower^-1 b, or lower^-T b.
Matrix solve_lower(const Matrix& lower, Matrix b, bool transposed = false);
// (lower lower^T)^-1 b.
Matrix cholesky_solve(const Matrix& lower, Matrix b);
// `count` orthonormal columns whose leading ones span the leading columns of a.
Matrix orthonormal_columns(View a, Index count);

}  // namespace hfcore
