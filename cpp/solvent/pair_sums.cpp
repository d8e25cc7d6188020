#include "solvent/pair_sums.hpp"

#include "base/lattice.hpp"
#include "base/parallel.hpp"
#include "base/simd.hpp"

namespace hfcore::solvent {
namespace {

// From a source to a target. Within the radius ρ, K = (1 + t/2 + 3t²/8 + 5t³/16 + 35t⁴/128 + c t⁵) / ρ with
// t = 1 - r²/ρ². Beyond it t is 0, so one formula serves both.
struct Separation {
  static constexpr double c = 819.0 / 512;
  double x, y, z, t, inverse;  // the last is 1 / max(r, ρ)

  double value() const {
    return inverse * (1 + t * (0.5 + t * (0.375 + t * (0.3125 + t * (35.0 / 128 + t * c)))));
  }
  // K with (1/r) d/dr applied once, and twice.
  double first() const {
    return -inverse * inverse * inverse * (1 + t * (1.5 + t * (1.875 + t * (2.1875 + t * 10 * c))));
  }
  double second() const {
    const double square = inverse * inverse;
    return square * square * inverse * (3 + t * (7.5 + t * (13.125 + t * 80 * c)));
  }
};
struct Sums {
  double x, y = 0, z = 0;
};

// For each target k, the first `columns` entries of Σ_s term(k, s, separation).
template <class Term>
Matrix over_pairs(View targets, View sources, double radius, Index columns, Term term) {
  require(targets.cols == 3 && sources.cols == 3, "a point has three coordinates");
  require(radius > 0, "the radius must be positive");
  constexpr Index kPairsPerTask = 1 << 17;
  const Matrix from(sources.t());
  Matrix result(targets.rows, columns);
  parallel_chunks(targets.rows, kPairsPerTask / (sources.rows + 1) + 1, [&](Index first, Index count) {
    with_simd([&]<int>() {
      const double *xs = from.row(0), *ys = from.row(1), *zs = from.row(2);
      const double least = radius * radius, scale = 1 / least;
      for (Index k = first; k < first + count; ++k) {
        const double kx = targets(k, 0), ky = targets(k, 1), kz = targets(k, 2);
        double a = 0, b = 0, c = 0;
#pragma omp simd reduction(+ : a, b, c)
        for (Index s = 0; s < from.cols; ++s) {
          const double x = kx - xs[s], y = ky - ys[s], z = kz - zs[s], squared = x * x + y * y + z * z;
          const double within = (least - squared + std::abs(least - squared)) / 2;  // a maximum would branch
          const Sums own = term(k, s, Separation{x, y, z, within * scale, 1 / std::sqrt(squared + within)});
          a += own.x, b += own.y, c += own.z;
        }
        std::copy_n(Point{a, b, c}.begin(), columns, result.row(k));
      }
    });
  });
  return result;
}

}  // namespace

Matrix charge_potential(View targets, View sources, const Vector& charges, double radius) {
  require(std::ssize(charges) == sources.rows, "each source needs a charge");
  return over_pairs(targets, sources, radius, 1,
                    [q = charges.data()](Index, Index s, Separation r) { return Sums{q[s] * r.value()}; });
}

Matrix charge_slopes(View targets, View sources, const Vector& charges, double radius) {
  require(std::ssize(charges) == sources.rows, "each source needs a charge");
  return over_pairs(targets, sources, radius, 3, [q = charges.data()](Index, Index s, Separation r) {
    const double along = q[s] * r.first();
    return Sums{along * r.x, along * r.y, along * r.z};
  });
}

Matrix dipole_potential(View points, View dipoles, double radius) {
  require(dipoles.rows == points.rows && dipoles.cols == 3, "each point needs a dipole");
  const Matrix mu(dipoles.t());
  const double *mx = mu.row(0), *my = mu.row(1), *mz = mu.row(2);
  return over_pairs(points, points, radius, 1, [=](Index, Index s, Separation r) {
    return Sums{-(mx[s] * r.x + my[s] * r.y + mz[s] * r.z) * r.first()};
  });
}

// A pair's energy is m·∇K, with m = q_s μ_k - q_k μ_s.
Matrix charge_dipole_gradient(View points, const Vector& charges, View dipoles, double radius) {
  require(std::ssize(charges) == points.rows && dipoles.rows == points.rows && dipoles.cols == 3,
          "each point needs a charge and a dipole");
  const Matrix mu(dipoles.t());
  const double *q = charges.data(), *mx = mu.row(0), *my = mu.row(1), *mz = mu.row(2);
  return over_pairs(points, points, radius, 3, [=](Index k, Index s, Separation r) {
    const double x = q[s] * mx[k] - q[k] * mx[s], y = q[s] * my[k] - q[k] * my[s],
                 z = q[s] * mz[k] - q[k] * mz[s];
    const double first = r.first(), along = r.second() * (x * r.x + y * r.y + z * r.z);
    return Sums{first * x + along * r.x, first * y + along * r.y, first * z + along * r.z};
  });
}

}  // namespace hfcore::solvent
