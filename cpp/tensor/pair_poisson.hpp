// Poisson's equation for charges on a graded tensor grid, by fast diagonalisation.
#pragma once

#include <functional>

#include "tensor/basis.hpp"
#include "tensor/dense.hpp"

namespace hfcore::tensor {

// The images of a charge at the centre of a grounded cube form rock salt, so this is its Madelung constant.
constexpr double kMadelung = 1.747564594633182;

// Galerkin's method in a grounded cube, far larger than the charges at its centre.
template <class Real>
class PairPoisson {
 public:
  PairPoisson(const std::array<Nodes, 3>& grid, const std::array<Modes, 3>& cube);

  // The charges are a b + c d, node by node. `use` is given each plane x of their potential.
  void solve(const Real* a, const Real* b, const std::function<void(Index x, const Real* plane)>& use,
             const Real* c = nullptr, const Real* d = nullptr) const;

 private:
  PairPoisson(const Matrices& to_modes, const std::array<Modes, 3>& cube);

  Kronecker<Real> there_, back_;
  Reals<Real> along_, across_;  // the Laplacian's eigenvalues over 4π: along x, and along y and z together
  double edge_;
};

}  // namespace hfcore::tensor
