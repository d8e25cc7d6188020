#include "xc/functional.hpp"

#include <xc.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/matrix.hpp"
#include "base/parallel.hpp"

namespace hfcore::xc {
namespace {

// In a tail, a gradient that is this many times the density is noise. Some functionals would make deep wells
// of it, which the orbitals there hardly feel, but which bind other functions.
constexpr double kSteepest = 50;
constexpr Index kBatch = 256;  // points per call of libxc

enum Kind { kRho, kSigma, kKinetic, kKinds };

// ρ, σ = ∇ρ·∇ρ and τ at some points, or the derivatives by them. libxc interleaves the spins: ρ and τ as
// (α, β), and σ as (αα, αβ, ββ).
struct Invariants {
  std::array<Index, kKinds> widths;
  std::array<Vector, kKinds> values;

  Invariants(Index count, Index spins) : widths{spins, 2 * spins - 1, spins} {
    for (const Kind kind : {kRho, kSigma, kKinetic}) values[kind].resize(count * widths[kind]);
  }
  double* at(Kind kind, Index n = 0) { return values[kind].data() + n * widths[kind]; }

  // From a point of the channels. A gradient that is noise becomes zero, in place.
  template <int kSpins>
  void set(Index n, const std::vector<Channel>& density, Index parts, Index p) {
    double *rho = at(kRho) + n * kSpins, *sigma = at(kSigma) + n * (2 * kSpins - 1);
    const auto product = [&](Index s, Index t) {
      return density[s][1][p] * density[t][1][p] + density[s][2][p] * density[t][2][p] +
             density[s][3][p] * density[t][3][p];
    };
    for (Index s = 0; s < kSpins; ++s) {
      rho[s] = std::max(density[s][0][p], 0.0);
      if (parts == 1) continue;
      if (parts == kMetaGgaVariables)
        at(kKinetic, n)[s] = density[s][kTau][p];
      else if (rho[s] < kTail && product(s, s) > kSteepest * kSteepest * rho[s] * rho[s])
        for (int k = 1; k <= 3; ++k) density[s][k][p] = 0;
      for (Index t = 0; t <= s; ++t) sigma[s + t] = product(s, t);
    }
  }

  void clear() {
    for (Vector& own : values) std::ranges::fill(own, 0.0);
  }
  void add(double weight, const Invariants& other) {
    for (const Kind kind : {kRho, kSigma, kKinetic})
      axpy(weight, other.values[kind].data(), at(kind), std::ssize(other.values[kind]));
  }
};

// libxc wants arrays for the Laplacian even from functionals without one, and this is the widest.
constexpr Index kUnused = 6;

void evaluate(const xc_func_type& f, Index count, Invariants& at, double* e, Invariants& by) {
  if (parts_of(f) == 1) return xc_lda_exc_vxc(&f, count, at.at(kRho), e, by.at(kRho));
  if (parts_of(f) < kMetaGgaVariables)
    return xc_gga_exc_vxc(&f, count, at.at(kRho), at.at(kSigma), e, by.at(kRho), by.at(kSigma));
  double laplacian[2 * kBatch] = {}, unused[2 * kBatch];
  xc_mgga_exc_vxc(&f, count, at.at(kRho), at.at(kSigma), laplacian, at.at(kKinetic), e, by.at(kRho),
                  by.at(kSigma), unused, by.at(kKinetic));
}

// Adds the terms' energy per electron, and the derivatives of their energy per volume.
void add_terms(const std::vector<Term>& terms, Index count, Invariants& at, double* e, Invariants& by) {
  for (const auto& [functional, weight] : terms) {
    double share[kBatch] = {};
    Invariants part(count, at.widths[kRho]);
    evaluate(*functional, count, at, share, part);
    axpy(weight, share, e, count);
    by.add(weight, part);
  }
}

// Appends a functional, or if it is only a mixture, its parts. Each can then take its own shortest way.
void append(std::shared_ptr<const xc_func_type> f, double weight, std::vector<Term>& terms) {
  if (f->info->lda || f->info->gga || f->info->mgga || !f->mix_coef) return terms.push_back({f, weight});
  for (int n = 0; n < f->n_func_aux; ++n) append({f, f->func_aux[n]}, weight * f->mix_coef[n], terms);
}

// The table of closed-shell terms without τ, or none if there are no terms.
std::shared_ptr<const Table> table_of(const std::vector<Term>& terms) {
  if (terms.empty()) return nullptr;
  const bool gradient =
      std::ranges::any_of(terms, [](const Term& term) { return parts_of(*term.functional) > 1; });
  return std::make_shared<Table>(
      gradient, [terms](Index count, const double* rho, const double* sigma, Derivatives out) {
        Invariants at(count, 1), by(count, 1);
        std::copy_n(rho, count, at.at(kRho)), std::copy_n(sigma, count, at.at(kSigma));
        std::fill_n(out.energy, count, 0.0);
        add_terms(terms, count, at, out.energy, by);
        std::copy_n(by.at(kRho), count, out.by_rho), std::copy_n(by.at(kSigma), count, out.by_sigma);
      });
}

// Whether E[ρ_α, ρ_β] = (E[2ρ_α] + E[2ρ_β]) / 2. It holds for exchange, but not in libxc's relativistic one,
// for example, so it is tried at a point with nothing special about it.
bool scales_with_spin(const xc_func_type& closed, const xc_func_type& open) {
  constexpr double kRounding = 1e-13;
  Invariants both(1, 2), each(2, 1), unused(2, 2);
  both.values[kRho] = {0.7, 0.2}, both.values[kSigma] = {0.9, 0.1, 0.3};
  each.values[kRho] = {1.4, 0.4}, each.values[kSigma] = {3.6, 1.2};
  double whole = 0, halves[2] = {};
  evaluate(open, 1, both, &whole, unused), evaluate(closed, 2, each, halves, unused);
  const double scaled = dot(both.at(kRho), halves, 2) / (both.at(kRho)[0] + both.at(kRho)[1]);
  return open.info->kind == XC_EXCHANGE && std::abs(whole - scaled) < kRounding * std::abs(whole);
}

// For terms that obey this spin scaling, the table of the closed shell serves each spin.
void scale_spins(const Table& table, Index count, Invariants& at, double* e, Invariants& by) {
  double rho[2 * kBatch], sigma[2 * kBatch], energy[2 * kBatch], by_sigma[2 * kBatch];
  for (Index n = 0; n < count; ++n)
    for (Index s = 0; s < 2; ++s)
      rho[2 * n + s] = 2 * at.at(kRho, n)[s], sigma[2 * n + s] = 4 * at.at(kSigma, n)[2 * s];
  for (Index first = 0; first < 2 * count; first += kBatch)
    table.evaluate(std::min(kBatch, 2 * count - first), rho + first, sigma + first,
                   {energy + first, by.at(kRho) + first, by_sigma + first});
  for (Index n = 0, a = 0, b = 1; n < count; ++n, a += 2, b += 2) {
    e[n] = (rho[a] * energy[a] + rho[b] * energy[b]) / (rho[a] + rho[b]);
    by.at(kSigma, n)[0] = 2 * by_sigma[a], by.at(kSigma, n)[2] = 2 * by_sigma[b];
  }
}

// Adds to each point's matrix of second derivatives by its invariants, in the order of their kinds, and to
// the first derivatives.
void add_curvatures(double weight, const xc_func_type& f, Index count, Invariants& at, Invariants& slopes,
                    Matrix& curvatures) {
  require(f.info->flags & XC_FLAGS_HAVE_FXC, "this libxc was built without second derivatives");
  Invariants by(count, at.widths[kRho]);
  Vector blocks[kKinds][kKinds], laplacian(2 * count), unused(kUnused * count);
  const auto block = [&](Kind a, Kind b) {
    blocks[a][b].resize(kUnused * count);
    return blocks[a][b].data();
  };
  if (parts_of(f) == 1)
    xc_lda_fxc(&f, count, at.at(kRho), block(kRho, kRho));
  else if (parts_of(f) < kMetaGgaVariables)
    xc_gga_vxc_fxc(&f, count, at.at(kRho), at.at(kSigma), by.at(kRho), by.at(kSigma), block(kRho, kRho),
                   block(kRho, kSigma), block(kSigma, kSigma));
  else
    xc_mgga_vxc_fxc(&f, count, at.at(kRho), at.at(kSigma), laplacian.data(), at.at(kKinetic), by.at(kRho),
                    by.at(kSigma), unused.data(), by.at(kKinetic), block(kRho, kRho), block(kRho, kSigma),
                    unused.data(), block(kRho, kKinetic), block(kSigma, kSigma), unused.data(),
                    block(kSigma, kKinetic), unused.data(), unused.data(), block(kKinetic, kKinetic));
  slopes.add(weight, by);

  const auto [rho, sigma, tau] = at.widths;
  const Index first[] = {0, rho, rho + sigma}, size = rho + sigma + tau;
  for (int a = 0; a < kKinds; ++a)
    for (int b = a; b < kKinds; ++b) {
      const double* next = blocks[a][b].data();  // only the upper triangle, between two of a kind
      for (Index n = 0; n < count && next; ++n)
        for (Index i = first[a]; i < first[a] + at.widths[a]; ++i)
          for (Index j = std::max(i, first[b]); j < first[b] + at.widths[b]; ++j)
            curvatures(n, j * size + i) = curvatures(n, i * size + j) += weight * *next++;
    }
}

// In a tail, a change's gradient is mostly the noise of denser regions, on which a gradient correction has
// false unstable modes. But there δρ = 2 φ δφ falls nearly as φ does, so ∇δρ ≈ δρ ∇ρ/2ρ. This folds a
// channel's second derivatives by ∇ρ into those by ρ. A tail that does not fall like a true one is left out.
void fold_tail(const Channel& channel, Index p, Index first, Index parts, Index size, double* matrix) {
  constexpr double kSlowest = 0.5, kFastest = 8;  // |∇ρ|/ρ = 2 √(2 I), for I from 0.03 to 8 hartree
  if (parts == 1) return;
  const double rho = channel[0][p], decay = std::hypot(channel[1][p], channel[2][p], channel[3][p]) / rho;
  const bool kept = decay > kSlowest && decay < kFastest;
  for (const auto& [along, across] : {std::pair<Index, Index>{size, 1}, {1, size}})
    for (Index b = 0; b < size; ++b) {
      double* line = matrix + first * along + b * across;
      for (Index k = 1; k < parts; ++k)
        line[0] += std::exchange(line[k * along], 0) * channel[k][p] / (2 * rho);
      if (!kept) line[0] = 0;
    }
}

// The chain rule from the invariants to the parts of the channels, whose values are at point p.
void chain(const double* by_sigma, const double* curvature, const std::vector<Channel>& density, Index p,
           Index parts, double* matrix) {
  const Index spins = std::ssize(density), size = spins * parts, invariants = 4 * spins - 1;
  double slopes[2 * kMetaGgaVariables][7] = {};  // of each invariant, by each part
  for (Index s = 0; s < spins; ++s) {
    slopes[s * parts][s] = 1;
    if (parts == kMetaGgaVariables) slopes[s * parts + kTau][invariants - spins + s] = 1;
    for (Index t = 0; t < spins && parts > 1; ++t)
      for (Index k = 1; k <= 3; ++k) {
        slopes[s * parts + k][spins + s + t] = (1 + (s == t)) * density[t][k][p];
        matrix[(s * parts + k) * size + t * parts + k] = (1 + (s == t)) * by_sigma[s + t];
      }
  }
  for (Index a = 0; a < size; ++a) {
    double half[7] = {};
    for (Index u = 0; u < invariants; ++u)
      for (Index v = 0; v < invariants && slopes[a][u] != 0; ++v)
        half[v] += slopes[a][u] * curvature[u * invariants + v];
    for (Index b = a; b < size; ++b) {
      for (Index v = 0; v < invariants; ++v) matrix[a * size + b] += half[v] * slopes[b][v];
      matrix[b * size + a] = matrix[a * size + b];
    }
  }
}

}  // namespace

Functional::Functional(const std::vector<int>& ids, const std::vector<double>& weights) {
  require(ids.size() == weights.size(), "each functional needs one weight");
  for (Index n = 0; n < std::ssize(ids); ++n) {
    require(describe(ids[n]).obstacle.empty(), "this kind of functional is not supported");
    for (const int channels : {1, 2}) append(open(ids[n], channels), weights[n], terms_[channels - 1].all);
    parts_ = std::max<Index>(parts_, parts_of(*open(ids[n], 1)));
  }
  for (const int channels : {1, 2}) {
    Terms& own = terms_[channels - 1];
    std::vector<Term> tabulated;
    for (Index n = 0; n < std::ssize(own.all); ++n) {
      const xc_func_type& f = *own.all[n].functional;
      if (parts_of(f) < kMetaGgaVariables &&
          (channels == 1 || scales_with_spin(*terms_[0].all[n].functional, f)))
        tabulated.push_back(terms_[0].all[n]);
      else
        own.direct.push_back(own.all[n]);
    }
    own.table = table_of(tabulated);
  }
}

const Functional::Terms& Functional::terms(Index channels) const {
  require(channels == 1 || channels == 2, "there are one or two spin channels");
  return terms_[channels - 1];
}

double Functional::integrate(Index count, const double* weights, const std::vector<Channel>& density,
                             double* each) const {
  return density.size() == 1 ? integrate<1>(count, weights, density, each)
                             : integrate<2>(count, weights, density, each);
}

template <int spins>
double Functional::integrate(Index count, const double* weights, const std::vector<Channel>& density,
                             double* each) const {
  const Terms& own = terms(std::ssize(density));
  const Index most = std::min(count, kBatch);
  Invariants at(most, spins), by(most, spins);
  double energy = 0;
  for (Index next = 0; next < count;) {
    Index points[kBatch], size = 0;
    for (; next < count && size < kBatch; ++next) {
      if (density[0][0][next] + density[spins - 1][0][next] < kVacuum) {
        for (const Channel& channel : density)
          for (Index k = 0; k < parts_; ++k) channel[k][next] = 0;
        continue;
      }
      at.set<spins>(size, density, parts_, next);
      points[size++] = next;
    }

    double e[kBatch] = {};
    by.clear();
    if (own.table && spins == 1)
      own.table->evaluate(size, at.at(kRho), at.at(kSigma), {e, by.at(kRho), by.at(kSigma)});
    else if (own.table)
      scale_spins(*own.table, size, at, e, by);
    if (size > 0) add_terms(own.direct, size, at, e, by);

    for (Index n = 0; n < size; ++n) {
      const Index p = points[n];
      const double w = weights[p], *v = by.at(kSigma, n);
      for (Index s = 0; s < spins; ++s) {
        const double term = w * e[n] * at.at(kRho, n)[s];
        energy += term;
        if (each) each[p] += term;
        density[s][0][p] = w * by.at(kRho, n)[s];
        if (parts_ == kMetaGgaVariables) density[s][kTau][p] = w * by.at(kKinetic, n)[s];
      }
      for (int k = 1; k <= 3 && parts_ > 1; ++k) {
        const double gradient[2] = {density[0][k][p], spins == 2 ? density[1][k][p] : 0};
        for (Index s = 0; s < spins; ++s)
          density[s][k][p] = w * (2 * v[2 * s] * gradient[s] + (spins == 2 ? v[1] * gradient[1 - s] : 0));
      }
    }
  }
  return energy;
}

double Functional::integrate_evenly(Index count, double weight, const std::vector<Channel>& density) const {
  const Vector weights(kStreamChunk, weight);
  Vector energies(count / kStreamChunk + 1);
  parallel_chunks(count, kStreamChunk, [&](Index first, Index size) {
    std::vector<Channel> piece = density;
    for (Channel& channel : piece)
      for (Index k = 0; k < parts_; ++k) channel[k] += first;
    energies[first / kStreamChunk] = integrate(size, weights.data(), piece);
  });
  return std::accumulate(energies.begin(), energies.end(), 0.0);
}

std::vector<double> Functional::second_derivatives(Index count, const std::vector<Channel>& density,
                                                   double vacuum) const {
  const Index spins = std::ssize(density), size = spins * parts_, invariants = 4 * spins - 1;
  const Terms& own = terms(spins);
  // The second derivatives by τ diverge in any tail.
  const double least = std::max(vacuum, parts_ == kMetaGgaVariables ? kTail : kVacuum);
  const auto empty = [&](Index s, Index p) { return density[s][0][p] < least; };
  std::vector<Index> points;
  for (Index p = 0; p < count; ++p)
    if (!empty(0, p) || !empty(spins - 1, p)) points.push_back(p);
  const Index used = std::ssize(points);
  Invariants at(used, spins), slopes(used, spins);
  for (Index n = 0; n < used; ++n)
    spins == 1 ? at.set<1>(n, density, parts_, points[n]) : at.set<2>(n, density, parts_, points[n]);

  Matrix curvatures(used, invariants * invariants);
  for (const auto& [functional, weight] : own.all)
    if (used > 0) add_curvatures(weight, *functional, used, at, slopes, curvatures);
  Vector matrices(count * size * size);
  for (Index n = 0; n < used; ++n) {
    double* matrix = &matrices[points[n] * size * size];
    chain(slopes.at(kSigma, n), curvatures.row(n), density, points[n], parts_, matrix);
    for (Index s = 0; s < spins; ++s)
      for (Index a = s * parts_; a < (s + 1) * parts_ && empty(s, points[n]); ++a)
        for (Index b = 0; b < size; ++b) matrix[a * size + b] = matrix[b * size + a] = 0;
    for (Index s = 0; s < spins; ++s)
      if (!empty(s, points[n]) && density[s][0][points[n]] < kTail)
        fold_tail(density[s], points[n], s * parts_, parts_, size, matrix);
  }
  return matrices;
}

}  // namespace hfcore::xc
