#include "tensor/stockholder.hpp"

#include <cmath>

#include "base/parallel.hpp"

namespace hfcore::tensor {

RadialTables::RadialTables(std::vector<Point> centres, Matrix values, double reach)
    : centres_(std::move(centres)),
      values_(std::move(values)),
      scale_((values_.cols - 1) / std::sqrt(reach)) {
  require(values_.rows == std::ssize(centres_) && values_.cols > 2 && reach > 0 && std::isfinite(reach),
          "each centre needs a table");
  for (Index a = 0; a < values_.rows; ++a) {
    const double last = std::min(used_cols(rows_in(values_, {a, 1})).end(), values_.cols - 2) / scale_;
    ends_.push_back(last * last);
  }
}

template <class Visit>
void RadialTables::for_points(const Box& box, Index centre, Visit visit) const {
  const auto [cx, cy, cz] = centres_[centre];
  const double end = ends_[centre] * ends_[centre];
  Index p = 0;
  for (const double x : box.points[0])
    for (const double y : box.points[1]) {
      const double aside = (x - cx) * (x - cx) + (y - cy) * (y - cy);
      for (Index k = 0; aside < end && k < std::ssize(box.points[2]); ++k)
        if (const double z = box.points[2][k] - cz, squared = aside + z * z; squared < end) {
          const double place = scale_ * std::sqrt(std::sqrt(squared));
          const auto node = static_cast<Index>(place);
          visit(p + k, node, place - node);
        }
      p += std::ssize(box.points[2]);
    }
}

void RadialTables::superpose(const Boxes& boxes, double* field) const {
  parallel_for(std::ssize(boxes.all()), [&](Index n) {
    const Box& box = boxes.all()[n];
    double* own = field + box.first;
    std::fill_n(own, box.size(), 0.0);
    for (Index a = 0; a < values_.rows; ++a)
      for_points(box, a, [own, f = values_.row(a)](Index p, Index node, double next) {
        own[p] += f[node] + next * (f[node + 1] - f[node]);
      });
  });
}

Matrix RadialTables::gather(const Boxes& boxes, const double* field) const {
  Buffer weighted(field, field + boxes.size());
  for (const Box& box : boxes.all()) box.weigh(&weighted[box.first]);
  Matrix sums(values_.rows, values_.cols);
  parallel_for(sums.rows, [&](Index a) {
    for (const Box& box : boxes.all())
      for_points(box, a, [own = &weighted[box.first], sum = sums.row(a)](Index p, Index node, double next) {
        sum[node] += (1 - next) * own[p];
        sum[node + 1] += next * own[p];
      });
  });
  return sums;
}

Matrix RadialTables::overlaps(const Sampling& sampling, View functions, const Compression& compression,
                              const double* field) const {
  constexpr double kNegligible = 1e-7;  // electrons that a centre has in a box
  sampling.space().require_functions(functions);
  Matrix sums(values_.rows, functions.rows * functions.rows);
  for (Index n = 0; n < std::ssize(sampling.boxes().all()); ++n) {
    const Box& box = sampling.boxes().all()[n];
    const Matrix local = sampling.patch(n).window().take(functions, compression[n]);
    if (local.rows == 0) continue;
    Matrix phi = Matrix::uninitialised(local.rows, box.size());
    parallel_for(local.rows, [&](Index i) { sampling.patch(n).fill(rows_in(local, {i, 1}), phi.row(i)); });
    Vector squares(box.size());
    for (Index i = 0; i < phi.rows; ++i) add_product(1, phi.row(i), phi.row(i), squares.data(), box.size());
    parallel_for(values_.rows, [&](Index a) {
      Vector weights(box.size());
      for_points(box, a, [&, f = values_.row(a)](Index p, Index node, double next) {
        weights[p] = (f[node] + next * (f[node + 1] - f[node])) * field[box.first + p];
      });
      box.weigh(weights.data());
      if (dot(weights.data(), squares.data(), box.size()) < kNegligible) return;
      Matrix own = scale_cols(phi, weights) * phi.t();
      if (const auto combinations = compression[n]) own = combinations->t() * (own * *combinations);
      axpy(1, own.data(), sums.row(a), sums.cols);
    });
  }
  return sums;
}

}  // namespace hfcore::tensor
