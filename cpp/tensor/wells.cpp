#include "tensor/wells.hpp"

#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "tensor/pivoted.hpp"
#include "tensor/tensor.hpp"

namespace hfcore::tensor {
namespace {

// A function that adds less than this share of its squared norm to the others is only rounding error.
constexpr double kDependent = 1e-13;

// One axis of a well: its quadrature, and the basis's factors and the well's Gaussians on that.
struct Line {
  Vector points;
  Matrix factors, gaussians;  // by point; the Gaussians include the weights

  Line(const Space& space, const Well& well, int axis, double reach) {
    const double centre = well.basis.centre()[axis];
    const double finest = std::min(well.basis.narrowest(), 1 / std::ranges::max(well.rates));
    auto [nodes, weights] =
        graded_rule(space.axis(axis).splines.breaks(), centre - reach, centre + reach, centre, finest);
    points = std::move(nodes);
    factors = well.basis.values(axis, points);
    gaussians = Matrix(std::ssize(well.rates), factors.cols);
    for (Index t = 0; t < gaussians.rows; ++t)
      for (Index p = 0; p < gaussians.cols; ++p) {
        const double square = std::pow(well.rates[t] * (points[p] - centre), 2);
        if (square < 40) gaussians(t, p) = weights[p] * std::exp(-square) * (axis ? 1 : well.depths[t]);
      }
  }

  // From functions (rows) at the points to their integrals, as [function][factor][Gaussian].
  Matrix integrals(View functions) const {
    const Matrix values(functions);
    Matrix products(factors.rows, factors.cols), result(values.rows, factors.rows * gaussians.rows);
    const Matrix by_point(gaussians.t());
    for (Index n = 0; n < values.rows; ++n) {
      // Sharp functions, and most splines, vanish at most points.
      const Range used = used_cols(rows_in(values, {n, 1}));
      for (Index f = 0; f < factors.rows; ++f)
        multiply(values.row(n) + used.first, factors.row(f) + used.first, products.row(f), used.count);
      gemm(products.view().col_range(0, used.count), rows_in(by_point, used), result.row(n));
    }
    return result;
  }
};

HFCORE_SIMD double triple_product(const double* a, const double* b, const double* c, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index n = 0; n < size; ++n) sum += a[n] * b[n] * c[n];
  return sum;
}

// The integrals of the basis (rows) with the leading `count` functions of a Gaussian set.
void gaussian_integrals(const Well& well, const std::array<Line, 3>& lines,
                        const EvenTemperedSet& gaussian_set, Index count, double* out, Index stride) {
  const Index terms = std::ssize(well.rates), factors = gaussian_set.function(count - 1)[1] + 1;
  Matrices tables;
  parallel_for(3, [&](Index k) {
    tables[k] = lines[k].integrals(gaussian_set.values(k, lines[k].points).view().row_range(0, factors));
  });
  parallel_for(well.basis.size(), [&](Index u) {
    for (Index n = 0; n < count; ++n) {
      const auto f = per_axis([&](int k) {
        return tables[k].row(gaussian_set.function(n)[k]) + well.basis.function(u)[k] * terms;
      });
      out[u * stride + n] = triple_product(f[0], f[1], f[2], terms);
    }
  });
}

}  // namespace

Wells::Projectors Wells::projectors(const Space& space, const Well& well) {
  require(!well.rates.empty() && well.rates.size() == well.depths.size() &&
              std::ranges::min(well.rates) > 0 && std::ranges::min(well.depths) >= 0,
          "a well needs positive rates and depths");
  const double widest = std::pow(std::ranges::min(well.rates), 2), faded = -std::log(space.negligible());
  const auto lines = per_axis([&](int k) { return Line(space, well, k, std::sqrt(faded / widest)); });
  Window window{space.shape(), {}, {}};
  Matrices splines;
  parallel_for(3, [&](Index k) {
    const Matrix values = space.axis(k).values(lines[k].points);
    window.splines[k] = used_cols(values);
    splines[k] = lines[k].integrals(rows_in(values.t(), window.splines[k]));
  });
  std::vector<const EvenTemperedSet*> near;
  for (Index a = 0; a < std::ssize(space.gaussian_sets()); ++a) {
    const EvenTemperedSet& gaussian_set = space.gaussian_sets()[a];
    const Point &p = gaussian_set.centre(), &q = well.basis.centre();
    const double square = std::pow(std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]), 2);
    const Index shells =
        std::ranges::count_if(gaussian_set.shells(), [&](const EvenTemperedSet::GaussianShell& shell) {
          return square / (1 / shell.exponent + 1 / widest) < faded;
        });
    if (shells)
      near.push_back(&gaussian_set), window.gaussians.push_back({space.offset(a), gaussian_set.size(shells)});
  }

  const Index count = well.basis.size(), terms = std::ssize(well.rates);
  const Shape shape = window.shape();
  Matrix mixed(count, window.size()), gram(count, count);
  parallel_for(count, [&](Index u) {
    Matrix across = Matrix::uninitialised(shape[0] * shape[1], terms);
    const Shape& f = well.basis.function(u);
    for (Index n = 0; n < across.rows; ++n)
      multiply(splines[0].row(n / shape[1]) + f[0] * terms, splines[1].row(n % shape[1]) + f[1] * terms,
               across.row(n), terms);
    gemm(across, splines[2].view().col_range(f[2] * terms, terms).t(), mixed.row(u));
  });
  for (Index n = 0, column = volume(shape); n < std::ssize(near); column += window.gaussians[n++].count)
    gaussian_integrals(well, lines, *near[n], window.gaussians[n].count, mixed.data() + column, mixed.cols);
  gaussian_integrals(well, lines, well.basis, count, gram.data(), count);
  Vector squared_norms;
  for (Index u = 0; u < count; ++u) squared_norms.push_back(gram(u, u));
  return {std::move(window), orthonormal_combinations(gram, squared_norms, kDependent) * mixed};
}

Wells::Wells(SharedSpace space, const std::vector<Well>& wells)
    : space_(std::move(space)), wells_(wells.size()) {
  require(space_ && space_->has_splines(), "wells need a space with splines");
  parallel_for(std::ssize(wells), [&](Index n) { wells_[n] = projectors(*space_, wells[n]); });
}

double Wells::apply(View functions, Output image) const {
  space_->require_functions(functions), space_->require_functions(image);
  require(image.rows == functions.rows, "each function needs a row for its result");
  Locks locks(*space_);
  Vector energies(wells_.size());
  parallel_for(std::ssize(wells_), [&](Index n) {
    const auto& [window, rows] = wells_[n];
    Matrix local = window.take(functions);
    const Matrix amplitudes = local * rows.t();
    energies[n] = -dot(amplitudes.data(), amplitudes.data(), std::ssize(amplitudes.values));
    gemm(amplitudes, rows, local.data(), -1);
    window.give(local, image, locks);
  });
  return std::reduce(energies.begin(), energies.end());
}

}  // namespace hfcore::tensor
