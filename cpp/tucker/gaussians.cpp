#include "tucker/gaussians.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/parallel.hpp"
#include "tucker/rounding.hpp"

namespace hfcore::tucker {
namespace {

// Products whose common factor is below exp(-kVanishing) = 1e-9 do not change a guess.
constexpr double kVanishing = 21;

// exp(-decay) exp(-exponent |x - centre|²): the form that a product of spherical Gaussians keeps.
struct Envelope {
  std::array<double, 3> centre;
  double exponent, decay = 0;

  Envelope times(const Gaussian& g) const {
    Envelope product{{}, exponent + g.exponent, decay};
    for (int k = 0; k < 3; ++k) {
      const double d = g.centre[k] - centre[k], share = g.exponent / product.exponent;
      product.centre[k] = centre[k] + share * d;
      product.decay += exponent * share * d * d;
    }
    return product;
  }
  double integral() const {
    const double width = std::numbers::pi / exponent;
    return std::exp(-decay) * width * std::sqrt(width);
  }
};

// The means of (x - a)^i (x - b)^j under an envelope, along one axis (Obara and Saika's recurrence).
class Moments {
 public:
  Moments(const Envelope& envelope, int axis, double a, double b, int order) {
    const double variance = 0.5 / envelope.exponent, mean = envelope.centre[axis];
    for (int i = 0; i <= order; ++i)
      for (int j = 0; j <= order; ++j) {
        const Moments& m = *this;
        table_[i][j] = j ? (mean - b) * m(i, j - 1) + variance * (i * m(i - 1, j - 1) + (j - 1) * m(i, j - 2))
                       : i ? (mean - a) * m(i - 1, 0) + variance * (i - 1) * m(i - 2, 0)
                           : 1;
      }
  }
  double operator()(int i, int j) const { return i < 0 || j < 0 ? 0 : table_[i][j]; }

 private:
  double table_[kMaxPower + 2][kMaxPower + 2];
};

std::array<Moments, 3> moments(const Envelope& e, const Gaussian& a, const Gaussian& b, int order) {
  return {Moments(e, 0, a.centre[0], b.centre[0], order), Moments(e, 1, a.centre[1], b.centre[1], order),
          Moments(e, 2, a.centre[2], b.centre[2], order)};
}

// Where each run of Gaussians with one centre and exponent starts; such a run shares its integrals.
std::vector<Index> shell_starts(const std::vector<Gaussian>& basis) {
  std::vector<Index> starts;
  for (Index n = 0; n < std::ssize(basis); ++n)
    if (n == 0 || basis[n].centre != basis[n - 1].centre || basis[n].exponent != basis[n - 1].exponent)
      starts.push_back(n);
  starts.push_back(std::ssize(basis));
  return starts;
}

// One row per Gaussian: its factor along `axis`, in the basis of the mesh.
Matrix factors_on_mesh(const Modes& mesh, const std::vector<Gaussian>& basis, int axis) {
  Matrix rows(std::ssize(basis), mesh.splines.size());
  parallel_for(rows.rows, [&](Index n) {
    const Gaussian& g = basis[n];
    const auto power = [&](double x) { return std::pow(x - g.centre[axis], g.powers[axis]); };
    std::ranges::copy(gaussian_integrals(mesh.splines, g.centre[axis], {std::sqrt(g.exponent)}, power).values,
                      rows.row(n));
  });
  return rows * mesh.coefficients;
}

}  // namespace

void require_valid(const std::vector<Gaussian>& gaussians) {
  for (const Gaussian& g : gaussians)
    for (const int power : g.powers)
      require(power >= 0 && power <= kMaxPower && g.exponent > 0,
              "a Gaussian's power or exponent is invalid");
}

std::pair<Matrix, Matrix> gaussian_matrices(const std::vector<Gaussian>& basis,
                                            const std::vector<Gaussian>& wells, const Vector& depths) {
  require_valid(basis);
  require(wells.size() == depths.size(), "each well needs one depth");
  Matrix overlap(std::ssize(basis), std::ssize(basis)), energy = overlap;
  const auto starts = shell_starts(basis);
  parallel_for(std::ssize(starts) - 1, [&](Index p) {
    for (Index q = 0; q <= p; ++q) {
      const Gaussian &a = basis[starts[p]], &b = basis[starts[q]];
      const Envelope pair = Envelope{a.centre, a.exponent}.times(b);
      if (pair.decay > kVanishing) continue;
      const auto each_pair = [&](auto&& visit) {
        for (Index mu = starts[p]; mu < starts[p + 1]; ++mu)
          for (Index nu = starts[q]; nu < starts[q + 1]; ++nu)
            visit(mu, nu, basis[mu].powers, basis[nu].powers);
      };
      const auto m = moments(pair, a, b, kMaxPower + 1);
      each_pair([&](Index mu, Index nu, const auto& i, const auto& j) {
        double s[3], t[3];
        for (int k = 0; k < 3; ++k) {
          s[k] = m[k](i[k], j[k]);
          t[k] = i[k] * j[k] * m[k](i[k] - 1, j[k] - 1) - 2 * a.exponent * j[k] * m[k](i[k] + 1, j[k] - 1) -
                 2 * b.exponent * i[k] * m[k](i[k] - 1, j[k] + 1) +
                 4 * a.exponent * b.exponent * m[k](i[k] + 1, j[k] + 1);
        }
        overlap(mu, nu) = pair.integral() * s[0] * s[1] * s[2];
        energy(mu, nu) = pair.integral() * (t[0] * s[1] * s[2] + s[0] * t[1] * s[2] + s[0] * s[1] * t[2]) / 2;
      });
      for (Index c = 0; c < std::ssize(wells); ++c) {
        const Envelope triple = pair.times(wells[c]);
        if (triple.decay > kVanishing) continue;
        const auto v = moments(triple, a, b, kMaxPower);
        const double scale = depths[c] * triple.integral();
        each_pair([&](Index mu, Index nu, const auto& i, const auto& j) {
          energy(mu, nu) += scale * v[0](i[0], j[0]) * v[1](i[1], j[1]) * v[2](i[2], j[2]);
        });
      }
    }
  });
  for (Matrix* matrix : {&overlap, &energy})
    for (Index mu = 0; mu < matrix->rows; ++mu)
      for (Index nu = 0; nu < mu; ++nu) (*matrix)(nu, mu) = (*matrix)(mu, nu);
  return {std::move(overlap), std::move(energy)};
}

Block gaussian_block(const Space& mesh, const std::vector<Gaussian>& basis, View coefficients, double shift,
                     double tolerance) {
  require_valid(basis);
  require(coefficients.rows == std::ssize(basis), "each Gaussian needs one row of coefficients");
  Matrices factors, overlaps;
  for (int k = 0; k < 3; ++k) {
    factors[k] = factors_on_mesh(*mesh[k], basis, k);
    overlaps[k] = factors[k] * factors[k].t();
  }
  const Matrix density = coefficients * coefficients.t();
  Space space;
  parallel_for(3, [&](Index k) {
    Matrix weights = density;
    for (Index n = 0; n < std::ssize(weights.values); ++n)
      weights.values[n] *= overlaps[(k + 1) % 3].values[n] * overlaps[(k + 2) % 3].values[n];
    const Matrix gram = factors[k].t() * (weights * factors[k]);
    space[k] = std::make_shared<Modes>(principal_modes(*mesh[k], gram, shift, tolerance));
    factors[k] = factors[k] * integrals(*mesh[k], *space[k]);
  });
  Block block(space, coefficients.cols);
  const auto [nx, ny, nz] = block.shape();
  parallel_for(block.count, [&](Index i) {
    Vector weights(basis.size());
    for (Index x = 0; x < nx; ++x) {
      for (Index n = 0; n < coefficients.rows; ++n) weights[n] = coefficients(n, i) * factors[0](n, x);
      gemm(scale_rows(factors[1], weights).t(), factors[2], block.data(i) + x * ny * nz);
    }
  });
  return block;
}

Matrix gaussian_overlaps(const std::vector<Gaussian>& basis, const Orbitals& orbitals) {
  require_valid(basis);
  Matrix result(std::ssize(basis), orbitals.count());
  for (Index b = 0; b < std::ssize(orbitals.blocks); ++b) {
    const Block& block = orbitals.blocks[b];
    Matrices factors;
    for (int k = 0; k < 3; ++k) factors[k] = factors_on_mesh(*block.space[k], basis, k);
    const auto [nx, ny, nz] = block.shape();
    parallel_for(block.count, [&](Index i) {
      for (Index x = 0; x < nx; ++x) {
        const Matrix along_z = factors[1] * View(block.core(i).data + x * ny * nz, ny, nz);
        for (Index n = 0; n < result.rows; ++n)
          result(n, orbitals.first(b) + i) += factors[0](n, x) * dot(along_z.row(n), factors[2].row(n), nz);
      }
    });
  }
  return result;
}

}  // namespace hfcore::tucker
