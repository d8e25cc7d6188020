// Exchange-correlation functionals from libxc, at the points of any quadrature.
#pragma once

#include <array>

#include "base/common.hpp"
#include "xc/catalogue.hpp"
#include "xc/table.hpp"

namespace hfcore::xc {

// The variables of one spin channel, at the points: ρ, its x, y and z derivatives, and τ = ½ Σ |∇φ|².
constexpr Index kTau = 4, kMetaGgaVariables = 5;
using Channel = std::array<double*, kMetaGgaVariables>;

// Below this density a point's energy per volume is under 1e-16, and the gradient terms are noise.
constexpr double kVacuum = 1e-12;
// Below this density, the tails may hold noise that shows in a second derivative.
constexpr double kTail = 1e-7;

// A functional of libxc that is no mixture of others, and its weight.
struct Term {
  std::shared_ptr<const xc_func_type> functional;
  double weight;
};

// A weighted sum of libxc's functionals, without their exact exchange and their non-local correlation.
class Functional {
 public:
  Functional(const std::vector<int>& ids, const std::vector<double>& weights);
  Index parts() const { return parts_; }  // how many of a channel's variables it uses: 1, 4 or 5

  // Returns E = Σ_p weights_p e(p), and replaces each value in `density` by E's derivative by it. Each
  // point's term is added to `each`, if that is given.
  double integrate(Index count, const double* weights, const std::vector<Channel>& density,
                   double* each = nullptr) const;
  // `integrate` for points of equal weight, on all threads.
  double integrate_evenly(Index count, double weight, const std::vector<Channel>& density) const;
  // For each point, the matrix of e's second derivatives by the parts of all channels. Those of a channel
  // are zero where its density is below `vacuum`, and approximate below kTail.
  std::vector<double> second_derivatives(Index count, const std::vector<Channel>& density,
                                         double vacuum) const;

 private:
  // The terms for one number of channels. The table, if there is one, stands for all but the direct ones.
  struct Terms {
    std::vector<Term> all, direct;
    std::shared_ptr<const Table> table;
  };
  const Terms& terms(Index channels) const;
  template <int spins>
  double integrate(Index count, const double* weights, const std::vector<Channel>& density,
                   double* each) const;

  std::array<Terms, 2> terms_;  // for one channel, and for two
  Index parts_ = 1;
};

}  // namespace hfcore::xc
