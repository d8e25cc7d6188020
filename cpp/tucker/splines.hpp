// B-splines on a graded axis, and the integrals between two such axes.
#pragma once

#include <array>
#include <functional>
#include <memory>

#include "base/matrix.hpp"

namespace hfcore::tucker {

// Fewest points per axis for relative errors of 1e-5 to 1e-8 in a hydrogen-like atom: degree 5 needs a
// sixth more, and degree 9 gains nothing.
constexpr int kDegree = 7;
constexpr int kOrder = kDegree + 1;

struct Quadrature {
  Vector points, weights;
};
// A Gauss-Legendre rule on each interval; exact for a product of two splines and x.
Quadrature gauss_rule(const Vector& breaks);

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

  // The integrals of each spline with the combinations (columns) of other splines.
  Matrix tested(const Splines& other, const Matrix& coefficients, Form form) const;

 private:
  struct Memo;

  Vector breaks_, knots_;
  std::shared_ptr<Memo> memo_;  // copies share it
};

Matrix integrals(const Splines& a, const Splines& b, Form form);

using Weight = std::function<double(double)>;
inline double unweighted(double) { return 1; }

// The integrals of each spline with weight(x) exp(-t² (x - centre)²), one column per t.
Matrix gaussian_integrals(const Splines& splines, double centre, const Vector& ts,
                          const Weight& weight = unweighted);

}  // namespace hfcore::tucker
