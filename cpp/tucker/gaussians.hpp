// Cartesian Gaussians, from which the initial guess is built.
#pragma once

#include "tucker/orbitals.hpp"

namespace hfcore::tucker {

constexpr int kMaxPower = 2;  // d functions: the last shell that H to Kr occupy

// Π_k (x_k - centre_k)^power_k exp(-exponent |x - centre|²)
struct Gaussian {
  std::array<double, 3> centre;
  double exponent;
  std::array<int, 3> powers;
};
void require_valid(const std::vector<Gaussian>& gaussians);

// The overlap matrix, and the matrix of T + V for V = Σ depth_c well_c. The wells' powers are ignored.
std::pair<Matrix, Matrix> gaussian_matrices(const std::vector<Gaussian>& basis,
                                            const std::vector<Gaussian>& wells, const Vector& depths);

// The functions Σ_μ basis_μ coefficients_μi on a mesh, with factors chosen as by `principal_modes`.
Block gaussian_block(const Space& mesh, const std::vector<Gaussian>& basis, View coefficients, double shift,
                     double tolerance);

// <basis_μ|φ_i>
Matrix gaussian_overlaps(const std::vector<Gaussian>& basis, const Orbitals& orbitals);

}  // namespace hfcore::tucker
