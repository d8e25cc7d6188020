#include "circulant/solve.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace hfcore::circulant {
namespace {

// Vectors that GMRES keeps before it restarts.
constexpr Index kKrylovSize = 60;

// Gauss-Jordan elimination with row pivoting, in place. False if a pivot is not above `negligible`.
bool invert(std::vector<Complex>& a, Index n, double negligible, std::vector<Index>& pivots) {
  for (Index c = 0; c < n; ++c) {
    pivots[c] = c;
    for (Index r = c + 1; r < n; ++r)
      if (std::abs(a[r * n + c]) > std::abs(a[pivots[c] * n + c])) pivots[c] = r;
    if (pivots[c] != c) std::swap_ranges(&a[c * n], &a[c * n] + n, &a[pivots[c] * n]);
    if (!(std::abs(a[c * n + c]) > negligible)) return false;
    const Complex scale = 1.0 / std::exchange(a[c * n + c], 1.0);
    for (Index j = 0; j < n; ++j) a[c * n + j] *= scale;
    for (Index r = 0; r < n; ++r) {
      if (r == c) continue;
      const Complex factor = std::exchange(a[r * n + c], 0.0);
      for (Index j = 0; j < n; ++j) a[r * n + j] -= times(factor, a[c * n + j]);
    }
  }
  for (Index c = n - 1; c >= 0; --c)
    for (Index r = 0; r < n; ++r) std::swap(a[r * n + c], a[r * n + pivots[c]]);
  return true;
}

template <class T>
T inner(const std::vector<T>& a, const std::vector<T>& b) {
  T sum{};
  add_dots(std::array{a.data()}, std::array{b.data()}, 0, std::ssize(a), &sum);
  return sum;
}

template <class T>
double norm(const std::vector<T>& a) {
  return std::sqrt(std::real(inner(a, a)));
}

template <class T>
void add(T factor, const std::vector<T>& x, T* y) {
  for (std::size_t i = 0; i < x.size(); ++i) y[i] += times(factor, x[i]);
}

// One cycle of GMRES. Returns the Krylov vector u that minimises |residual − A u| after at most `steps`
// products, and subtracts the number that it used from `steps`.
template <class T, class Apply>
std::vector<T> gmres_cycle(Apply apply, std::vector<T> residual, double target, Index& steps) {
  std::vector<std::vector<T>> basis, triangle;  // the Hessenberg matrix by columns, after its rotations
  std::vector<std::pair<T, T>> rotations;
  double length = norm(residual);
  std::vector<T> rhs = {length}, next = std::move(residual);
  const auto rotate = [&](Index j, std::vector<T>& v) {
    const auto [c, s] = rotations[j];
    const T upper = v[j], lower = v[j + 1];
    v[j] = conjugate(c) * upper + conjugate(s) * lower;
    v[j + 1] = c * lower - s * upper;
  };
  for (Index j = 0; j < kKrylovSize && steps > 0 && std::abs(rhs[j]) > target; ++j) {
    --steps;
    for (T& value : next) value /= length;
    next = apply(basis.emplace_back(std::move(next)));
    std::vector<T> column;
    for (const auto& q : basis) add(-column.emplace_back(inner(q, next)), q, next.data());
    column.push_back(length = norm(next));
    for (Index i = 0; i < j; ++i) rotate(i, column);
    const double radius = std::hypot(std::abs(column[j]), length);
    if (!(radius > 0)) break;  // the matrix is singular
    rotations.emplace_back(column[j] / radius, length / radius);
    rhs.push_back(0);
    rotate(j, column);
    rotate(j, rhs);
    triangle.push_back(std::move(column));
  }
  std::vector<T> update(next.size());
  for (Index j = std::ssize(triangle) - 1; j >= 0; --j) {
    const T weight = rhs[j] / triangle[j][j];
    for (Index i = 0; i < j; ++i) rhs[i] -= weight * triangle[j][i];
    add(weight, basis[j], update.data());
  }
  return update;
}

}  // namespace

template <class T>
std::optional<Kernel<T>> inverse(const Kernel<T>& circulant) {
  require(circulant.periodic, "only a circulant has a circulant inverse");
  const Shape& shape = circulant.shape;
  const Index block = circulant.block, entries = block * block, points = volume(shape);
  const std::vector<Complex> symbol = symbol_of(circulant, shape);
  double largest = 0;
  for (Complex value : symbol) largest = std::max(largest, std::abs(value));
  // What rounding in the transform and the elimination can leave of a zero.
  const double negligible =
      largest * std::numeric_limits<double>::epsilon() * block * std::log2(2.0 * points);

  std::vector<T> column(entries * points);
  std::atomic<bool> singular = false;
  Filter<T>(shape, shape, entries).apply(column.data(), column.data(), [&](const SpectralLine& line) {
    const Complex* from = &symbol[(line.kz * shape[1] + line.ky) * entries * shape[0]];
    parallel_chunks(shape[0], ceil_div(kStreamChunk, entries), [&](Index first, Index count) {
      std::vector<Complex> matrix(entries);
      std::vector<Index> pivots(block);
      for (Index k = first; k < first + count; ++k) {
        for (Index n = 0; n < entries; ++n) matrix[n] = from[n * shape[0] + k];
        if (!invert(matrix, block, negligible, pivots)) singular = true;
        for (Index n = 0; n < entries; ++n)
          line.values[n * line.stride + k] = matrix[n] / (1.0 * points * points);
      }
    });
  });
  if (singular) return std::nullopt;
  Kernel<T> result{shape, true, shape, {}, block, std::vector<T>(column.size())};
  for (Index n = 0; n < entries; ++n)
    for (Index p = 0; p < points; ++p) result.values[p * entries + n] = column[n * points + p];
  return result;
}

template <class T>
Kernel<T> nearest_circulant(const Kernel<T>& matrix) {
  const Shape& shape = matrix.shape;
  const Index block = matrix.block;
  require_memory(sizeof(T) * rough_volume(shape) * block * block, "the nearest circulant");
  Kernel<T> result{shape, true, shape, {}, block, std::vector<T>(volume(shape) * block * block)};
  matrix.for_each_entry([&](const Shape& offset, Index row, Index column, T value) {
    for (int axis = 0; axis < 3 && !matrix.periodic; ++axis)
      value *= 1 - std::abs(1.0 * offset[axis]) / shape[axis];
    const auto [i, j, k] = per_axis([&](int axis) { return wrap(offset[axis], shape[axis]); });
    result.values[(flat(shape, i, j, k) * block + row) * block + column] += value;
  });
  return result;
}

template <class T>
ToeplitzSolver<T>::ToeplitzSolver(std::shared_ptr<const Convolution<T>> matrix) : matrix_(std::move(matrix)) {
  require_memory(1.0 * sizeof(T) * kKrylovSize * size(), "the Toeplitz solver");
  if (auto kernel = inverse(nearest_circulant(matrix_->kernel())))
    preconditioner_.emplace(std::move(*kernel));
}

template <class T>
double ToeplitzSolver<T>::solve(const T* b, T* x, double tolerance, Index max_iterations) const {
  const auto multiply = [&](const Convolution<T>& a, const T* in) {
    std::vector<T> out(size());
    a.apply(in, out.data());
    return out;
  };
  const auto precondition = [&](const std::vector<T>& v) {
    return preconditioner_ ? multiply(*preconditioner_, v.data()) : v;
  };
  const auto preconditioned = [&](const std::vector<T>& v) {
    return multiply(*matrix_, precondition(v).data());
  };
  std::fill_n(x, size(), T{});
  std::vector<T> residual(b, b + size());
  const double scale = norm(residual), target = tolerance * scale;
  while (max_iterations > 0 && norm(residual) > target) {
    add(T{1}, precondition(gmres_cycle(preconditioned, std::move(residual), target, max_iterations)), x);
    residual.assign(b, b + size());
    add(T{-1}, multiply(*matrix_, x), residual.data());
  }
  return scale > 0 ? norm(residual) / scale : 0;
}

template std::optional<Kernel<double>> inverse(const Kernel<double>&);
template std::optional<Kernel<Complex>> inverse(const Kernel<Complex>&);
template Kernel<double> nearest_circulant(const Kernel<double>&);
template Kernel<Complex> nearest_circulant(const Kernel<Complex>&);
template class ToeplitzSolver<double>;
template class ToeplitzSolver<Complex>;

}  // namespace hfcore::circulant
