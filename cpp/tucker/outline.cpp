#include "tucker/outline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "tucker/rounding.hpp"

namespace hfcore::tucker {
namespace {

using Directions = Outline::Directions;

Directions principal_directions(const Block& block, int axis) {
  constexpr double kNoise = 1e-15;  // of a Gram matrix's eigenvalues, relative to the largest
  auto [values, vectors] = eigh(mode_gram(block, axis));
  const double floor = kNoise * values.back() + 1e-100;
  for (double& value : values) value = std::sqrt(std::abs(value) + floor);
  return {std::move(vectors), std::move(values)};
}

// matrix ≈ first^T second to `tolerance` in Frobenius's norm, by elimination with complete pivoting.
std::pair<Matrix, Matrix> cross_approximation(Matrix rest, double tolerance) {
  const Index most = std::min(rest.rows, rest.cols);
  Matrix first(most, rest.rows), second(most, rest.cols);
  Vector squares(rest.rows);
  Index rank = 0;
  for (; rank < most; ++rank) {
    for (Index i = 0; i < rest.rows; ++i) squares[i] = dot(rest.row(i), rest.row(i), rest.cols);
    if (std::reduce(squares.begin(), squares.end()) <= tolerance * tolerance) break;
    double* row = second.row(rank);
    std::copy_n(rest.row(std::ranges::max_element(squares) - squares.begin()), rest.cols, row);
    const Index j =
        std::ranges::max_element(row, row + rest.cols, {}, [](double x) { return std::abs(x); }) - row;
    for (Index i = 0; i < rest.rows; ++i)
      axpy(-(first(rank, i) = rest(i, j) / row[j]), row, rest.row(i), rest.cols);
  }
  return {Matrix(first.view().row_range(0, rank)), Matrix(second.view().row_range(0, rank))};
}

// Takes rows over the weighted directions to rows over the factor.
Matrix unweighted(const Matrix& rows, const Directions& directions) {
  Vector inverse = directions.weights;
  for (double& value : inverse) value = 1 / value;
  return scale_cols(rows, inverse) * directions.vectors.t();
}

// One row for each function of the block.
Matrix reduced(const Block& block, const Matrices& reducers) {
  Matrix rows(block.count, reducers[0].rows * reducers[1].rows * reducers[2].rows);
  parallel_for(block.count, [&](Index i) { transform(block.core(i), forward(reducers), rows.row(i)); });
  return rows;
}

// The most that any function of the source contributes, squared.
double largest_share(View mixing) {
  const Matrix rows(mixing);
  double largest = 0;
  for (Index j = 0; j < rows.rows; ++j) largest = std::max(largest, dot(rows.row(j), rows.row(j), rows.cols));
  return largest;
}

}  // namespace

Outline::Outline(const Orbitals& orbitals) : orbitals_(orbitals) {
  if (orbitals.blocks.size() > 1) directions_.resize(orbitals.blocks.size());
  parallel_for(3 * std::ssize(directions_), [&](Index n) {
    directions_[n / 3][n % 3] = principal_directions(orbitals.blocks[n / 3], static_cast<int>(n % 3));
  });
}

Matrix Outline::overlap(const Outline& other, double tolerance) const {
  require(orbitals_.blocks.size() == other.orbitals_.blocks.size(),
          "the sets need the same number of blocks");
  return tucker::overlap(orbitals_, other.orbitals_, [&](Index p, Index q) {
    return p == q ? tucker::overlap(orbitals_.blocks[p], other.orbitals_.blocks[q])
                  : overlap_between(p, other, q, tolerance);
  });
}

// Along each axis the factors' overlap, weighted from both sides, has a low rank.
Matrix Outline::overlap_between(Index p, const Outline& other, Index q, double tolerance) const {
  const Block &a = orbitals_.blocks[p], &b = other.orbitals_.blocks[q];
  if (disjoint(a.space, b.space)) return {};
  Matrices left, right;
  for (int k = 0; k < 3; ++k) {
    const Directions &u = directions_[p][k], &v = other.directions_[q][k];
    const Matrix weighted = scale_cols(u.vectors, u.weights).t() * integrals(*a.space[k], *b.space[k]) *
                            scale_cols(v.vectors, v.weights);
    const auto [first, second] = cross_approximation(weighted, tolerance);
    if (first.rows == 0) return {};
    left[k] = unweighted(first, u), right[k] = unweighted(second, v);
  }
  return reduced(a, left) * reduced(b, right).t();
}

// The fewest directions along each axis that lose at most `loss` of the squared norm.
Shape Outline::ranks_for(Index block, double loss, Norm norm) const {
  Shape ranks = orbitals_.blocks[block].shape();
  for (int k = 0; k < 3; ++k) {
    const auto& [vectors, weights] = directions_[block][k];
    const Vector& eigenvalues = orbitals_.blocks[block].space[k]->eigenvalues;
    double lost = 0;
    for (Index d = 0; d < vectors.cols; ++d, --ranks[k]) {
      for (Index a = 0; a < vectors.rows; ++a) {
        const double part = weights[d] * vectors(a, d), kinetic = eigenvalues[a] / 2;
        lost += part * part * (norm ? 3 * kinetic + *norm : 1 / (kinetic + 1));
      }
      if (lost > loss) break;
    }
  }
  return ranks;
}

// The block, rounded for each loss; none where all of it may be lost.
std::vector<std::shared_ptr<const Block>> Outline::stand_ins(Index block, const Vector& losses,
                                                             Norm norm) const {
  constexpr double kWorthwhile = 0.4;  // of the last one's size: else that one serves again
  const Block& whole = orbitals_.blocks[block];
  std::vector<Index> order(losses.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index n) { return losses[n]; });
  std::vector<std::shared_ptr<const Block>> result(losses.size());
  std::shared_ptr<const Block> last(&whole, [](const Block*) {});
  for (const Index n : order) {
    const Shape ranks = ranks_for(block, losses[n], norm);
    if (volume(ranks) == 0) break;
    if (volume(ranks) < kWorthwhile * last->size()) {
      Space space;
      for (int k = 0; k < 3; ++k) {
        const View all = directions_[block][k].vectors;
        space[k] = std::make_shared<Modes>(
            spanning_modes(*whole.space[k], all.col_range(all.cols - ranks[k], ranks[k])));
      }
      last = std::make_shared<Block>(projected(*last, space));
    }
    result[n] = last;
  }
  return result;
}

void Outline::mix_into(const std::vector<Orbitals*>& targets, View mixing, double tolerance,
                       Norm norm) const {
  const Index blocks = std::ssize(orbitals_.blocks);
  require(!targets.empty() && std::ssize(targets[0]->blocks) == blocks,
          "the sets need the same number of blocks");
  require(std::isfinite(tolerance * tolerance), "the tolerance must be finite");
  for (const Orbitals* target : targets) require_same_blocks(*target, *targets[0]);
  std::vector<std::vector<std::shared_ptr<const Block>>> sources(blocks);
  parallel_for(std::ssize(directions_), [&](Index q) {
    Vector losses(blocks, INFINITY);
    for (Index p = 0; p < blocks; ++p)
      if (const double share = largest_share(mixing_part(*targets[0], p, orbitals_, q, mixing));
          p != q && share > 0)
        losses[p] = tolerance * tolerance / share;
    sources[q] = stand_ins(q, losses, norm);
  });
  for (Orbitals* target : targets)
    parallel_for(blocks, [&](Index p) {
      for (Index q = 0; q < blocks; ++q)
        if (const Block* source = p == q ? &orbitals_.blocks[q] : sources[q][p].get())
          add_mixture(target->blocks[p], *source, mixing_part(*target, p, orbitals_, q, mixing), norm);
    });
}

}  // namespace hfcore::tucker
