#include "uniform/nuclear.hpp"

#include <cmath>

#include "integrals/box.hpp"
#include "integrals/table.hpp"

namespace hfcore::uniform {
namespace {

// Positions, in steps, that differ by less than this differ by rounding alone.
constexpr double kSamePlace = 1e-12;

}  // namespace

Nuclear::Nuclear(std::shared_ptr<const Basis> basis, const Vector& charges, View positions, double tolerance,
                 bool stored)
    : basis_(std::move(basis)), band_(basis_->grid()) {
  require(positions.rows == std::ssize(charges) && positions.cols == 3, "each charge needs a position");
  const Grid& grid = basis_->grid();
  std::vector<std::pair<Point, std::vector<Copy>>> groups;
  for (Index n = 0; n < positions.rows; ++n) {
    require(std::isfinite(charges[n]), "charges must be finite");
    integrals::require_position({positions(n, 0), positions(n, 1), positions(n, 2)});
    const Point steps = per_axis([&](int axis) {
      const double t = (positions(n, axis) - grid.origin[axis]) / grid.spacing[axis];
      require(grid.periodic || (t >= -1 && t <= grid.shape[axis]), "a nucleus lies outside the box");
      return grid.periodic ? std::remainder(t, grid.shape[axis]) : t;
    });
    auto group = std::ranges::find_if(groups, [&](const auto& other) {
      const Point apart =
          per_axis([&](int axis) { return std::abs(std::remainder(steps[axis] - other.first[axis], 1)); });
      return std::ranges::max(apart) < kSamePlace;
    });
    if (group == groups.end())
      group = groups.insert(group, {per_axis([&](int axis) { return std::remainder(steps[axis], 1); }), {}});
    group->second.push_back({charges[n], per_axis([&](int axis) -> Index {
                               return -std::lround(steps[axis] - group->first[axis]);
                             })});
  }

  if (stored) {
    require_memory(1.0 * sizeof(double) * band_.field_size(), "the nuclear matrix");
    matrix_.resize(band_.field_size());
  }
  for (auto& [fraction, copies] : groups) {
    SharedTable shared = tabulate(fraction, std::move(copies), tolerance);
    if (!stored) {
      require_memory(1.0 * sizeof(double) * shared.table.values.size() * groups.size(), "the nuclear tables");
      tables_.push_back(std::move(shared));
      continue;
    }
    parallel_for(volume(band_.kinds()) * grid.shape[0], [&](Index plane) {
      for (Index j = 0; j < grid.shape[1]; ++j)
        add_line(shared, plane / grid.shape[0], plane % grid.shape[0], j,
                 &matrix_[(plane * grid.shape[1] + j) * grid.shape[2]]);
    });
  }
}

Nuclear::SharedTable Nuclear::tabulate(const Point& fraction, std::vector<Copy> copies,
                                       double tolerance) const {
  const Grid& grid = basis_->grid();
  integrals::Families families;
  std::array<std::vector<integrals::Folding>, 3> foldings;
  for (int axis = 0; axis < 3; ++axis) {
    const auto [least, most] =
        std::ranges::minmax(copies, {}, [&](const Copy& copy) { return copy.shift[axis]; });
    for (Copy& copy : copies) copy.shift[axis] -= least.shift[axis];
    const double h = grid.spacing[axis], period = grid.cell().value_or(Point{})[axis];
    const Index count = grid.shape[axis] + most.shift[axis] - least.shift[axis];
    integrals::Family& family = families[axis];
    family.functions = Band::pair_functions(grid, axis);
    for (Index kind = 0; kind <= grid.degree; ++kind) family.lattice_of.push_back(kind % 2);
    for (Index half = 0; half <= std::min(grid.degree, 1); ++half) {
      const double first = (least.shift[axis] + 0.5 * half - fraction[axis]) * h;
      family.lattices.push_back(
          foldings[axis].emplace_back(integrals::fold(first, h, count, period)).distances);
    }
    family.equalise();
  }
  return {integrals::coulomb_table(families, grid.cell(), tolerance), std::move(foldings), std::move(copies)};
}

void Nuclear::add_line(const SharedTable& shared, Index component, Index i, Index j, double* line) const {
  const Shape kind = unflatten(band_.kinds(), component);
  const Index length = basis_->grid().shape[2];
  const double* block = shared.table.block(kind[0], kind[1], kind[2]);
  for (const Copy& copy : shared.copies) {
    const auto [xs, ys, zs] =
        per_axis([&](int axis) { return &shared.foldings[axis][kind[axis] % 2].entry[copy.shift[axis]]; });
    const double* values = block + flat(shared.table.points, xs[i], ys[j], 0);
    for (Index k = 0; k < length; ++k) line[k] -= copy.charge * values[zs[k]];
  }
}

Band::Lines Nuclear::lines() const {
  if (!matrix_.empty()) return {matrix_.data()};
  return {nullptr, [this](Index component, Index i, Index j, double* line) {
            std::fill_n(line, basis_->grid().shape[2], 0.0);
            for (const SharedTable& shared : tables_) add_line(shared, component, i, j, line);
          }};
}

void Nuclear::add_action(const double* coefficients, double* out) const {
  band_.add_action(1, lines(), band_.bordered(coefficients), out);
}

Matrix Nuclear::apply(View orbitals) const {
  return basis_->between_splines(orbitals, [&](const double* in, double* out) { add_action(in, out); });
}

Index Nuclear::storage() const {
  Index numbers = std::ssize(matrix_);
  for (const SharedTable& shared : tables_) numbers += std::ssize(shared.table.values);
  return numbers;
}

}  // namespace hfcore::uniform
