#include "tensor/plateau.hpp"

#include "tensor/space_warp.hpp"

namespace hfcore::tensor {
namespace {

constexpr double kCore = 1e-6;  // bohr², added to r² so that a point on a nucleus is no special case

template <class Visit>
void for_points(const Box& box, Visit visit) {
  Index p = 0;
  for (double x : box.points[0])
    for (double y : box.points[1])
      for (double z : box.points[2]) visit(p++, Point{x, y, z});
}

double squared_distance(const Point& a, const Point& b) {
  double sum = kCore;
  for (int k = 0; k < 3; ++k) sum += (a[k] - b[k]) * (a[k] - b[k]);
  return sum;
}

double closeness(double radius, double squared) {
  const double second = radius * radius / squared, fourth = second * second;
  return fourth * fourth;
}

double value(const std::vector<Point>& centres, const Vector& radii, const Point& point) {
  double sum = 1;
  for (Index a = 0; a < std::ssize(centres); ++a)
    sum += closeness(radii[a], squared_distance(point, centres[a]));
  return 1 / sum;
}

}  // namespace

void plateau(const Boxes& boxes, const std::vector<Point>& centres, const Vector& radii, double* field) {
  require(radii.size() == centres.size(), "each centre needs a radius");
  parallel_for(std::ssize(boxes.all()), [&](Index n) {
    const Box& box = boxes.all()[n];
    for_points(box,
               [&](Index p, const Point& point) { field[box.first + p] = value(centres, radii, point); });
  });
}

// ∂v/∂A = -8 v² (R_A / r_A)⁸ (r - A) / r_A²
Matrix plateau_gradient(const Boxes& boxes, const std::vector<Point>& centres, const Vector& radii,
                        const double* density) {
  require(radii.size() == centres.size(), "each centre needs a radius");
  return sum_over_boxes(boxes, std::ssize(centres), [&](Index, const Box& box, Matrix& gradient) {
    const Buffer electrons = box.weighted(density);
    for_points(box, [&](Index p, const Point& point) {
      const double v = value(centres, radii, point);
      for (Index a = 0; a < gradient.rows; ++a) {
        const double squared = squared_distance(point, centres[a]);
        const double slope = -8 * electrons[p] * v * v * closeness(radii[a], squared) / squared;
        for (int k = 0; k < 3; ++k) gradient(a, k) += slope * (point[k] - centres[a][k]);
      }
    });
  });
}

}  // namespace hfcore::tensor
