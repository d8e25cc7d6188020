// With 1/r = (2/√π) ∫_0^∞ exp(−t² r²) dt split at t = α, the kernel is
//   Σ_near 1/|r + L|  +  (2/√π) ∫_0^α [Σ_all exp(−t²|r + L|²) − mean − Σ_near exp(−t²|r + L|²)] dt  − π/(Vα²)
// once erfc(α|r + L|) is negligible for every image that is not near. The first term is the isolated
// table, and both sums in the second are products over the axes.
#include "integrals/ewald.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/parallel.hpp"
#include "integrals/box.hpp"
#include "integrals/table.hpp"

namespace hfcore::integrals {
namespace {

using std::numbers::inv_sqrtpi;
using std::numbers::pi;

// exp(−x²) is below rounding error from here on.
constexpr double kGaussianRange = 6;
// Far images stay this many steps clear of a function's support, which keeps α step at most 1.5.
constexpr double kClearSteps = 4;
// The orders of polynomial that follow exp(−t² x²) and cos(kx) to rounding error over one such step.
constexpr Index kGaussianOrder = 24, kCosineOrder = 40;
// Gauss points in t for each doubling.
constexpr Index kPointsPerOctave = 14;
// The number of terms grows with the ratio of the cell's longest edge to its shortest.
constexpr double kMaxElongation = 1000;

void require_cell(const Point& cell) {
  require_lengths(cell);
  require(std::ranges::max(cell) <= kMaxElongation * std::ranges::min(cell),
          "the edges of a periodic cell must be within a factor of 1000 of each other");
}

// The images |distance + n period| within `reach`, as a family of their own.
struct NearImages {
  Family family;
  std::vector<std::vector<Index>> owners;  // per lattice: the point that each is an image of

  NearImages(const Family& points, double period, double reach) : family(points) {
    const Index shells = static_cast<Index>(reach / period) + 2;
    for (Vector& lattice : family.lattices) {
      std::vector<std::pair<double, Index>> images;
      for (Index i = 0; i < std::ssize(lattice); ++i)
        for (Index n = -shells; n <= shells; ++n)
          if (const double image = std::abs(lattice[i] + n * period); image < reach)
            images.emplace_back(image, i);
      std::ranges::sort(images);
      lattice.clear();
      owners.emplace_back();
      for (const auto& [image, owner] : images) {
        lattice.push_back(image);
        owners.back().push_back(owner);
      }
      if (lattice.empty()) lattice.push_back(reach);
    }
    family.equalise();
  }
  const std::vector<Index>& owners_for(Index function) const { return owners[family.lattice_of[function]]; }
};

// The rule for (2/√π) ∫_0^α dt, in octaves. The first panel ends while the Gaussians are still wider than the
// near images reach, and so wide that the periodic sum is its mean and can be left out.
struct Exponents {
  Vector t, weights;
  static constexpr Index kFlat = kPointsPerOctave;

  Exponents(double alpha, double longest_edge, double reach) {
    const GaussRule& rule = gauss_legendre(kPointsPerOctave);
    for (double from = 0, to = std::min(1 / reach, pi / (kGaussianRange * longest_edge)); from < alpha;
         from = to, to = std::min(alpha, 2 * to))
      for (Index q = 0; q < kPointsPerOctave; ++q) {
        t.push_back(from + (to - from) * rule.nodes[q]);
        weights.push_back(2 * inv_sqrtpi * (to - from) * rule.weights[q]);
      }
  }
  Index count() const { return std::ssize(t); }
};

// One function's factor in each separable term, per point: the near sums, the periodic sums, the constant.
Matrix separable_factors(const Family& family, const NearImages& near, Index function, double period,
                         const Exponents& rule) {
  const Piecewise& f = family.functions[function];
  const Vector &points = family.distances(function), &images = near.family.distances(function);
  const Index terms = rule.count();
  Matrix factors(std::ssize(points), 2 * terms - rule.kFlat + 1);
  for (std::size_t n = 0; n < near.owners_for(function).size(); ++n)
    for (Index q = 0; q < terms; ++q)
      factors(near.owners_for(function)[n], q) += f.integrate(
          [&](double x) { return std::exp(-std::pow(rule.t[q] * (x + images[n]), 2)); }, kGaussianOrder);
  // Poisson's formula turns the sum over all images into a short Fourier series.
  Vector series(terms - rule.kFlat);
  for (Index n = 0; pi * n / period < kGaussianRange * rule.t.back(); ++n) {
    const double k = 2 * pi * n / period;
    const double amplitude =
        (n ? 2 : 1) * f.integrate([&](double x) { return std::cos(k * x); }, kCosineOrder);
    for (Index q = rule.kFlat; q < terms; ++q)
      series[q - rule.kFlat] =
          std::exp(-std::pow(k / (2 * rule.t[q]), 2)) / (inv_sqrtpi * rule.t[q] * period);
    parallel_chunks(factors.rows, kStreamChunk, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i)
        axpy(amplitude * std::cos(k * points[i]), series.data(), factors.row(i) + terms, std::ssize(series));
    });
  }
  const double mass = f.moment(0);
  for (Index i = 0; i < factors.rows; ++i) factors(i, factors.cols - 1) = mass;
  return factors;
}

Vector separable_weights(const Exponents& rule, double alpha, double cell_volume) {
  Vector weights;
  double constant = -pi / (cell_volume * alpha * alpha);
  for (double weight : rule.weights) weights.push_back(-weight);
  for (Index q = rule.kFlat; q < rule.count(); ++q) {
    weights.push_back(rule.weights[q]);
    constant -= rule.weights[q] / (cell_volume * std::pow(inv_sqrtpi * rule.t[q], 3));
  }
  weights.push_back(constant);
  return weights;
}

// The kernel at a point by Ewald's two sums, or what is left of it without 1/r at the origin.
double point_kernel(const Point& cell, const Point& r) {
  const double cell_volume = cell[0] * cell[1] * cell[2];
  const double alpha = 1 / (inv_sqrtpi * std::cbrt(cell_volume));  // balances the two sums
  double sum = -pi / (cell_volume * alpha * alpha);
  const auto over_shells = [](const Point& radii, auto visit) {
    const Shape last = per_axis([&](int axis) { return static_cast<Index>(std::ceil(radii[axis])); });
    for_each_index(per_axis([&](int axis) { return 2 * last[axis] + 1; }),
                   [&](Index i, Index j, Index k) { visit(i - last[0], j - last[1], k - last[2]); });
  };
  over_shells(per_axis([&](int axis) { return kGaussianRange / (alpha * cell[axis]); }),
              [&](Index i, Index j, Index k) {
                const double d = std::hypot(r[0] + i * cell[0], r[1] + j * cell[1], r[2] + k * cell[2]);
                sum += d > 0 ? std::erfc(alpha * d) / d : -2 * alpha * inv_sqrtpi;
              });
  over_shells(per_axis([&](int axis) { return kGaussianRange * alpha * cell[axis] / pi; }),
              [&](Index i, Index j, Index k) {
                const Point g = {2 * pi * i / cell[0], 2 * pi * j / cell[1], 2 * pi * k / cell[2]};
                const double square = dot(g.data(), g.data(), 3);
                if (square > 0)
                  sum += 4 * pi / (cell_volume * square) * std::exp(-square / (4 * alpha * alpha)) *
                         std::cos(dot(g.data(), r.data(), 3));
              });
  return sum;
}

}  // namespace

Table ewald_table(const Families& families, const Point& cell, double tolerance) {
  require_cell(cell);
  double support = 0, step = 0;
  for (const Family& family : families) {
    support = std::max(support, family.half_width());
    step = std::max(step, family.functions[0].step);
  }
  const double reach = std::max(std::ranges::min(cell) / 2, support + kClearSteps * step);
  const double alpha = kGaussianRange / (reach - support);
  const auto near = per_axis([&](int axis) { return NearImages(families[axis], cell[axis], reach); });
  const Table images = isolated_table(per_axis([&](int axis) { return near[axis].family; }), tolerance);

  Table table(families);
  const Exponents rule(alpha, std::ranges::max(cell), reach);
  const Vector weights = separable_weights(rule, alpha, cell[0] * cell[1] * cell[2]);
  const auto factors = per_axis([&](int axis) {
    std::vector<Matrix> all(table.functions[axis]);
    parallel_for(table.functions[axis], [&](Index f) {
      all[f] = separable_factors(families[axis], near[axis], f, cell[axis], rule);
    });
    return all;
  });
  parallel_for(volume(table.functions), [&](Index n) {
    const Shape triple = unflatten(table.functions, n);
    const Index a = triple[0], b = triple[1], c = triple[2];
    double* block = table.block(a, b, c);
    parallel_for(table.points[0], [&](Index i) {
      Vector scale = weights;
      for (Index q = 0; q < std::ssize(scale); ++q) scale[q] *= factors[0][a](i, q);
      gemm(scale_cols(factors[1][b], scale), factors[2][c].t(), block + flat(table.points, i, 0, 0));
    });
    const auto &xs = near[0].owners_for(a), &ys = near[1].owners_for(b), &zs = near[2].owners_for(c);
    const double* image = images.block(a, b, c);
    for_each_index({std::ssize(xs), std::ssize(ys), std::ssize(zs)}, [&](Index i, Index j, Index k) {
      block[flat(table.points, xs[i], ys[j], zs[k])] += image[flat(images.points, i, j, k)];
    });
  });
  return table;
}

double madelung_constant(const Point& cell) {
  require_cell(cell);
  return -point_kernel(cell, {});
}

double ewald_energy(const Point& cell, const Vector& charges, View positions) {
  require(positions.rows == std::ssize(charges) && positions.cols == 3, "each charge needs a position");
  const double self = -madelung_constant(cell);
  Vector potentials(charges.size());
  parallel_for(positions.rows, [&](Index a) {
    potentials[a] = charges[a] * self / 2;
    for (Index b = 0; b < a; ++b) {
      const Point r = per_axis(
          [&](int axis) { return std::remainder(positions(a, axis) - positions(b, axis), cell[axis]); });
      require(r != Point{}, "two charges coincide in the periodic cell");
      potentials[a] += charges[b] * point_kernel(cell, r);
    }
  });
  return dot(charges.data(), potentials.data(), positions.rows);
}

}  // namespace hfcore::integrals
