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

  double relative_error(double distance, Index order) const;
  // The least distance at which some order meets the tolerance.
  double switch_radius() const { return switch_radius_; }
  // The least order that meets the tolerance at a distance beyond the switch radius.
  Index order(double distance) const;

 private:
  double tolerance_, support_, switch_radius_;
  Vector radial_moments_;  // bounds on <(r / ρ)^2n>
};

// Fills every entry that has a distance of at least the switch radius on some axis.
void fill_far_field(const Families& families, const TaylorBound& bound, Table& table);

}  // namespace hfcore::integrals
