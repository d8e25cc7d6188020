#include "uniform/fock.hpp"

#include <utility>

namespace hfcore::uniform {
namespace {

// A one-dimensional band matrix, as kind × the index that a pair is filed under.
Matrix filed(const Vector& band, Index points) {
  Matrix entries(std::ssize(band), points);
  for (Index kind = 0; kind < entries.rows; ++kind) std::fill_n(entries.row(kind), points, band[kind]);
  return entries;
}

// field += Σ_axis (the axis's own term) ⊗ (the overlaps on the other two).
void add_kronecker_sum(const Basis& basis, const Factors& terms, Buffer& field) {
  const Shape& shape = basis.grid().shape;
  const Index kinds = basis.grid().degree + 1;
  parallel_for(kinds * kinds * kinds * shape[0], [&](Index plane) {
    const auto [u, v, w] = unflatten({kinds, kinds, kinds}, plane / shape[0]);
    const double x = basis.overlap_band(0)[u], y = basis.overlap_band(1)[v], z = basis.overlap_band(2)[w];
    double* entry = &field[plane * shape[1] * shape[2]];
    for (Index j = 0; j < shape[1]; ++j) {
      const double across = (terms[0](u, plane % shape[0]) * y + x * terms[1](v, j)) * z;
      for (Index k = 0; k < shape[2]; ++k) *entry++ += across + x * y * terms[2](w, k);
    }
  });
}

// The product of two splines is even about the point midway between them.
Matrix linear_potential(const Basis& basis, int axis, double slope) {
  const Index n = basis.grid().shape[axis];
  Matrix entries = filed(basis.overlap_band(axis), n);
  for (Index kind = 0; kind < entries.rows; ++kind)
    for (Index i = 0; i < n; ++i)
      entries(kind, i) *= slope * basis.grid().spacing[axis] * (i - n / 2 + 0.5 * (kind % 2));
  return entries;
}

// y −= weight Σ w (w · x), over the rows w.
void subtract_projections(double weight, const Matrix& rows, const double* x, double* y) {
  Vector overlaps(rows.rows);
  parallel_for(rows.rows, [&](Index j) { overlaps[j] = dot(rows.row(j), x, rows.cols); });
  parallel_chunks(rows.cols, kStreamChunk, [&](Index first, Index count) {
    for (Index j = 0; j < rows.rows; ++j) axpy(-weight * overlaps[j], rows.row(j) + first, y + first, count);
  });
}

}  // namespace

Fock::Fock(std::shared_ptr<const Nuclear> nuclear, MeanField field)
    : nuclear_(std::move(nuclear)),
      field_(std::move(field)),
      band_(nuclear_->basis().grid()),
      scratch_(size()) {
  const Basis& basis = nuclear_->basis();
  require(field_.diagonal.empty() || std::ssize(field_.diagonal) == size(),
          "the diagonal does not match the grid");
  require(field_.band.empty() || std::ssize(field_.band) == band_.field_size(),
          "the band matrix does not match the grid");
  require(field_.electric == Point{} || !basis.grid().periodic, "a periodic cell has no position operator");
  if (field_.projectors.rows > 0) basis.require_orbitals(field_.projectors);
  if (field_.repulsion) {
    require(&field_.repulsion->basis() == &basis, "the operators belong to different bases");
    require(field_.potential.empty() || std::ssize(field_.potential) == field_.repulsion->field_size(),
            "the potential does not match the products");
    if (field_.occupied.rows > 0) factors_ = field_.repulsion->factors(field_.occupied);
  } else {
    require(field_.potential.empty() && field_.occupied.rows == 0,
            "a potential or exchange needs the repulsion");
  }
  sum_bands();
}

void Fock::sum_bands() {
  const Basis& basis = nuclear_->basis();
  Buffer& sum = field_.band;
  const auto add = [&](const auto& term) {
    if (sum.empty()) return sum.assign(term.begin(), term.end());
    parallel_chunks(std::ssize(term), kStreamChunk,
                    [&](Index first, Index count) { axpy(1, &term[first], &sum[first], count); });
  };
  if (!field_.potential.empty() && field_.repulsion->products().exact())
    add(std::exchange(field_.potential, {}));
  add(nuclear_->matrix());
  if (field_.electric != Point{}) {
    sum.resize(band_.field_size(), 0.0);
    add_kronecker_sum(
        basis, per_axis([&](int axis) { return linear_potential(basis, axis, field_.electric[axis]); }), sum);
  }
  // The second difference of degree 0 reaches further than its splines do.
  kinetic_in_band_ = !sum.empty() && basis.grid().degree > 0;
  if (kinetic_in_band_)
    add_kronecker_sum(
        basis, per_axis([&](int axis) { return filed(basis.kinetic_band(axis), basis.grid().shape[axis]); }),
        sum);
}

void Fock::apply(const double* x, double* y) const {
  const Basis& basis = nuclear_->basis();
  const auto coefficients = scratch_.take();
  basis.lowdin(x, coefficients.get());
  if (kinetic_in_band_)
    std::fill_n(y, size(), 0.0);
  else
    basis.kinetic_matrix().apply(coefficients.get(), y);
  if (!field_.band.empty()) band_.add_action(1, {field_.band.data()}, band_.bordered(coefficients.get()), y);
  if (nuclear_->matrix().empty()) nuclear_->add_action(coefficients.get(), y);
  if (!field_.potential.empty() || !factors_.empty()) {
    const Products& products = field_.repulsion->products();
    const Buffer target = products.factor(coefficients.get());
    Buffer sum;
    if (!field_.potential.empty()) products.add_action(1, field_.potential.data(), target, sum);
    field_.repulsion->add_exchange(-field_.exchange, factors_, factors_, target, sum);
    products.collect(sum, y);
  }
  basis.lowdin(y, y);
  if (!factors_.empty() && basis.grid().periodic)
    subtract_projections(field_.exchange * field_.repulsion->madelung(), field_.occupied, x, y);
  if (field_.projectors.rows > 0) subtract_projections(1, field_.projectors, x, y);
  for (Index n = 0; n < std::ssize(field_.diagonal); ++n) y[n] += field_.diagonal[n] * x[n];
}

}  // namespace hfcore::uniform
