#include "tensor/resolvent.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "tensor/pivoted.hpp"

namespace hfcore::tensor {
namespace {

// Divides by offset + energies[n], and returns the inner product of the old values and the new.
HFCORE_SIMD double divide(double* values, double offset, const double* energies, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index n = 0; n < size; ++n) {
    const double solution = values[n] / (offset + energies[n]);
    sum += solution * values[n];
    values[n] = solution;
  }
  return sum;
}

// Overlaps and derivatives' overlaps of some separable functions, axis by axis.
struct Separable {
  Matrices mass, stiffness;

  // The overlap and the kinetic energy.
  std::pair<double, double> operator()(const Shape& m, const Shape& n) const {
    const auto s = per_axis([&](int k) { return mass[k](m[k], n[k]); });
    const auto t = per_axis([&](int k) { return stiffness[k](m[k], n[k]); });
    return {s[0] * s[1] * s[2], (t[0] * s[1] * s[2] + s[0] * t[1] * s[2] + s[0] * s[1] * t[2]) / 2};
  }
};

// The splines under the widest Gaussian, as far as it is above 1e-7 of its peak. A fit by more gains nothing.
Range fitting_window(const Matrix& tested) {
  const double peak = *std::max_element(tested.row(0), tested.row(0) + tested.cols);
  Range window;
  for (Index n = 0; n < tested.cols; ++n)
    if (tested(0, n) > 1e-7 * peak) window = hull(window, {n, 1});
  return window;
}

}  // namespace

Resolvent::Resolvent(SharedSpace space, double dependent) : space_(std::move(space)) {
  require(space_ && space_->has_splines(), "a resolvent needs splines");
  Matrices mass, stiffness;
  std::array<Vector, 3> eigenvalues;
  parallel_for(3, [&](Index k) {
    const Basis& axis = space_->axis(k);
    const Modes modes = mesh_modes(axis.splines.breaks());
    require(modes.size() == axis.size(), "a resolvent needs all the vanishing splines");
    modes_[k] = Matrix(modes.coefficients.view().row_range(1, axis.size()));
    eigenvalues[k] = modes.eigenvalues;
    mass[k] = integrals(axis, axis), stiffness[k] = integrals(axis, axis, Form::kStiffness);
  });
  for (const double x : eigenvalues[0]) along_.push_back(x / 2);
  for (const double y : eigenvalues[1])
    for (const double z : eigenvalues[2]) across_.push_back((y + z) / 2);
  remainders_.resize(space_->ladders().size());
  parallel_for(std::ssize(remainders_), [&](Index a) { remainders_[a] = remainder(a, mass, stiffness, dependent); });
}

Resolvent::Remainder Resolvent::remainder(Index a, const Matrices& mass, const Matrices& stiffness,
                                          double dependent) const {
  const Ladder& ladder = space_->ladders()[a];
  Separable gaussians, mixed, fitted;
  Matrices fits;
  for (int k = 0; k < 3; ++k) {
    const Matrix s = integrals(ladder, space_->axis(k), k, Form::kMass);
    const Matrix t = integrals(ladder, space_->axis(k), k, Form::kStiffness);
    const Range window = fitting_window(s), all{0, s.rows};
    const Matrix lower = cholesky(Matrix(block(mass[k], window, window)));
    const Matrix fit = solve_lower(lower, solve_lower(lower, Matrix(block(s, all, window).t())), true);
    gaussians.mass[k] = integrals(ladder, ladder, k, Form::kMass);
    gaussians.stiffness[k] = integrals(ladder, ladder, k, Form::kStiffness);
    mixed.mass[k] = fitted.mass[k] = block(s, all, window) * fit;
    mixed.stiffness[k] = block(t, all, window) * fit;
    fitted.stiffness[k] = fit.t() * (block(stiffness[k], window, window) * fit);
    fits[k] = Matrix(s.rows, s.cols);
    for (Index f = 0; f < s.rows; ++f)
      for (Index n = 0; n < window.count; ++n) fits[k](f, window.first + n) = k ? fit(n, f) : -fit(n, f);
  }
  Matrix overlap(ladder.size(), ladder.size()), kinetic = overlap, plain = overlap;
  for (Index m = 0; m < ladder.size(); ++m)
    for (Index n = 0; n <= m; ++n) {
      const Shape &p = ladder.function(m), &q = ladder.function(n);
      const auto whole = gaussians(p, q), fit = fitted(p, q);
      overlap(m, n) = overlap(n, m) = whole.first - fit.first;
      kinetic(m, n) = kinetic(n, m) = whole.second - mixed(p, q).second - mixed(q, p).second + fit.second;
      plain(m, n) = plain(n, m) = whole.first;
    }
  const Matrix pure = ladder.harmonics(), tested = pure * plain;
  Vector squared_norms;
  for (Index n = 0; n < pure.rows; ++n) squared_norms.push_back(dot(pure.row(n), tested.row(n), pure.cols));
  const Matrix orthonormal = orthonormal_combinations(pure * overlap * pure.t(), squared_norms, dependent) * pure;
  auto [energies, vectors] = eigh(orthonormal * kinetic * orthonormal.t());
  return {Imprint(*space_, a, *space_, {fits}), vectors.t() * orthonormal, std::move(energies)};
}

double Resolvent::solve_splines(double* function, double shift) const {
  const Shape& shape = space_->shape();
  const Index size = shape[1] * shape[2];
  const auto each_plane = [&](const Transform& matrices) {
    const PlaneTransform planes(matrices, shape);
    parallel_ranges(shape[0], [&](Index first, Index end) {
      for (Index x = first; x < end; ++x) planes.apply(function + x * size, function + x * size);
    });
  };
  each_plane(backward(modes_));
  Vector sums(ceil_div(size, kColumns));
  parallel_ranges(std::ssize(sums), [&](Index begin, Index end) {
    Buffer modes(shape[0] * kColumns);
    for (Index n = begin; n < end; ++n) {
      const Index first = n * kColumns, width = std::min(kColumns, size - first);
      gemm(modes_[0].t(), View(function + first, shape[0], width, size), modes.data());
      for (Index x = 0; x < shape[0]; ++x) sums[n] += divide(&modes[x * width], along_[x] + shift, &across_[first], width);
      gemm(modes_[0], View(modes.data(), shape[0], width), function + first, 1, 0, size);
    }
  });
  each_plane(forward(modes_));
  return std::reduce(sums.begin(), sums.end());
}

Vector Resolvent::apply(Output tested, const Vector& shifts) const {
  space_->require_functions(tested);
  require(std::ssize(shifts) == tested.rows, "each function needs a shift");
  const Index ladders = std::ssize(remainders_);
  Matrix products(tested.rows, ladders + 1);
  Locks locks(*space_);
  for_each_batch(ladders, tested.rows, [&](Index a, Range batch) {
    const Remainder& own = *remainders_[a];
    const Output part = tested.part(batch);
    own.fit.gather(part, part, locks);
    Matrix modes = View(part).col_range(space_->offset(a), own.modes.cols) * own.modes.t();
    for (Index i = 0; i < batch.count; ++i)
      products(batch.first + i, a) = divide(modes.row(i), shifts[batch.first + i], own.energies.data(), modes.cols);
    gemm(modes, own.modes, part.data + space_->offset(a), 1, 0, part.cols);
  });
  parallel_for(tested.rows, [&](Index i) { products(i, ladders) = solve_splines(tested.row(i), shifts[i]); });
  for_each_batch(ladders, tested.rows, [&](Index a, Range batch) {
    remainders_[a]->fit.spread(tested.part(batch), tested.part(batch), locks);
  });
  Vector sums;
  for (Index i = 0; i < tested.rows; ++i) sums.push_back(std::reduce(products.row(i), products.row(i + 1)));
  return sums;
}

}  // namespace hfcore::tensor
