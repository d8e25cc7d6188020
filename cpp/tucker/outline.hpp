// Overlaps and mixtures between blocks, to a tolerance.
//
// Most of a block's rank goes to sharp features of little weight, which another block hardly sees. So each
// pair of blocks meets in a few directions, at a fraction of the cost of carrying whole cores across.
#pragma once

#include "tucker/orbitals.hpp"

namespace hfcore::tucker {

// The principal directions of each factor of a set, which must outlive it unchanged.
class Outline {
 public:
  explicit Outline(const Orbitals& orbitals);

  // The matrix of <a_i|b_j>. Each pair of different blocks errs by about `tolerance` at most.
  Matrix overlap(const Outline& other, double tolerance) const;
  // `add_mixture` for each target. What one block gives another errs by about `tolerance` at most: in the
  // norm, or without one in that of (T + 1)^-1, which suits a residual.
  void mix_into(const std::vector<Orbitals*>& targets, View mixing, double tolerance, Norm norm) const;

  struct Directions {
    Matrix vectors;  // one per column, over the factor
    Vector weights;  // the singular values, ascending
  };

 private:
  Matrix overlap_between(Index p, const Outline& other, Index q, double tolerance) const;
  Shape ranks_for(Index block, double loss, Norm norm) const;
  std::vector<std::shared_ptr<const Block>> stand_ins(Index block, const Vector& losses, Norm norm) const;

  const Orbitals& orbitals_;
  std::vector<std::array<Directions, 3>> directions_;  // none for a single block
};

}  // namespace hfcore::tucker
