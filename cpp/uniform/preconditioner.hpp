// The paper's two preconditioners (P − ν)^-1, in the orthonormal basis. Both are positive definite for any ν.
#pragma once

#include "uniform/nuclear.hpp"

namespace hfcore::uniform {

// P = T, the kinetic energy.
std::shared_ptr<Preconditioner<double>> kinetic_preconditioner(const Basis& basis);
// P = the circulant nearest to T + V_en + `offset` in the Frobenius norm. On an isolated grid the overlap is
// no circulant, and P is the ratio of the circulants nearest to that matrix and to S, between splines.
std::shared_ptr<Preconditioner<double>> circulant_preconditioner(const Nuclear& nuclear, double offset);

}  // namespace hfcore::uniform
