// B-splines on a graded axis, and the integrals between two such axes.
#pragma once

#include <array>

#include "base/matrix.hpp"

namespace hfcore::tensor {

// This degree needs the fewest points per axis for relative errors of 1e-5 to 1e-8 in a hydrogen-like atom.
// Degree 5 needs a sixth more, and degree 9 gains nothing.
constexpr int kDegree = 7;
constexpr int kOrder = kDegree + 1;

struct Quadrature {
  Vector points, weights;
};
// A Gauss-Legendre rule on each interval; exact for a product of two splines and x.
Quadrature gauss_rule(const Vector& breaks);
// A Gauss-Legendre rule on [low, high], in panels that end at the `breaks` and shrink towards `centre`, down
// to `finest`. It integrates a spline times any Gaussian there that is no narrower, to about 1e-13.
Quadrature graded_rule(const Vector& breaks, double low, double high, double centre, double finest);

// What stands between the two functions of an integral.
enum class Form {
  kMass,       // a b
  kStiffness,  // a' b'
  kPosition,   // a x b
  kGradient,   // a b'
};

class Splines {
 public:
  explicit Splines(Vector breaks);
  const Vector& breaks() const { return breaks_; }
  Index size() const { return std::ssize(breaks_) - 1 + kDegree; }

  // The kOrder splines that do not vanish at a point, from number `first` on. Zeros outside the axis.
  struct Local {
    Index first;
    std::array<double, kOrder> values;
  };
  Local at(double x, bool derivative = false) const;

 private:
  Vector breaks_, knots_;
};

Matrix integrals(const Splines& a, const Splines& b, Form form);

}  // namespace hfcore::tensor
