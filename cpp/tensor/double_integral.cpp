#include "tensor/double_integral.hpp"

#include <cmath>
#include <numeric>

#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

// A box's weights, density and change of the density, line by line.
struct Points {
  Shape shape;
  Buffer all_weights;
  Matrix xc_variables;

  Points(const Box& box, const double* density, const double* change)
      : shape(box.shape()),
        all_weights(box.point_weights()),
        xc_variables(box.xc_variables(change ? std::vector{density, change} : std::vector{density}, 4)) {}
  const double* weights(Index x, Index y) const { return &all_weights[flat(shape, x, y, 0)]; }
  xc::Channel line(Index field, Index x, Index y) {
    xc::Channel channel{};
    for (Index k = 0; k < 4; ++k) channel[k] = xc_variables.row(4 * field + k) + flat(shape, x, y, 0);
    return channel;
  }
};

}  // namespace

DoubleIntegral::DoubleIntegral(std::shared_ptr<const Boxes> boxes, const Lines& breaks, xc::Nonlocal kernel)
    : boxes_(std::move(boxes)),
      kernel_(std::move(kernel)),
      space_(spline_space(breaks, /*vanishing=*/true, 0)) {
  require(boxes_ != nullptr, "a double integral needs boxes");
  const auto modes = per_axis([&](int k) { return mesh_modes(breaks[k]); });
  modes_ = per_axis([&](int k) { return Matrix(rows_in(modes[k].coefficients, {1, modes[k].size()})); });
  for_each_index(space_.shape(), [&](Index i, Index j, Index k) {
    wave_numbers_.push_back(
        std::sqrt(modes[0].eigenvalues[i] + modes[1].eigenvalues[j] + modes[2].eigenvalues[k]));
  });
  patches_.resize(boxes_->all().size());
  parallel_for(std::ssize(patches_),
               [&](Index n) { patches_[n] = point_patch(space_, boxes_->all()[n].points); });
}

Matrix DoubleIntegral::fields(const double* density, const double* change) const {
  Matrix sources(kernel_.rank(), space_.size());
  Locks locks(space_);
  parallel_for(std::ssize(patches_), [&](Index n) {
    const Patch& patch = *patches_[n];
    Points points(boxes_->all()[n], density, change);
    const Index parts = std::min(points.shape[0], ceil_div(thread_count(), std::ssize(patches_)));
    parallel_for(parts, [&](Index part) {
      const Range planes = share(points.shape[0], part, parts);
      Matrix local(sources.rows, patch.window().size());
      Patch::Plane plane(patch, sources.rows);
      for (Index x = planes.first; x < planes.end(); ++x) {
        for (Index y = 0; y < points.shape[1]; ++y) {
          const xc::Channel moved = points.line(change != nullptr, x, y);
          kernel_.sources(points.shape[2], points.weights(x, y), points.line(0, x, y),
                          change ? &moved : nullptr, plane.line(y, 0));
        }
        plane.add_dual(x, local);
      }
      patch.window().give(local, sources, locks);
    });
  });
  convolve(sources);
  return sources;
}

void DoubleIntegral::convolve(Matrix& sources) const {
  Matrix by_mode = Matrix::uninitialised(sources.cols, sources.rows);
  const auto transform_rows = [&](const Transform& matrices) {
    parallel_for(sources.rows, [&](Index j) {
      std::ranges::copy(transform({sources.row(j), space_.shape()}, matrices).values, sources.row(j));
    });
  };
  const auto transpose = [&](auto assign) {
    parallel_chunks(sources.cols, kColumns, [&](Index first, Index count) {
      for (Index j = 0; j < sources.rows; ++j)
        for (Index m = first; m < first + count; ++m) assign(by_mode(m, j), sources(j, m));
    });
  };
  transform_rows(backward(modes_));
  transpose([](double& mode, double& source) { mode = source; });
  kernel_.spectra().apply(wave_numbers_, by_mode);
  transpose([](double& mode, double& source) { source = mode; });
  transform_rows(forward(modes_));
}

double DoubleIntegral::add_potential(const double* density, View fields, double* potential) const {
  space_.require_functions(fields);
  require(fields.rows == kernel_.rank(), "the fields belong to another kernel");
  Vector energies(patches_.size());
  parallel_for(std::ssize(patches_), [&](Index n) {
    const Box& box = boxes_->all()[n];
    Points points(box, density, nullptr);
    const Matrix local = patches_[n]->window().take(fields);
    Vector sums(points.shape[0]);
    parallel_ranges(points.shape[0], [&](Index first, Index end) {
      Patch::Plane plane(*patches_[n], fields.rows);
      for (Index x = first; x < end; ++x) {
        plane.fill(x, local);
        for (Index y = 0; y < points.shape[1]; ++y)
          sums[x] += kernel_.integrate(points.shape[2], points.weights(x, y), plane.line(y, 0),
                                       points.line(0, x, y));
      }
    });
    energies[n] = std::reduce(sums.begin(), sums.end());
    box.add_potentials(points.xc_variables, {potential});
  });
  return std::reduce(energies.begin(), energies.end());
}

void DoubleIntegral::add_response(const double* density, View fields, const double* change,
                                  double* potential) const {
  space_.require_functions(fields);
  require(fields.rows == kernel_.rank(), "the fields belong to another kernel");
  const Matrix field_changes = this->fields(density, change);
  parallel_for(std::ssize(patches_), [&](Index n) {
    const Box& box = boxes_->all()[n];
    const Patch& patch = *patches_[n];
    Points points(box, density, change);
    const Matrix local = patch.window().take(fields), local_changes = patch.window().take(field_changes);
    parallel_ranges(points.shape[0], [&](Index first, Index end) {
      Patch::Plane plane(patch, fields.rows), changes(patch, fields.rows);
      for (Index x = first; x < end; ++x) {
        plane.fill(x, local), changes.fill(x, local_changes);
        for (Index y = 0; y < points.shape[1]; ++y)
          kernel_.respond(points.shape[2], points.weights(x, y), plane.line(y, 0), changes.line(y, 0),
                          points.line(0, x, y), points.line(1, x, y));
      }
    });
    Matrix derivatives(rows_in(points.xc_variables, {4, 4}));
    box.add_potentials(derivatives, {potential});
  });
}

}  // namespace hfcore::tensor
