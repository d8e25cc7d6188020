#include "tensor/resolvent.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "tensor/pivoted.hpp"

namespace hfcore::tensor {
namespace {

// A nucleus's modes reach its neighbours if their energy is below this many times the lowest. Dense sets have
// many such modes, and those of two nuclei nearly repeat each other. Uncoupled, they would stall a solver.
constexpr double kReaching = 3;
constexpr Index kMostCoupled = 80;  // of each nucleus: as many as the densest sets have
constexpr double kApart = 7;  // widths of the widest Gaussian: beyond that, remainders overlap by under 1e-3
// Keeps the coupling positive definite, despite the overlaps that are left out and nuclei that nearly meet.
constexpr double kDamping = 0.02;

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

}  // namespace

Resolvent::Resolvent(SharedSpace space, double dependent) : space_(std::move(space)) {
  require(space_ && space_->has_splines(), "a resolvent needs splines");
  std::array<Vector, 3> eigenvalues;
  parallel_for(3, [&](Index k) {
    const Basis& axis = space_->axis(k);
    const Modes modes = mesh_modes(axis.splines.breaks());
    require(modes.size() == axis.size(), "a resolvent needs all the vanishing splines");
    modes_[k] = Matrix(modes.coefficients.view().row_range(1, axis.size()));
    eigenvalues[k] = modes.eigenvalues;
  });
  for (const double x : eigenvalues[0]) along_.push_back(x / 2);
  for (const double y : eigenvalues[1])
    for (const double z : eigenvalues[2]) across_.push_back((y + z) / 2);
  const Remainders remainders(*space_);
  gaussian_parts_.resize(space_->gaussian_sets().size());
  parallel_for(std::ssize(gaussian_parts_),
               [&](Index a) { gaussian_parts_[a] = gaussian_part(a, remainders, dependent); });
  Index next = 0;
  for (auto& own : gaussian_parts_) {
    const Vector& energies = own->energies;
    const Index reaching =
        std::ranges::count_if(energies, [&](double e) { return e < kReaching * energies[0]; });
    own->coupled = {next, std::min(kMostCoupled, reaching)}, next = own->coupled.end();
  }
  if (next) coupling_ = SymmetricInverse(coupling(remainders));
}

Resolvent::GaussianPart Resolvent::gaussian_part(Index a, const Remainders& remainders,
                                                 double dependent) const {
  const auto [overlap, kinetic, whole] = remainders.between(a, a);
  const Matrix pure = space_->gaussian_sets()[a].harmonics(), dual = pure * whole;
  Vector squared_norms;
  for (Index n = 0; n < pure.rows; ++n) squared_norms.push_back(dot(pure.row(n), dual.row(n), pure.cols));
  const Matrix orthonormal =
      orthonormal_combinations(pure * overlap * pure.t(), squared_norms, dependent) * pure;
  auto [energies, vectors] = eigh(orthonormal * kinetic * orthonormal.t());
  Matrices negated = remainders.fits(a);
  for (double& value : negated[0].values) value = -value;
  return {GaussianSplineBlock(*space_, a, *space_, {negated}),
          vectors.t() * orthonormal,
          std::move(energies),
          {}};
}

Matrix Resolvent::coupling(const Remainders& remainders) const {
  const Index size = gaussian_parts_.back()->coupled.end();
  Matrix kinetic = Matrix::identity(size);
  parallel_for(std::ssize(gaussian_parts_), [&](Index a) {
    for (Index b = 0; b < a; ++b) {
      const EvenTemperedSet &p = space_->gaussian_sets()[a], &q = space_->gaussian_sets()[b];
      const Point d = per_axis([&](int k) { return p.centre()[k] - q.centre()[k]; });
      const GaussianPart &left = *gaussian_parts_[a], &right = *gaussian_parts_[b];
      if (left.coupled.count * right.coupled.count == 0 ||
          std::hypot(d[0], d[1], d[2]) * std::sqrt(std::min(p.shells()[0].exponent, q.shells()[0].exponent)) >
              kApart)
        continue;
      const Matrix part = rows_in(left.modes, {0, left.coupled.count}) * remainders.between(a, b).kinetic *
                          rows_in(right.modes, {0, right.coupled.count}).t();
      for (Index m = 0, i = left.coupled.first; m < part.rows; ++m, ++i)
        for (Index n = 0, j = right.coupled.first; n < part.cols; ++n, ++j)
          kinetic(i, j) = kinetic(j, i) =
              (1 - kDamping) * part(m, n) / std::sqrt(left.energies[m] * right.energies[n]);
    }
  });
  return kinetic;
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
      for (Index x = 0; x < shape[0]; ++x)
        sums[n] += divide(&modes[x * width], along_[x] + shift, &across_[first], width);
      gemm(modes_[0], View(modes.data(), shape[0], width), function + first, 1, 0, size);
    }
  });
  each_plane(forward(modes_));
  return std::reduce(sums.begin(), sums.end());
}

Vector Resolvent::apply(Output dual, const Vector& shifts) const {
  space_->require_functions(dual);
  require(std::ssize(shifts) == dual.rows, "each function needs a shift");
  const Index gaussian_sets = std::ssize(gaussian_parts_);
  Locks locks(*space_);
  // The amplitudes of each Gaussian set's modes. They are divided by the roots of their shifted energies
  // twice: before the coupling, and after it.
  std::vector<Matrix> amplitudes(gaussian_sets);
  const auto scale = [&](Index a) {
    for (Index i = 0; i < dual.rows; ++i)
      for (Index n = 0; n < amplitudes[a].cols; ++n)
        amplitudes[a](i, n) /= std::sqrt(shifts[i] + gaussian_parts_[a]->energies[n]);
  };
  Matrix coupled(dual.rows, coupling_.size()), products(dual.rows, gaussian_sets + 1);
  for_each_batch(gaussian_sets, dual.rows, [&](Index a, Range batch) {
    gaussian_parts_[a]->fit.gather(dual.part(batch), dual.part(batch), locks);
  });
  parallel_for(gaussian_sets, [&](Index a) {
    const GaussianPart& own = *gaussian_parts_[a];
    amplitudes[a] = View(dual).col_range(space_->offset(a), own.modes.cols) * own.modes.t();
    scale(a);
    for (Index i = 0; i < dual.rows; ++i)
      std::copy_n(amplitudes[a].row(i), own.coupled.count, coupled.row(i) + own.coupled.first);
  });
  coupled = coupling_.times(coupled);
  parallel_for(gaussian_sets, [&](Index a) {
    const GaussianPart& own = *gaussian_parts_[a];
    const Matrix before = amplitudes[a];
    for (Index i = 0; i < dual.rows; ++i) {
      std::copy_n(coupled.row(i) + own.coupled.first, own.coupled.count, amplitudes[a].row(i));
      products(i, a) = dot(before.row(i), amplitudes[a].row(i), before.cols);
    }
    scale(a);
    gemm(amplitudes[a], own.modes, dual.data + space_->offset(a), 1, 0, dual.cols);
  });
  parallel_for(dual.rows,
               [&](Index i) { products(i, gaussian_sets) = solve_splines(dual.row(i), shifts[i]); });
  for_each_batch(gaussian_sets, dual.rows, [&](Index a, Range batch) {
    gaussian_parts_[a]->fit.spread(dual.part(batch), dual.part(batch), locks);
  });
  Vector sums;
  for (Index i = 0; i < dual.rows; ++i) sums.push_back(std::reduce(products.row(i), products.row(i + 1)));
  return sums;
}

}  // namespace hfcore::tensor
