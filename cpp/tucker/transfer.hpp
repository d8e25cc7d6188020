// Carries cores from one set of factors to another.
#pragma once

#include "tucker/basis.hpp"
#include "tucker/tensor.hpp"

namespace hfcore::tucker {

// The norm of a projection: <f|T + shift|f> with T = -∇²/2, or without a shift that of L2. Only the first is
// stable where the result is used as a function: L2 fits what the factors lack with their sharpest members.
using Norm = std::optional<double>;

// The diagonal of T + shift, counting only the axes marked.
Buffer kinetic_diagonal(const Space& space, double shift, std::array<bool, 3> counted = {true, true, true});

class Transfer {
 public:
  Transfer(const Space& to, const Space& from, Norm norm);
  // out += weight times the inner products of the function with the new factors.
  void add_tested(TensorView core, double weight, double* out) const;
  // out += weight times the best approximation of the function.
  void add_projected(TensorView core, double weight, double* out) const;

 private:
  Tensor tested_with_kinetic(TensorView core) const;

  Norm norm_;
  std::vector<int> order_;  // of the axes that differ
  Matrices mass_, stiffness_;
  Buffer shared_kinetic_, new_kinetic_;
};

}  // namespace hfcore::tucker
