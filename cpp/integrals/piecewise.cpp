#include "integrals/piecewise.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace hfcore::integrals {
namespace {

// More than any integrand here asks for: degree 13 against 24 orders of a kernel takes 20.
constexpr Index kMaxGaussPoints = 48;

GaussRule make_rule(Index points) {
  constexpr int kNewtonSteps = 6;  // from Chebyshev points; each step doubles the digits
  GaussRule rule;
  for (Index i = 0; i < points; ++i) {
    long double x = -std::cos(std::numbers::pi * (i + 0.75) / (points + 0.5)), slope = 0;
    for (int step = 0; step < kNewtonSteps; ++step) {
      long double legendre = 1, previous = 0;
      for (Index n = 1; n <= points; ++n)
        previous = std::exchange(legendre, ((2 * n - 1) * x * legendre - (n - 1) * previous) / n);
      slope = points * (previous - x * legendre) / (1 - x * x);
      x -= legendre / slope;
    }
    rule.nodes.push_back((1 + x) / 2);
    rule.weights.push_back(1 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

Polynomial reflect(const Polynomial& p) { return substitute(p, 1, -1); }

// t -> ∫_0^t p(x) q(t − x) dx, term by term with Euler's beta integral.
Polynomial convolve(const Polynomial& p, const Polynomial& q) {
  Polynomial result(p.size() + q.size());
  for (std::size_t a = 0; a < p.size(); ++a) {
    double beta = 1.0 / (a + 1);
    for (std::size_t b = 0; b < q.size(); ++b) {
      result[a + b + 1] += beta * p[a] * q[b];
      beta *= (b + 1.0) / (a + b + 2);
    }
  }
  return result;
}

}  // namespace

double evaluate(const Polynomial& p, double t) {
  double value = 0;
  for (auto c = p.rbegin(); c != p.rend(); ++c) value = value * t + *c;
  return value;
}

Polynomial substitute(const Polynomial& p, double origin, double scale) {
  Polynomial result(p.size());
  for (auto c = p.rbegin(); c != p.rend(); ++c) {
    for (Index n = std::ssize(p) - 1; n > 0; --n) result[n] = origin * result[n] + scale * result[n - 1];
    result[0] = origin * result[0] + *c;
  }
  return result;
}

const GaussRule& gauss_legendre(Index points) {
  static const auto rules = [] {
    std::vector<GaussRule> all;
    for (Index n = 0; n <= kMaxGaussPoints; ++n) all.push_back(make_rule(n));
    return all;
  }();
  return rules.at(points);
}

double Piecewise::operator()(double x) const {
  const double t = (x - start) / step, k = std::floor(t);
  return k >= 0 && k < count() ? evaluate(pieces[static_cast<Index>(k)], t - k) : 0;
}

Piecewise Piecewise::scaled(double factor) const {
  Piecewise result = *this;
  for (Polynomial& piece : result.pieces)
    for (double& c : piece) c *= factor;
  return result;
}

Piecewise Piecewise::derivative() const {
  Piecewise result = *this;
  for (Polynomial& piece : result.pieces)
    for (Index n = 0; n <= degree(); ++n) piece[n] = n < degree() ? (n + 1) * piece[n + 1] / step : 0;
  return result;
}

double Piecewise::moment(Index power) const {
  return integrate([&](double x) { return std::pow(x, power); }, power);
}

Piecewise bspline(int degree, double step) {
  const Piecewise box{-step / 2, step, {{1 / step}}};
  return degree == 0 ? box : correlation(bspline(degree - 1, step), box);
}

Piecewise product(const Piecewise& f, const Piecewise& g) {
  if (g.start < f.start) return product(g, f);
  const Index lag = std::lround((g.start - f.start) / f.step);
  Piecewise result{g.start, g.step, {}};
  for (Index k = 0; k < std::min(g.count(), f.count() - lag); ++k) {
    Polynomial& piece = result.pieces.emplace_back(f.degree() + g.degree() + 1);
    for (Index a = 0; a <= f.degree(); ++a)
      for (Index b = 0; b <= g.degree(); ++b) piece[a + b] += f.pieces[k + lag][a] * g.pieces[k][b];
  }
  return result;
}

Piecewise correlation(const Piecewise& p, const Piecewise& q) {
  const Index terms = p.degree() + q.degree() + 2;
  Piecewise z{p.start - q.end(), p.step, std::vector(p.count() + q.count(), Polynomial(terms))};
  for (Index i = 0; i < p.count(); ++i)
    for (Index j = 0; j < q.count(); ++j) {
      // Two pieces slide into each other over one step, and out again over the next.
      const Polynomial entering = convolve(p.pieces[i], reflect(q.pieces[j]));
      const Polynomial leaving = reflect(convolve(q.pieces[j], reflect(p.pieces[i])));
      const Index k = i - j + q.count() - 1;
      axpy(p.step, entering.data(), z.pieces[k].data(), terms);
      axpy(p.step, leaving.data(), z.pieces[k + 1].data(), terms);
    }
  return z;
}

}  // namespace hfcore::integrals
