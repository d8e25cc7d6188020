#include "tucker/kinetic.hpp"

#include <algorithm>
#include <mutex>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

// The diagonal of T + shift, counting only the axes marked.
Buffer diagonal(const Space& space, double shift, std::array<bool, 3> counted = {true, true, true}) {
  Buffer result(volume(shape_of(space)));
  double* out = result.data();
  for (const double a : space[0]->eigenvalues)
    for (const double b : space[1]->eigenvalues)
      for (const double c : space[2]->eigenvalues)
        *out++ = shift + (counted[0] * a + counted[1] * b + counted[2] * c) / 2;
  return result;
}

HFCORE_SIMD double divide(double* values, const double* kinetic, double shift, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index n = 0; n < size; ++n) {
    const double quotient = values[n] / (kinetic[n] + shift);
    sum += values[n] * quotient;
    values[n] = quotient;
  }
  return sum;
}

}  // namespace

void add_kinetic(Orbitals& target, const Orbitals& source, double weight, double shift) {
  require(&target != &source, "the target must not be the source");
  require_same_blocks(target, source);
  parallel_for_nested(std::ssize(target.blocks), [&](Index b) {
    Block& to = target.blocks[b];
    const Block& from = source.blocks[b];
    std::array<bool, 3> shared;
    Matrices mass, stiffness;
    std::vector<int> order;
    parallel_for(3, [&](Index k) {
      shared[k] = to.space[k] == from.space[k];
      if (shared[k]) return;
      mass[k] = integrals(*to.space[k], *from.space[k]);
      stiffness[k] = integrals(*to.space[k], *from.space[k], Form::kStiffness);
    });
    for (int k = 0; k < 3; ++k)
      if (!shared[k]) order.push_back(k);
    std::ranges::sort(order, {}, [&](int k) { return 1.0 / mass[k].cols - 1.0 / mass[k].rows; });
    const Buffer scale = diagonal(from.space, shift, shared);
    parallel_for(to.count, [&](Index i) {
      // Axis by axis: `plain` has met only mass matrices, and `kinetic` holds the terms of T so far.
      TensorView plain = from.core(i);
      Tensor kinetic(plain.shape), storage;
      multiply(scale.data(), plain.data, kinetic.data(), kinetic.size());
      for (const int k : order) {
        kinetic = mode_product(kinetic, k, mass[k]);
        mode_product(plain, k, stiffness[k], kinetic.data(), 0.5, 1);
        if (k != order.back()) plain = storage = mode_product(plain, k, mass[k]);
      }
      axpy(weight, kinetic.data(), to.data(i), kinetic.size());
    });
  });
}

Vector kinetic_products(const Orbitals& a, const std::vector<const Orbitals*>& others, double shift) {
  for (const Orbitals* other : others) {
    require_same_blocks(a, *other);
    require(std::ranges::equal(a.blocks, other->blocks, {}, &Block::space, &Block::space),
            "the sets must share their factors");
  }
  Vector sums(others.size());
  std::mutex lock;
  parallel_for_nested(std::ssize(a.blocks), [&](Index b) {
    const Buffer scale = diagonal(a.blocks[b].space, shift);
    parallel_for(a.blocks[b].count, [&](Index i) {
      Buffer scaled(scale.size());
      multiply(scale.data(), a.blocks[b].core(i).data, scaled.data(), std::ssize(scaled));
      for (Index k = 0; k < std::ssize(others); ++k) {
        const double product = dot(scaled.data(), others[k]->blocks[b].core(i).data, std::ssize(scaled));
        const std::scoped_lock guard(lock);
        sums[k] += product;
      }
    });
  });
  return sums;
}

double apply_resolvent(Orbitals& f, View shifts) {
  require(shifts.rows == f.count() && shifts.cols == f.count(), "the shifts have the wrong shape");
  std::atomic<double> total = 0;
  parallel_for_nested(std::ssize(f.blocks), [&](Index b) {
    Block& block = f.blocks[b];
    const Spectrum levels =
        eigh(Matrix(shifts.row_range(f.first(b), block.count).col_range(f.first(b), block.count)));
    const Buffer kinetic = diagonal(block.space, 0);
    for_each_stretch(block, [&](Index first, Index count) {
      Matrix rotated = levels.vectors.t() * block.matrix().col_range(first, count);
      for (Index i = 0; i < block.count; ++i)
        total += divide(rotated.row(i), &kinetic[first], levels.values[i], count);
      gemm(levels.vectors, rotated, block.data(0) + first, 1, 0, block.size());
    });
  });
  return total;
}

}  // namespace hfcore::tucker
