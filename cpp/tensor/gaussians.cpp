#include "tensor/gaussians.hpp"

#include <cmath>
#include <numbers>

#include "base/range.hpp"

namespace hfcore::tensor {
namespace {

constexpr double kVanishing = 36;  // exp(-kVanishing) is the rounding error

// The integrals of (x - A)^i (x - B)^j exp(-a (x - A)² - b (x - B)²), by Obara and Saika's recurrence.
class Moments {
 public:
  Moments(double a, double at_a, int degree_a, double b, double at_b, int degree_b) {
    const double variance = 0.5 / (a + b), apart = at_b - at_a;
    const double from_a = b * apart / (a + b), from_b = from_a - apart;
    const Moments& m = *this;
    table_[0][0] = std::sqrt(std::numbers::pi / (a + b)) * std::exp(-a * from_a * apart);
    for (int i = 0; i <= degree_a; ++i) {
      if (i) table_[i][0] = from_a * m(i - 1, 0) + variance * (i - 1) * m(i - 2, 0);
      for (int j = 1; j <= degree_b; ++j)
        table_[i][j] = from_b * m(i, j - 1) + variance * (i * m(i - 1, j - 1) + (j - 1) * m(i, j - 2));
    }
  }
  double operator()(int i, int j) const { return i < 0 || j < 0 ? 0 : table_[i][j]; }

 private:
  double table_[kMaxDegree + 2][kMaxDegree + 2];
};

}  // namespace

EvenTemperedSet::EvenTemperedSet(Point centre, const Vector& exponents, const std::vector<int>& degrees)
    : centre_(centre) {
  require(!exponents.empty() && exponents.size() == degrees.size(), "each exponent needs a degree");
  require(std::ranges::is_sorted(exponents), "the exponents must ascend");
  for (const double x : centre) require(std::abs(x) < 1e100, "a centre is invalid");
  for (Index n = 0; n < std::ssize(exponents); ++n) {
    const int degree = degrees[n];
    require(exponents[n] > 1e-20 && exponents[n] < 1e20 && degree >= 0 && degree <= kMaxDegree,
            "a Gaussian's exponent or degree is invalid");
    shells_.push_back({exponents[n], degree, factors_, size()});
    for (int j = 0; j <= degree; ++j)
      for (int k = 0; j + k <= degree; ++k)
        for (int i = 0; i + j + k <= degree; ++i)
          functions_.push_back({factors_ + i, factors_ + j, factors_ + k});
    factors_ += degree + 1;
  }
}

// A harmonic starts as x^0 or x^1 times a monomial in y and z. Laplace's equation gives the other terms.
Matrix EvenTemperedSet::harmonics() const {
  const auto starts = [&](Index n, const GaussianShell& shell) {
    return functions_[n][0] - shell.factor < 2;
  };
  Index count = 0, next = 0;
  for (const GaussianShell& shell : shells_) count += (shell.degree + 1) * (shell.degree + 1);
  Matrix result(count, size());
  for (Index r = 0; r < std::ssize(shells_); ++r) {
    const GaussianShell& shell = shells_[r];
    const auto first = functions_.begin() + shell.function, end = functions_.begin() + size(r + 1);
    const auto add = [&](const auto& self, Shape f, double weight) -> void {
      result(next, std::find(first, end, f) - functions_.begin()) += weight;
      const Index i = f[0] - shell.factor;
      for (const int k : {1, 2})
        if (const Index n = f[k] - shell.factor; n >= 2) {
          Shape higher = f;
          higher[0] += 2, higher[k] -= 2;
          self(self, higher, -weight * n * (n - 1) / ((i + 1) * (i + 2)));
        }
    };
    for (Index n = shell.function; n < size(r + 1); ++n)
      if (starts(n, shell)) add(add, functions_[n], 1), ++next;
  }
  return result;
}

double EvenTemperedSet::reach(Index shell) const { return std::sqrt(kVanishing / shells_[shell].exponent); }
double EvenTemperedSet::narrowest() const { return 1 / std::sqrt(shells_.back().exponent); }

Matrix EvenTemperedSet::values(int axis, const Vector& points, bool derivative) const {
  Matrix result(factors_, std::ssize(points));
  for (const GaussianShell& shell : shells_) {
    const double root = std::sqrt(shell.exponent), scale = std::sqrt(root);
    for (Index p = 0; p < result.cols; ++p) {
      const double u = root * (points[p] - centre_[axis]);
      if (u * u > kVanishing) continue;
      double below = 0, value = scale * std::exp(-u * u);
      for (int n = 0; n <= shell.degree; ++n, below = value, value *= u)
        result(shell.factor + n, p) = derivative ? root * (n * below - 2 * u * value) : value;
    }
  }
  return result;
}

void EvenTemperedSet::at(const double* point, Vector& values) const {
  values.clear();
  const double x = point[0] - centre_[0], y = point[1] - centre_[1], z = point[2] - centre_[2];
  const double squared = x * x + y * y + z * z;
  for (const GaussianShell& shell : shells_) {
    if (shell.exponent * squared >= kVanishing) return;
    const double root = std::sqrt(shell.exponent);
    double by_y = root * std::sqrt(root) * std::exp(-shell.exponent * squared);
    for (int j = 0; j <= shell.degree; ++j, by_y *= root * y) {
      double by_z = by_y;
      for (int k = 0; j + k <= shell.degree; ++k, by_z *= root * z) {
        double by_x = by_z;
        for (int i = 0; i + j + k <= shell.degree; ++i, by_x *= root * x) values.push_back(by_x);
      }
    }
  }
}

Matrix integrals(const EvenTemperedSet& a, const Basis& b, int axis, Form form) {
  const Vector& breaks = b.splines.breaks();
  const double centre = a.centre()[axis];
  const auto [points, weights] =
      graded_rule(breaks, std::max(centre - a.reach(), breaks.front()),
                  std::min(centre + a.reach(), breaks.back()), centre, a.narrowest());
  if (points.empty()) return {a.factors(), b.size()};
  const Index first = b.splines.at(points.front()).first;
  Matrix splines(std::ssize(points), b.splines.at(points.back()).first + kOrder - first);
  for (Index p = 0; p < splines.rows; ++p) {
    const auto local = b.splines.at(points[p], form == Form::kStiffness || form == Form::kGradient);
    const double weight = weights[p] * (form == Form::kPosition ? points[p] : 1);
    for (int i = 0; i < kOrder; ++i) splines(p, local.first - first + i) = weight * local.values[i];
  }
  return a.values(axis, points, form == Form::kStiffness) * splines *
         b.coefficients.view().row_range(first, splines.cols);
}

Matrix integrals(const EvenTemperedSet& left, const EvenTemperedSet& right, int axis, Form form) {
  Matrix result(left.factors(), right.factors());
  const double at_a = left.centre()[axis], at_b = right.centre()[axis];
  for (const auto& p : left.shells())
    for (const auto& q : right.shells()) {
      const double a = p.exponent, b = q.exponent;
      if (a * b / (a + b) * (at_a - at_b) * (at_a - at_b) > kVanishing) break;
      const Moments m(a, at_a, p.degree + 1, b, at_b, q.degree + 1);
      double outer = std::sqrt(std::sqrt(a * b));
      for (int i = 0; i <= p.degree; ++i, outer *= std::sqrt(a)) {
        double scale = outer;
        for (int j = 0; j <= q.degree; ++j, scale *= std::sqrt(b)) {
          const double value = form == Form::kMass       ? m(i, j)
                               : form == Form::kGradient ? j * m(i, j - 1) - 2 * b * m(i, j + 1)
                               : form == Form::kPosition
                                   ? m(i + 1, j) + at_a * m(i, j)
                                   : i * j * m(i - 1, j - 1) - 2 * a * j * m(i + 1, j - 1) -
                                         2 * b * i * m(i - 1, j + 1) + 4 * a * b * m(i + 1, j + 1);
          result(p.factor + i, q.factor + j) = scale * value;
        }
      }
    }
  return result;
}

}  // namespace hfcore::tensor
