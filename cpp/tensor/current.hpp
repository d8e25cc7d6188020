// The current that a uniform magnetic field induces, and the fields that it makes at the nuclei.
#pragma once

#include "tensor/sampling.hpp"

namespace hfcore::tensor {

// The field changes each orbital by i y, in the gauge A = ½ B × (r - origin) with an origin of its own. Then
//   j = Σ φ ∇y - y ∇φ + φ² A.
// `changes` has the y of a unit field along x, then y, then z. For each nucleus the result has a row with the
// three vectors ∫ (r - nucleus) × j / |r - nucleus|³.
Matrix induced_fields(const Sampling& sampling, View orbitals, View changes,
                      const std::vector<Point>& origins, const std::vector<Point>& nuclei);

// The current j as three fields, for one y and a unit field along `axis`. Axis -1 leaves out the term φ² A.
Matrix current(const Sampling& sampling, View orbitals, View change, const std::vector<Point>& origins,
               int axis);
// The transpose of `current`: adds the dual vector whose product with y is ∫ field·(φ ∇y - y ∇φ).
void add_transposed_current(const Sampling& sampling, View orbitals, View field, Output image);

}  // namespace hfcore::tensor
