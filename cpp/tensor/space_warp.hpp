// The space-warp (Pulay) term of the forces. When nucleus A moves, each point moves by the share u_A of that,
// so that the core electrons follow their nucleus:
//   δφ = -u ∂φ - (∂u) φ / 2,   u_A = w_A / Σ_B w_B,   w = 1 / r² - 1 / (r² + L²).
// That keeps the orbitals orthonormal, and leaves nothing to integrate where u is constant: at the cusps. A
// steeper w would give δφ detail that the basis does not hold, and so bring the orbitals' error into the
// forces.
#pragma once

#include "base/parallel.hpp"
#include "tensor/sampling.hpp"
#include "tensor/warp_shares.hpp"

namespace hfcore::tensor {

// Σ term(box, its share), in the order of the boxes.
template <class Term>
Matrix sum_over_boxes(const Boxes& boxes, Index rows, Term term) {
  std::vector<Matrix> parts(boxes.all().size(), Matrix(rows, 3));
  parallel_for(std::ssize(parts), [&](Index n) { term(n, boxes.all()[n], parts[n]); });
  for (Index n = 1; n < std::ssize(parts); ++n) axpy(1, parts[n].data(), parts[0].data(), 3 * rows);
  return std::move(parts[0]);
}

// Each gradient below has a row for each centre.

// The gradient of Σ_i <φ_i|T|φ_i>. Given a meta-GGA's derivative by τ, it includes the term that
// `functional_gradient` lacks.
Matrix kinetic_gradient(const Sampling& sampling, const std::vector<Point>& centres, View functions,
                        const Compression& compression, const double* by_tau = nullptr);
// The gradient of Σ_i <φ_i|V|φ_i>, given the Vφ_i in another space on the same boxes.
Matrix result_gradient(const Sampling& sampling, const std::vector<Point>& centres, View functions,
                       const Compression& compression, const Sampling& other, View results);
// The gradient of ∫ ρ v, for a potential that stays where it is.
Matrix local_gradient(const Boxes& boxes, const std::vector<Point>& centres, const double* density,
                      const double* potential);
// Returns the gradient of ∫ ρ v for a fixed v = -Σ_A charge_A / r_A, and ∫ ρ (r - R_A) / r_A³. The quadrature
// errs in each, but not in the first less the charges times the second, which is the whole gradient.
std::pair<Matrix, Matrix> attraction_gradient(const Boxes& boxes, const std::vector<Point>& centres,
                                              const Vector& charges, const double* density);

}  // namespace hfcore::tensor
