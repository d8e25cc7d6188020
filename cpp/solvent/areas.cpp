// By Stokes's theorem, a part of the unit sphere that lacks the point -p has the area
//   ∮ p·(u × du) / (1 + p·u).
// Its boundary here consists of arcs of the circles in which the other spheres cut it.
#include "solvent/areas.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace hfcore::solvent {
namespace {

using std::numbers::pi;
using Arc = std::pair<double, double>;  // from one angle to a larger, within [-π, π]

double inner(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
Point mixed(double s, const Point& a, double t, const Point& b) {
  return {s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]};
}

// The directions u with u·axis > height, which another sphere buries.
struct Cap {
  Index sphere;
  Point axis;
  double height, distance, slope;  // slope = d height / d distance
};

// A cap's rim, u = height axis + radius (first cos φ + second sin φ). It is nearest to the pole at φ = 0.
struct Rim {
  double radius;
  Point first, second;

  Rim(const Cap& cap, const Point& pole) : radius(std::sqrt(1 - cap.height * cap.height)) {
    const Point any = cross(cap.axis, std::abs(cap.axis[0]) < 0.5 ? Point{1, 0, 0} : Point{0, 1, 0});
    const Point other = cross(cap.axis, any);
    const double turn = std::atan2(inner(pole, other), inner(pole, any)), norm = std::sqrt(inner(any, any));
    first = mixed(std::cos(turn) / norm, any, std::sin(turn) / norm, other);
    second = cross(cap.axis, first);
  }
};

std::vector<Arc> exposed_arcs(const Cap& cap, const Rim& rim, const std::vector<Cap>& caps) {
  // Of two caps with one rim, the first hides the second; opposite ones both do.
  constexpr double kTie = 1e-12;
  std::vector<Arc> buried, exposed;
  for (const Cap& other : caps) {
    if (&other == &cap) continue;
    const double a = rim.radius * inner(other.axis, rim.first),
                 b = rim.radius * inner(other.axis, rim.second);
    const double swing = std::hypot(a, b);
    const double cosine = inner(other.axis, cap.axis);
    const double margin = other.height - cap.height * cosine + (&other < &cap || cosine < 0 ? -kTie : kTie);
    if (margin <= -swing) return {};
    if (margin >= swing) continue;
    const double middle = std::atan2(b, a), half = std::acos(margin / swing);
    for (const double turn : {-2 * pi, 0.0, 2 * pi})
      buried.emplace_back(middle + turn - half, middle + turn + half);
  }
  buried.emplace_back(pi, pi);
  std::sort(buried.begin(), buried.end());
  double reached = -pi;
  for (const auto& [from, to] : buried) {
    if (reached < from && from <= pi) exposed.emplace_back(reached, from);
    reached = std::max(reached, to);
  }
  return exposed;
}

// The caps on sphere i, the largest first. One of height -1 or less buries it whole.
std::vector<Cap> caps_on(Index i, const std::vector<Point>& centres, const Vector& radii) {
  std::vector<Cap> caps;
  for (Index j = 0; j < std::ssize(centres); ++j) {
    if (j == i) continue;
    const Point to = mixed(1, centres[j], -1, centres[i]);
    const double d = std::sqrt(inner(to, to)), excess = radii[i] * radii[i] - radii[j] * radii[j];
    require(d > 0, "two centres coincide");
    if (const double height = (d + excess / d) / (2 * radii[i]); height < 1)
      caps.push_back({j, mixed(1 / d, to, 0, to), height, d, (1 - excess / (d * d)) / (2 * radii[i])});
  }
  std::sort(caps.begin(), caps.end(), [](const Cap& a, const Cap& b) { return a.height < b.height; });
  return caps;
}

}  // namespace

Exposure exposure(const std::vector<Point>& centres, const Vector& radii, const Vector& weights) {
  require(radii.size() == centres.size() && weights.size() == centres.size(),
          "each centre needs a radius and a weight");
  Exposure result{Vector(centres.size()), Matrix(std::ssize(centres), 3)};
  for (Index i = 0; i < std::ssize(centres); ++i) {
    require(radii[i] > 0, "a radius must be positive");
    const std::vector<Cap> caps = caps_on(i, centres, radii);
    const double scale = radii[i] * radii[i];
    if (caps.empty()) result.areas[i] = 4 * pi * scale;
    if (caps.empty() || caps[0].height <= -1) continue;
    const Point pole = mixed(-1, caps[0].axis, 0, caps[0].axis);
    for (const Cap& cap : caps) {
      const Rim rim(cap, pole);
      const double tilt = inner(pole, cap.axis);
      const double peak = 1 + cap.height * tilt + rim.radius * inner(pole, rim.first);
      const auto primitive = [&](double phi) {
        return cap.height * phi -
               2 * std::atan2((cap.height + tilt) * std::sin(phi / 2), peak * std::cos(phi / 2));
      };
      for (const auto& [from, to] : exposed_arcs(cap, rim, caps)) {
        result.areas[i] += scale * (primitive(to) - primitive(from));
        // As the other sphere moves, the area grows by ∫ (δheight - u·δaxis) dφ.
        const Point aside =
            mixed(std::sin(to) - std::sin(from), rim.first, std::cos(from) - std::cos(to), rim.second);
        const Point slope = mixed((to - from) * cap.slope, cap.axis, -rim.radius / cap.distance, aside);
        for (int k = 0; k < 3; ++k) {
          result.gradient(cap.sphere, k) += weights[i] * scale * slope[k];
          result.gradient(i, k) -= weights[i] * scale * slope[k];
        }
      }
    }
  }
  return result;
}

}  // namespace hfcore::solvent
