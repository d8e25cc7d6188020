// Piecewise polynomials of one variable: B-splines, their products, and Theorem 1's correlation.
#pragma once

#include "base/matrix.hpp"

namespace hfcore::integrals {

using Polynomial = Vector;  // lowest power first

double evaluate(const Polynomial& p, double t);
// The polynomial t -> p(origin + scale t).
Polynomial substitute(const Polynomial& p, double origin, double scale);

// The Gauss-Legendre rule on [0, 1].
struct GaussRule {
  Vector nodes, weights;
};
const GaussRule& gauss_legendre(Index points);

// Piece k covers start + step [k, k + 1), as a polynomial on [0, 1). The function is zero elsewhere.
struct Piecewise {
  double start, step;
  std::vector<Polynomial> pieces;  // all of one length

  Index count() const { return std::ssize(pieces); }
  Index degree() const { return std::ssize(pieces[0]) - 1; }
  double end() const { return start + step * count(); }
  double operator()(double x) const;

  Piecewise shifted(double distance) const { return {start + distance, step, pieces}; }
  Piecewise scaled(double factor) const;
  Piecewise derivative() const;

  // The integral of this function times g, exact where g is a polynomial of degree `order`.
  template <class G>
  double integrate(G g, Index order) const {
    const GaussRule& rule = gauss_legendre((degree() + order) / 2 + 1);
    double sum = 0;
    for (Index k = 0; k < count(); ++k)
      for (std::size_t q = 0; q < rule.nodes.size(); ++q)
        sum += rule.weights[q] * evaluate(pieces[k], rule.nodes[q]) * g(start + step * (k + rule.nodes[q]));
    return sum * step;
  }
  double moment(Index power) const;
};

// The B-spline of unit integral, centred on zero.
Piecewise bspline(int degree, double step);
// f g, for functions whose knots coincide and whose supports overlap.
Piecewise product(const Piecewise& f, const Piecewise& g);
// Theorem 1: z(u) = ∫ p(y + u) q(y) dy, so that ∫∫ p(x) q(y) ω(x − y) dx dy = ∫ z(u) ω(u) du.
Piecewise correlation(const Piecewise& p, const Piecewise& q);

}  // namespace hfcore::integrals
