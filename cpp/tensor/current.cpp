#include "tensor/current.hpp"

#include "base/simd.hpp"
#include "tensor/space_warp.hpp"

namespace hfcore::tensor {
namespace {

// An orbital that stays so small in a box has no current there.
bool is_negligible(const Buffer& phi) {
  return std::ranges::none_of(phi, [](double value) { return std::abs(value) > 1e-4; });
}

// The rows are x, y and z at each point.
Matrix coordinates(const Box& box) {
  Matrix rows(3, box.size());
  Index p = 0;
  for_each_index(box.shape(), [&](Index i, Index j, Index k) {
    rows(0, p) = box.points[0][i], rows(1, p) = box.points[1][j], rows(2, p) = box.points[2][k];
    ++p;
  });
  return rows;
}

// current += φ² e × (r - origin) / 2, for the unit vector e along `axis`.
void add_diamagnetic(const double* phi, const Matrix& r, const Point& origin, int axis, Output current) {
  const int next = (axis + 1) % 3, last = (axis + 2) % 3;
  for (Index p = 0; p < r.cols; ++p) {
    current.row(last)[p] += phi[p] * phi[p] * (r(next, p) - origin[next]) / 2;
    current.row(next)[p] -= phi[p] * phi[p] * (r(last, p) - origin[last]) / 2;
  }
}

// sums += Σ (r - nucleus) × j / |r - nucleus|³, for a current that has the quadrature's weights.
HFCORE_SIMD void add_biot_savart(const Matrix& r, View current, const Point& nucleus, double* sums) {
  const double *xs = r.row(0), *ys = r.row(1), *zs = r.row(2);
  const double *jx = row_of(current, 0), *jy = row_of(current, 1), *jz = row_of(current, 2);
  double a = 0, b = 0, c = 0;
#pragma omp simd reduction(+ : a, b, c)
  for (Index p = 0; p < r.cols; ++p) {
    const double x = xs[p] - nucleus[0], y = ys[p] - nucleus[1], z = zs[p] - nucleus[2];
    const double squared = x * x + y * y + z * z, scale = 1 / (squared * std::sqrt(squared));
    a += scale * (y * jz[p] - z * jy[p]), b += scale * (z * jx[p] - x * jz[p]);
    c += scale * (x * jy[p] - y * jx[p]);
  }
  sums[0] += a, sums[1] += b, sums[2] += c;
}

// The current j on box n: three rows for each of the field's `axes`. `changes` has the y for each in turn.
Matrix currents_on(const Sampling& sampling, Index n, View orbitals, View changes,
                   const std::vector<Point>& origins, const std::vector<int>& axes) {
  sampling.space().require_functions(orbitals), sampling.space().require_functions(changes);
  require(changes.rows == std::ssize(axes) * orbitals.rows && std::ssize(origins) == orbitals.rows,
          "each orbital needs an origin, and a change for each axis");
  const Box& box = sampling.boxes().all()[n];
  const Patch& patch = sampling.patch(n);
  const Matrix local = patch.window().take(orbitals), changed = patch.window().take(changes),
               r = coordinates(box);
  Matrix currents(3 * std::ssize(axes), box.size()), slopes(3, box.size());
  Buffer phi(box.size()), y(box.size()), slope(box.size());
  for (Index i = 0; i < orbitals.rows; ++i) {
    patch.fill(rows_in(local, {i, 1}), phi.data());
    if (is_negligible(phi)) continue;
    for (int k = 0; k < 3; ++k) box.differentiate(k, phi.data(), slopes.row(k));
    for (Index a = 0; a < std::ssize(axes); ++a) {
      const Output current = Output(currents).part({3 * a, 3});
      patch.fill(rows_in(changed, {a * orbitals.rows + i, 1}), y.data());
      if (axes[a] >= 0) add_diamagnetic(phi.data(), r, origins[i], axes[a], current);
      for (int k = 0; k < 3; ++k) {
        box.differentiate(k, y.data(), slope.data());
        add_product(1, phi.data(), slope.data(), current.row(k), box.size());
        add_product(-1, y.data(), slopes.row(k), current.row(k), box.size());
      }
    }
  }
  return currents;
}

}  // namespace

Matrix induced_fields(const Sampling& sampling, View orbitals, View changes,
                      const std::vector<Point>& origins, const std::vector<Point>& nuclei) {
  Matrix sums =
      sum_over_boxes(sampling.boxes(), 3 * std::ssize(nuclei), [&](Index n, const Box& box, Matrix& own) {
        Matrix currents = currents_on(sampling, n, orbitals, changes, origins, {0, 1, 2});
        const Matrix r = coordinates(box);
        for (Index row = 0; row < currents.rows; ++row) box.weigh(currents.row(row));
        for (Index row = 0; row < own.rows; ++row)
          add_biot_savart(r, rows_in(currents, {row % 3 * 3, 3}), nuclei[row / 3], own.row(row));
      });
  sums.rows = std::ssize(nuclei), sums.cols = 9;
  return sums;
}

Matrix current(const Sampling& sampling, View orbitals, View change, const std::vector<Point>& origins,
               int axis) {
  require(axis >= -1 && axis < 3, "there are three axes");
  Matrix field = Matrix::uninitialised(3, sampling.boxes().size());
  parallel_for(std::ssize(sampling.boxes().all()), [&](Index n) {
    const Matrix own = currents_on(sampling, n, orbitals, change, origins, {axis});
    for (int k = 0; k < 3; ++k)
      std::copy_n(own.row(k), own.cols, field.row(k) + sampling.boxes().all()[n].first);
  });
  return field;
}

void add_transposed_current(const Sampling& sampling, View orbitals, View field, Output image) {
  sampling.space().require_functions(orbitals), sampling.space().require_functions(image);
  require(image.rows == orbitals.rows && field.rows == 3 && field.cols == sampling.boxes().size(),
          "each orbital needs a row for its result, and the field three components");
  Locks locks(sampling.space());
  parallel_for(std::ssize(sampling.boxes().all()), [&](Index n) {
    const Box& box = sampling.boxes().all()[n];
    const Patch& patch = sampling.patch(n);
    const Index size = box.size(), plane_size = size / box.shape()[0];
    const Matrix local = patch.window().take(orbitals);
    Matrix weighted(field.col_range(box.first, size)), dual(local.rows, local.cols);
    for (int k = 0; k < 3; ++k) box.weigh(weighted.row(k));
    Buffer phi(size), work(size);
    Patch::Plane plane(patch, 1);
    for (Index i = 0; i < orbitals.rows; ++i) {
      patch.fill(rows_in(local, {i, 1}), phi.data());
      if (is_negligible(phi)) continue;
      Vector result(size);
      for (int k = 0; k < 3; ++k) {
        multiply(weighted.row(k), phi.data(), work.data(), size);
        box.add_transposed_derivative(k, work.data(), result.data());
        box.differentiate(k, phi.data(), work.data());
        add_product(-1, weighted.row(k), work.data(), result.data(), size);
      }
      for (Index x = 0; x < box.shape()[0]; ++x) {
        std::copy_n(&result[x * plane_size], plane_size, plane.data());
        plane.add_dual(x, Output(dual).part({i, 1}));
      }
    }
    patch.window().give(dual, image, locks);
  });
}

}  // namespace hfcore::tensor
