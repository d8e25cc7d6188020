// The attraction of the nuclei: the paper's band matrix B = Σ Q P W P, a sum of shifted copies of a table W.
#pragma once

#include "integrals/family.hpp"
#include "uniform/band.hpp"

namespace hfcore::uniform {

class Nuclear {
 public:
  // Nuclei that are whole steps apart share a table, and none is moved to make it so. If `stored`, the copies
  // are summed once; otherwise in every product, which for nuclei on the grid keeps an eighth of the numbers.
  Nuclear(std::shared_ptr<const Basis> basis, const Vector& charges, View positions, double tolerance,
          bool stored);

  const Basis& basis() const { return *basis_; }
  Matrix apply(View orbitals) const;
  // out += B coefficients, between splines.
  void add_action(const double* coefficients, double* out) const;
  Vector diagonal_sums() const { return band_.diagonal_sums(lines()); }
  // B as a field of Band; empty unless it is stored.
  const Vector& matrix() const { return matrix_; }
  // How many numbers it stores.
  Index storage() const;

 private:
  struct Copy {
    double charge;
    Shape shift;  // from a grid index to the table's offsets
  };
  struct SharedTable {
    integrals::Table table;
    std::array<std::vector<integrals::Folding>, 3> foldings;  // per axis, for whole and half steps
    std::vector<Copy> copies;
  };
  SharedTable tabulate(const Point& fraction, std::vector<Copy> copies, double tolerance) const;
  void add_line(const SharedTable& shared, Index component, Index i, Index j, double* line) const;
  Band::Lines lines() const;

  std::shared_ptr<const Basis> basis_;
  Band band_;
  std::vector<SharedTable> tables_;
  Vector matrix_;
};

}  // namespace hfcore::uniform
