#include "tensor/spacing.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

namespace hfcore::tensor {

std::pair<Vector, Vector> blended_spacing(const Vector& points, const Vector& centres,
                                          const Vector& distances, View spacings, double blend) {
  require(
      spacings.rows == std::ssize(centres) && spacings.cols == std::ssize(distances) && spacings.cols >= 2,
      "each nucleus needs a spacing for each distance");
  Matrix logarithms(spacings);
  for (double& value : logarithms.values) value = std::log(value);
  const double first = std::log(distances[0]), step = std::log(distances[1]) - first;
  Vector blended(points.size()), nearest(points.size(), INFINITY);
  parallel_ranges(std::ssize(points), [&](Index begin, Index end) {
    for (Index p = begin; p < end; ++p) {
      double sum = 0;
      for (Index a = 0; a < logarithms.rows; ++a) {
        const double distance = std::abs(points[p] - centres[a]);
        const double place =
            std::fmin(std::fmax((std::log(distance + distances[0]) - first) / step, 0), spacings.cols - 1);
        const Index below = std::min(static_cast<Index>(place), spacings.cols - 2);
        const double low = logarithms(a, below), high = logarithms(a, below + 1);
        sum += std::exp(-blend * (low + (place - below) * (high - low)));
        nearest[p] = std::min(nearest[p], distance);
      }
      blended[p] = std::pow(sum, -1 / blend);
    }
  });
  return {std::move(blended), std::move(nearest)};
}

}  // namespace hfcore::tensor
