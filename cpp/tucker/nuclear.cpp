#include "tucker/nuclear.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

constexpr double kScreening = 2;  // per bohr: about the size of an atom's electron cloud

// 1/r = (2/√π) ∫ exp(-t² r²) dt by the trapezoidal rule in u, with t = sinh(u) / farthest. It holds to
// `accuracy` up to r = farthest. The Gaussians beyond t = sharpest act on a smooth function like multiples
// of the last one, so that one takes their weight.
Quadrature gaussian_sum(double farthest, double sharpest, double accuracy) {
  using std::numbers::pi;
  const double step = pi * pi / 2 / std::log(4 / accuracy);
  Quadrature sum;
  for (int j = 0; j < 4 || sum.points.back() < sharpest; ++j) {
    sum.points.push_back(std::sinh(j * step) / farthest);
    sum.weights.push_back((j ? 2 : 1) / std::sqrt(pi) * std::cosh(j * step) / farthest * step);
  }
  sum.weights.back() /= 1 - std::exp(-2 * step);
  return sum;
}

// The spacing of the nodes at x.
double spacing(const Nodes& nodes, double x) {
  const auto nearest = std::ranges::min_element(nodes.points, {}, [&](double p) { return std::abs(p - x); });
  return std::pow(nodes.root_weights[nearest - nodes.points.begin()], 2);
}

// The Gaussians are projected, not sampled, which keeps the integrals of those that no node sees.
Matrix gaussians_on_nodes(const Nodes& nodes, double centre, const Vector& ts, bool slope) {
  const auto weight = [&](double x) { return nodes.envelope(x) * (slope ? x - centre : 1); };
  Matrix result = gaussian_integrals(nodes.splines, centre, ts, weight).t() * nodes.coefficients;
  for (Index j = 0; j < result.rows; ++j)
    for (Index p = 0; p < result.cols; ++p) {
      const double value = result(j, p) * (slope ? 2 * ts[j] * ts[j] : 1) /
                           (nodes.root_weights[p] * nodes.envelope(nodes.points[p]));
      result(j, p) = std::abs(value) < 1e-60 ? 0 : value;  // products of three must not be subnormal
    }
  return result;
}

// The largest magnitude of a function, and the integral of its magnitude.
std::pair<double, double> size_on_nodes(const double* values, const Nodes& nodes) {
  double largest = 0, integral = 0;
  for (Index p = 0; p < nodes.size(); ++p) {
    largest = std::max(largest, std::abs(values[p]));
    integral += std::abs(values[p]) * nodes.root_weights[p] * nodes.root_weights[p];
  }
  return {largest, integral};
}

}  // namespace

Matrices attraction_terms(const Grid& mesh, const Nucleus& nucleus, double accuracy, Widths widths,
                          bool slopes) {
  constexpr double kSharpest = 20;  // t times the spacing, from where a Gaussian acts like a point
  require(accuracy >= 1e-16 && accuracy <= 0.1, "the accuracy of 1/r is out of range");
  const auto& [charge, position] = nucleus;
  double farthest = 0, finest = INFINITY;
  for (int k = 0; k < 3; ++k) {
    const Vector& breaks = mesh[k]->splines.breaks();
    farthest = std::hypot(farthest, std::max(position[k] - breaks.front(), breaks.back() - position[k]));
    finest = std::min(finest, spacing(*mesh[k], position[k]));
  }
  require(farthest / finest < 1e30, "a nucleus is not finite, or too far from the mesh");
  // The wide terms must not depend on the spacing, or those of two grids would not fit together.
  const Quadrature sum = gaussian_sum(farthest, std::max(kSharpest / finest, 2 * kScreening), accuracy);
  Vector ts, weights;
  for (Index j = 0; j < std::ssize(sum.points); ++j)
    if (widths == Widths::kAll || (widths == Widths::kWide) == (sum.points[j] < kScreening))
      ts.push_back(sum.points[j]), weights.push_back(-charge * sum.weights[j]);
  Matrices terms;
  for (int k = 0; k < 3; ++k) terms[k] = gaussians_on_nodes(*mesh[k], position[k], ts, slopes);
  terms[0] = scale_rows(terms[0], weights);
  return terms;
}

NuclearPotential::NuclearPotential(Grid mesh, const std::vector<Nucleus>& nuclei, double accuracy,
                                   Widths widths)
    : mesh_(std::move(mesh)) {
  std::vector<Matrices> parts(nuclei.size());
  parallel_for(std::ssize(nuclei),
               [&](Index a) { parts[a] = attraction_terms(mesh_, nuclei[a], accuracy, widths); });
  for (int k = 0; k < 3; ++k) {
    terms_[k].cols = mesh_[k]->size();
    for (const Matrices& part : parts) {
      terms_[k].rows += part[k].rows;
      terms_[k].values.insert(terms_[k].values.end(), part[k].values.begin(), part[k].values.end());
    }
  }
  // A term's mean over an orbital is limited by its height, and if it is narrow by its integral.
  for (Index j = 0; j < terms_[0].rows; ++j) {
    double height = 1, integral = 1;
    for (const int k : {1, 2}) {
      const auto [largest, total] = size_on_nodes(terms_[k].row(j), *mesh_[k]);
      height *= largest, integral *= total;
    }
    negligible_.push_back(accuracy / 10 / std::min(height, integral));
  }
}

void NuclearPotential::write_plane(Index x, double* plane) const {
  const auto& [along_x, along_y, along_z] = terms_;
  Buffer y(along_y.values.size()), z(along_z.values.size());
  Index kept = 0;
  for (Index j = 0; j < along_x.rows; ++j) {
    if (!(std::abs(along_x(j, x)) > negligible_[j])) continue;
    for (Index p = 0; p < along_y.cols; ++p) y[kept * along_y.cols + p] = along_x(j, x) * along_y(j, p);
    std::copy_n(along_z.row(j), along_z.cols, &z[kept++ * along_z.cols]);
  }
  gemm(View(y.data(), kept, along_y.cols).t(), View(z.data(), kept, along_z.cols), plane);
}

Tensor NuclearPotential::slab(Index first, Index count) const {
  Tensor potential({count, mesh_[1]->size(), mesh_[2]->size()});
  parallel_for(count, [&](Index x) { write_plane(first + x, potential.plane(x)); });
  return potential;
}

void NuclearPotential::apply(const Image& image, const Orbitals& orbitals, Index block) const {
  Tensor potential;
  add_block_potential(image, orbitals, block, mesh_, [&](Index first, Index count) {
    potential = {};  // before its successor is allocated
    return (potential = slab(first, count)).data();
  });
}

void add_nuclear(const Image& image, const Orbitals& orbitals,
                 const std::vector<const NuclearPotential*>& potentials) {
  require_image_of(image, orbitals);
  require(potentials.size() == orbitals.blocks.size(), "each block needs one potential");
  parallel_for(std::ssize(potentials), [&](Index b) { potentials[b]->apply(image, orbitals, b); });
}

}  // namespace hfcore::tucker
