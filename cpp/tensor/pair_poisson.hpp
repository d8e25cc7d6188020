// Poisson's equation for charges on a graded tensor grid, by fast diagonalisation.
#pragma once

#include <functional>

#include "tensor/basis.hpp"
#include "tensor/dense.hpp"

namespace hfcore::tensor {

// The images of a charge at the centre of a grounded cube form rock salt, so this is its Madelung constant.
constexpr double kMadelung = 1.747564594633182;

// The range-separated interaction (near + (far - near) erf(ω r)) / r.
struct Interaction {
  double near, far, omega;
};

// Galerkin's method in a grounded cube, far larger than the charges at its centre. erf(ω r) / r has the
// spectrum 4π exp(-k² / 4ω²) / k², so it is diagonal in the same modes, and costs nothing more.
template <class Real>
class PairPoisson {
 public:
  PairPoisson(const std::array<Dvr, 3>& grid, const std::array<Modes, 3>& cube, Interaction interaction);

  // The charges are a b + c d, node by node. `use` is given each plane x of their potential.
  void solve(const Real* a, const Real* b, const std::function<void(Index x, const Real* plane)>& use,
             const Real* c = nullptr, const Real* d = nullptr) const;

 private:
  PairPoisson(const Matrices& to_modes, const std::array<Modes, 3>& cube, Interaction interaction);

  Kronecker<Real> to_modes_, from_modes_;
  Reals<Real> along_, across_;  // the Laplacian's eigenvalues over 4π: along x, and along y and z together
  Reals<Real> damping_along_, damping_across_;  // their product is (far - near) exp(-k² / 4ω²)
  Real near_;
  double wall_;  // the constant by which the wall lowers the potential of a unit charge
};

}  // namespace hfcore::tensor
