// The Fock matrix of one spin channel, in the orthonormal basis, as an operator for Davidson's method.
#pragma once

#include "uniform/nuclear.hpp"
#include "uniform/repulsion.hpp"

namespace hfcore::uniform {

// What is added to the core Hamiltonian. Any part may be left empty.
struct MeanField {
  std::shared_ptr<const Repulsion> repulsion;  // needed for the next two
  Buffer potential;                            // from Repulsion::potential
  Matrix occupied;                             // the orbitals of this spin, for exchange
  double exchange = 1;                         // its share
  Buffer diagonal;                             // in the orthonormal basis: the α I + β u uᵀ model's potential
  Buffer band;                                 // between splines: the exchange-correlation potential
  Matrix projectors;                           // each row w subtracts w wᵀ: compressed exchange
  Point electric{};                            // adds electric · r, from the grid's middle point
};

// The terms that are band matrices of one pattern are summed once, so that a product reads only one.
class Fock final : public Operator<double> {
 public:
  Fock(std::shared_ptr<const Nuclear> nuclear, MeanField field);

  Index size() const override { return nuclear_->basis().size(); }
  void apply(const double* x, double* y) const override;

 private:
  void sum_bands();

  std::shared_ptr<const Nuclear> nuclear_;
  MeanField field_;
  Band band_;
  bool kinetic_in_band_ = false;
  std::vector<Buffer> factors_;
  Pool<double> scratch_;
};

}  // namespace hfcore::uniform
