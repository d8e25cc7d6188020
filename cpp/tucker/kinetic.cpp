#include "tucker/kinetic.hpp"

#include <algorithm>
#include <mutex>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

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
  parallel_for(std::ssize(target.blocks), [&](Index b) {
    Block& to = target.blocks[b];
    const Block& from = source.blocks[b];
    const Transfer transfer(to.space, from.space, shift);
    parallel_for(to.count, [&](Index i) { transfer.add_tested(from.core(i), weight, to.data(i)); });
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
  parallel_for(std::ssize(a.blocks), [&](Index b) {
    const Buffer scale = kinetic_diagonal(a.blocks[b].space, shift);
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

double apply_resolvent(Orbitals& f, View shifts, double weight) {
  require(shifts.rows == f.count() && shifts.cols == f.count(), "the shifts have the wrong shape");
  std::atomic<double> total = 0;
  parallel_for(std::ssize(f.blocks), [&](Index b) {
    Block& block = f.blocks[b];
    const Spectrum levels =
        eigh(Matrix(shifts.row_range(f.first(b), block.count).col_range(f.first(b), block.count)));
    const Buffer kinetic = kinetic_diagonal(block.space, 0);
    for_each_stretch(block, [&](Index first, Index count) {
      Matrix rotated = levels.vectors.t() * block.matrix().col_range(first, count);
      for (Index i = 0; i < block.count; ++i)
        total += divide(rotated.row(i), &kinetic[first], levels.values[i], count);
      gemm(levels.vectors, rotated, block.data(0) + first, weight, 0, block.size());
    });
  });
  return total;
}

}  // namespace hfcore::tucker
