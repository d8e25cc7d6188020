#include "tucker/forces.hpp"

#include <cmath>
#include <mutex>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

// Calls visit(first plane, Σ_i a_i b_i on the nodes) for each slab of the mesh, on all threads.
void for_each_slab(const Block& a, const Matrices& from_a, const Block& b, const Matrices& from_b,
                   const std::function<void(Index, const Tensor&)>& visit) {
  constexpr Index kSlab = 12;
  const Index planes = from_a[0].rows;
  parallel_for((planes + kSlab - 1) / kSlab, [&](Index slab) {
    const Index first = slab * kSlab, count = std::min(kSlab, planes - first);
    const auto values = [&](TensorView core, const Matrices& m) {
      return transform(core, {m[0].view().row_range(first, count), m[1], m[2]});
    };
    Tensor sum({count, from_a[1].rows, from_a[2].rows}, 0.0);
    for (Index i = 0; i < a.count; ++i) {
      const Tensor left = values(a.core(i), from_a);
      add_product(1, left.data(), &a == &b ? left.data() : values(b.core(i), from_b).data(), sum.data(),
                  sum.size());
    }
    visit(first, sum);
  });
}

// sums_A += Σ_z w_A(x, y, z) line_z
HFCORE_SIMD void add_weighted_line(View positions, double x, double y, const Vector& z, const double* line,
                                   Vector& sums) {
  constexpr double kTouching = 1e-20;  // bohr²: keeps a node that lies on a nucleus finite
  Matrix weights(positions.rows, std::ssize(z));
  Vector total(z.size());
  for (Index a = 0; a < weights.rows; ++a) {
    const double aside = std::pow(x - positions(a, 0), 2) + std::pow(y - positions(a, 1), 2) + kTouching;
    const double centre = positions(a, 2);
    for (Index p = 0; p < weights.cols; ++p) {
      const double square = aside + (z[p] - centre) * (z[p] - centre);
      total[p] += weights(a, p) = 1 / (square * square);
    }
  }
  for (Index p = 0; p < weights.cols; ++p) total[p] = line[p] / total[p];
  for (Index a = 0; a < weights.rows; ++a) sums[a] += dot(weights.row(a), total.data(), weights.cols);
}

}  // namespace

Matrix attraction_gradient(const Orbitals& orbitals, const std::vector<Grid>& meshes,
                           const std::vector<Nucleus>& nuclei, double accuracy) {
  require(meshes.size() == orbitals.blocks.size(), "each block needs one mesh");
  Matrix gradient(std::ssize(nuclei), 3);
  std::mutex lock;
  for (Index b = 0; b < std::ssize(meshes); ++b) {
    std::vector<Matrices> values(nuclei.size()), slopes(nuclei.size());
    parallel_for(gradient.rows, [&](Index a) {
      values[a] = attraction_terms(meshes[b], nuclei[a], accuracy, Widths::kAll);
      slopes[a] = attraction_terms(meshes[b], nuclei[a], accuracy, Widths::kAll, true);
    });
    const Block& block = orbitals.blocks[b];
    const Matrices to_mesh = projector(meshes[b], block.space);
    for_each_slab(block, to_mesh, block, to_mesh, [&](Index first, const Tensor& charges) {
      const auto [planes, ny, nz] = charges.shape;
      const View lines(charges.data(), planes * ny, nz);
      for (Index a = 0; a < gradient.rows; ++a) {
        const auto& [x, y, z] = values[a];
        const auto& [dx, dy, dz] = slopes[a];
        const Matrix with_z = z * lines.t(), with_dz = dz * lines.t();
        const std::scoped_lock guard(lock);
        for (Index j = 0; j < x.rows; ++j)
          for (Index p = 0; p < planes; ++p) {
            gradient(a, 0) += dx(j, first + p) * dot(y.row(j), with_z.row(j) + p * ny, ny);
            gradient(a, 1) += x(j, first + p) * dot(dy.row(j), with_z.row(j) + p * ny, ny);
            gradient(a, 2) += x(j, first + p) * dot(y.row(j), with_dz.row(j) + p * ny, ny);
          }
      }
    });
  }
  return gradient;
}

Vector carrying_gradient(const Orbitals& orbitals, const Orbitals& residuals, int axis,
                         const std::vector<Grid>& meshes, View positions) {
  require(axis >= 0 && axis < 3 && positions.cols == 3, "space has three axes");
  require(meshes.size() == orbitals.blocks.size(), "each block needs one mesh");
  require_same_blocks(orbitals, residuals);
  Vector gradient(positions.rows);
  std::mutex lock;
  for (Index b = 0; b < std::ssize(meshes); ++b) {
    const Block &block = orbitals.blocks[b], &residual = residuals.blocks[b];
    const auto& [x, y, z] = meshes[b];
    Matrices to_slopes = projector(meshes[b], block.space);
    to_slopes[axis] = integrals(*meshes[b][axis], *block.space[axis], Form::kGradient);
    for_each_slab(block, to_slopes, residual, projector(meshes[b], residual.space),
                  [&](Index first, const Tensor& products) {
                    Vector sums(positions.rows);
                    for (Index line = 0; line < products.size() / z->size(); ++line)
                      add_weighted_line(positions, x->points[first + line / y->size()],
                                        y->points[line % y->size()], z->points,
                                        products.data() + line * z->size(), sums);
                    const std::scoped_lock guard(lock);
                    axpy(-2, sums.data(), gradient.data(), positions.rows);
                  });
  }
  return gradient;
}

}  // namespace hfcore::tucker
