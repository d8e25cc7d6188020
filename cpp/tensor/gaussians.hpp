// The Gaussians on one nucleus.
#pragma once

#include "base/lattice.hpp"
#include "tensor/basis.hpp"

namespace hfcore::tensor {

constexpr int kMaxDegree = 7;

// An even-tempered set: its exponents form a geometric series. Each shell has the Cartesian Gaussians of one
// exponent a, of all degrees up to its own. They are products of the 1D factors a^(1/4) u^n exp(-u²), with u
// = √a (x - centre), and a whole set has only a few dozen such factors.
class EvenTemperedSet {
 public:
  struct GaussianShell {
    double exponent;
    int degree;
    Index factor, function;  // the indices of its first factor and of its first function
  };

  // The exponents ascend.
  EvenTemperedSet(Point centre, const Vector& exponents, const std::vector<int>& degrees);

  const Point& centre() const { return centre_; }
  const std::vector<GaussianShell>& shells() const { return shells_; }
  Index factors() const { return factors_; }
  Index size() const { return std::ssize(functions_); }
  // The number of functions in the first `shells` shells.
  Index size(Index shells) const { return shells < std::ssize(shells_) ? shells_[shells].function : size(); }
  // A function's factor on each axis. Within a shell, the power of x varies fastest, and that of y slowest.
  const Shape& function(Index n) const { return functions_[n]; }

  // The combinations (rows) that are solid harmonics times Gaussians. The others only repeat these, roughly.
  Matrix harmonics() const;

  // Beyond this distance a shell is zero to rounding.
  double reach(Index shell = 0) const;
  double narrowest() const;
  // One row for each factor.
  Matrix values(int axis, const Vector& points, bool derivative = false) const;
  // The values of the leading (widest) functions, as many as reach the point.
  void at(const double* point, Vector& values) const;

 private:
  Point centre_;
  std::vector<GaussianShell> shells_;
  std::vector<Shape> functions_;
  Index factors_ = 0;
};

// The integrals of each factor (row) with each function of the basis, or with each factor of another set.
Matrix integrals(const EvenTemperedSet& a, const Basis& b, int axis, Form form);
Matrix integrals(const EvenTemperedSet& a, const EvenTemperedSet& b, int axis, Form form);

}  // namespace hfcore::tensor
