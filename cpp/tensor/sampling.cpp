#include "tensor/sampling.hpp"

#include <cmath>

#include "base/parallel.hpp"
#include "tensor/pivoted.hpp"

namespace hfcore::tensor {
namespace {

constexpr Index kProbeNodes = 11;    // on each axis: enough to tell a few dozen functions apart
constexpr Index kFewFunctions = 24;  // a box sees about so many anyway

// A few of a rule's nodes, each with the weight of those around it.
std::pair<Vector, Vector> thinned(const Vector& points, const Vector& weights) {
  const Index count = std::min(kProbeNodes, std::ssize(points));
  Vector few, sums(count);
  for (Index n = 0; n < count; ++n) {
    const Range group = share(std::ssize(points), n, count);
    double moment = 0;
    for (Index p = group.first; p < group.end(); ++p) sums[n] += weights[p], moment += weights[p] * points[p];
    few.push_back(moment / sums[n]);
  }
  return {few, sums};
}

// The functions' overlaps within a box, roughly.
Matrix local_gram(const Space& space, const Box& box, View functions) {
  const auto rules = per_axis([&](int k) { return thinned(box.points[k], box.weights[k]); });
  const Patch patch = point_patch(space, per_axis([&](int k) { return rules[k].first; }));
  const Shape& shape = patch.shape();
  Matrix values = Matrix::uninitialised(functions.rows, volume(shape));
  Vector roots;
  for_each_index(shape, [&](Index i, Index j, Index k) {
    roots.push_back(std::sqrt(rules[0].second[i] * rules[1].second[j] * rules[2].second[k]));
  });
  for (const Range batch : batches(functions.rows)) {
    const Matrix local = patch.window().take(rows_in(functions, batch));
    Patch::Plane plane(patch, batch.count);
    for (Index x = 0; x < shape[0]; ++x) {
      plane.fill(x, local);
      for (Index f = 0; f < batch.count; ++f)
        for (Index y = 0, p = flat(shape, x, 0, 0); y < shape[1]; ++y, p += shape[2])
          multiply(plane.line(y, f), &roots[p], values.row(batch.first + f) + p, shape[2]);
    }
  }
  return values * values.t();
}

Matrix principal_combinations(const Matrix& gram, double tolerance) {
  const Matrix factor = pivoted_cholesky(gram, tolerance / gram.rows).rows;
  if (factor.rows == 0) return factor;
  const auto [weights, vectors] = eigh(factor * factor.t());
  Index dropped = 0;
  for (double sum = 0; dropped < factor.rows && (sum += weights[dropped]) < tolerance;) ++dropped;
  const Matrix kept = factor.t() * vectors.view().col_range(dropped, factor.rows - dropped);
  return Matrix(orthonormal_columns(kept, kept.cols).t());
}

// plane[y][z] += weight Σ_f values[y][f][z]²
HFCORE_SIMD void add_squares(double weight, const double* values, const Shape& shape,
                             double* __restrict plane) {
  for (Index y = 0; y < shape[0]; ++y, plane += shape[2])
    for (Index f = 0; f < shape[1]; ++f, values += shape[2])
      for (Index z = 0; z < shape[2]; ++z) plane[z] += weight * values[z] * values[z];
}

// values[y][f][z] *= plane[y][z]
HFCORE_SIMD void scale(double* __restrict values, const Shape& shape, const double* plane) {
  for (Index y = 0; y < shape[0]; ++y, plane += shape[2])
    for (Index f = 0; f < shape[1]; ++f, values += shape[2])
      for (Index z = 0; z < shape[2]; ++z) values[z] *= plane[z];
}

}  // namespace

Sampling::Sampling(SharedSpace space, std::shared_ptr<const Boxes> boxes)
    : space_(std::move(space)), boxes_(std::move(boxes)) {
  require(space_ && boxes_, "a sampling needs a space and boxes");
  patches_.resize(boxes_->all().size());
  parallel_for(std::ssize(patches_),
               [&](Index n) { patches_[n] = point_patch(*space_, boxes_->all()[n].points); });
}

Compression Sampling::compress(View functions, const Vector& tolerances) const {
  require(tolerances.size() == patches_.size(), "each box needs a tolerance");
  space_->require_functions(functions);
  Compression compression{std::vector<std::optional<Matrix>>(patches_.size())};
  if (functions.rows > kFewFunctions && std::ranges::min(tolerances) > 0)
    parallel_for(std::ssize(patches_), [&](Index n) {
      compression.boxes[n] =
          principal_combinations(local_gram(*space_, boxes_->all()[n], functions), tolerances[n]);
    });
  return compression;
}

void Sampling::density(View functions, const Compression& compression, double weight, double* field) const {
  space_->require_functions(functions);
  parallel_for(std::ssize(patches_), [&](Index n) {
    const Patch& patch = *patches_[n];
    const Shape& shape = patch.shape();
    const Matrix local = patch.window().take(functions, compression[n]);
    parallel_ranges(shape[0], [&](Index first, Index end) {
      double* own = field + boxes_->all()[n].first;
      std::fill(own + flat(shape, first, 0, 0), own + flat(shape, end, 0, 0), 0.0);
      for (const Range batch : batches(local.rows)) {
        Patch::Plane plane(patch, batch.count);
        for (Index x = first; x < end; ++x) {
          plane.fill(x, rows_in(local, batch));
          add_squares(weight, plane.data(), {shape[1], batch.count, shape[2]}, own + flat(shape, x, 0, 0));
        }
      }
    });
  });
}

void Sampling::add_potential(View functions, const Compression& compression, const double* potential,
                             Output image) const {
  space_->require_functions(functions), space_->require_functions(image);
  require(image.rows == functions.rows, "each function needs a row for its result");
  Locks locks(*space_);
  parallel_for(std::ssize(patches_), [&](Index n) {
    const Patch& patch = *patches_[n];
    const Shape& shape = patch.shape();
    const Buffer charges = boxes_->all()[n].weighted(potential);
    const Matrix local = patch.window().take(functions, compression[n]);
    Matrix dual(local.rows, local.cols);
    const auto parts = batches(local.rows, ceil_div(2 * thread_count(), std::ssize(patches_)));
    parallel_for(std::ssize(parts), [&](Index part) {
      const Range batch = parts[part];
      Patch::Plane plane(patch, batch.count);
      for (Index x = 0; x < shape[0]; ++x) {
        plane.fill(x, rows_in(local, batch));
        scale(plane.data(), {shape[1], batch.count, shape[2]}, &charges[flat(shape, x, 0, 0)]);
        plane.add_dual(x, Output(dual).part(batch));
      }
    });
    patch.window().give(dual, image, locks, compression[n]);
  });
}

void Sampling::values(View function, double* field) const {
  space_->require_functions(function);
  require(function.rows == 1, "a field holds one function");
  parallel_for(std::ssize(patches_), [&](Index n) {
    patches_[n]->fill(patches_[n]->window().take(function), field + boxes_->all()[n].first);
  });
}

void Sampling::add_dual(const double* field, Output dual) const {
  space_->require_functions(dual);
  require(dual.rows == 1, "a field holds one function");
  Locks locks(*space_);
  parallel_for(std::ssize(patches_), [&](Index n) {
    const Patch& patch = *patches_[n];
    const Index size = patch.shape()[1] * patch.shape()[2];
    const Buffer charges = boxes_->all()[n].weighted(field);
    Matrix local(1, patch.window().size());
    Patch::Plane plane(patch, 1);
    for (Index x = 0; x < patch.shape()[0]; ++x) {
      std::copy_n(&charges[x * size], size, plane.data());
      plane.add_dual(x, local);
    }
    patch.window().give(local, dual, locks);
  });
}

}  // namespace hfcore::tensor
