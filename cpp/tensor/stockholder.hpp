// Spherical functions around the nuclei, on the boxes. They divide a density among the atoms.
#pragma once

#include "tensor/sampling.hpp"

namespace hfcore::tensor {

// Each centre's function is a row of values at the radii reach (n / (columns - 1))², and is linear between
// them. It ends where its row turns zero for good.
class RadialTables {
 public:
  RadialTables(std::vector<Point> centres, Matrix values, double reach);

  // field = Σ_A f_A
  void superpose(const Boxes& boxes, double* field) const;
  // The derivatives of ∫ field Σ_A f_A by the values, as far as each function reaches.
  Matrix gather(const Boxes& boxes, const double* field) const;
  // ∫ φ_i φ_j f_A field, with the matrix of each centre in a row.
  Matrix overlaps(const Sampling& sampling, View functions, const Compression& compression,
                  const double* field) const;

 private:
  // Calls visit(point, node, the share of the next node) for the points of a box that a function reaches.
  template <class Visit>
  void for_points(const Box& box, Index centre, Visit visit) const;

  std::vector<Point> centres_;
  Matrix values_;
  double scale_;  // the nodes within a radius r are scale √r
  Vector ends_;
};

}  // namespace hfcore::tensor
