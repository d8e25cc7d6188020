#include "uniform/products.hpp"

#include <cmath>
#include <numbers>

#include "integrals/table.hpp"
#include "uniform/band.hpp"
#include "uniform/evaluate.hpp"

namespace hfcore::uniform {
namespace {

using circulant::EvenConvolution;
using integrals::Piecewise;

// The cost grows as its cube, and passes that of the exact transform near degree + 1.
constexpr Index kMaxRefinement = 8;

Shape period_of(const Grid& grid, const Shape& shape) {
  return grid.periodic ? shape : per_axis([&](int axis) { return circulant::even_period(shape[axis]); });
}

// Theorem 1 makes the repulsion of two functions the potential of their correlation.
EvenConvolution coulomb_matrix(const Grid& grid, const Shape& shape,
                               const std::array<std::vector<Piecewise>, 3>& kinds, double tolerance,
                               const std::array<Vector, 3>& gain = {}) {
  const Shape period = period_of(grid, shape), extent = circulant::octant(period);
  const Index count = std::ssize(kinds[0]);
  // The tables, twice over for Ewald's sum, and a field with its padded spectrum.
  require_memory(
      sizeof(double) * ((grid.periodic ? 2 : 1) * std::pow(pair_index(count, 0), 3) * rough_volume(extent) +
                        3 * std::pow(count, 3) * rough_volume(shape)),
      "the Coulomb matrix");
  integrals::Families families;
  for (int axis = 0; axis < 3; ++axis) {
    integrals::Family& family = families[axis];
    for (Index a = 0; a < count; ++a)
      for (Index b = 0; b <= a; ++b) {
        family.functions.push_back(correlation(kinds[axis][a], kinds[axis][b]));
        family.lattice_of.push_back((a + b) % 2);
      }
    family.lattices.resize(std::min<Index>(count, 2));
    for (Index half = 0; half < std::ssize(family.lattices); ++half)
      for (Index n = 0; n < extent[axis]; ++n)
        family.lattices[half].push_back((n + 0.5 * half) * kinds[axis][0].step);
  }
  return {shape, period, count, integrals::coulomb_table(families, grid.cell(), tolerance).values, gain};
}

class Exact final : public Products {
 public:
  Exact(const Grid& grid, double tolerance)
      : band_(grid),
        size_(volume(grid.shape)),
        kernel_(coulomb_matrix(grid, grid.shape,
                               per_axis([&](int axis) { return Band::pair_functions(grid, axis); }),
                               tolerance)) {}

  bool exact() const override { return true; }
  const EvenConvolution& kernel() const override { return kernel_; }
  Buffer factor(const double* coefficients) const override { return band_.bordered(coefficients); }
  void add_product(double weight, const Buffer& a, const Buffer& b, double* density) const override {
    band_.add_product(weight, a, b, density);
  }
  void add_action(double weight, const double* potential, const Buffer& a, Buffer& sum) const override {
    sum.resize(size_, 0.0);
    band_.add_action(weight, {potential}, a, sum.data());
  }
  void collect(const Buffer& sum, double* out) const override { axpy(1, sum.data(), out, std::ssize(sum)); }

 private:
  Band band_;
  Index size_;
  EvenConvolution kernel_;
};

// The centres of the finer splines, whose knots include the grid's, wherever an orbital can be non-zero.
Vector fine_nodes(const Grid& grid, int axis, Index refinement) {
  const double step = grid.spacing[axis] / refinement, start = grid.origin[axis] + grid.spline(axis).start;
  const Index odd = grid.degree % 2, n = grid.shape[axis];
  Vector nodes(grid.periodic ? refinement * n : refinement * (n + grid.degree) - odd);
  for (Index i = 0; i < std::ssize(nodes); ++i) nodes[i] = start + (i + (odd ? 1 : 0.5)) * step;
  return nodes;
}

// Interpolation is a circulant solve, on both sides of T, so it is folded into T's symbol.
Vector interpolation_gain(const Piecewise& spline, Index period) {
  Vector gain;
  for (Index k = 0; k <= period / 2; ++k) {
    double symbol = spline(0);
    for (Index n = 1; 2 * n < spline.count(); ++n)
      symbol += 2 * spline(n * spline.step) * std::cos(2 * std::numbers::pi * k * n / period);
    gain.push_back(1 / (symbol * symbol));
  }
  return gain;
}

EvenConvolution sampled_matrix(const Grid& grid, const Factors& samples, Index refinement, double tolerance) {
  const Shape shape = per_axis([&](int axis) { return samples[axis].rows; }), period = period_of(grid, shape);
  const auto splines = per_axis([&](int axis) {
    return std::vector{integrals::bspline(grid.degree, grid.spacing[axis] / refinement)};
  });
  return coulomb_matrix(grid, shape, splines, tolerance, per_axis([&](int axis) {
                          return interpolation_gain(splines[axis][0], period[axis]);
                        }));
}

void add_pointwise(double weight, const double* a, const double* b, Index size, double* out) {
  parallel_chunks(size, kStreamChunk, [&](Index first, Index count) {
    for (Index n = first; n < first + count; ++n) out[n] += weight * a[n] * b[n];
  });
}

class Sampled final : public Products {
 public:
  Sampled(const Grid& grid, Index refinement, double tolerance)
      : size_(volume(grid.shape)),
        samples_(
            per_axis([&](int axis) { return collocation(grid, axis, fine_nodes(grid, axis, refinement)); })),
        kernel_(sampled_matrix(grid, samples_, refinement, tolerance)) {}

  const EvenConvolution& kernel() const override { return kernel_; }
  Buffer factor(const double* coefficients) const override {
    Buffer values(kernel_.size());
    multiply_kronecker(samples_, coefficients, values.data());
    return values;
  }
  void add_product(double weight, const Buffer& a, const Buffer& b, double* density) const override {
    add_pointwise(weight, a.data(), b.data(), kernel_.size(), density);
  }
  void add_action(double weight, const double* potential, const Buffer& a, Buffer& sum) const override {
    sum.resize(kernel_.size(), 0.0);
    add_pointwise(weight, potential, a.data(), kernel_.size(), sum.data());
  }
  void collect(const Buffer& sum, double* out) const override {
    if (sum.empty()) return;
    Buffer integrals(size_);
    multiply_kronecker_transposed(samples_, sum.data(), integrals.data());
    axpy(1, integrals.data(), out, size_);
  }

 private:
  Index size_;
  Factors samples_;
  EvenConvolution kernel_;
};

}  // namespace

std::unique_ptr<Products> exact_products(const Grid& grid, double tolerance) {
  return std::make_unique<Exact>(grid, tolerance);
}

std::unique_ptr<Products> sampled_products(const Grid& grid, Index refinement, double tolerance) {
  require(refinement >= 1 && refinement <= kMaxRefinement, "the product grid can be 1 to 8 times finer");
  return std::make_unique<Sampled>(grid, refinement, tolerance);
}

}  // namespace hfcore::uniform
