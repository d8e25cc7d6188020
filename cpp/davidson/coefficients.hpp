// Linear combinations of Davidson's basis vectors, and the Rayleigh-Ritz problem among them.
#pragma once

#include <cmath>
#include <vector>

#include "base/blas.hpp"
#include "base/matrix.hpp"
#include "base/rows.hpp"

namespace hfcore::davidson {

// One real or complex combination in each column. A column is contiguous, as `weighted_sum` reads it.
template <class T>
struct Coefficients {
  Index rows = 0, cols = 0;
  std::vector<T> values;

  Coefficients() = default;
  Coefficients(Index height, Index width) : rows(height), cols(width), values(height * width) {}
  template <class Entry>
  Coefficients(Index height, Index width, Entry entry) : Coefficients(height, width) {
    for (Index j = 0; j < cols; ++j)
      for (Index i = 0; i < rows; ++i) (*this)(i, j) = entry(i, j);
  }

  T& operator()(Index i, Index j) { return values[j * rows + i]; }
  T operator()(Index i, Index j) const { return values[j * rows + i]; }
  T* column(Index j) { return values.data() + j * rows; }
  const T* column(Index j) const { return values.data() + j * rows; }

  Coefficients adjoint() const {
    return {cols, rows, [&](Index i, Index j) { return conjugate((*this)(j, i)); }};
  }
  // The leading rows and columns, with zeros for any that it lacks.
  Coefficients resized(Index height, Index width) const {
    return {height, width, [&](Index i, Index j) { return i < rows && j < cols ? (*this)(i, j) : T{}; }};
  }
  Coefficients columns(const std::vector<Index>& chosen) const {
    return {rows, std::ssize(chosen), [&](Index i, Index j) { return (*this)(i, chosen[j]); }};
  }
  // This Hermitian matrix with more columns, and the rows that mirror them.
  Coefficients bordered(const Coefficients& border) const {
    return {border.rows, border.rows, [&](Index i, Index j) {
              if (std::max(i, j) < rows) return (*this)(i, j);
              return i <= j ? border(i, j - rows) : conjugate(border(j, i - rows));
            }};
  }
  friend Coefficients operator*(const Coefficients& a, const Coefficients& b) {
    Coefficients product(a.rows, b.cols);
    std::vector<const T*> columns;
    for (Index k = 0; k < a.cols; ++k) columns.push_back(a.column(k));
    for (Index j = 0; j < b.cols; ++j) weighted_sum(columns, b.column(j), 0, a.rows, product.column(j));
    return product;
  }
};

template <class T>
struct Eigenpairs {
  std::vector<double> values;  // ascending
  Coefficients<T> vectors;
};

template <class T>
void require_finite(const Coefficients<T>& a) {
  for (T value : a.values)
    require(std::isfinite(std::abs(value)), "the operator or the preconditioner gave NaN or infinity");
}

inline Eigenpairs<double> eigh(const Coefficients<double>& symmetric) {
  require_finite(symmetric);
  const Index n = symmetric.rows;
  const Spectrum found = hfcore::eigh(Matrix(View(symmetric.values.data(), n, n)));
  return {found.values, {n, n, [&](Index i, Index j) { return found.vectors(i, j); }}};
}

inline Eigenpairs<Complex> eigh(Coefficients<Complex> hermitian) {
  require_finite(hermitian);
  const int n = static_cast<int>(hermitian.rows), lead = std::max(n, 1);
  const int size = 1 + 6 * n + 2 * n * n, integers = 3 + 5 * n;  // LAPACK's stated minima
  std::vector<double> values(n), reals(size);
  std::vector<Complex> work(size);
  std::vector<int> iwork(integers);
  int info = 0;
  blas::zheevd("V", "U", &n, hermitian.values.data(), &lead, values.data(), work.data(), &size, reals.data(),
               &size, iwork.data(), &integers, &info);
  if (info != 0) throw std::runtime_error("LAPACK failed on a Rayleigh-Ritz problem");
  return {std::move(values), std::move(hermitian)};
}

// The Gram matrix of a set of vectors, with what makes them orthonormal.
template <class T>
struct Metric {
  Coefficients<T> gram;
  Coefficients<T> frame;    // frame* gram frame = 1
  double independence = 1;  // the least eigenvalue, once the vectors have unit length

  Metric() = default;
  explicit Metric(Coefficients<T> matrix) : gram(std::move(matrix)) {
    require_finite(gram);
    const Index n = gram.rows;
    std::vector<double> scale(n);
    for (Index i = 0; i < n; ++i)
      scale[i] = std::real(gram(i, i)) > 0 ? 1 / std::sqrt(std::real(gram(i, i))) : 0;
    const auto unit =
        eigh(Coefficients<T>(n, n, [&](Index i, Index j) { return scale[i] * gram(i, j) * scale[j]; }));
    if (n > 0) independence = unit.values[0];
    if (independence > 0)
      frame = {n, n,
               [&](Index i, Index j) { return scale[i] * unit.vectors(i, j) / std::sqrt(unit.values[j]); }};
  }
};

}  // namespace hfcore::davidson
