// The exact product transform. On one axis, two splines δ ≤ degree steps apart multiply to a function of
// kind δ, even about their midpoint: so degree + 1 functions per point span every product of orbitals.
//
// A field has (degree + 1)³ components, each an array over the grid, and a pair is filed under the point at
// or just below its midpoint. As a density, a field holds the coefficients of those functions. As a
// potential, it holds the integrals against them, which are the distinct entries of a band matrix.
#pragma once

#include "uniform/basis.hpp"

namespace hfcore::uniform {

class Band {
 public:
  explicit Band(const Grid& grid);

  Shape kinds() const {
    return per_axis([&](int axis) { return halo_.reach[axis] + 1; });
  }
  Index field_size() const { return volume(kinds()) * volume(halo_.shape); }
  // The functions of each kind on one axis, centred on zero: products of the splines, or of their `slopes`.
  static std::vector<integrals::Piecewise> pair_functions(const Grid& grid, int axis, bool slopes = false);

  // Spline coefficients with the border that the products below read.
  Buffer bordered(const double* coefficients) const;
  // density += weight a b.
  void add_product(double weight, const Buffer& a, const Buffer& b, double* density) const;

  // A potential is a stored field, or else assemble(component, i, j, line) writes any line of it on request.
  struct Lines {
    const double* stored;
    std::function<void(Index, Index, Index, double*)> assemble = {};
  };
  // out += weight V a.
  void add_action(double weight, const Lines& potential, const Buffer& a, double* out) const;
  // For each component, the sum of the entries of V that it stands for.
  Vector diagonal_sums(const Lines& potential) const;

 private:
  const double* line(const Lines& potential, Index component, Index i, Index j, double* scratch) const;
  // The part of one line of V a that comes from pairs of kind w along z.
  void add_to_line(double weight, const Lines& potential, const Buffer& a, Index i, Index j, Index w,
                   double* scratch, double* row) const;

  circulant::Halo halo_;
};

// A stored potential, applied to orbitals.
Matrix multiply_band(const Basis& basis, std::span<const double> potential, View orbitals);

}  // namespace hfcore::uniform
