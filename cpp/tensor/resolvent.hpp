// The paper's kinetic preconditioner, about (T + shift)^-1.
//
// The axes' modes make T diagonal among the splines. Each Gaussian, less its best fit by the splines around
// it, is nearly orthogonal to them, and T is diagonalised among these remainders on each nucleus. Only the
// lowest few of those modes reach other nuclei, and one dense matrix couples them.
#pragma once

#include "tensor/gaussian_spline_block.hpp"
#include "tensor/remainders.hpp"
#include "tensor/symmetric_inverse.hpp"

namespace hfcore::tensor {

class Resolvent {
 public:
  // The space's axes must be vanishing B-splines. A Gaussian is left out if the others and the splines hold
  // all but `dependent` of its squared norm.
  Resolvent(SharedSpace space, double dependent);

  // Replaces each row r of dual coefficients by x = (T + shift)^-1 r, with its own shift. Returns each r·x.
  Vector apply(Output dual, const Vector& shifts) const;

 private:
  struct GaussianPart {
    GaussianSplineBlock fit;  // negated
    Matrix modes;             // of T among what the fit leaves, one per row
    Vector energies;
    Range coupled;  // the place of its lowest modes among all that are coupled
  };
  GaussianPart gaussian_part(Index gaussian_set, const Remainders& remainders, double dependent) const;
  Matrix coupling(const Remainders& remainders) const;
  double solve_splines(double* function, double shift) const;

  SharedSpace space_;
  Matrices modes_;         // one per column
  Vector along_, across_;  // their kinetic energies along x, and along y and z together
  std::vector<std::optional<GaussianPart>> gaussian_parts_;
  SymmetricInverse coupling_;  // of T among the coupled modes, scaled to a unit diagonal
};

}  // namespace hfcore::tensor
