// LAPACK is column-major, so it sees each of these matrices as its transpose.
#include "base/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "base/blas.hpp"
#include "base/product.hpp"

namespace hfcore {
namespace {

using blas::leading, blas::narrow;

void check(int info, const char* routine) {
  if (info != 0) throw std::runtime_error(std::string(routine) + " failed with code " + std::to_string(info));
}

void require_finite(const Matrix& a) {
  require(std::ranges::all_of(a.values, [](double x) { return std::isfinite(x); }),
          "a matrix holds NaN or infinity");
}

// Calls a LAPACK routine twice: to ask for the size of its workspace, and to run.
template <class Call>
void with_workspace(const char* routine, Call call) {
  double wanted = 0;
  int size = -1, info = 0;
  call(&wanted, &size, &info);
  size = std::max(1, static_cast<int>(wanted));
  Buffer work(size);
  call(work.data(), &size, &info);
  check(info, routine);
}

}  // namespace

Matrix::Matrix(View view) : rows(view.rows), cols(view.cols), values(rows * cols) {
  for (Index i = 0; i < rows; ++i)
    for (Index j = 0; j < cols; ++j) (*this)(i, j) = view(i, j);
}

Matrix Matrix::identity(Index size) {
  Matrix unit(size, size);
  for (Index i = 0; i < size; ++i) unit(i, i) = 1;
  return unit;
}

Matrix Matrix::uninitialised(Index height, Index width) {
  Matrix matrix;
  matrix.rows = height, matrix.cols = width;
  matrix.values.resize(height * width);
  return matrix;
}

void gemm(View a, View b, double* out, double alpha, double beta, Index stride) {
  require(a.cols == b.rows, "the shapes of a matrix product do not match");
  product<double>(a.rows, b.cols, a.cols, {a.data, a.stride, a.transposed}, {b.data, b.stride, b.transposed},
                  out, stride ? stride : b.cols, alpha, beta);
}

Matrix operator*(View a, View b) {
  Matrix product(a.rows, b.cols);
  if (a.cols > 0 || b.rows > 0) gemm(a, b, product.data(), 1, 1);
  return product;
}

Matrix scale_rows(View a, const Vector& factors) {
  Matrix scaled(a);
  for (Index i = 0; i < a.rows; ++i)
    for (Index j = 0; j < a.cols; ++j) scaled(i, j) *= factors[i];
  return scaled;
}

Matrix scale_cols(View a, const Vector& factors) {
  Matrix scaled(a);
  for (Index i = 0; i < a.rows; ++i)
    for (Index j = 0; j < a.cols; ++j) scaled(i, j) *= factors[j];
  return scaled;
}

HFCORE_SIMD double dot(const double* a, const double* b, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

HFCORE_SIMD void axpy(double alpha, const double* x, double* y, Index size) {
  for (Index i = 0; i < size; ++i) y[i] += alpha * x[i];
}

Spectrum eigh(Matrix symmetric) {
  require_finite(symmetric);
  const int n = narrow(symmetric.rows), lda = leading(n), integers = 3 + 5 * n;
  Vector values(n);
  std::vector<int> iwork(integers);
  with_workspace("dsyevd", [&](double* work, int* size, int* info) {
    blas::dsyevd("V", "U", &n, symmetric.data(), &lda, values.data(), work, size, iwork.data(), &integers,
                 info);
  });
  return {std::move(values), Matrix(symmetric.t())};
}

Spectrum eigh_of_square(View a) {
  require(a.rows >= a.cols && a.cols > 0, "the matrix must be tall");
  Matrix columns(a.t()), right(a.cols, a.cols);
  require_finite(columns);
  const int m = narrow(a.rows), n = narrow(a.cols);
  Vector singular(n);
  std::vector<int> iwork(8 * n);
  with_workspace("dgesdd", [&](double* work, int* size, int* info) {
    blas::dgesdd("O", &m, &n, columns.data(), &m, singular.data(), nullptr, &m, right.data(), &n, work, size,
                 iwork.data(), info);
  });
  for (double& value : singular) value *= value;
  std::ranges::reverse(singular);
  for (Index i = 0; i < n; ++i) std::reverse(right.row(i), right.row(i) + n);
  return {std::move(singular), std::move(right)};
}

Matrix cholesky(Matrix symmetric) {
  const int n = narrow(symmetric.rows), lda = leading(n);
  int info = 0;
  blas::dpotrf("U", &n, symmetric.data(), &lda, &info);
  check(info, "dpotrf");
  for (Index i = 0; i < n; ++i) std::fill(symmetric.row(i) + i + 1, symmetric.row(i) + n, 0.0);
  return symmetric;
}

Matrix solve_lower(const Matrix& lower, Matrix b, bool transposed) {
  require(lower.rows == b.rows, "the shapes of a triangular system do not match");
  const int m = narrow(b.cols), n = narrow(b.rows), lda = leading(n), ldb = leading(m);
  const double one = 1;
  blas::dtrsm("R", "U", transposed ? "T" : "N", "N", &m, &n, &one, lower.data(), &lda, b.data(), &ldb);
  return b;
}

Matrix cholesky_solve(const Matrix& lower, Matrix b) {
  return solve_lower(lower, solve_lower(lower, std::move(b)), true);
}

Matrix orthonormal_columns(View a, Index count) {
  require(a.cols <= count && count <= a.rows, "too many columns to be orthonormal");
  Matrix columns(count, a.rows);
  for (Index j = 0; j < a.cols; ++j)
    for (Index i = 0; i < a.rows; ++i) columns(j, i) = a(i, j);
  const int m = narrow(a.rows), n = narrow(count), k = narrow(a.cols), lda = leading(m);
  Vector tau(k + 1);
  with_workspace("dgeqrf", [&](double* work, int* size, int* info) {
    blas::dgeqrf(&m, &k, columns.data(), &lda, tau.data(), work, size, info);
  });
  with_workspace("dorgqr", [&](double* work, int* size, int* info) {
    blas::dorgqr(&m, &n, &k, columns.data(), &lda, tau.data(), work, size, info);
  });
  return Matrix(columns.t());
}

}  // namespace hfcore
