// The tensor engine's basis: a tensor product of splines, plus even-tempered Gaussians on each nucleus.
#pragma once

#include <memory>

#include "base/range.hpp"
#include "tensor/gaussians.hpp"

namespace hfcore::tensor {

// A function is a row of coefficients: the splines' in row-major order, then those of each set of Gaussians.
// The basis is not orthogonal, so an operator returns dual (covariant) coefficients: the integrals of its
// result with the basis functions. An `image` is an array of those, to which operators add.
class Space {
 public:
  // There are three axes, or none. Integrals and values of Gaussians below `negligible` are left out.
  Space(std::vector<Basis> axes, std::vector<EvenTemperedSet> gaussian_sets, double negligible);

  const Basis& axis(int k) const { return axes_[k]; }
  const Shape& shape() const { return shape_; }
  bool has_splines() const { return !axes_.empty(); }
  const std::vector<EvenTemperedSet>& gaussian_sets() const { return gaussian_sets_; }
  Index offset(Index gaussian_set) const { return offsets_[gaussian_set]; }
  Index size() const { return offsets_.back(); }
  double negligible() const { return negligible_; }

  void require_functions(View rows) const;
  // One row for each function, and one column for each of the points, which are rows of x, y, z.
  Matrix evaluate(View functions, View points) const;
  // The transpose of `evaluate`: adds the dual coefficients of Σ strength δ(r - point) to one row.
  void add_point_sources(View points, const Vector& strengths, Output dual) const;

 private:
  std::vector<Basis> axes_;
  std::vector<EvenTemperedSet> gaussian_sets_;
  double negligible_;
  Shape shape_{};
  std::vector<Index> offsets_;
};

using SharedSpace = std::shared_ptr<const Space>;

// A space of B-splines alone; if `vanishing`, only of those that are zero at the walls.
Space spline_space(const std::array<Vector, 3>& breaks, bool vanishing, double negligible);

}  // namespace hfcore::tensor
