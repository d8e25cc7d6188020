#include "xc/functional.hpp"

#include <xc.h>

#include <algorithm>
#include <cstdlib>

#include "base/matrix.hpp"

namespace hfcore::xc {
namespace {

// Below this density a point's energy per volume is under 1e-16, and the gradient terms are noise.
constexpr double kVacuum = 1e-12;
// In a tail, a gradient that is this many times the density is noise too. Some functionals would make deep
// wells of it, which the orbitals there hardly feel, but which bind other functions.
constexpr double kTail = 1e-7, kSteepest = 50;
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

// libxc interleaves the spins: ρ as (α, β), and σ = ∇ρ·∇ρ as (αα, αβ, ββ). `sigma` must be zero.
// A gradient that is noise becomes zero, in place.
void invariants(const std::vector<Channel>& density, int axes, Index point, double* rho, double* sigma) {
  for (Index s = 0; s < std::ssize(density); ++s) {
    rho[s] = std::max(density[s][0][point], 0.0);
    double squared = 0;
    for (int k = 1; k <= axes; ++k) squared += density[s][k][point] * density[s][k][point];
    if (rho[s] < kTail && squared > kSteepest * kSteepest * rho[s] * rho[s])
      for (int k = 1; k <= axes; ++k) density[s][k][point] = 0;
    for (Index t = 0; t <= s; ++t)
      for (int k = 1; k <= axes; ++k) sigma[s + t] += density[s][k][point] * density[t][k][point];
  }
}

// e's derivatives by the invariants at some points, as libxc packs them.
struct Derivatives {
  std::vector<double> rho, sigma, rho_rho, rho_sigma, sigma_sigma;

  Derivatives(Index count, Index spins, Index pairs)
      : rho(count * spins),
        sigma(count * pairs),
        rho_rho(count * pairs),
        rho_sigma(count * spins * pairs),
        sigma_sigma(count * pairs * (pairs + 1) / 2) {}

  void add(double weight, const Derivatives& other) {
    for (const auto kind :
         {&Derivatives::sigma, &Derivatives::rho_rho, &Derivatives::rho_sigma, &Derivatives::sigma_sigma})
      axpy(weight, (other.*kind).data(), (this->*kind).data(), std::ssize(this->*kind));
  }
};

// The chain rule from the invariants at point n to ρ and ∇ρ, whose values are at point p.
void chain(const Derivatives& by, Index n, const std::vector<Channel>& density, Index p, Index parts,
           double* matrix) {
  const Index spins = std::ssize(density), pairs = 2 * spins - 1, size = spins * parts;
  const double* packed = &by.sigma_sigma[n * pairs * (pairs + 1) / 2];
  double sigma_sigma[3][3], slopes[8][3] = {};  // ∂σ_u/∂a
  for (Index u = 0; u < pairs; ++u)
    for (Index v = u; v < pairs; ++v) sigma_sigma[u][v] = sigma_sigma[v][u] = *packed++;
  for (Index s = 0; s < spins; ++s)
    for (Index t = 0; t < spins; ++t)
      for (Index k = 1; k < parts; ++k) slopes[s * parts + k][s + t] = (1 + (s == t)) * density[t][k][p];

  for (Index s = 0; s < spins; ++s)
    for (Index k = 0; k < parts; ++k) {
      const Index a = s * parts + k;
      double by_sigma[3] = {};  // ∂²e/∂a∂σ_u
      for (Index u = 0; u < pairs; ++u) {
        if (k == 0) by_sigma[u] = by.rho_sigma[(n * spins + s) * pairs + u];
        for (Index v = 0; v < pairs; ++v) by_sigma[u] += sigma_sigma[u][v] * slopes[a][v];
      }
      for (Index t = 0; t < spins; ++t)
        for (Index l = k; l < parts; ++l) {
          const Index b = t * parts + l;
          double value = by_sigma[0] * slopes[b][0] + by_sigma[1] * slopes[b][1] + by_sigma[2] * slopes[b][2];
          if (l == k)
            value += k ? (1 + (s == t)) * by.sigma[n * pairs + s + t] : by.rho_rho[n * pairs + s + t];
          matrix[a * size + b] = matrix[b * size + a] = value;
        }
    }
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

Functional::Functional(const std::vector<int>& ids, std::vector<double> weights)
    : weights_(std::move(weights)) {
  require(ids.size() == weights_.size(), "each functional needs one weight");
  for (const int id : ids) {
    for (const int channels : {1, 2}) terms_[channels - 1].push_back(open(id, channels));
    require(!*unsupported(*terms_[0].back()), "this kind of functional is not supported");
    needs_gradient_ |= is_gga(*terms_[0].back());
  }
}

const Functional::Terms& Functional::terms(Index channels) const {
  require(channels == 1 || channels == 2, "there are one or two spin channels");
  return terms_[channels - 1];
}

double Functional::integrate(Index count, const double* weights, const std::vector<Channel>& density) const {
  const Terms& own = terms(std::ssize(density));
  const int spins = std::ssize(density), pairs = 2 * spins - 1, axes = parts() - 1;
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
      invariants(density, axes, next, rho + size * spins, sigma + size * pairs);
      points[size++] = next;
    }

    double e[kBatch] = {}, by_rho[2 * kBatch] = {}, by_sigma[3 * kBatch] = {};
    for (Index n = 0; n < std::ssize(own) && size > 0; ++n) {
      double part[kBatch] = {}, part_rho[2 * kBatch] = {}, part_sigma[3 * kBatch] = {};
      if (is_lda(*own[n]))
        xc_lda_exc_vxc(own[n].get(), size, rho, part, part_rho);
      else
        xc_gga_exc_vxc(own[n].get(), size, rho, sigma, part, part_rho, part_sigma);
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

std::vector<double> Functional::second_derivatives(Index count, const std::vector<Channel>& density,
                                                   double vacuum) const {
  const Terms& own = terms(std::ssize(density));
  const Index spins = std::ssize(density), pairs = 2 * spins - 1, size = spins * parts();
  const auto empty = [&](Index s, Index p) { return density[s][0][p] < std::max(vacuum, kTail); };
  std::vector<Index> points;
  for (Index p = 0; p < count; ++p)
    if (!empty(0, p) || !empty(spins - 1, p)) points.push_back(p);
  const Index used = std::ssize(points);
  std::vector<double> rho(used * spins), sigma(used * pairs), matrices(count * size * size);
  for (Index n = 0; n < used; ++n)
    invariants(density, parts() - 1, points[n], &rho[n * spins], &sigma[n * pairs]);

  Derivatives by(used, spins, pairs);
  for (Index n = 0; n < std::ssize(own) && used > 0; ++n) {
    require(own[n]->info->flags & XC_FLAGS_HAVE_FXC, "this libxc was built without second derivatives");
    Derivatives part(used, spins, pairs);
    if (is_lda(*own[n]))
      xc_lda_fxc(own[n].get(), used, rho.data(), part.rho_rho.data());
    else
      xc_gga_vxc_fxc(own[n].get(), used, rho.data(), sigma.data(), part.rho.data(), part.sigma.data(),
                     part.rho_rho.data(), part.rho_sigma.data(), part.sigma_sigma.data());
    by.add(weights_[n], part);
  }
  for (Index n = 0; n < used; ++n) {
    double* matrix = &matrices[points[n] * size * size];
    chain(by, n, density, points[n], parts(), matrix);
    for (Index s = 0; s < spins; ++s)
      for (Index a = s * parts(); a < (s + 1) * parts() && empty(s, points[n]); ++a)
        for (Index b = 0; b < size; ++b) matrix[a * size + b] = matrix[b * size + a] = 0;
  }
  return matrices;
}

}  // namespace hfcore::xc
