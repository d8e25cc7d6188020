#include "uniform/model.hpp"

#include <cmath>

#include "integrals/table.hpp"

namespace hfcore::uniform {

Model fit_model(const Basis& basis, double tolerance) {
  const Grid& grid = basis.grid();
  // By Theorem 1, two cells repel as a linear spline attracts.
  const Buffer table =
      integrals::spline_table(1, grid.shape, grid.spacing, {}, grid.periodic, tolerance).values;
  const auto pairs = [&](int axis, Index offset) {
    return grid.periodic ? grid.shape[axis] : (offset ? 2.0 : 1.0) * (grid.shape[axis] - offset);
  };
  double sum = 0, squares = 0;
  for_each_index(grid.shape, [&](Index i, Index j, Index k) {
    const double entry = table[flat(grid.shape, i, j, k)], count = pairs(0, i) * pairs(1, j) * pairs(2, k);
    sum += count * entry;
    squares += count * entry * entry;
  });
  // β is the mean off the diagonal, and α makes the diagonal exact.
  const double n = basis.size(), diagonal = table[0], beta = (sum - n * diagonal) / (n * (n - 1));
  const double fitted = n * diagonal * diagonal + n * (n - 1) * beta * beta;
  return {diagonal - beta, beta, std::sqrt(std::max(0.0, 1 - fitted / squares))};
}

}  // namespace hfcore::uniform
