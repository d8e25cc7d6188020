// A non-local functional on the boxes, in a time that is linear in their number of points.
//
// Its sources θ_j (see xc/nonlocal.hpp) are projected on coarse splines. In their modes, a radial
// kernel is diagonal: its Fourier transform at the root of the Laplacian's eigenvalue.
#pragma once

#include "tensor/boxes.hpp"
#include "tensor/patch.hpp"
#include "xc/nonlocal.hpp"

namespace hfcore::tensor {

class DoubleIntegral {
 public:
  DoubleIntegral(std::shared_ptr<const Boxes> boxes, const Lines& breaks, xc::Nonlocal kernel);
  const Boxes& boxes() const { return *boxes_; }

  // The convolutions U_j = Σ_k φ_jk * θ_k on the splines; or their changes, for a `change` of the density.
  Matrix fields(const double* density, const double* change = nullptr) const;
  // Returns the energy, and adds its derivative by the density to the potential.
  double add_potential(const double* density, View fields, double* potential) const;
  // Adds the first-order change of the potential, for a `change` of the density.
  void add_response(const double* density, View fields, const double* change, double* potential) const;

 private:
  void convolve(Matrix& sources) const;

  std::shared_ptr<const Boxes> boxes_;
  xc::Nonlocal kernel_;
  Space space_;
  Matrices modes_;  // one in each column
  Vector wave_numbers_;
  std::vector<std::optional<Patch>> patches_;
};

}  // namespace hfcore::tensor
