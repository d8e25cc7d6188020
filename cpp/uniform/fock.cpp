#include "uniform/fock.hpp"

namespace hfcore::uniform {

Fock::Fock(std::shared_ptr<const Nuclear> nuclear, MeanField field)
    : nuclear_(std::move(nuclear)), field_(std::move(field)), scratch_(size()) {
  require(field_.diagonal.empty() || std::ssize(field_.diagonal) == size(),
          "the diagonal does not match the grid");
  if (!field_.repulsion) {
    require(field_.potential.empty() && field_.occupied.rows == 0,
            "a potential or exchange needs the repulsion");
    return;
  }
  require(&field_.repulsion->basis() == &nuclear_->basis(), "the operators belong to different bases");
  require(field_.potential.empty() || std::ssize(field_.potential) == field_.repulsion->field_size(),
          "the potential does not match the products");
  if (field_.occupied.rows > 0) factors_ = field_.repulsion->factors(field_.occupied);
}

void Fock::apply(const double* x, double* y) const {
  const Basis& basis = nuclear_->basis();
  const auto coefficients = scratch_.take();
  basis.lowdin(x, coefficients.get());
  basis.kinetic_matrix().apply(coefficients.get(), y);
  nuclear_->add_action(coefficients.get(), y);
  if (const Repulsion* repulsion = field_.repulsion.get()) {
    const Products& products = repulsion->products();
    const Buffer target = products.factor(coefficients.get());
    Buffer sum;
    if (!field_.potential.empty()) products.add_action(1, field_.potential.data(), target, sum);
    repulsion->add_exchange(-field_.exchange, factors_, factors_, target, sum);
    products.collect(sum, y);
  }
  basis.lowdin(y, y);
  for (Index j = 0; j < field_.occupied.rows && basis.grid().periodic; ++j) {
    const double* orbital = field_.occupied.row(j);
    axpy(-field_.exchange * field_.repulsion->madelung() * dot(orbital, x, size()), orbital, y, size());
  }
  for (Index n = 0; n < std::ssize(field_.diagonal); ++n) y[n] += field_.diagonal[n] * x[n];
}

}  // namespace hfcore::uniform
