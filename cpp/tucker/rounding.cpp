#include "tucker/rounding.hpp"

#include <cmath>
#include <mutex>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

Vector powers(const Modes& modes, double shift, double exponent) {
  Vector result = modes.eigenvalues;
  for (double& value : result) value = std::pow(value / 2 + shift, exponent);
  return result;
}

}  // namespace

Matrix mode_gram(const Block& block, int axis) {
  const Index size = block.shape()[axis];
  Matrix gram(size, size);
  std::mutex lock;
  parallel_for(block.count, [&](Index i) {
    Matrix part(size, size);
    add_mode_gram(block.core(i), axis, part);
    const std::scoped_lock guard(lock);
    axpy(1, part.data(), gram.data(), size * size);
  });
  for (Index i = 0; i < size; ++i)
    for (Index j = 0; j < i; ++j) gram(j, i) = gram(i, j);
  return gram;
}

Modes principal_modes(const Modes& mesh, const Matrix& gram, double shift, double tolerance) {
  require(gram.rows == mesh.size() && gram.cols == mesh.size(), "the Gram matrix does not match the mesh");
  const Vector weights = powers(mesh, shift, 0.5);
  const auto [values, vectors] = eigh(scale_cols(scale_rows(gram, weights), weights));
  Index dropped = 0;
  for (double loss = 0; dropped + 1 < mesh.size() && (loss += std::abs(values[dropped])) <= tolerance;)
    ++dropped;
  const View kept = vectors.view().col_range(dropped, mesh.size() - dropped);
  return spanning_modes(mesh, scale_rows(kept, powers(mesh, shift, -0.5)));
}

Matrix axis_gram(const Block& block, int axis, const Modes& mesh, double shift) {
  require(axis >= 0 && axis < 3, "the axis is 0, 1 or 2");
  const Modes& factor = *block.space[axis];
  if (&factor == &mesh) return mode_gram(block, axis);
  Matrix tested = integrals(mesh, factor);
  for (double& value : tested.values) value *= shift;
  axpy(0.5, integrals(mesh, factor, Form::kStiffness).data(), tested.data(), std::ssize(tested.values));
  const Matrix carried = scale_rows(tested, powers(mesh, shift, -1));
  return (carried * mode_gram(block, axis)) * carried.t();
}

}  // namespace hfcore::tucker
