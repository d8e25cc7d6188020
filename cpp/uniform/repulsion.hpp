// The Coulomb and exchange operators on orbital sets. The loops over orbitals and pairs are serial and each
// product and transform is parallel, because one density can be as large as sixty-four orbitals.
#pragma once

#include "uniform/products.hpp"

namespace hfcore::uniform {

class Repulsion {
 public:
  Repulsion(std::shared_ptr<const Basis> basis, std::unique_ptr<Products> products);

  const Basis& basis() const { return *basis_; }
  const Products& products() const { return *products_; }
  Index field_size() const { return products_->kernel().size(); }
  // What exchange adds to Ewald's kernel to undo an electron's attraction to its own images; 0 if isolated.
  double madelung() const { return madelung_; }

  // The potential of the density Σ weights[i] left_i right_i, as a field that only `multiply` can read.
  Buffer potential(View left, View right, const Vector& weights) const;
  Matrix multiply(const double* potential, View orbitals) const;
  // K φ_i = Σ_j φ_j V[φ_j φ_i], with each pair solved once.
  Matrix exchange(View orbitals) const;
  // Σ_j left_j V[right_j t], for each target t.
  Matrix mixed_exchange(View left, View right, View targets) const;

  std::vector<Buffer> factors(View orbitals) const;
  // sum += weight Σ_j left_j V[right_j target], without the Madelung term.
  void add_exchange(double weight, const std::vector<Buffer>& left, const std::vector<Buffer>& right,
                    const Buffer& target, Buffer& sum) const;

 private:
  Pool<double>::Lease pair_potential(const Buffer& a, const Buffer& b) const;
  Matrix collect(const std::vector<Buffer>& sums) const;
  void add_madelung(View left, View right, View targets, Matrix& result) const;

  std::shared_ptr<const Basis> basis_;
  std::unique_ptr<Products> products_;
  double madelung_;
  Pool<double> fields_;
};

}  // namespace hfcore::uniform
