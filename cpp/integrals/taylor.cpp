#include "integrals/taylor.hpp"

#include <algorithm>
#include <cmath>

#include "base/rows.hpp"

namespace hfcore::integrals {
namespace {

// At this order the switch radius is already close to the support of the wider splines, where it must stop.
constexpr Index kMaxOrder = 16, kEvenPowers = kMaxOrder / 2 + 1;
// Points of a line that are expanded together, to one order.
constexpr Index kBatch = 2 * kLanes;
// The coefficients have two layers of zeros below each index, for the recurrence to read.
constexpr Index kSide = kMaxOrder + 3;
constexpr Shape kStride = {kSide * kSide * kBatch, kSide * kBatch, kBatch};
constexpr Index kFirst = 2 * (kStride[0] + kStride[1] + kStride[2]);

// a_k = ∂^k (1/R) / k!, from n R² a_k + (2n − 1) Σ x_i a_(k − e_i) + (n − 1) Σ a_(k − 2 e_i) = 0, n = |k|.
HFCORE_SIMD void expand(double x, double y, const double* z, Index order, double* a) {
  double inverse_square[kBatch];
  for (Index l = 0; l < kBatch; ++l) {
    inverse_square[l] = 1 / (x * x + y * y + z[l] * z[l]);
    a[l] = std::sqrt(inverse_square[l]);
  }
  constexpr auto sx = kStride[0], sy = kStride[1], sz = kStride[2];
  for (Index n = 1; n <= order; ++n) {
    const double once = (1.0 - 2 * n) / n, twice = (1.0 - n) / n;
    for (Index i = 0; i <= n; ++i)
      for (Index j = 0; i + j <= n; ++j)
        for (Index l = 0; l < kBatch; l += kLanes) {
          double* at = a + i * sx + j * sy + (n - i - j) * sz + l;
          lanes(at).all =
              lanes(inverse_square + l).all *
              (once *
                   (x * lanes(at - sx).all + y * lanes(at - sy).all + lanes(z + l).all * lanes(at - sz).all) +
               twice * (lanes(at - 2 * sx).all + lanes(at - 2 * sy).all + lanes(at - 2 * sz).all));
        }
  }
}

// The functions of one lattice, with their even moments.
struct Members {
  std::vector<Index> functions;
  std::vector<std::array<double, kEvenPowers>> moments;
};

Members members_of(const Family& family, Index lattice) {
  Members members;
  for (Index f = 0; f < std::ssize(family.functions); ++f) {
    if (family.lattice_of[f] != lattice) continue;
    members.functions.push_back(f);
    auto& moments = members.moments.emplace_back();
    for (Index n = 0; n < kEvenPowers; ++n) moments[n] = family.functions[f].moment(2 * n);
  }
  return members;
}

// out = Σ_(n < terms) moments[n] in[n stride], for a batch.
[[gnu::always_inline]] inline void weigh(const double* moments, Index terms, const double* in, Index stride,
                                         double* out) {
  Lanes sum[kBatch / kLanes] = {};
  for (Index n = 0; n < terms; ++n)
    for (Index u = 0; u < kBatch / kLanes; ++u)
      sum[u] += moments[n] * lanes(in + n * stride + u * kLanes).all;
  for (Index u = 0; u < kBatch / kLanes; ++u) lanes(out + u * kLanes).all = sum[u];
}

// Sums coefficients times moments, an axis at a time, into `count` entries from `entry` of each block.
HFCORE_SIMD void contract(const double* a, Index order, const std::array<Members, 3>& members, Index entry,
                          Index count, Table& table) {
  const auto& [mx, my, mz] = members;
  const Index terms = order / 2 + 1;
  double over_z[kEvenPowers][kEvenPowers][kBatch], over_yz[kEvenPowers][kBatch], sum[kBatch];
  for (std::size_t w = 0; w < mz.functions.size(); ++w) {
    for (Index i = 0; i < terms; ++i)
      for (Index j = 0; i + j < terms; ++j)
        weigh(mz.moments[w].data(), terms - i - j, a + 2 * (i * kStride[0] + j * kStride[1]), 2 * kStride[2],
              over_z[i][j]);
    for (std::size_t v = 0; v < my.functions.size(); ++v) {
      for (Index i = 0; i < terms; ++i)
        weigh(my.moments[v].data(), terms - i, over_z[i][0], kBatch, over_yz[i]);
      for (std::size_t u = 0; u < mx.functions.size(); ++u) {
        weigh(mx.moments[u].data(), terms, over_yz[0], kBatch, sum);
        std::copy_n(sum, count, table.block(mx.functions[u], my.functions[v], mz.functions[w]) + entry);
      }
    }
  }
}

void fill_lattice(const Families& families, const Shape& lattice, const TaylorBound& bound, Table& table) {
  const auto members = per_axis([&](int axis) { return members_of(families[axis], lattice[axis]); });
  const Vector &xs = families[0].lattices[lattice[0]], &ys = families[1].lattices[lattice[1]],
               &zs = families[2].lattices[lattice[2]];
  const double radius = bound.switch_radius();
  const Index length = std::ssize(zs), near = std::ranges::lower_bound(zs, radius) - zs.begin();
  parallel_chunks(std::ssize(xs) * std::ssize(ys), ceil_div(kStreamChunk, length),
                  [&](Index first, Index lines) {
                    Vector coefficients(kSide * kStride[0]);
                    for (Index line = first; line < first + lines; ++line) {
                      const double x = xs[line / std::ssize(ys)], y = ys[line % std::ssize(ys)];
                      for (Index k = std::max(x, y) < radius ? near : 0; k < length; k += kBatch) {
                        double z[kBatch];
                        for (Index l = 0; l < kBatch; ++l) z[l] = zs[std::min(k + l, length - 1)];
                        const Index order = bound.order(std::sqrt(x * x + y * y + z[0] * z[0]));
                        expand(x, y, z, order, &coefficients[kFirst]);
                        contract(&coefficients[kFirst], order, members, line * length + k,
                                 std::min(kBatch, length - k), table);
                      }
                    }
                  });
}

}  // namespace

TaylorBound::TaylorBound(const Families& families, double tolerance) {
  require(tolerance >= 1e-14 && tolerance <= 1e-2, "the tolerance of a table must be from 1e-14 to 1e-2");
  const double support =
      std::hypot(families[0].half_width(), families[1].half_width(), families[2].half_width());
  // <(r / ρ)^2n> by the binomial theorem, with the widest function's moments on each axis.
  Vector radial(kEvenPowers + 1);
  radial[0] = 1;
  for (const Family& family : families) {
    Vector widest(kEvenPowers + 1);
    for (const Piecewise& f : family.functions)
      for (Index n = 0; n <= kEvenPowers; ++n)
        widest[n] = std::max(widest[n], f.moment(2 * n) / f.moment(0) / std::pow(support, 2 * n));
    for (Index n = kEvenPowers; n > 0; --n) {
      double binomial = 1;
      for (Index k = 1; k <= n; ++k) {
        binomial *= (n - k + 1.0) / k;
        radial[n] += binomial * widest[k] * radial[n - k];
      }
    }
  }
  constexpr double kStep = 0.99;  // each radius is found to one per cent
  double ratio = kStep;           // ρ / R
  radii_.resize(kEvenPowers);
  for (Index n = kEvenPowers; n > 0; --n) {
    while (radial[n] * std::pow(ratio, 2 * n) * (1 + ratio) / (1 - ratio) > tolerance) ratio *= kStep;
    radii_[n - 1] = support / ratio;
  }
}

Index TaylorBound::order(double distance) const {
  return 2 *
         std::count_if(radii_.begin(), radii_.end() - 1, [&](double radius) { return radius > distance; });
}

void fill_far_field(const Families& families, const TaylorBound& bound, Table& table) {
  for_each_index(per_axis([&](int axis) { return std::ssize(families[axis].lattices); }),
                 [&](Index u, Index v, Index w) { fill_lattice(families, {u, v, w}, bound, table); });
}

}  // namespace hfcore::integrals
