// What the linked libxc says about its functionals.
#pragma once

#include <memory>
#include <string>
#include <vector>

struct xc_func_type;

namespace hfcore::xc {

std::string version();
std::string reference();                      // the paper on libxc
std::vector<std::string> references(int id);  // the papers on a functional
std::vector<std::string> names();

struct Description {
  int id;
  std::string name;
  std::string obstacle;  // why it cannot be evaluated here, or nothing
  bool exchange, correlation, hybrid;
  // A hybrid's share of exact exchange goes from `near` to `far` as erf(ω r). Others with an ω are screened.
  double near, far, omega;
  double b, c;  // of its non-local correlation, or zero
};
// Throws if libxc has no functional of that name or id.
Description describe(const std::string& name);
Description describe(int id);

std::shared_ptr<xc_func_type> open(int id, int channels);
// The number of variables that it takes of each spin: 1 (ρ), 4 (with ∇ρ) or 5 (with τ).
int parts_of(const xc_func_type& functional);

}  // namespace hfcore::xc
