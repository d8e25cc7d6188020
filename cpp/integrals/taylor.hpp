// The far field: 1/|R − r| expanded in r, so that an integral is a sum over the function's moments.
#pragma once

#include "integrals/family.hpp"

namespace hfcore::integrals {

// The a priori bound. After the even order p, the Legendre series of 1/|R − r| leaves at most
// r^(p+2) / (R^(p+2) (R − ρ)) for r ≤ ρ, since an even function has no odd terms. The integral is at least
// 1 / (R + ρ), so its relative error is at most <r^(p+2)> / R^(p+2) × (R + ρ) / (R − ρ).
class TaylorBound {
 public:
  TaylorBound(const Families& families, double tolerance);

  // For the orders 0, 2, 4, ..., the distance from which each meets the tolerance.
  const Vector& radii() const { return radii_; }
  double switch_radius() const { return radii_.back(); }
  // The least order that will do, at a distance beyond the switch radius.
  Index order(double distance) const;

 private:
  Vector radii_;
};

// Fills every entry that has a distance of at least the switch radius on some axis.
void fill_far_field(const Families& families, const TaylorBound& bound, Table& table);

}  // namespace hfcore::integrals
