#include "tensor/remainders.hpp"

#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

// Overlaps and derivatives' overlaps of some separable functions, axis by axis.
struct Separable {
  Matrices mass, stiffness;

  // The overlap and the kinetic energy.
  std::pair<double, double> operator()(const Shape& m, const Shape& n) const {
    const auto s = per_axis([&](int k) { return mass[k](m[k], n[k]); });
    const auto t = per_axis([&](int k) { return stiffness[k](m[k], n[k]); });
    return {s[0] * s[1] * s[2], (t[0] * s[1] * s[2] + s[0] * t[1] * s[2] + s[0] * s[1] * t[2]) / 2};
  }
};

// The splines under the widest Gaussian, as far as it is above 1e-7 of its peak. A fit by more gains nothing.
Range fitting_window(const Matrix& dual) {
  const double peak = *std::max_element(dual.row(0), dual.row(0) + dual.cols);
  Range window;
  for (Index n = 0; n < dual.cols; ++n)
    if (dual(0, n) > 1e-7 * peak) window = hull(window, {n, 1});
  return window;
}

Matrix best_fit(const Matrix& dual, const Matrix& mass) {
  const Range window = fitting_window(dual);
  const Matrix lower = cholesky(Matrix(block(mass, window, window)));
  const Matrix near(dual.view().col_range(window.first, window.count).t());
  const Matrix solved = cholesky_solve(lower, near);
  Matrix fit(dual.rows, dual.cols);
  for (Index f = 0; f < fit.rows; ++f)
    for (Index n = 0; n < window.count; ++n) fit(f, window.first + n) = solved(n, f);
  return fit;
}

}  // namespace

Remainders::Remainders(const Space& space) : space_(space), fitted_(space.gaussian_sets().size()) {
  const Matrices mass = per_axis([&](int k) { return integrals(space.axis(k), space.axis(k)); });
  const Matrices stiffness =
      per_axis([&](int k) { return integrals(space.axis(k), space.axis(k), Form::kStiffness); });
  parallel_for(3 * std::ssize(fitted_), [&](Index task) {
    const EvenTemperedSet& gaussian_set = space.gaussian_sets()[task / 3];
    auto& [fits, gaussians, splines] = fitted_[task / 3];
    const int k = task % 3;
    gaussians.mass[k] = integrals(gaussian_set, space.axis(k), k, Form::kMass);
    gaussians.stiffness[k] = integrals(gaussian_set, space.axis(k), k, Form::kStiffness);
    fits[k] = best_fit(gaussians.mass[k], mass[k]);
    splines.mass[k] = fits[k] * mass[k];
    splines.stiffness[k] = fits[k] * stiffness[k];
  });
}

Remainders::Integrals Remainders::between(Index a, Index b) const {
  const EvenTemperedSet &left = space_.gaussian_sets()[a], &right = space_.gaussian_sets()[b];
  const auto with_fit = [](const Duals& dual, const Matrices& fits) {
    return Separable{per_axis([&](int k) { return dual.mass[k] * fits[k].t(); }),
                     per_axis([&](int k) { return dual.stiffness[k] * fits[k].t(); })};
  };
  const Separable gaussians{per_axis([&](int k) { return integrals(left, right, k, Form::kMass); }),
                            per_axis([&](int k) { return integrals(left, right, k, Form::kStiffness); })};
  const Separable ab = with_fit(fitted_[a].gaussians, fits(b)), ba = with_fit(fitted_[b].gaussians, fits(a));
  const Separable splines = with_fit(fitted_[a].splines, fits(b));
  const Matrix zero(left.size(), right.size());
  Integrals out{zero, zero, zero};
  for (Index m = 0; m < zero.rows; ++m)
    for (Index n = 0; n < zero.cols; ++n) {
      const Shape &p = left.function(m), &q = right.function(n);
      const auto whole = gaussians(p, q), one = ab(p, q), other = ba(q, p), both = splines(p, q);
      out.overlap(m, n) = whole.first - one.first - other.first + both.first;
      out.kinetic(m, n) = whole.second - one.second - other.second + both.second;
      out.whole(m, n) = whole.first;
    }
  return out;
}

}  // namespace hfcore::tensor
