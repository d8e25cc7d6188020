// The quadrature of local potentials. Space is cut into one box for each nucleus, each with a tensor-product
// rule, so that the number of points is linear in the number of atoms.
#pragma once

#include "tensor/rule.hpp"
#include "tensor/tensor.hpp"
#include "xc/functional.hpp"

namespace hfcore::tensor {

using Lines = std::array<Vector, 3>;  // the coordinates of a tensor grid

// The number of fields stored for a spin channel, if the functional takes `parts` variables of it: all five
// for a meta-GGA, and otherwise only ρ.
inline Index fields_for(Index parts) { return parts == xc::kMetaGgaVariables ? parts : 1; }

struct Box {
  Lines points, weights;
  Matrices slopes;
  std::array<Sides, 3> sides;
  Index first, stride;  // the index of its first point in a field, and the length of a whole field

  Shape shape() const { return {slopes[0].rows, slopes[1].rows, slopes[2].rows}; }
  Index size() const { return volume(shape()); }
  // values *= factor times the weights, and out += values / weights.
  void weigh(double* values, double factor = 1) const;
  void add_unweighted(const double* values, double* out) const;
  // The weight of each point, times `factor`.
  Buffer point_weights(double factor = 1) const;
  // This box's part of a field, times the weights.
  Buffer weighted(const double* field) const;
  // out = D values, and out += D^T values, for the derivative D along an axis.
  void differentiate(int axis, const double* values, double* out) const;
  void add_transposed_derivative(int axis, const double* values, double* out, double weight = 1) const;
  // The functional's variables, one in each row: each field's values, followed by its gradient if there are
  // four `parts`. With five, the fields already are ρ, ∇ρ and τ (see meta_gga.hpp), and the potentials below
  // have the same five components.
  Matrix xc_variables(const std::vector<const double*>& fields, Index parts) const;
  // Returns the functional's integral, and replaces the variables by its derivatives. See
  // Functional::integrate.
  double integrate(const xc::Functional& functional, Matrix& variables, double* each = nullptr) const;
  // Adds to each field's potential, from an integral's derivatives by those variables, which it overwrites.
  void add_potentials(Matrix& derivatives, const std::vector<double*>& potentials) const;
};

// The smooth part of a nucleus's potential, Σ_n lifts_n exp(-ω_n² r²) - charges_n erf(ω_n r) / r. The lifts
// are the heights of Gaussians that raise it to about zero at the nucleus.
struct SmoothedCharge {
  Point centre;
  Vector charges, omegas, lifts;
};

// A field is an array of values at the points of all boxes, one box after another.
class Boxes {
 public:
  // Box n holds nucleus n, and has the corners lower[n] and upper[n]. `like` are the boxes of a nearby
  // geometry, whose numbers of nodes these then keep.
  Boxes(const NodeDensity& density, const std::vector<Point>& lower, const std::vector<Point>& upper,
        const Boxes* like = nullptr);
  const std::vector<Box>& all() const { return boxes_; }
  Index size() const { return boxes_.back().first + boxes_.back().size(); }

  // ∫ a b, or ∫ a if b is null.
  double integral(const double* a, const double* b) const;
  void smoothed_attraction(const std::vector<SmoothedCharge>& charges, double* field) const;
  // Returns the energy, and adds its derivative by each channel's density to that channel's potential. The
  // density's gradient is that of the splines through its values, so a GGA's potential is local too. A
  // meta-GGA takes ρ, ∇ρ and τ as separate fields.
  double add_functional(const xc::Functional& functional, const std::vector<const double*>& densities,
                        const std::vector<double*>& potentials) const;

 private:
  std::vector<Box> boxes_;
};

}  // namespace hfcore::tensor
