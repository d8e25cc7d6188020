#include "tensor/rule.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "tensor/basis.hpp"

namespace hfcore::tensor {
namespace {

// On [0, intervals]: the trapezoidal rule inside, with nodes on the integers, and Gauss's towards the ends.
Rule new_even_rule(Index intervals) {
  Vector breaks;
  for (Index n = 0; n <= intervals; ++n) breaks.push_back(n);
  const Dvr nodes = axis_nodes(breaks, false);
  Vector weights = nodes.root_weights;
  for (double& weight : weights) weight *= weight;
  // The slope of the spline through the values. Its basis is nearly cardinal, so normal equations are safe.
  const Matrix values = nodes.values(nodes.points), lower = cholesky(values.t() * values);
  const Matrix inverse = cholesky_solve(lower, Matrix(values.t()));
  return {nodes.points, std::move(weights), nodes.values(nodes.points, true) * inverse};
}

const Rule& even_rule(Index intervals) {
  static std::mutex lock;
  static std::map<Index, Rule> rules;
  std::unique_lock guard(lock);
  if (const auto known = rules.find(intervals); known != rules.end()) return known->second;
  guard.unlock();
  Rule rule = new_even_rule(intervals);
  guard.lock();
  return rules.try_emplace(intervals, std::move(rule)).first->second;
}

// The density of nodes along one axis of a box, and the number of nodes between two points.
class Crowding {
 public:
  Crowding(const NodeDensity& density, const Point& lower, const Point& upper, int axis)
      : density_(density), axis_(axis) {
    constexpr double kFar = 4;  // bohr: from further away, a nucleus asks for less than the box's own
    for (Index a = 0; a < std::ssize(density.centres); ++a) {
      const Point& c = density.centres[a];
      const auto gap = per_axis([&](int k) { return std::max({0.0, lower[k] - c[k], c[k] - upper[k]}); });
      if (std::hypot(gap[0], gap[1], gap[2]) > kFar) continue;
      centres_.push_back(c[axis]);
      strengths_.push_back(std::pow(density.per_fold[a], 4));
      squares_.push_back(
          std::pow(std::hypot(density.inner_radii[a], gap[(axis + 1) % 3], gap[(axis + 2) % 3]), 2));
    }
  }

  double operator()(double x) const {
    double sum = 0, weighted = 0;  // of r^-4: a sharper minimum would itself be hard to integrate
    for (Index a = 0; a < std::ssize(centres_); ++a) {
      const double square = (x - centres_[a]) * (x - centres_[a]) + squares_[a];
      const double inverse = 1 / (square * square);
      sum += inverse, weighted += strengths_[a] * inverse;
    }
    const double r = 1 / std::sqrt(std::sqrt(sum));
    const double far = 1 / (density_.spacing + density_.growth * r * r / (r + kKnee));
    const double own = std::sqrt(weighted) + far * far, planes = crowding_of(density_.planes, axis_, x);
    return std::sqrt(std::sqrt(own * own + planes * planes * planes * planes));
  }

  // For points that are no more than a few nodes apart.
  double between(double a, double b) const {
    static const Quadrature unit = gauss_rule({0, 1});
    double sum = 0;
    for (Index n = 0; n < kOrder; ++n) sum += unit.weights[n] * (*this)(a + (b - a) * unit.points[n]);
    return sum * (b - a);
  }

  double total(double from, double to) const {
    double sum = 0;
    for (double x = from, next; x < to; x = next) sum += between(x, next = std::min(to, x + 1 / (*this)(x)));
    return sum;
  }

  // The point that lies `count` nodes after x, by Newton's method.
  double after(double x, double count) const {
    double next = x + count / (*this)(x);
    for (int step = 0; step < 20; ++step) {
      const double excess = between(x, next) - count;
      next -= excess / (*this)(next);
      if (std::abs(excess) < 1e-7) break;  // and what the last step leaves is its square
    }
    return next;
  }

 private:
  const NodeDensity& density_;
  int axis_;
  Vector centres_, squares_, strengths_;
};

}  // namespace

double crowding_of(const std::vector<Planes>& planes, int axis, double x) {
  double sum = 0;
  for (const auto& [centre, per_fold, inner_radius, reach] : planes) {
    const double d = x - centre[axis];
    sum += std::pow(per_fold / std::hypot(d, inner_radius) / (1 + d * d / (reach * reach)), 4);
  }
  return std::sqrt(std::sqrt(sum));
}

Rule box_rule(const NodeDensity& density, Index own, const Point& lower, const Point& upper, int axis,
              const Sides* sides) {
  const Crowding crowding(density, lower, upper, axis);
  const double centre = density.centres[own][axis];
  const double before = crowding.total(lower[axis], centre), behind = crowding.total(centre, upper[axis]);
  require(before > 0 && behind > 0 && before + behind < 4000, "a box does not suit its nucleus");
  // The variable v is stretched a little, so that each side's length is a whole number and a half.
  const Sides whole = sides ? *sides : Sides{std::lround(before), std::lround(behind)};
  const double left = whole[0] + 0.5, right = whole[1] + 0.5, soft = (left + right) / 3;
  const auto bend = [&](double v) { return std::hypot(v, soft) - soft; };
  const double determinant = left * bend(right) + right * bend(left);
  const double linear = (before * bend(right) + behind * bend(left)) / determinant;
  const double curved = (left * behind - right * before) / determinant;

  Rule rule = even_rule(std::lround(left + right));
  rule.sides = whole;
  double x = lower[axis], passed = -before;
  for (Index p = 0; p < std::ssize(rule.points); ++p) {
    const double v = rule.points[p] - left, count = linear * v + curved * bend(v);
    rule.points[p] = x = crowding.after(x, count - passed);
    passed = count;
    const double stretch = (linear + curved * v / std::hypot(v, soft)) / crowding(x);
    rule.weights[p] *= stretch;
    for (Index q = 0; q < rule.slope.cols; ++q) rule.slope(p, q) /= stretch;
  }
  return rule;
}

}  // namespace hfcore::tensor
