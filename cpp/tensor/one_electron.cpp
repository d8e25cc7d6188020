#include "tensor/one_electron.hpp"

#include <cmath>

#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

// The integrals of each axis: the overlaps, and its own share of the operator.
struct Tables {
  Matrices mass, own;

  std::vector<Matrices> terms(bool overlap_alone) const {
    if (overlap_alone) return {{own[0], mass[1], mass[2]}};
    return {{own[0], mass[1], mass[2]}, {mass[0], own[1], mass[2]}, {mass[0], mass[1], own[2]}};
  }
};

template <class Integrate>
Tables tabulate(const Weights& weights, Integrate integrate) {
  Tables tables;
  for (int k = 0; k < 3; ++k) {
    const Matrix& mass = tables.mass[k] = integrate(k, weights.factors[k]);
    Matrix& own = tables.own[k] = Matrix(mass.rows, mass.cols);
    const auto add = [&](double weight, const Matrix& term) {
      axpy(weight, term.data(), own.data(), std::ssize(own.values));
    };
    if (k == 0) add(weights.overlap, mass);
    if (weights.kinetic != 0) add(weights.kinetic / 2, integrate(k, Form::kStiffness));
    if (weights.slope[k] != 0) add(weights.slope[k], integrate(k, Form::kPosition));
  }
  return tables;
}

// The block between two Gaussian sets. Its trailing rows and columns are dropped where they are negligible,
// since the tight shells of two nuclei do not meet.
Matrix gaussian_integrals(const EvenTemperedSet& a, const EvenTemperedSet& b, const Weights& weights,
                          double negligible) {
  const auto [p, q] = std::pair(a.centre(), b.centre());
  if (std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]) > std::hypot(a.reach(), b.reach())) return {};
  const Tables t = tabulate(weights, [&](int k, Form form) { return integrals(a, b, k, form); });
  Matrix all = Matrix::uninitialised(a.size(), b.size());
  Index rows = 0, cols = 0;
  for (Index m = 0; m < all.rows; ++m) {
    const auto mass = per_axis([&](int k) { return t.mass[k].row(a.function(m)[k]); });
    const auto own = per_axis([&](int k) { return t.own[k].row(a.function(m)[k]); });
    for (Index n = 0; n < all.cols; ++n) {
      const auto [i, j, k] = b.function(n);
      all(m, n) = (own[0][i] * mass[1][j] + mass[0][i] * own[1][j]) * mass[2][k] +
                  mass[0][i] * mass[1][j] * own[2][k];
      if (std::abs(all(m, n)) > negligible) rows = m + 1, cols = std::max(cols, n + 1);
    }
  }
  return Matrix(block(all, {0, rows}, {0, cols}));
}

}  // namespace

Banded::Banded(Matrix matrix) : matrix_(std::move(matrix)), transposed_(matrix_.t()) {
  constexpr Index kRows = 16;  // two SIMD registers: smaller products run slower than their zeros cost
  for (Index first = 0; first < matrix_.rows;) {
    const Range rows{first, matrix_.rows - first < 3 * kRows / 2 ? matrix_.rows - first : kRows};
    const Range cols = used_cols(rows_in(matrix_, rows));
    if (!blocks_.empty() && blocks_.back().second == cols)
      blocks_.back().first.count += rows.count;
    else
      blocks_.emplace_back(rows, cols);
    first = rows.end();
  }
}

void Banded::times(View b, double* out, double beta, Index stride) const {
  if (!stride) stride = b.cols;
  for (const auto& [rows, cols] : blocks_)
    gemm(block(matrix_, rows, cols), rows_in(b, cols), out + rows.first * stride, 1, beta, stride);
}

void Banded::times_from_right(View a, double* out, double beta, Index stride) const {
  for (const auto& [rows, cols] : blocks_)
    gemm(a.col_range(cols.first, cols.count), block(transposed_, cols, rows), out + rows.first, 1, beta,
         stride ? stride : matrix_.rows);
}

OneElectronMatrix::OneElectronMatrix(SharedSpace left, SharedSpace right, Weights weights)
    : left_(std::move(left)),
      right_(std::move(right)),
      overlap_alone_(weights.kinetic == 0 && weights.slope == Point{}) {
  require(left_ && right_, "a one-electron matrix needs two spaces");
  const auto derivatives = std::ranges::count(weights.factors, Form::kGradient);
  require(weights.factors == Weights().factors || overlap_alone_, "a product has no further terms");
  require(derivatives == 0 || left_ != right_, "a derivative needs two distinct spaces");
  if (left_->has_splines() && right_->has_splines()) {
    const Tables t =
        tabulate(weights, [&](int k, Form form) { return integrals(left_->axis(k), right_->axis(k), form); });
    spline_block_[0] = spline_block(left_->shape(), right_->shape(), forward(t.mass), forward(t.own));
    spline_block_[1] = spline_block(right_->shape(), left_->shape(), backward(t.mass), backward(t.own));
  }
  const bool same = left_ == right_;
  for (int side = 0; side < 2 - same; ++side) {
    const Space &gaussians = side ? *left_ : *right_, &splines = side ? *right_ : *left_;
    if (splines.has_splines()) mixed_blocks_[side].resize(gaussians.gaussian_sets().size());
    Weights on_splines = weights;  // by parts, where the derivatives belong to the Gaussians
    if (side == 0 && derivatives % 2) on_splines.overlap *= -1;
    parallel_for(std::ssize(mixed_blocks_[side]), [&](Index a) {
      const Tables t = tabulate(on_splines, [&](int k, Form form) {
        return integrals(gaussians.gaussian_sets()[a], splines.axis(k), k, form);
      });
      mixed_blocks_[side][a].emplace(gaussians, a, splines, t.terms(overlap_alone_));
    });
  }
  for (Index a = 0; a < std::ssize(left_->gaussian_sets()); ++a)
    for (Index b = 0; b < (same ? a + 1 : std::ssize(right_->gaussian_sets())); ++b)
      gaussian_blocks_.push_back({a, b, {}});
  parallel_for(std::ssize(gaussian_blocks_), [&](Index n) {
    gaussian_blocks_[n].integrals = gaussian_integrals(
        left_->gaussian_sets()[gaussian_blocks_[n].left], right_->gaussian_sets()[gaussian_blocks_[n].right],
        weights, std::min(left_->negligible(), right_->negligible()));
  });
  std::erase_if(gaussian_blocks_, [](const GaussianBlock& pair) { return pair.integrals.rows == 0; });
}

OneElectronMatrix::SplineBlock OneElectronMatrix::spline_block(const Shape& to, const Shape& from,
                                                               const Transform& mass, const Transform& own) {
  SplineBlock part{to, from, {}, {}, {}, {}};
  for (int k = 0; k < 3; ++k) {
    part.to[k] = used_rows(*mass[k]), part.from[k] = used_cols(*mass[k]);
    part.mass[k] = Banded(Matrix(block(*mass[k], part.to[k], part.from[k])));
    part.own[k] = Banded(Matrix(block(*own[k], part.to[k], part.from[k])));
  }
  return part;
}

void OneElectronMatrix::add_spline_block(const SplineBlock& part, const double* in, double* out) const {
  const auto &to = part.to, &from = part.from;
  if (to[0].count * to[1].count * to[2].count == 0) return;
  // After y and z: the planes that take x's own operator, and those that take its overlap. They span all of
  // z, so that the product along x can add straight to the result.
  const Index width = part.to_shape[2], size = to[1].count * width;
  Buffer plain(from[0].count * size), operated(overlap_alone_ ? 0 : plain.size());
  if (to[2].count < width) std::ranges::fill(plain, 0.0), std::ranges::fill(operated, 0.0);
  parallel_ranges(from[0].count, [&](Index first, Index end) {
    Buffer storage(from[1].count * to[2].count);
    const View half(storage.data(), from[1].count, to[2].count);
    for (Index x = first; x < end; ++x) {
      const View plane(in + flat(part.from_shape, from[0].first + x, from[1].first, from[2].first),
                       from[1].count, from[2].count, part.from_shape[2]);
      const Index place = x * size + to[2].first;
      part.mass[2].times_from_right(plane, storage.data(), 0);
      part.mass[1].times(half, &plain[place], 0, width);
      if (overlap_alone_) continue;
      part.own[1].times(half, &operated[place], 0, width);
      part.own[2].times_from_right(plane, storage.data(), 0);
      part.mass[1].times(half, &operated[place], 1, width);
    }
  });
  const Index stride = part.to_shape[1] * width;
  double* corner = out + flat(part.to_shape, to[0].first, to[1].first, 0);
  parallel_ranges(ceil_div(size, kColumns), [&](Index begin, Index end) {
    for (Index first = begin * kColumns; first < end * kColumns; first += kColumns) {
      const Index count = std::min(kColumns, size - first);
      part.own[0].times(View(&plain[first], from[0].count, count, size), corner + first, 1, stride);
      if (!overlap_alone_)
        part.mass[0].times(View(&operated[first], from[0].count, count, size), corner + first, 1, stride);
    }
  });
}

void OneElectronMatrix::add_gaussian_blocks(View functions, Output out, bool transposed) const {
  const bool same = left_ == right_;
  const Space &to = transposed ? *right_ : *left_, &from = transposed ? *left_ : *right_;
  parallel_for(std::ssize(to.gaussian_sets()), [&](Index a) {
    const auto add = [&](Index b, View integrals) {
      gemm(functions.col_range(from.offset(b), integrals.rows), integrals, out.data + to.offset(a), 1, 1,
           out.cols);
    };
    for (const GaussianBlock& pair : gaussian_blocks_) {
      if (pair.left == a && (same || !transposed))
        add(pair.right, pair.integrals.t());
      else if (pair.right == a && (same || transposed))
        add(pair.left, pair.integrals);
    }
  });
}

void OneElectronMatrix::add(View functions, Output out, bool transposed) const {
  const Space &to = transposed ? *right_ : *left_, &from = transposed ? *left_ : *right_;
  from.require_functions(functions), to.require_functions(out);
  require(functions.rows == out.rows, "each function needs a row for its result");
  if (const auto& part = spline_block_[transposed])
    parallel_for(out.rows, [&](Index i) { add_spline_block(*part, row_of(functions, i), out.row(i)); });
  const auto &spreading = mixed_blocks(transposed), &gathering = mixed_blocks(!transposed);
  Locks locks(to);
  for_each_batch(std::ssize(spreading) + std::ssize(gathering), out.rows, [&](Index n, Range batch) {
    if (n < std::ssize(spreading))
      spreading[n]->spread(rows_in(functions, batch), out.part(batch), locks);
    else
      gathering[n - std::ssize(spreading)]->gather(rows_in(functions, batch), out.part(batch), locks);
  });
  add_gaussian_blocks(functions, out, transposed);
}

void OneElectronMatrix::apply(View functions, Output out) const { add(functions, out, false); }
void OneElectronMatrix::apply_transposed(View functions, Output out) const { add(functions, out, true); }

}  // namespace hfcore::tensor
