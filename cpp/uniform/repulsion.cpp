#include "uniform/repulsion.hpp"

#include "integrals/ewald.hpp"

namespace hfcore::uniform {

Repulsion::Repulsion(std::shared_ptr<const Basis> basis, std::unique_ptr<Products> products)
    : basis_(std::move(basis)),
      products_(std::move(products)),
      madelung_(basis_->grid().periodic ? integrals::madelung_constant(*basis_->grid().cell()) : 0),
      fields_(field_size()) {}

std::vector<Buffer> Repulsion::factors(View orbitals) const {
  basis_->require_orbitals(orbitals);
  std::vector<Buffer> all;
  Buffer coefficients(basis_->size());
  for (Index n = 0; n < orbitals.rows; ++n) {
    basis_->lowdin(row_of(orbitals, n), coefficients.data());
    all.push_back(products_->factor(coefficients.data()));
    // An exchange product holds up to four such sets.
    if (n == 0) require_memory(4.0 * sizeof(double) * orbitals.rows * all[0].size(), "the orbital products");
  }
  return all;
}

Matrix Repulsion::collect(const std::vector<Buffer>& sums) const {
  Matrix result(std::ssize(sums), basis_->size());
  for (Index n = 0; n < result.rows; ++n) {
    products_->collect(sums[n], result.row(n));
    basis_->lowdin(result.row(n), result.row(n));
  }
  return result;
}

Buffer Repulsion::potential(View left, View right, const Vector& weights) const {
  require(left.rows == right.rows && left.rows == std::ssize(weights),
          "each pair of orbitals needs a weight");
  Buffer field(field_size(), 0.0);
  for (Index n = 0; n < left.rows; ++n) {
    const auto a = factors(left.row_range(n, 1));
    const bool square = left.data == right.data && left.cols == right.cols;
    const auto b = square ? std::vector<Buffer>() : factors(right.row_range(n, 1));
    products_->add_product(weights[n], a[0], square ? a[0] : b[0], field.data());
  }
  products_->kernel().apply(field.data(), field.data());
  return field;
}

Matrix Repulsion::multiply(const double* potential, View orbitals) const {
  return basis_->between_splines(orbitals, [&](const double* in, double* out) {
    Buffer sum;
    products_->add_action(1, potential, products_->factor(in), sum);
    products_->collect(sum, out);
  });
}

Pool<double>::Lease Repulsion::pair_potential(const Buffer& a, const Buffer& b) const {
  auto field = fields_.take();
  parallel_chunks(field_size(), kStreamChunk,
                  [&](Index first, Index count) { std::fill_n(&field[first], count, 0.0); });
  products_->add_product(1, a, b, field.get());
  products_->kernel().apply(field.get(), field.get());
  return field;
}

void Repulsion::add_exchange(double weight, const std::vector<Buffer>& left, const std::vector<Buffer>& right,
                             const Buffer& target, Buffer& sum) const {
  for (std::size_t j = 0; j < left.size(); ++j)
    products_->add_action(weight, pair_potential(right[j], target).get(), left[j], sum);
}

void Repulsion::add_madelung(View left, View right, View targets, Matrix& result) const {
  if (madelung_ != 0 && left.rows > 0) gemm(targets * right.t(), left, result.data(), madelung_, 1);
}

Matrix Repulsion::exchange(View orbitals) const {
  const std::vector<Buffer> phi = factors(orbitals);
  std::vector<Buffer> sums(phi.size());
  for (std::size_t i = 0; i < phi.size(); ++i)
    for (std::size_t j = 0; j <= i; ++j) {
      const auto field = pair_potential(phi[i], phi[j]);
      products_->add_action(1, field.get(), phi[j], sums[i]);
      if (j < i) products_->add_action(1, field.get(), phi[i], sums[j]);
    }
  Matrix result = collect(sums);
  add_madelung(orbitals, orbitals, orbitals, result);
  return result;
}

Matrix Repulsion::mixed_exchange(View left, View right, View targets) const {
  require(left.rows == right.rows, "the two orbital sets of an exchange operator must be equally long");
  const std::vector<Buffer> a = factors(left), b = factors(right), t = factors(targets);
  std::vector<Buffer> sums(t.size());
  for (std::size_t n = 0; n < t.size(); ++n) add_exchange(1, a, b, t[n], sums[n]);
  Matrix result = collect(sums);
  add_madelung(left, right, targets, result);
  return result;
}

}  // namespace hfcore::uniform
