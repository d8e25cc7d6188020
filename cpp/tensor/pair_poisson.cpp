#include "tensor/pair_poisson.hpp"

#include <numbers>
#include <numeric>

namespace hfcore::tensor {
namespace {

template <class Real>
HFCORE_SIMD void filter(Real* __restrict modes, Real near, Real damping, const Real* damping_across, Real x,
                        const Real* across, Index size) {
  for (Index n = 0; n < size; ++n) modes[n] *= (near + damping * damping_across[n]) / (x + across[n]);
}

// out = a b. Returns its sum.
template <class Real>
HFCORE_SIMD Real charges(const Real* a, const Real* b, Real* __restrict out, Index size) {
  Real total = 0;
#pragma omp simd reduction(+ : total) simdlen(32)
  for (Index n = 0; n < size; ++n) total += out[n] = a[n] * b[n];
  return total;
}

// out += a b. Returns the new sum.
template <class Real>
HFCORE_SIMD Real add_charges(const Real* a, const Real* b, Real* __restrict out, Index size) {
  Real total = 0;
#pragma omp simd reduction(+ : total) simdlen(32)
  for (Index n = 0; n < size; ++n) total += out[n] += a[n] * b[n];
  return total;
}

Matrix from_charges(const Modes& modes, const Dvr& nodes) {
  Vector scale = nodes.root_weights;
  for (double& value : scale) value = 1 / value;
  return scale_cols(integrals(modes, nodes), scale);
}

}  // namespace

template <class Real>
PairPoisson<Real>::PairPoisson(const std::array<Dvr, 3>& grid, const std::array<Modes, 3>& cube,
                               Interaction interaction)
    : PairPoisson(per_axis([&](int k) { return from_charges(cube[k], grid[k]); }), cube, interaction) {}

template <class Real>
PairPoisson<Real>::PairPoisson(const Matrices& to_modes, const std::array<Modes, 3>& cube,
                               Interaction interaction)
    : to_modes_(forward(to_modes)),
      from_modes_(backward(to_modes)),
      near_(interaction.near),
      wall_(interaction.far * kMadelung /
            (cube[0].splines.breaks().back() - cube[0].splines.breaks().front())) {
  constexpr double kFourPi = 4 * std::numbers::pi;
  const auto damping = [&](double square) {
    constexpr double kCutoff = 25;  // past this exponent, products would be subnormal, and slow
    const double scale = 4 * interaction.omega * interaction.omega;
    return square < kCutoff * scale ? std::exp(-square / scale) : 0;
  };
  for (const double x : cube[0].eigenvalues) {
    along_.push_back(x / kFourPi);
    damping_along_.push_back((interaction.far - interaction.near) * damping(x));
  }
  for (const double y : cube[1].eigenvalues)
    for (const double z : cube[2].eigenvalues) {
      across_.push_back((y + z) / kFourPi);
      damping_across_.push_back(damping(y + z));
    }
}

template <class Real>
void PairPoisson<Real>::solve(const Real* a, const Real* b,
                              const std::function<void(Index, const Real*)>& use, const Real* c,
                              const Real* d) const {
  const Index planes = to_modes_.from[0], nodes = to_modes_.from[1] * to_modes_.from[2],
              modes = std::ssize(across_);
  Reals<Real> half(planes * modes);  // nodes along x, modes along y and z
  Vector totals(planes);
  parallel_ranges(planes, [&](Index first, Index end) {
    Reals<Real> plane(nodes), scratch;
    for (Index x = first; x < end; ++x) {
      totals[x] = charges(a + x * nodes, b + x * nodes, plane.data(), nodes);
      if (c) totals[x] = add_charges(c + x * nodes, d + x * nodes, plane.data(), nodes);
      to_modes_.across(plane.data(), &half[x * modes], scratch);
    }
  });
  to_modes_.for_each_panel(modes, [&](Index first, Index width, Real* panel) {
    to_modes_.along(&half[first], modes, width, panel, width);
    for (Index x = 0; x < std::ssize(along_); ++x)
      filter(panel + x * width, near_, damping_along_[x], &damping_across_[first], along_[x], &across_[first],
             width);
    from_modes_.along(panel, width, width, &half[first], modes);
  });
  const Real wall = wall_ * std::reduce(totals.begin(), totals.end());
  parallel_ranges(planes, [&](Index first, Index end) {
    Reals<Real> plane(nodes), scratch;
    for (Index x = first; x < end; ++x) {
      std::ranges::fill(plane, wall);
      from_modes_.across(&half[x * modes], plane.data(), scratch, 1);
      use(x, plane.data());
    }
  });
}

template class PairPoisson<float>;
template class PairPoisson<double>;

}  // namespace hfcore::tensor
