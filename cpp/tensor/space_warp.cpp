#include "tensor/space_warp.hpp"

#include "base/parallel.hpp"
#include "base/simd.hpp"

namespace hfcore::tensor {
namespace {

constexpr int kFactors = 4;     // the three derivatives of a function, and its value
constexpr Index kProducts = 9;  // of a derivative with a factor, each pair once
using Factors = std::array<const double*, kFactors>;

// For j ≤ k, products[pair_index(j, k)] += Σ_f factors[j][f] factors[k][f], along a line from `first` on.
template <int N>
HFCORE_INLINE void add_products(const Factors& factors, Index functions, Index width, Index first,
                                Output products) {
  using S = Simd<N>;
  for (; first + N <= width; first += N) {
    typename S::Pack sums[3][kFactors] = {};
    for (Index f = 0, at = first; f < functions; ++f, at += width)
#pragma GCC unroll 4
      for (int j = 0; j < 3; ++j)
#pragma GCC unroll 4
        for (int k = j; k < kFactors; ++k)
          sums[j][k] += S::at(factors[j] + at).all * S::at(factors[k] + at).all;
#pragma GCC unroll 4
    for (int j = 0; j < 3; ++j)
#pragma GCC unroll 4
      for (int k = j; k < kFactors; ++k) S::at(products.row(pair_index(j, k)) + first).all += sums[j][k];
  }
  if constexpr (N > 1) add_products<N / 2>(factors, functions, width, first, products);
}

// force_density -= k Dφ + φ D^T k, where k is an operator's result on φ times the weights, and D is the
// derivative. `add_warp_gradient` turns that into 2 <δφ|k>.
void add_force_density(const Box& box, const double* phi, const double* result, Matrix& force_density) {
  Buffer work(box.size());
  for (int k = 0; k < 3; ++k) {
    box.differentiate(k, phi, work.data());
    add_product(-1, result, work.data(), force_density.row(k), box.size());
    transform({result, box.shape()}, along(k, box.slopes[k].t()), work.data());
    add_product(-1, phi, work.data(), force_density.row(k), box.size());
  }
}

}  // namespace

// -∫ ∂_k u τ_jk - ¼ ∫ ∇²u ∂_j ρ, with τ_jk = Σ ∂_j φ ∂_k φ.
Matrix kinetic_gradient(const Sampling& sampling, const std::vector<Point>& centres, View functions,
                        const Compression& compression, const double* by_tau) {
  sampling.space().require_functions(functions);
  return sum_over_boxes(
      sampling.boxes(), std::ssize(centres), [&](Index n, const Box& box, Matrix& gradient) {
        const Shape shape = box.shape();
        std::vector<Patch> patches;  // the three derivatives, and the values
        std::vector<Matrix> locals;
        for (int k = 0; k < kFactors; ++k) {
          patches.push_back(point_patch(sampling.space(), box.points, k));
          locals.push_back(patches[k].window().take(functions, compression[n]));
        }
        Matrix products(kProducts, box.size());
        parallel_ranges(shape[0], [&](Index first, Index end) {
          for (const Range batch : batches(locals[0].rows)) {
            std::vector<Patch::Plane> planes;
            for (const Patch& patch : patches) planes.emplace_back(patch, batch.count);
            for (Index x = first; x < end; ++x) {
              for (int k = 0; k < kFactors; ++k) planes[k].fill(x, rows_in(locals[k], batch));
              with_simd([&]<int N>() {
                for (Index y = 0; y < shape[1]; ++y) {
                  const Factors lines{planes[0].line(y, 0), planes[1].line(y, 0), planes[2].line(y, 0),
                                      planes[3].line(y, 0)};
                  add_products<N>(lines, batch.count, shape[2], 0,
                                  {products.data() + flat(shape, x, y, 0), products.rows, products.cols});
                }
              });
            }
          }
        });
        for (int j = 0; j < 3; ++j)
          for (int k = j; k < kFactors; ++k) box.weigh(products.row(pair_index(j, k)), k < 3 ? -1 : -0.5);
        for (int j = 0; j < 3 && by_tau; ++j)
          for (int k = j; k < 3; ++k) {
            double* stress = products.row(pair_index(j, k));
            for (Index p = 0; p < box.size(); ++p) stress[p] *= 1 + by_tau[box.first + p];
          }
        const auto product = [&](int j, int k) -> const double* { return products.row(pair_index(j, k)); };
        add_strain_gradient(centres, box.points,
                            per_axis([&](int j) { return per_axis([&](int k) { return product(j, k); }); }),
                            per_axis([&](int j) { return product(j, 3); }), gradient);
      });
}

Matrix result_gradient(const Sampling& sampling, const std::vector<Point>& centres, View functions,
                       const Compression& compression, const Sampling& other, View results) {
  sampling.space().require_functions(functions), other.space().require_functions(results);
  require(&sampling.boxes() == &other.boxes() && functions.rows == results.rows,
          "each function needs a result on the same boxes");
  return sum_over_boxes(sampling.boxes(), std::ssize(centres),
                        [&](Index n, const Box& box, Matrix& gradient) {
                          if (other.patch(n).window().size() == 0) return;
                          const Matrix own = sampling.patch(n).window().take(functions, compression[n]);
                          const Matrix its = other.patch(n).window().take(results, compression[n]);
                          Matrix force_density(3, box.size());
                          Buffer phi(box.size()), result(box.size());
                          for (Index i = 0; i < own.rows; ++i) {
                            sampling.patch(n).fill(rows_in(own, {i, 1}), phi.data());
                            other.patch(n).fill(rows_in(its, {i, 1}), result.data());
                            box.weigh(result.data());
                            add_force_density(box, phi.data(), result.data(), force_density);
                          }
                          add_warp_gradient(centres, box.points, force_density, gradient);
                        });
}

// -∫ v ∂(u ρ)
Matrix local_gradient(const Boxes& boxes, const std::vector<Point>& centres, const double* density,
                      const double* potential) {
  return sum_over_boxes(boxes, std::ssize(centres), [&](Index, const Box& box, Matrix& gradient) {
    const Buffer weighted = box.weighted(potential);
    Matrix force_density(3, box.size());
    for (int k = 0; k < 3; ++k) {
      box.add_transposed_derivative(k, weighted.data(), force_density.row(k), -1);
      multiply(force_density.row(k), density + box.first, force_density.row(k), box.size());
    }
    add_warp_gradient(centres, box.points, force_density, gradient);
  });
}

// ∫ u ρ ∂v
std::pair<Matrix, Matrix> attraction_gradient(const Boxes& boxes, const std::vector<Point>& centres,
                                              const Vector& charges, const double* density) {
  const Index count = std::ssize(centres);
  require(std::ssize(charges) == count, "each centre needs a charge");
  const Matrix both = sum_over_boxes(boxes, 2 * count, [&](Index, const Box& box, Matrix& sums) {
    const Buffer electrons = box.weighted(density);
    add_attraction_gradient(centres, charges, box.points, electrons.data(), sums);
  });
  return {Matrix(rows_in(both, {0, count})), Matrix(rows_in(both, {count, count}))};
}

}  // namespace hfcore::tensor
