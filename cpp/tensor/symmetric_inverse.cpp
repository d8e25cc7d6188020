#include "tensor/symmetric_inverse.hpp"

#include <algorithm>

#include "base/lattice.hpp"
#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

constexpr Index kTile = 128;  // rows and columns: in double precision, a tile stays in the L2 cache

}  // namespace

SymmetricInverse::SymmetricInverse(Matrix symmetric)
    : size_(symmetric.rows), panels_(ceil_div(size_, kTile)) {
  const Matrix lower = cholesky(std::move(symmetric));
  parallel_for(std::ssize(panels_), [&](Index j) {
    const Range own = tile(j);
    Matrix unit(size_, own.count);
    for (Index n = 0; n < own.count; ++n) unit(own.first + n, n) = 1;
    const Matrix columns = cholesky_solve(lower, std::move(unit));
    panels_[j].assign(columns.values.begin() + own.first * own.count, columns.values.end());
  });
}

Range SymmetricInverse::tile(Index n) const { return {n * kTile, std::min(kTile, size_ - n * kTile)}; }

Matrix SymmetricInverse::times(View rows) const {
  Matrix result(rows.rows, size_);
  parallel_for(rows.rows ? std::ssize(panels_) : 0, [&](Index j) {
    Buffer values(kTile * kTile);
    for (Index i = 0; i < std::ssize(panels_); ++i) {
      const Range down = tile(std::max(i, j)), across = tile(std::min(i, j));
      const float* first = &panels_[std::min(i, j)][(down.first - across.first) * across.count];
      std::copy_n(first, down.count * across.count, values.data());
      const View stored(values.data(), down.count, across.count);
      gemm(rows.col_range(tile(i).first, tile(i).count), i < j ? stored.t() : stored,
           result.data() + tile(j).first, 1, 1, size_);
    }
  });
  return result;
}

}  // namespace hfcore::tensor
