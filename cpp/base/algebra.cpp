#include "base/algebra.hpp"

#include "base/lattice.hpp"
#include "base/parallel.hpp"

namespace hfcore {
namespace {

constexpr Index kPanel = 1024;  // columns for each matrix product
constexpr Index kSums = 64;  // partial sums: a fixed number, so that rounding does not depend on the threads

// Σ term(first, count, sum) over the panels of `size` columns.
template <class Term>
Matrix sum_over_panels(Index rows, Index cols, Index size, Index panel, Term term) {
  const Index panels = ceil_div(size, panel);
  std::vector<Matrix> sums(std::clamp<Index>(panels, 1, kSums));
  parallel_for(std::ssize(sums), [&](Index n) {
    sums[n] = Matrix(rows, cols);
    const Range own = share(panels, n, std::ssize(sums));
    for (Index p = own.first; p < own.end(); ++p) term(p * panel, std::min(panel, size - p * panel), sums[n]);
  });
  parallel_ranges(rows, [&](Index first, Index end) {
    for (Index n = 1; n < std::ssize(sums); ++n)
      axpy(1, sums[n].row(first), sums[0].row(first), (end - first) * cols);
  });
  return std::move(sums[0]);
}

HFCORE_SIMD double mixed_dot(const float* a, const double* b, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (Index n = 0; n < size; ++n) sum += a[n] * b[n];
  return sum;
}

HFCORE_SIMD void mixed_axpy(double weight, const float* x, double* y, Index size) {
  for (Index n = 0; n < size; ++n) y[n] += weight * x[n];
}

HFCORE_SIMD void blend(double own, double* out, double other, const double* in, Index size) {
  for (Index n = 0; n < size; ++n) out[n] = (own == 0 ? 0 : own * out[n]) + (other == 0 ? 0 : other * in[n]);
}

HFCORE_SIMD void narrow(double weight, const double* values, double kept, float* out, Index size) {
  for (Index n = 0; n < size; ++n)
    out[n] = static_cast<float>(weight * values[n] + (kept == 0 ? 0 : kept * out[n]));
}

}  // namespace

Matrix inner(View a, View b) {
  require(a.cols == b.cols, "the functions differ in length");
  return sum_over_panels(a.rows, b.rows, a.cols, kPanel, [&](Index first, Index count, Matrix& sum) {
    gemm(a.col_range(first, count), b.col_range(first, count).t(), sum.data(), 1, 1);
  });
}

Vector row_products(View a, View b) {
  require(a.rows == b.rows && a.cols == b.cols, "the functions differ in shape");
  const Matrix sums =
      sum_over_panels(1, a.rows, a.cols, kStreamChunk, [&](Index first, Index count, Matrix& sum) {
        for (Index i = 0; i < a.rows; ++i)
          sum(0, i) += dot(row_of(a, i) + first, row_of(b, i) + first, count);
      });
  return {sums.values.begin(), sums.values.end()};
}

void mix(View mixing, View functions, Output out, double beta) {
  require(mixing.rows == out.rows && mixing.cols == functions.rows && functions.cols == out.cols,
          "the mixing does not match the functions");
  const bool in_place = functions.data == out.data;
  parallel_ranges(ceil_div(out.cols, kPanel), [&](Index begin, Index end) {
    Buffer copy(in_place * functions.rows * kPanel);
    for (Index first = begin * kPanel; first < end * kPanel; first += kPanel) {
      View panel = functions.col_range(first, std::min(kPanel, out.cols - first));
      if (in_place) {
        for (Index i = 0; i < panel.rows; ++i)
          std::copy_n(row_of(panel, i), panel.cols, &copy[i * panel.cols]);
        panel = View(copy.data(), panel.rows, panel.cols);
      }
      gemm(mixing, panel, out.data + first, 1, beta, out.cols);
    }
  });
}

void combine_rows(const Vector& own, Output out, const Vector& other, View functions) {
  require(std::ssize(own) == out.rows && std::ssize(other) == out.rows && functions.rows == out.rows &&
              functions.cols == out.cols,
          "the weights do not match the functions");
  parallel_chunks(out.cols, kStreamChunk, [&](Index first, Index count) {
    for (Index i = 0; i < out.rows; ++i)
      blend(own[i], out.row(i) + first, other[i], row_of(functions, i) + first, count);
  });
}

Vector products(const std::vector<const float*>& history, const double* values, Index size) {
  const Index count = std::ssize(history);
  const Matrix sums =
      sum_over_panels(1, count, size, kStreamChunk, [&](Index first, Index length, Matrix& sum) {
        for (Index n = 0; n < count; ++n) sum(0, n) += mixed_dot(history[n] + first, values + first, length);
      });
  return {sums.values.begin(), sums.values.end()};
}

void add_combination(const std::vector<const float*>& history, const Vector& weights, double* values,
                     Index size) {
  require(history.size() == weights.size(), "each array needs a weight");
  parallel_chunks(size, kStreamChunk, [&](Index first, Index count) {
    for (Index n = 0; n < std::ssize(history); ++n)
      mixed_axpy(weights[n], history[n] + first, values + first, count);
  });
}

void store(double weight, const double* values, double kept, float* out, Index size) {
  parallel_chunks(size, kStreamChunk, [&](Index first, Index count) {
    narrow(weight, values + first, kept, out + first, count);
  });
}

}  // namespace hfcore
