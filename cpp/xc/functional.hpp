// Exchange-correlation functionals from libxc, at the points of any quadrature.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "base/common.hpp"

struct xc_func_type;

namespace hfcore::xc {

struct Description {
  int id;
  std::string name;
  std::string unsupported;  // what kind of functional it is, if not an LDA, a GGA or a global hybrid
  double exact_exchange;
};
// Throws if libxc has no functional of that name.
Description describe(const std::string& name);

// One spin channel at the points: the density, then its x, y and z derivatives (unused by an LDA).
using Channel = std::array<double*, 4>;

// A weighted sum of libxc's functionals, without the exact exchange of the hybrids.
class Functional {
 public:
  Functional(const std::vector<int>& ids, std::vector<double> weights);
  bool needs_gradient() const { return needs_gradient_; }
  Index parts() const { return needs_gradient_ ? 4 : 1; }  // of a channel that it uses

  // Returns E = Σ_p weights_p e(p), and replaces each value in `density` by E's derivative by it.
  double integrate(Index count, const double* weights, const std::vector<Channel>& density) const;
  // For each point, the matrix of e's second derivatives by the parts of all channels. Those of a channel
  // whose density is below `vacuum`, or in a tail where its gradient may be noise, are zero.
  std::vector<double> second_derivatives(Index count, const std::vector<Channel>& density,
                                         double vacuum) const;

 private:
  using Terms = std::vector<std::shared_ptr<xc_func_type>>;
  const Terms& terms(Index channels) const;

  std::array<Terms, 2> terms_;  // for one channel, and for two
  std::vector<double> weights_;
  bool needs_gradient_ = false;
};

}  // namespace hfcore::xc
