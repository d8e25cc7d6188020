// The exchange-correlation energy by Gauss quadrature between the knots, and its potential as a band matrix.
//
// The density and τ come from the exact product transform, so the work at the points does not grow with the
// number of orbitals.
#pragma once

#include "uniform/basis.hpp"
#include "xc/functional.hpp"

namespace hfcore::uniform {

struct ExchangeCorrelation {
  double energy = 0;
  std::vector<Buffer> potentials;  // for each channel, a field as Band reads it
};

// A single channel holds two electrons in each orbital. `order` is the number of points per cell and axis.
ExchangeCorrelation integrate_functional(const Basis& basis, const xc::Functional& functional,
                                         const std::vector<View>& channels, Index order);

// Gauss's rule for the pair functions of one axis, with a row for each (kind, index) and a column for each
// node. Applied along all three axes, it turns a potential's values into its band matrix.
Matrix pair_quadrature(const Basis& basis, int axis, Index order);

}  // namespace hfcore::uniform
