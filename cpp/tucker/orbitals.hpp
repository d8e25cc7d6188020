// Sets of functions in the Tucker format, and their linear algebra.
#pragma once

#include <functional>

#include "base/workspace.hpp"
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
  std::vector<double, OwnPages<double>> cores;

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

// Runs task(first, count) on all threads, over stretches of a core short enough to stay in cache.
void for_each_stretch(const Block& block, const std::function<void(Index, Index)>& task);

// Whether the two boxes have no point in common.
bool disjoint(const Space& a, const Space& b);
// The functions' L2 projections on other factors.
Block projected(const Block& source, const Space& space);

// The matrix of <a_i|b_j>.
Matrix overlap(const Block& a, const Block& b);
Matrix overlap(const Orbitals& a, const Orbitals& b);
// The same from between(p, q) for each pair of blocks, which may be empty to stand for zeros.
Matrix overlap(const Orbitals& a, const Orbitals& b, const std::function<Matrix(Index, Index)>& between);
// Its diagonal blocks alone.
Matrix overlap_within_blocks(const Orbitals& a, const Orbitals& b);
// sum_i <a_i|b_i>
double trace(const Orbitals& a, const Orbitals& b);

// The rows of `mixing` for block q of the source, and the columns for block p of the target.
View mixing_part(const Orbitals& target, Index p, const Orbitals& source, Index q, View mixing);
// target_i += sum_j source_j mixing_ji, projected on target_i's factors.
void add_mixture(Block& target, const Block& source, View mixing, Norm norm);
void add_mixture(Orbitals& target, const Orbitals& source, View mixing, Norm norm);
// target_i += weight source_i, projected likewise.
void add_projection(Orbitals& target, const Orbitals& source, double weight, Norm norm);
// sum_k weights_k terms_k, on the factors of the last term, which should span those of the others.
Orbitals linear_combination(const std::vector<const Orbitals*>& terms, const Vector& weights);
// target_i += weight x_axis source_i, tested against target_i's factors.
void add_position(Orbitals& target, const Orbitals& source, int axis, double weight);

// The values at scattered points (rows of x, y, z), one row per function.
Matrix evaluate(const Orbitals& orbitals, View points);

}  // namespace hfcore::tucker
