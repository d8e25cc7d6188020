#include "tucker/orbitals.hpp"

#include <algorithm>
#include <mutex>
#include <numeric>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

bool is_zero(View matrix) {
  return std::ranges::all_of(Matrix(matrix).values, [](double x) { return x == 0; });
}

// <a_i|b_j> for blocks with the same factors.
Matrix core_overlap(const Block& a, const Block& b) {
  Matrix sum(a.count, b.count);
  std::mutex lock;
  for_each_stretch(a, [&](Index first, Index count) {
    const Matrix part = a.matrix().col_range(first, count) * b.matrix().col_range(first, count).t();
    const std::scoped_lock guard(lock);
    axpy(1, part.data(), sum.data(), a.count * b.count);
  });
  return sum;
}

void add_core_mixture(Block& target, const Block& source, View mixing) {
  for_each_stretch(target, [&](Index first, Index count) {
    gemm(mixing.t(), source.matrix().col_range(first, count), target.data(0) + first, 1, 1, target.size());
  });
}

}  // namespace

Block::Block(Space factors, Index functions) : space(std::move(factors)), count(functions) {
  require(space[0] && space[1] && space[2], "a block needs three factors");
  require(count >= 0 && count <= 100000, "a block's count is out of range");
  cores.resize(count * size());
  parallel_for(count, [&](Index i) { std::fill_n(data(i), size(), 0.0); });
}

Index Orbitals::first(Index block) const {
  Index sum = 0;
  for (Index b = 0; b < block; ++b) sum += blocks[b].count;
  return sum;
}

Index Orbitals::count() const { return first(std::ssize(blocks)); }

void require_same_blocks(const Orbitals& a, const Orbitals& b) {
  require(std::ranges::equal(a.blocks, b.blocks, {}, &Block::count, &Block::count),
          "the two sets are not divided into the same blocks");
}

Orbitals zeros(const std::vector<Space>& spaces, const Orbitals& like) {
  require(spaces.size() == like.blocks.size(), "each block needs one space");
  Orbitals result;
  for (Index b = 0; b < std::ssize(spaces); ++b) result.blocks.emplace_back(spaces[b], like.blocks[b].count);
  return result;
}

void for_each_stretch(const Block& block, const std::function<void(Index, Index)>& task) {
  constexpr Index kStretch = 2048;
  if (block.count == 0) return;
  parallel_for((block.size() + kStretch - 1) / kStretch,
               [&](Index n) { task(n * kStretch, std::min(kStretch, block.size() - n * kStretch)); });
}

bool disjoint(const Space& a, const Space& b) {
  for (int k = 0; k < 3; ++k) {
    const Vector &u = a[k]->splines.breaks(), &v = b[k]->splines.breaks();
    if (u.back() <= v.front() || v.back() <= u.front()) return true;
  }
  return false;
}

Block projected(const Block& source, const Space& space) {
  Block result(space, source.count);
  const Transfer transfer(space, source.space, std::nullopt);
  parallel_for(source.count, [&](Index i) { transfer.add_projected(source.core(i), 1, result.data(i)); });
  return result;
}

Matrix overlap(const Block& a, const Block& b) {
  if (a.space == b.space) return core_overlap(a, b);
  if (disjoint(a.space, b.space)) return {a.count, b.count};
  return a.count * b.size() < b.count * a.size() ? core_overlap(projected(a, b.space), b)
                                                 : core_overlap(a, projected(b, a.space));
}

Matrix overlap(const Orbitals& a, const Orbitals& b) {
  return overlap(a, b, [&](Index p, Index q) { return overlap(a.blocks[p], b.blocks[q]); });
}

Matrix overlap(const Orbitals& a, const Orbitals& b, const std::function<Matrix(Index, Index)>& between) {
  Matrix result(a.count(), b.count());
  const Index columns = std::ssize(b.blocks);
  const bool symmetric = &a == &b;
  parallel_for(std::ssize(a.blocks) * columns, [&](Index n) {
    const Index p = n / columns, q = n % columns;
    if (symmetric && q > p) return;
    const Matrix part = between(p, q);
    const Index row = a.first(p), column = b.first(q);
    for (Index i = 0; i < part.rows; ++i)
      for (Index j = 0; j < part.cols; ++j) {
        result(row + i, column + j) = part(i, j);
        if (symmetric) result(column + j, row + i) = part(i, j);
      }
  });
  return result;
}

Matrix overlap_within_blocks(const Orbitals& a, const Orbitals& b) {
  return overlap(a, b,
                 [&](Index p, Index q) { return p == q ? overlap(a.blocks[p], b.blocks[q]) : Matrix(); });
}

double trace(const Orbitals& a, const Orbitals& b) {
  require_same_blocks(a, b);
  Vector products(a.count());
  parallel_for(std::ssize(a.blocks), [&](Index p) {
    const Block &left = a.blocks[p], &right = b.blocks[p];
    const Transfer transfer(left.space, right.space, std::nullopt);
    parallel_for(left.count, [&](Index i) {
      Buffer tested(left.space == right.space ? 0 : left.size(), 0.0);
      if (!tested.empty()) transfer.add_tested(right.core(i), 1, tested.data());
      products[a.first(p) + i] =
          dot(left.core(i).data, tested.empty() ? right.core(i).data : tested.data(), left.size());
    });
  });
  return std::reduce(products.begin(), products.end());
}

View mixing_part(const Orbitals& target, Index p, const Orbitals& source, Index q, View mixing) {
  require(&target != &source, "a set cannot be mixed into itself");
  require(mixing.rows == source.count() && mixing.cols == target.count(), "the mixing has the wrong shape");
  return mixing.row_range(source.first(q), source.blocks[q].count)
      .col_range(target.first(p), target.blocks[p].count);
}

void add_mixture(Block& target, const Block& source, View mixing, Norm norm) {
  if (is_zero(mixing) || disjoint(target.space, source.space)) return;
  if (target.space == source.space) return add_core_mixture(target, source, mixing);
  const Transfer transfer(target.space, source.space, norm);
  Block mixed(source.space, target.count);
  add_core_mixture(mixed, source, mixing);
  parallel_for(target.count, [&](Index i) { transfer.add_projected(mixed.core(i), 1, target.data(i)); });
}

void add_mixture(Orbitals& target, const Orbitals& source, View mixing, Norm norm) {
  parallel_for(std::ssize(target.blocks), [&](Index p) {
    for (Index q = 0; q < std::ssize(source.blocks); ++q)
      add_mixture(target.blocks[p], source.blocks[q], mixing_part(target, p, source, q, mixing), norm);
  });
}

void add_projection(Orbitals& target, const Orbitals& source, double weight, Norm norm) {
  require_same_blocks(target, source);
  parallel_for(std::ssize(target.blocks), [&](Index b) {
    Block& to = target.blocks[b];
    const Transfer transfer(to.space, source.blocks[b].space, norm);
    parallel_for(to.count,
                 [&](Index i) { transfer.add_projected(source.blocks[b].core(i), weight, to.data(i)); });
  });
}

Orbitals linear_combination(const std::vector<const Orbitals*>& terms, const Vector& weights) {
  require(!terms.empty() && terms.size() == weights.size(), "each term needs one weight");
  std::vector<Space> spaces;
  for (const Block& block : terms.back()->blocks) spaces.push_back(block.space);
  Orbitals sum = zeros(spaces, *terms.back());
  for (const Orbitals* term : terms) require_same_blocks(*term, sum);
  parallel_for(std::ssize(spaces), [&](Index b) {
    std::vector<Transfer> transfers;
    for (const Orbitals* term : terms) transfers.emplace_back(spaces[b], term->blocks[b].space, std::nullopt);
    parallel_for(sum.blocks[b].count, [&](Index i) {
      for (Index k = 0; k < std::ssize(terms); ++k)
        transfers[k].add_projected(terms[k]->blocks[b].core(i), weights[k], sum.blocks[b].data(i));
    });
  });
  return sum;
}

void add_position(Orbitals& target, const Orbitals& source, int axis, double weight) {
  require(&target != &source && axis >= 0 && axis < 3, "the axis is 0, 1 or 2, and the sets must differ");
  require_same_blocks(target, source);
  for (Index b = 0; b < std::ssize(target.blocks); ++b) {
    Block& to = target.blocks[b];
    const Block& from = source.blocks[b];
    Matrices between;
    Transform matrices;
    for (int k = 0; k < 3; ++k)
      if (k == axis || to.space[k] != from.space[k])
        matrices[k] = between[k] =
            integrals(*to.space[k], *from.space[k], k == axis ? Form::kPosition : Form::kMass);
    parallel_for(to.count, [&](Index i) { transform(from.core(i), matrices, to.data(i), weight, 1); });
  }
}

// In the spline basis of x and y only kOrder² fibres of the core reach each point.
Matrix evaluate(const Orbitals& orbitals, View points) {
  require(points.cols == 3, "points need three coordinates");
  constexpr Index kBatch = 1024;
  Matrix result(orbitals.count(), points.rows);
  for (Index b = 0; b < std::ssize(orbitals.blocks); ++b) {
    const Block& block = orbitals.blocks[b];
    const auto& [x, y, z] = block.space;
    for (Index i = 0; i < block.count; ++i) {
      const Tensor fibres = transform(block.core(i), {x->coefficients, y->coefficients, {}});
      const Index rank = z->size();
      double* values = result.row(orbitals.first(b) + i);
      parallel_for((points.rows + kBatch - 1) / kBatch, [&](Index batch) {
        Vector along_z(rank);
        for (Index p = batch * kBatch; p < std::min(points.rows, (batch + 1) * kBatch); ++p) {
          const auto u = x->splines.at(points(p, 0)), v = y->splines.at(points(p, 1));
          const auto w = z->splines.at(points(p, 2));
          std::ranges::fill(along_z, 0.0);
          for (int c = 0; c < kOrder; ++c)
            axpy(w.values[c], z->coefficients.row(w.first + c), along_z.data(), rank);
          for (int a = 0; a < kOrder; ++a)
            for (int c = 0; c < kOrder; ++c) {
              const double* fibre = fibres.data() + ((u.first + a) * fibres.shape[1] + v.first + c) * rank;
              values[p] += u.values[a] * v.values[c] * dot(fibre, along_z.data(), rank);
            }
        }
      });
    }
  }
  return result;
}

}  // namespace hfcore::tucker
