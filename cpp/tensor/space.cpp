#include "tensor/space.hpp"

#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

// The functions of one axis that do not vanish at a point.
class AxisValues {
 public:
  explicit AxisValues(const Basis& basis) : basis_(basis), values_(basis.size()) {
    for (Index i = 0; i < basis.coefficients.rows; ++i)
      spans_.push_back(used_cols(basis.coefficients.view().row_range(i, 1)));
  }

  Range move_to(double x) {
    const auto local = basis_.splines.at(x);
    Range used;
    for (int i = 0; i < kOrder; ++i) used = hull(used, spans_[local.first + i]);
    std::fill_n(values_.begin() + used.first, used.count, 0.0);
    for (int i = 0; i < kOrder; ++i)
      for (Index n = spans_[local.first + i].first; n < spans_[local.first + i].end(); ++n)
        values_[n] += local.values[i] * basis_.coefficients(local.first + i, n);
    return used;
  }
  const double* values() const { return values_.data(); }

 private:
  const Basis& basis_;
  std::vector<Range> spans_;
  Vector values_;
};

HFCORE_SIMD double contract(const double* core, const Shape& shape, const std::array<Range, 3>& used,
                            const std::array<AxisValues, 3>& axes) {
  const double *x = axes[0].values(), *y = axes[1].values(), *z = axes[2].values();
  double total = 0;
  for (Index i = used[0].first; i < used[0].end(); ++i)
    for (Index j = used[1].first; j < used[1].end(); ++j) {
      const double* line = core + flat(shape, i, j, 0);
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Index k = used[2].first; k < used[2].end(); ++k) sum += line[k] * z[k];
      total += x[i] * y[j] * sum;
    }
  return total;
}

HFCORE_SIMD void spread(double strength, const Shape& shape, const std::array<Range, 3>& used,
                        const std::array<AxisValues, 3>& axes, double* __restrict core) {
  const double *x = axes[0].values(), *y = axes[1].values(), *z = axes[2].values();
  for (Index i = used[0].first; i < used[0].end(); ++i)
    for (Index j = used[1].first; j < used[1].end(); ++j) {
      double* line = core + flat(shape, i, j, 0);
      for (Index k = used[2].first; k < used[2].end(); ++k) line[k] += strength * x[i] * y[j] * z[k];
    }
}

}  // namespace

Space::Space(std::vector<Basis> axes, std::vector<EvenTemperedSet> gaussian_sets, double negligible)
    : axes_(std::move(axes)), gaussian_sets_(std::move(gaussian_sets)), negligible_(negligible) {
  require(axes_.empty() || axes_.size() == 3, "a space has three axes, or none");
  if (has_splines()) shape_ = per_axis([&](int k) { return axes_[k].size(); });
  offsets_.push_back(volume(shape_));
  for (const EvenTemperedSet& gaussian_set : gaussian_sets_)
    offsets_.push_back(offsets_.back() + gaussian_set.size());
}

Space spline_space(const std::array<Vector, 3>& breaks, bool vanishing, double negligible) {
  std::vector<Basis> axes;
  for (const Vector& axis : breaks) axes.push_back(b_splines(axis, vanishing));
  return {std::move(axes), {}, negligible};
}

void Space::require_functions(View rows) const {
  require(rows.cols == size() && !rows.transposed, "the functions do not match their space");
}

Matrix Space::evaluate(View functions, View points) const {
  require_functions(functions);
  require(points.cols == 3 && !points.transposed, "a point has three coordinates");
  constexpr Index kPointsPerTask = 512;
  Matrix result(functions.rows, points.rows);
  parallel_chunks(points.rows, kPointsPerTask, [&](Index first, Index count) {
    Vector gaussians;
    for (Index a = 0; a < std::ssize(gaussian_sets_); ++a)
      for (Index p = first; p < first + count; ++p) {
        gaussian_sets_[a].at(row_of(points, p), gaussians);
        for (Index i = 0; i < functions.rows && !gaussians.empty(); ++i)
          result(i, p) += dot(row_of(functions, i) + offset(a), gaussians.data(), std::ssize(gaussians));
      }
    if (!has_splines()) return;
    auto axes = per_axis([&](int k) { return AxisValues(axes_[k]); });
    for (Index p = first; p < first + count; ++p) {
      const auto used = per_axis([&](int k) { return axes[k].move_to(points(p, k)); });
      for (Index i = 0; i < functions.rows; ++i)
        result(i, p) += contract(row_of(functions, i), shape_, used, axes);
    }
  });
  return result;
}

void Space::add_point_sources(View points, const Vector& strengths, Output dual) const {
  require_functions(dual);
  require(points.cols == 3 && !points.transposed && points.rows == std::ssize(strengths) && dual.rows == 1,
          "each point needs a strength, and the result one row");
  parallel_for(std::ssize(gaussian_sets_), [&](Index a) {
    Vector gaussians;
    for (Index p = 0; p < points.rows; ++p) {
      gaussian_sets_[a].at(row_of(points, p), gaussians);
      if (!gaussians.empty())
        axpy(strengths[p], gaussians.data(), dual.data + offset(a), std::ssize(gaussians));
    }
  });
  if (!has_splines()) return;
  auto axes = per_axis([&](int k) { return AxisValues(axes_[k]); });
  for (Index p = 0; p < points.rows; ++p) {
    const auto used = per_axis([&](int k) { return axes[k].move_to(points(p, k)); });
    spread(strengths[p], shape_, used, axes, dual.data);
  }
}

}  // namespace hfcore::tensor
