#include "tucker/splines.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>

namespace hfcore::tucker {
namespace {

// The roots of the Legendre polynomial by Newton's method, with their weights.
Quadrature legendre_rule(int count) {
  Quadrature rule;
  for (int i = 0; i < count; ++i) {
    double x = -std::cos(std::numbers::pi * (i + 0.75) / (count + 0.5)), slope = 1;
    for (int step = 0; step < 8; ++step) {
      double value = x, below = 1;
      for (int n = 2; n <= count; ++n)
        below = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * below) / n);
      slope = count * (x * value - below) / (x * x - 1);
      x -= value / slope;
    }
    rule.points.push_back(x);
    rule.weights.push_back(2 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

// The distinct values of `cuts` within [low, high], ascending.
Vector distinct_within(Vector cuts, double low, double high) {
  if (low >= high) return {};
  for (double& cut : cuts) cut = std::clamp(cut, low, high);
  std::ranges::sort(cuts);
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  return cuts;
}

}  // namespace

Quadrature gauss_rule(const Vector& breaks) {
  static const Quadrature unit = legendre_rule(kOrder);
  Quadrature rule;
  for (Index i = 0; i + 1 < std::ssize(breaks); ++i) {
    const double half = (breaks[i + 1] - breaks[i]) / 2;
    for (int p = 0; p < kOrder; ++p) {
      rule.points.push_back(breaks[i] + half * (unit.points[p] + 1));
      rule.weights.push_back(half * unit.weights[p]);
    }
  }
  return rule;
}

// A run meets the same pairs of axes thousands of times, and their integrals cost more than applying them.
struct Splines::Memo {
  struct Row {
    Index first;
    Vector values;
  };
  using Band = std::vector<Row>;
  std::mutex lock;
  std::map<std::weak_ptr<Memo>, std::map<Form, Band>, std::owner_less<>> with;
};

Splines::Splines(Vector breaks) : breaks_(std::move(breaks)), memo_(std::make_shared<Memo>()) {
  // The dense eigenproblems of an axis take minutes and gigabytes beyond this.
  constexpr Index kMaxBreaks = 8000;
  require(breaks_.size() >= 2 && std::ssize(breaks_) <= kMaxBreaks, "an axis needs 2 to 8000 breaks");
  for (Index i = 0; i + 1 < std::ssize(breaks_); ++i)
    require(breaks_[i] < breaks_[i + 1] && std::isfinite(breaks_[i + 1] - breaks_[i]),
            "the breaks of an axis must be finite and increase");
  knots_.assign(kDegree, breaks_.front());
  knots_.insert(knots_.end(), breaks_.begin(), breaks_.end());
  knots_.insert(knots_.end(), kDegree, breaks_.back());
}

// The Cox-de Boor recurrence; its last step differentiates if asked to.
Splines::Local Splines::at(double x, bool derivative) const {
  Local local{0, {}};
  if (!(x >= breaks_.front() && x <= breaks_.back())) return local;
  local.first = std::upper_bound(breaks_.begin(), breaks_.end() - 1, x) - breaks_.begin() - 1;
  const double* t = &knots_[local.first + kDegree];
  auto& b = local.values;
  b[0] = 1;
  for (int degree = 1; degree <= kDegree; ++degree) {
    const bool differentiate = derivative && degree == kDegree;
    double carry = 0;
    for (int i = 0; i < degree; ++i) {
      const double left = t[i + 1 - degree], right = t[i + 1], share = b[i] / (right - left);
      b[i] = carry + share * (differentiate ? -kDegree : right - x);
      carry = share * (differentiate ? kDegree : x - left);
    }
    b[degree] = carry;
  }
  return local;
}

Matrix integrals(const Splines& a, const Splines& b, Form form) {
  Vector cuts = a.breaks();
  cuts.insert(cuts.end(), b.breaks().begin(), b.breaks().end());
  const auto [points, weights] =
      gauss_rule(distinct_within(std::move(cuts), std::max(a.breaks().front(), b.breaks().front()),
                                 std::min(a.breaks().back(), b.breaks().back())));
  Matrix result(a.size(), b.size());
  for (Index p = 0; p < std::ssize(points); ++p) {
    const auto u = a.at(points[p], form == Form::kStiffness);
    const auto v = b.at(points[p], form == Form::kStiffness || form == Form::kGradient);
    const double weight = weights[p] * (form == Form::kPosition ? points[p] : 1);
    for (int i = 0; i < kOrder; ++i)
      for (int j = 0; j < kOrder; ++j) result(u.first + i, v.first + j) += weight * u.values[i] * v.values[j];
  }
  return result;
}

Matrix Splines::tested(const Splines& other, const Matrix& coefficients, Form form) const {
  std::unique_lock guard(memo_->lock);
  if (!memo_->with.contains(other.memo_))
    std::erase_if(memo_->with, [](const auto& entry) { return entry.first.expired(); });
  Memo::Band& band = memo_->with[other.memo_][form];
  if (band.empty()) {
    const Matrix dense = integrals(*this, other, form);
    for (Index i = 0; i < dense.rows; ++i) {
      const double *first = dense.row(i), *end = first + dense.cols;
      while (first < end && first[0] == 0) ++first;
      while (first < end && end[-1] == 0) --end;
      band.push_back({first - dense.row(i), Vector(first, end)});
    }
  }
  guard.unlock();
  Matrix result(size(), coefficients.cols);
  for (Index i = 0; i < result.rows; ++i)
    for (Index j = band[i].first; const double value : band[i].values)
      axpy(value, coefficients.row(j++), result.row(i), result.cols);
  return result;
}

Matrix gaussian_integrals(const Splines& splines, double centre, const Vector& ts, const Weight& weight) {
  constexpr double kReach = 6.5;   // exp(-kReach^2) is below the rounding error
  constexpr double kGrowth = 1.3;  // of the panels around the centre: each Gaussian is then right to 1e-13
  Matrix result(splines.size(), std::ssize(ts));
  if (ts.empty()) return result;
  const auto [widest, narrowest] = std::ranges::minmax(ts);
  require(widest >= 0 && narrowest < 1e100 && std::abs(centre) < 1e100,
          "a Gaussian's width or centre is invalid");
  const double reach = std::min(kReach / std::abs(widest), 2 * std::max(centre - splines.breaks().front(),
                                                                        splines.breaks().back() - centre));
  Vector cuts = splines.breaks();
  cuts.push_back(centre);
  for (double d = 0.5 / std::abs(narrowest); d < reach; d *= kGrowth)
    cuts.insert(cuts.end(), {centre - d, centre + d});
  const auto [points, weights] =
      gauss_rule(distinct_within(std::move(cuts), std::max(splines.breaks().front(), centre - reach),
                                 std::min(splines.breaks().back(), centre + reach)));
  Vector gaussians(ts.size());
  for (Index p = 0; p < std::ssize(points); ++p) {
    const auto u = splines.at(points[p]);
    const double d = points[p] - centre, scale = weights[p] * weight(points[p]);
    for (Index j = 0; j < result.cols; ++j) {
      const double s = ts[j] * std::abs(d);
      gaussians[j] = s > kReach ? 0 : std::exp(-s * s);
    }
    for (int i = 0; i < kOrder; ++i)
      axpy(scale * u.values[i], gaussians.data(), result.row(u.first + i), result.cols);
  }
  return result;
}

}  // namespace hfcore::tucker
