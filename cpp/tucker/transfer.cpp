#include "tucker/transfer.hpp"

#include <algorithm>

namespace hfcore::tucker {
namespace {

HFCORE_SIMD void add_quotient(double weight, const double* a, const double* b, double* out, Index size) {
  for (Index n = 0; n < size; ++n) out[n] += weight * a[n] / b[n];
}

}  // namespace

Buffer kinetic_diagonal(const Space& space, double shift, std::array<bool, 3> counted) {
  Buffer result(space[0]->size() * space[1]->size() * space[2]->size());
  double* out = result.data();
  for (const double a : space[0]->eigenvalues)
    for (const double b : space[1]->eigenvalues)
      for (const double c : space[2]->eigenvalues)
        *out++ = shift + (counted[0] * a + counted[1] * b + counted[2] * c) / 2;
  return result;
}

Transfer::Transfer(const Space& to, const Space& from, Norm norm) : norm_(norm) {
  const std::array shared{to[0] == from[0], to[1] == from[1], to[2] == from[2]};
  for (int k = 0; k < 3; ++k)
    if (!shared[k]) order_.push_back(k);
  for (const int k : order_) {
    mass_[k] = integrals(*to[k], *from[k]);
    if (norm) stiffness_[k] = integrals(*to[k], *from[k], Form::kStiffness);
  }
  std::ranges::sort(order_, {}, [&](int k) { return growth(mass_[k]); });
  if (norm)
    shared_kinetic_ = kinetic_diagonal(from, *norm, shared), new_kinetic_ = kinetic_diagonal(to, *norm);
}

// Axis by axis: `plain` has met only mass matrices, and `kinetic` holds the terms of T so far.
Tensor Transfer::tested_with_kinetic(TensorView plain) const {
  Tensor kinetic(plain.shape), storage;
  multiply(shared_kinetic_.data(), plain.data, kinetic.data(), kinetic.size());
  for (const int k : order_) {
    kinetic = transform(kinetic, along(k, mass_[k]));
    transform(plain, along(k, stiffness_[k]), kinetic.data(), 0.5, 1);
    if (k != order_.back()) plain = storage = transform(plain, along(k, mass_[k]));
  }
  return kinetic;
}

void Transfer::add_tested(TensorView core, double weight, double* out) const {
  if (norm_) return axpy(weight, tested_with_kinetic(core).data(), out, std::ssize(new_kinetic_));
  if (order_.empty()) return axpy(weight, core.data, out, volume(core.shape));
  Transform matrices;
  for (const int k : order_) matrices[k] = mass_[k];
  transform(core, matrices, out, weight, 1);
}

void Transfer::add_projected(TensorView core, double weight, double* out) const {
  if (!norm_) return add_tested(core, weight, out);
  add_quotient(weight, tested_with_kinetic(core).data(), new_kinetic_.data(), out, std::ssize(new_kinetic_));
}

}  // namespace hfcore::tucker
