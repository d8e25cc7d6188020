#include "uniform/preconditioner.hpp"

#include <cmath>
#include <numbers>

#include "circulant/even.hpp"

namespace hfcore::uniform {
namespace {

// The least eigenvalue, in hartree, that P − ν is allowed: about the binding of a valence electron. Below it
// the longest waves would swamp the correction, as they would for the positive ν of a random start.
constexpr double kLeastGap = 0.25;

double shift_for(double value, double least_eigenvalue) {
  return std::max(-value, kLeastGap - least_eigenvalue);
}

// A circulant that is even on each axis, from its eigenvalues over the octant as [kz][ky][kx].
class EvenCirculant final : public Preconditioner<double> {
 public:
  EvenCirculant(const Shape& shape, Buffer eigenvalues)
      : filter_(shape, shape, 1),
        eigenvalues_(std::move(eigenvalues)),
        least_(std::ranges::min(eigenvalues_)) {}

  Index size() const override { return volume(filter_.shape()); }
  void apply(const double* x, double value, double* y) const override {
    const Shape &shape = filter_.shape(), extent = circulant::octant(shape);
    const double shift = shift_for(value, least_), scale = 1.0 / size();
    filter_.apply(x, y, [&](const circulant::SpectralLine& line) {
      const double* row =
          &eigenvalues_[(line.kz * extent[1] + circulant::mirror(line.ky, shape[1])) * extent[0]];
      for (Index k = 0; k < extent[0]; ++k) {
        const double gain = scale / (row[k] + shift);
        line.values[k] *= gain;
        if (k > 0 && 2 * k < shape[0]) line.values[shape[0] - k] *= gain;
      }
    });
  }

 private:
  circulant::Filter<double> filter_;
  Buffer eigenvalues_;
  double least_;
};

HFCORE_SIMD void divide_by_sums(double constant, const double* terms, Index size, double* values) {
  for (Index k = 0; k < size; ++k) values[k] /= constant + terms[k];
}

// T on an isolated grid is no circulant, but it is a Kronecker sum, which each axis's modes diagonalise.
class KroneckerSum final : public Preconditioner<double> {
 public:
  explicit KroneckerSum(const Basis& basis) : shape_(basis.grid().shape) {
    for (int axis = 0; axis < 3; ++axis) {
      const Matrix& root = basis.inverse_root()[axis];
      Spectrum spectrum = eigh(root * basis.band_matrix(axis, basis.kinetic_band(axis)) * root);
      energies_[axis] = std::move(spectrum.values);
      modes_[axis] = std::move(spectrum.vectors);
    }
  }

  Index size() const override { return volume(shape_); }
  void apply(const double* x, double value, double* y) const override {
    const double shift = shift_for(value, energies_[0][0] + energies_[1][0] + energies_[2][0]);
    multiply_kronecker_transposed(modes_, x, y);
    parallel_for(shape_[0], [&](Index i) {
      for (Index j = 0; j < shape_[1]; ++j)
        divide_by_sums(energies_[0][i] + energies_[1][j] + shift, energies_[2].data(), shape_[2],
                       y + flat(shape_, i, j, 0));
    });
    multiply_kronecker(modes_, y, y);
  }

 private:
  Shape shape_;
  std::array<Vector, 3> energies_;
  Factors modes_;
};

// cos(2π k e / n), as frequency × distance e.
Matrix cosines(Index n, Index distances) {
  Matrix matrix(n / 2 + 1, distances);
  for (Index k = 0; k < matrix.rows; ++k)
    for (Index e = 0; e < distances; ++e) matrix(k, e) = std::cos(2 * std::numbers::pi * k * e / n);
  return matrix;
}

// The eigenvalues of the circulant nearest to a one-dimensional band, which weights a diagonal by its length.
Vector nearest_symbol(const Grid& grid, int axis, Vector band) {
  const Index n = grid.shape[axis];
  for (Index e = 1; e < std::ssize(band); ++e)
    band[e] *= grid.periodic ? 2 : 2 * std::max(0.0, 1 - 1.0 * e / n);
  const Matrix symbol = cosines(n, std::ssize(band)) * View(band.data(), std::ssize(band), 1);
  return {symbol.values.begin(), symbol.values.end()};
}

// `diagonal_sums` are those of a potential, as Band gives them.
std::shared_ptr<Preconditioner<double>> nearest_circulant(const Basis& basis, const Vector& diagonal_sums,
                                                          double offset) {
  const Grid& grid = basis.grid();
  const Shape extent = circulant::octant(grid.shape);
  const auto s = per_axis([&](int axis) { return nearest_symbol(grid, axis, basis.overlap_band(axis)); });
  const auto t = per_axis([&](int axis) { return nearest_symbol(grid, axis, basis.kinetic_band(axis)); });
  Buffer potential(volume(extent)), eigenvalues;
  multiply_kronecker(per_axis([&](int axis) { return cosines(grid.shape[axis], grid.degree + 1); }),
                     diagonal_sums.data(), potential.data());
  for_each_index({extent[2], extent[1], extent[0]}, [&](Index k, Index j, Index i) {
    eigenvalues.push_back(t[0][i] / s[0][i] + t[1][j] / s[1][j] + t[2][k] / s[2][k] + offset +
                          potential[flat(extent, i, j, k)] / (basis.size() * s[0][i] * s[1][j] * s[2][k]));
  });
  return std::make_shared<EvenCirculant>(grid.shape, std::move(eigenvalues));
}

}  // namespace

std::shared_ptr<Preconditioner<double>> kinetic_preconditioner(const Basis& basis) {
  if (!basis.grid().periodic) return std::make_shared<KroneckerSum>(basis);
  return nearest_circulant(basis, Vector(volume(Band(basis.grid()).kinds())), 0);
}

std::shared_ptr<Preconditioner<double>> circulant_preconditioner(const Nuclear& nuclear, double offset) {
  require(std::isfinite(offset), "the offset must be finite");
  return nearest_circulant(nuclear.basis(), nuclear.diagonal_sums(), offset);
}

}  // namespace hfcore::uniform
