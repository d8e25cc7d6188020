#include "xc/catalogue.hpp"

#include <xc.h>

#include <cstdlib>

#include "base/common.hpp"

namespace hfcore::xc {
namespace {

const char* obstacle(int kind, int flags) {
  if (kind == XC_KINETIC) return "is a kinetic energy functional";
  if (!(flags & XC_FLAGS_3D)) return "is for one or two dimensions";
  if (!(flags & XC_FLAGS_HAVE_EXC) || !(flags & XC_FLAGS_HAVE_VXC)) return "is a potential without an energy";
  if (flags & XC_FLAGS_NEEDS_LAPLACIAN) return "needs the density's Laplacian";
  if (flags & (XC_FLAGS_HYB_CAMY | XC_FLAGS_HYB_LCY)) return "separates its ranges with a Yukawa kernel";
  return "";
}

std::string name_of(int id) {
  return std::unique_ptr<char, decltype(&std::free)>(xc_functional_get_name(id), std::free).get();
}

}  // namespace

std::string reference() { return xc_reference(); }

std::vector<std::string> references(int id) {
  const auto functional = open(id, 1);
  std::vector<std::string> papers;
  for (const auto* paper : functional->info->refs)
    if (paper) papers.push_back(paper->ref);
  return papers;
}

std::string version() { return xc_version_string(); }

std::vector<std::string> names() {
  std::vector<int> ids(xc_number_of_functionals());
  xc_available_functional_numbers(ids.data());
  std::vector<std::string> all;
  for (const int id : ids) all.push_back(name_of(id));
  return all;
}

Description describe(const std::string& name) {
  const int id = xc_functional_get_number(name.c_str());
  require(id > 0, "libxc has no functional of this name");
  return describe(id);
}

Description describe(int id) {
  const auto functional = open(id, XC_UNPOLARIZED);
  const xc_func_info_type& info = *functional->info;
  const bool hybrid = info.family & (XC_FAMILY_HYB_LDA | XC_FAMILY_HYB_GGA | XC_FAMILY_HYB_MGGA);
  double omega, alpha, beta, b, c;  // libxc's exact exchange is (α + β erfc(ω r)) / r
  xc_hyb_cam_coef(functional.get(), &omega, &alpha, &beta);
  xc_nlc_coef(functional.get(), &b, &c);
  return {.id = id,
          .name = name_of(id),
          .obstacle = obstacle(info.kind, info.flags),
          .exchange = info.kind != XC_CORRELATION,
          .correlation = info.kind != XC_EXCHANGE,
          .hybrid = hybrid,
          .near = hybrid ? alpha + beta : 0,
          .far = hybrid ? alpha : 0,
          .omega = omega,
          .b = b,
          .c = c};
}

std::shared_ptr<xc_func_type> open(int id, int channels) {
  auto functional = std::make_unique<xc_func_type>();
  require(xc_func_init(functional.get(), id, channels) == 0, "libxc has no functional with this id");
  return {functional.release(), [](xc_func_type* f) {
            xc_func_end(f);
            delete f;
          }};
}

int parts_of(const xc_func_type& functional) {
  const int family = functional.info->family;
  if (family & (XC_FAMILY_LDA | XC_FAMILY_HYB_LDA)) return 1;
  return family & (XC_FAMILY_GGA | XC_FAMILY_HYB_GGA) ? 4 : 5;
}

}  // namespace hfcore::xc
