// The Gaussians on one nucleus.
#pragma once

#include "base/lattice.hpp"
#include "tensor/basis.hpp"

namespace hfcore::tensor {

constexpr int kMaxDegree = 7;

// Each rung has the Cartesian Gaussians of one exponent a, of all degrees up to its own. They are products of
// the factors a^(1/4) u^n exp(-u²), u = √a (x - centre), so a whole ladder has only a few dozen of those.
class Ladder {
 public:
  struct Rung {
    double exponent;
    int degree;
    Index factor, function;  // the first of each
  };

  // The exponents ascend.
  Ladder(Point centre, const Vector& exponents, const std::vector<int>& degrees);

  const Point& centre() const { return centre_; }
  const std::vector<Rung>& rungs() const { return rungs_; }
  Index factors() const { return factors_; }
  Index size() const { return std::ssize(functions_); }
  // The functions on the first `rungs` rungs.
  Index size(Index rungs) const { return rungs < std::ssize(rungs_) ? rungs_[rungs].function : size(); }
  // A function's factor on each axis. Within a rung, the power of x varies fastest, and that of y slowest.
  const Shape& function(Index n) const { return functions_[n]; }

  // The combinations (rows) that are solid harmonics times Gaussians. The others only repeat these, roughly.
  Matrix harmonics() const;

  // Beyond this distance a rung is zero to rounding.
  double reach(Index rung = 0) const;
  double narrowest() const;
  // One row for each factor.
  Matrix values(int axis, const Vector& points, bool derivative = false) const;

 private:
  Point centre_;
  std::vector<Rung> rungs_;
  std::vector<Shape> functions_;
  Index factors_ = 0;
};

// The integrals of each factor (row) with each function of the basis, or with each factor of another ladder.
Matrix integrals(const Ladder& a, const Basis& b, int axis, Form form);
Matrix integrals(const Ladder& a, const Ladder& b, int axis, Form form);

}  // namespace hfcore::tensor
