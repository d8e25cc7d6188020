// Sets of functions in the Tucker format, and their linear algebra.
#pragma once

#include <functional>

#include "tucker/transfer.hpp"

namespace hfcore::tucker {

template <class Kind>
Shape shape_of(const Axes<Kind>& axes) {
  return {axes[0]->size(), axes[1]->size(), axes[2]->size()};
}

// The matrices that take coefficients in `from` to their L2 projection on `to`.
template <class A, class B>
Matrices projector(const Axes<A>& to, const Axes<B>& from) {
  return {integrals(*to[0], *from[0]), integrals(*to[1], *from[1]), integrals(*to[2], *from[2])};
}

// Neighbouring orbitals that share their three factors, so that their algebra is that of their cores.
struct Block {
  Space space;
  Index count;
  Buffer cores;

  Block(Space factors, Index functions);  // all zero
  Shape shape() const { return shape_of(space); }
  Index size() const { return volume(shape()); }
  double* data(Index i) { return cores.data() + i * size(); }
  TensorView core(Index i) const { return {cores.data() + i * size(), shape()}; }
  View matrix() const { return {cores.data(), count, size()}; }  // one function per row
};

// Functions are numbered through the blocks.
struct Orbitals {
  std::vector<Block> blocks;

  Index count() const;
  Index first(Index block) const;  // the number of a block's first function
};
void require_same_blocks(const Orbitals& a, const Orbitals& b);
Orbitals zeros(const std::vector<Space>& spaces, const Orbitals& like);

// Runs task(block, function within it) on all threads.
void for_each_orbital(const Orbitals& orbitals, const std::function<void(Index, Index)>& task);
// Runs task(first, count) on all threads, over stretches of a core short enough to stay in cache.
void for_each_stretch(const Block& block, const std::function<void(Index, Index)>& task);

// The matrix of <a_i|b_j>.
Matrix overlap(const Orbitals& a, const Orbitals& b);
// target_i += sum_j source_j mixing_ji, projected on target_i's factors.
void add_mixture(Orbitals& target, const Orbitals& source, View mixing, Norm norm);
// target_i += weight source_i, projected likewise.
void add_projection(Orbitals& target, const Orbitals& source, double weight, Norm norm);
// sum_k weights_k terms_k, for sets with the same factors.
Orbitals linear_combination(const std::vector<const Orbitals*>& terms, const Vector& weights);
// target_i += weight x_axis source_i, tested against target_i's factors.
void add_position(Orbitals& target, const Orbitals& source, int axis, double weight);

// The values at scattered points (rows of x, y, z), one row per function.
Matrix evaluate(const Orbitals& orbitals, View points);

}  // namespace hfcore::tucker
