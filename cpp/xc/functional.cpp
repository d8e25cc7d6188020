#include "xc/functional.hpp"

#include <xc.h>

#include <algorithm>
#include <cstdlib>

#include "base/matrix.hpp"

namespace hfcore::xc {
namespace {

// Below this density a point's energy per volume is under 1e-16, and the gradient terms are noise.
constexpr double kVacuum = 1e-12;
constexpr Index kBatch = 256;  // points per call of libxc

std::shared_ptr<xc_func_type> open(int id, int channels) {
  auto functional = std::make_unique<xc_func_type>();
  require(xc_func_init(functional.get(), id, channels) == 0, "libxc has no functional with this id");
  return {functional.release(), [](xc_func_type* f) {
            xc_func_end(f);
            delete f;
          }};
}

bool is_lda(const xc_func_type& f) { return f.info->family & (XC_FAMILY_LDA | XC_FAMILY_HYB_LDA); }
bool is_gga(const xc_func_type& f) { return f.info->family & (XC_FAMILY_GGA | XC_FAMILY_HYB_GGA); }

const char* unsupported(const xc_func_type& f) {
  const int flags = f.info->flags;
  if (f.info->kind == XC_KINETIC) return "a kinetic energy functional";
  if (!is_lda(f) && !is_gga(f)) return "a meta-GGA";
  if (flags & (XC_FLAGS_HYB_CAM | XC_FLAGS_HYB_CAMY | XC_FLAGS_HYB_LC | XC_FLAGS_HYB_LCY))
    return "a range-separated hybrid";
  if (flags & XC_FLAGS_VV10) return "a functional with non-local correlation";
  if (!(flags & XC_FLAGS_3D)) return "a functional for one or two dimensions";
  if (!(flags & XC_FLAGS_HAVE_EXC) || !(flags & XC_FLAGS_HAVE_VXC)) return "a potential without an energy";
  return "";
}

}  // namespace

Description describe(const std::string& name) {
  const int id = xc_functional_get_number(name.c_str());
  require(id > 0, "libxc has no functional of this name");
  const auto functional = open(id, XC_UNPOLARIZED);
  const std::unique_ptr<char, decltype(&std::free)> canonical(xc_functional_get_name(id), std::free);
  const bool hybrid = functional->info->family & (XC_FAMILY_HYB_LDA | XC_FAMILY_HYB_GGA);
  return {id, canonical.get(), unsupported(*functional), hybrid ? xc_hyb_exx_coef(functional.get()) : 0};
}

Functional::Functional(const std::vector<int>& ids, std::vector<double> weights, int channels)
    : weights_(std::move(weights)), channels_(channels) {
  require(ids.size() == weights_.size(), "each functional needs one weight");
  require(channels == 1 || channels == 2, "there are one or two spin channels");
  for (const int id : ids) {
    parts_.push_back(open(id, channels));
    require(!*unsupported(*parts_.back()), "this kind of functional is not supported");
    needs_gradient_ |= is_gga(*parts_.back());
  }
}

double Functional::integrate(Index count, const double* weights, const std::vector<Channel>& density) const {
  require(std::ssize(density) == channels_, "the functional was set up for another number of spin channels");
  // libxc interleaves the spins: ρ as (α, β), and σ = ∇ρ·∇ρ as (αα, αβ, ββ).
  const int spins = channels_, pairs = 2 * spins - 1, axes = needs_gradient_ ? 3 : 0;
  double energy = 0;
  for (Index next = 0; next < count;) {
    Index points[kBatch], size = 0;
    double rho[2 * kBatch], sigma[3 * kBatch] = {};
    for (; next < count && size < kBatch; ++next) {
      if (density[0][0][next] + density[spins - 1][0][next] < kVacuum) {
        for (const Channel& channel : density)
          for (int k = 0; k <= axes; ++k) channel[k][next] = 0;
        continue;
      }
      for (int s = 0; s < spins; ++s) {
        rho[size * spins + s] = std::max(density[s][0][next], 0.0);
        for (int t = s; t < spins; ++t)
          for (int k = 1; k <= axes; ++k)
            sigma[size * pairs + s + t] += density[s][k][next] * density[t][k][next];
      }
      points[size++] = next;
    }

    double e[kBatch] = {}, by_rho[2 * kBatch] = {}, by_sigma[3 * kBatch] = {};
    for (Index n = 0; n < std::ssize(parts_) && size > 0; ++n) {
      double part[kBatch] = {}, part_rho[2 * kBatch] = {}, part_sigma[3 * kBatch] = {};
      if (is_lda(*parts_[n]))
        xc_lda_exc_vxc(parts_[n].get(), size, rho, part, part_rho);
      else
        xc_gga_exc_vxc(parts_[n].get(), size, rho, sigma, part, part_rho, part_sigma);
      axpy(weights_[n], part, e, size);
      axpy(weights_[n], part_rho, by_rho, size * spins);
      axpy(weights_[n], part_sigma, by_sigma, size * pairs);
    }

    for (Index n = 0; n < size; ++n) {
      const Index p = points[n];
      const double w = weights[p], *v = by_sigma + n * pairs;
      for (int s = 0; s < spins; ++s) {
        energy += w * e[n] * rho[n * spins + s];
        density[s][0][p] = w * by_rho[n * spins + s];
      }
      for (int k = 1; k <= axes; ++k) {
        const double gradient[2] = {density[0][k][p], spins == 2 ? density[1][k][p] : 0};
        for (int s = 0; s < spins; ++s)
          density[s][k][p] = w * (2 * v[2 * s] * gradient[s] + (spins == 2 ? v[1] * gradient[1 - s] : 0));
      }
    }
  }
  return energy;
}

}  // namespace hfcore::xc
