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
  Functional(const std::vector<int>& ids, std::vector<double> weights, int channels);
  int channels() const { return channels_; }
  bool needs_gradient() const { return needs_gradient_; }

  // Returns E = Σ_p weights_p e(p), and replaces each value in `density` by E's derivative by it.
  double integrate(Index count, const double* weights, const std::vector<Channel>& density) const;

 private:
  std::vector<std::shared_ptr<xc_func_type>> parts_;
  std::vector<double> weights_;
  int channels_;
  bool needs_gradient_ = false;
};

}  // namespace hfcore::xc
