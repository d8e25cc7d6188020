// The paper's three ways to represent a product of orbitals, each with its Coulomb matrix T.
#pragma once

#include "circulant/even.hpp"
#include "uniform/basis.hpp"

namespace hfcore::uniform {

class Products {
 public:
  virtual ~Products() = default;

  // Whether its densities and potentials are the fields of Band.
  virtual bool exact() const { return false; }
  // T, which takes a density to its potential. Both have kernel().size() numbers.
  virtual const circulant::EvenConvolution& kernel() const = 0;
  // An orbital's spline coefficients in the form that it is multiplied in.
  virtual Buffer factor(const double* coefficients) const = 0;
  // density += weight a b.
  virtual void add_product(double weight, const Buffer& a, const Buffer& b, double* density) const = 0;
  // sum += weight potential a. An empty sum counts as zero.
  virtual void add_action(double weight, const double* potential, const Buffer& a, Buffer& sum) const = 0;
  // out += the integrals of such a sum against the splines.
  virtual void collect(const Buffer& sum, double* out) const = 0;
};

// Represents a product without error, in (degree + 1)³ functions per point.
std::unique_ptr<Products> exact_products(const Grid& grid, double tolerance);
// Interpolates a product by splines of the same degree, on a grid `refinement` times finer; 1 is nodal.
std::unique_ptr<Products> sampled_products(const Grid& grid, Index refinement, double tolerance);

}  // namespace hfcore::uniform
