#include "tensor/meta_gga.hpp"

#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

constexpr Index kMostValues = 600'000;  // of one batch on a box: more would leave the last cache

using Line = std::array<double*, 4>;  // a function and its gradient, along z

HFCORE_SIMD void add_to_variables(double weight, const Line& line, Index size, double* __restrict variables,
                                  Index stride) {
  double *phi = line[0], *x = line[1], *y = line[2], *z = line[3];
#pragma omp simd
  for (Index p = 0; p < size; ++p) {
    const double twice = 2 * weight * phi[p];
    variables[p] += weight * phi[p] * phi[p];
    variables[stride + p] += twice * x[p];
    variables[2 * stride + p] += twice * y[p];
    variables[3 * stride + p] += twice * z[p];
    variables[4 * stride + p] += weight / 2 * (x[p] * x[p] + y[p] * y[p] + z[p] * z[p]);
  }
}

// (φ, ∇φ) becomes (v φ + g·∇φ, g φ + ½ u ∇φ).
HFCORE_SIMD void multiply_by(const double* by, Index stride, const Line& line, Index size) {
  double *phi = line[0], *x = line[1], *y = line[2], *z = line[3];
#pragma omp simd
  for (Index p = 0; p < size; ++p) {
    const double value = phi[p], half = by[4 * stride + p] / 2;
    const double gx = by[stride + p], gy = by[2 * stride + p], gz = by[3 * stride + p];
    phi[p] = by[p] * value + gx * x[p] + gy * y[p] + gz * z[p];
    x[p] = gx * value + half * x[p];
    y[p] = gy * value + half * y[p];
    z[p] = gz * value + half * z[p];
  }
}

// A batch of functions at all points of a box, as an array [x][y][function][z].
class Batch {
 public:
  Batch(const Box& box, const Patch& patch, View local)
      : box_(box),
        shape_(box.shape()),
        functions_(local.rows),
        plane_(patch, local.rows),
        z_transposed_(box.slopes[2].t()),
        values_(Matrix::uninitialised(shape_[0], shape_[1] * functions_ * shape_[2])),
        along_(Matrix::uninitialised(values_.rows, values_.cols)),
        across_(Matrix::uninitialised(2, values_.cols)) {
    for (Index x = 0; x < shape_[0]; ++x) {
      plane_.fill(x, local);
      std::copy_n(plane_.data(), values_.cols, values_.row(x));
    }
    gemm(box.slopes[0], values_, along_.data());
  }

  // Calls visit(line, its place in the box) for each line of a plane.
  template <class Visit>
  void for_each_line(Index x, Visit visit) {
    gemm(box_.slopes[1], by_y(values_.row(x)), across_.row(0));
    gemm(by_z(values_.row(x)), z_transposed_, across_.row(1));
    for (Index n = 0, at = 0; n < shape_[1] * functions_; ++n, at += shape_[2])
      visit(Line{values_.row(x) + at, along_.row(x) + at, across_.row(0) + at, across_.row(1) + at},
            flat(shape_, x, n / functions_, 0));
  }

  // The values become Vφ times the weights, which the derivatives already hold. Their gradient is stale then.
  void apply(const Matrix& derivatives) {
    for (Index x = 0; x < shape_[0]; ++x) {
      for_each_line(x, [&](const Line& line, Index at) {
        multiply_by(derivatives.data() + at, derivatives.cols, line, shape_[2]);
      });
      gemm(box_.slopes[1].t(), by_y(across_.row(0)), values_.row(x), 1, 1);
      gemm(by_z(across_.row(1)), box_.slopes[2], values_.row(x), 1, 1);
    }
    gemm(box_.slopes[0].t(), along_, values_.data(), 1, 1);
  }

  void add_dual(Output local) {
    for (Index x = 0; x < shape_[0]; ++x) {
      std::copy_n(values_.row(x), values_.cols, plane_.data());
      plane_.add_dual(x, local);
    }
  }

 private:
  View by_y(const double* plane) const { return {plane, shape_[1], functions_ * shape_[2]}; }
  View by_z(const double* plane) const { return {plane, shape_[1] * functions_, shape_[2]}; }

  const Box& box_;
  Shape shape_;
  Index functions_;
  Patch::Plane plane_;
  Matrix z_transposed_;
  Matrix values_, along_;  // along_ is the derivative along x
  Matrix across_;          // the derivatives along y and z, on one plane
};

std::vector<Range> batches_on(const Sampling& sampling, const Box& box, Index functions) {
  const Index for_threads = ceil_div(thread_count(), std::ssize(sampling.boxes().all()));
  return batches(functions, std::max(for_threads, ceil_div(functions * box.size(), kMostValues)));
}

Matrix weighted(const Box& box, const double* derivatives, const double* potential) {
  Matrix rows = box.xc_variables({derivatives}, xc::kMetaGgaVariables);
  axpy(1, potential + box.first, rows.data(), rows.cols);
  for (Index k = 0; k < rows.rows; ++k) box.weigh(rows.row(k));
  return rows;
}

}  // namespace

void fill_variables(const Sampling& sampling, View functions, const Compression& compression, double weight,
                    double* variables) {
  sampling.space().require_functions(functions);
  parallel_for(std::ssize(sampling.boxes().all()), [&](Index n) {
    const Box& box = sampling.boxes().all()[n];
    for (Index k = 0; k < xc::kMetaGgaVariables; ++k)
      std::fill_n(variables + k * box.stride + box.first, box.size(), 0.0);
    const Matrix local = sampling.patch(n).window().take(functions, compression[n]);
    const auto parts = batches_on(sampling, box, local.rows);
    std::vector<std::mutex> locks(box.shape()[0]);
    parallel_for(std::ssize(parts), [&](Index part) {
      Batch batch(box, sampling.patch(n), rows_in(local, parts[part]));
      for (Index x = 0; x < box.shape()[0]; ++x) {
        const std::scoped_lock guard(locks[x]);
        batch.for_each_line(x, [&](const Line& line, Index at) {
          add_to_variables(weight, line, box.shape()[2], variables + box.first + at, box.stride);
        });
      }
    });
  });
}

void add_meta_gga_potential(const Sampling& sampling, View functions, const Compression& compression,
                            const double* potential, const double* derivatives, Output image) {
  sampling.space().require_functions(functions), sampling.space().require_functions(image);
  require(image.rows == functions.rows, "each function needs a row for its result");
  Locks locks(sampling.space());
  parallel_for(std::ssize(sampling.boxes().all()), [&](Index n) {
    const Box& box = sampling.boxes().all()[n];
    const Patch& patch = sampling.patch(n);
    const Matrix by = weighted(box, derivatives, potential),
                 local = patch.window().take(functions, compression[n]);
    Matrix dual(local.rows, local.cols);
    const auto parts = batches_on(sampling, box, local.rows);
    parallel_for(std::ssize(parts), [&](Index part) {
      Batch batch(box, patch, rows_in(local, parts[part]));
      batch.apply(by);
      batch.add_dual(Output(dual).part(parts[part]));
    });
    patch.window().give(dual, image, locks, compression[n]);
  });
}

}  // namespace hfcore::tensor
