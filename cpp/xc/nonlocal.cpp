#include "xc/nonlocal.hpp"

#include <cmath>
#include <numbers>

#include "base/parallel.hpp"

namespace hfcore::xc {
namespace {

using std::numbers::pi;

// F = 1 / (g (g + c)), and its derivatives by g.
struct BasisFunction {
  double value, slope, curvature;

  BasisFunction(double g, double c)
      : value(1 / (g * (g + c))),
        slope(-(2 * g + c) * value * value),
        curvature(-2 * value * (value + (2 * g + c) * slope)) {}
};

// out = a F + (d_omega R² + d_kappa) F'
HFCORE_SIMD void fill_source(double square, double offset, Index count, const double* omega,
                             const double* kappa, const double* a, const double* d_omega,
                             const double* d_kappa, double* __restrict out) {
  for (Index p = 0; p < count; ++p) {
    const BasisFunction f(omega[p] * square + kappa[p], offset);
    out[p] = a[p] * f.value + (d_omega[p] * square + d_kappa[p]) * f.slope;
  }
}

// S = Σ_j U_j F_j, followed by its derivatives by ω and by κ. This adds one j.
HFCORE_SIMD void add_sums(double square, double offset, Index count, const double* omega, const double* kappa,
                          const double* field, double* __restrict sums) {
  for (Index p = 0; p < count; ++p) {
    const BasisFunction f(omega[p] * square + kappa[p], offset);
    sums[p] += field[p] * f.value;
    sums[count + p] += field[p] * f.slope * square;
    sums[2 * count + p] += field[p] * f.slope;
  }
}

// Adds the changes of those three sums with ω and κ, for fixed fields.
HFCORE_SIMD void add_sum_changes(double square, double offset, Index count, const double* omega,
                                 const double* kappa, const double* d_omega, const double* d_kappa,
                                 const double* field, double* __restrict sums) {
  for (Index p = 0; p < count; ++p) {
    const BasisFunction f(omega[p] * square + kappa[p], offset);
    const double moved = field[p] * (d_omega[p] * square + d_kappa[p]);
    sums[p] += moved * f.slope;
    sums[count + p] += moved * f.curvature * square;
    sums[2 * count + p] += moved * f.curvature;
  }
}

double product(const Channel& a, const Channel& b, Index p) {
  return a[1][p] * b[1][p] + a[2][p] * b[2][p] + a[3][p] * b[3][p];
}

}  // namespace

void Spectra::apply(const Vector& wave_numbers, Matrix& sources) const {
  constexpr Index kRowsPerTask = 256, kNodes = 4;  // of a cubic
  const Index rank = mixing.rows, intervals = table.rows / rank - (kNodes - 1);
  const auto place = [&](Index row) {
    return std::clamp((std::log(wave_numbers[row]) - first) / step - 1, 0.0, intervals - 1e-9);
  };
  std::vector<std::vector<Index>> members(intervals);
  for (Index row = 0; row < sources.rows; ++row) members[static_cast<Index>(place(row))].push_back(row);
  parallel_for(intervals, [&](Index n) {
    parallel_chunks(std::ssize(members[n]), kRowsPerTask, [&](Index begin, Index count) {
      const Index* rows = &members[n][begin];
      Matrix own = Matrix::uninitialised(count, rank), spread = Matrix::uninitialised(count, kNodes * rank);
      for (Index i = 0; i < count; ++i) std::copy_n(sources.row(rows[i]), rank, own.row(i));
      own = own * mixing.t();
      for (Index i = 0; i < count; ++i) {
        const double t = place(rows[i]) - n;
        const double weights[kNodes] = {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2,
                                        -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6};
        for (Index node = 0; node < kNodes; ++node)
          for (Index j = 0; j < rank; ++j) spread(i, node * rank + j) = weights[node] * own(i, j);
      }
      own = (spread * table.view().row_range(n * rank, kNodes * rank)) * mixing;
      for (Index i = 0; i < count; ++i) std::copy_n(own.row(i), rank, sources.row(rows[i]));
    });
  });
}

// ω and κ at some points, and their changes. Points in the vacuum have no weight.
struct Nonlocal::Line {
  Vector weights, omega, kappa, d_omega, d_kappa;

  Line(const Nonlocal& kernel, Index count, const double* given, const Channel& density,
       const Channel* change)
      : weights(count), omega(count, 1.0), kappa(count, 1.0), d_omega(count), d_kappa(count) {
    for (Index p = 0; p < count; ++p) {
      const double rho = density[0][p], sigma = product(density, density, p);
      if (rho < (change ? kTail : kVacuum)) continue;
      const double scale = kernel.c_ * sigma / (rho * rho * rho * rho), plasma = 4 * pi / 3 * rho;
      weights[p] = given[p];
      omega[p] = std::sqrt(scale * sigma + plasma);
      kappa[p] = kernel.b_ * 1.5 * pi * std::sqrt(std::cbrt(rho / (9 * pi)));
      if (!change) continue;
      const double relative = (*change)[0][p] / rho;
      d_omega[p] = (4 * scale * (product(density, *change, p) - sigma * relative) + plasma * relative) /
                   (2 * omega[p]);
      d_kappa[p] = kappa[p] * relative / 6;
    }
  }

  Matrix sums(const Nonlocal& kernel, const double* fields) const {
    Matrix all(3, std::ssize(omega));
    for (Index j = 0; j < kernel.rank(); ++j)
      add_sums(kernel.squares_[j], kernel.offsets_[j], all.cols, omega.data(), kappa.data(),
               fields + j * all.cols, all.data());
    return all;
  }
};

Nonlocal::Nonlocal(double b, double c, Vector squares, Vector offsets, Spectra spectra)
    : b_(b), c_(c), squares_(std::move(squares)), offsets_(std::move(offsets)), spectra_(std::move(spectra)) {
  const Matrix &mixing = spectra_.mixing, &table = spectra_.table;
  require(rank() > 0 && std::ssize(offsets_) == rank() && mixing.rows == rank() && mixing.cols == rank() &&
              table.cols == rank() && table.rows % rank() == 0 && table.rows >= 4 * rank() &&
              spectra_.step > 0,
          "the parts of the expansion do not match");
}

void Nonlocal::sources(Index count, const double* weights, const Channel& density, const Channel* change,
                       double* out) const {
  Line line(*this, count, weights, density, change);
  for (Index p = 0; p < count; ++p) {
    const double electrons = line.weights[p] * density[0][p];
    line.d_omega[p] *= electrons, line.d_kappa[p] *= electrons;
    line.weights[p] *= (change ? *change : density)[0][p];
  }
  for (Index j = 0; j < rank(); ++j)
    fill_source(squares_[j], offsets_[j], count, line.omega.data(), line.kappa.data(), line.weights.data(),
                line.d_omega.data(), line.d_kappa.data(), out + j * count);
}

double Nonlocal::integrate(Index count, const double* weights, const double* fields,
                           const Channel& density) const {
  const Line line(*this, count, weights, density, nullptr);
  const Matrix sums = line.sums(*this, fields);
  const double beta = std::pow(3 / (b_ * b_), 0.75) / 32;
  double energy = 0;
  for (Index p = 0; p < count; ++p) {
    const double w = line.weights[p], rho = std::max(density[0][p], kVacuum), omega = line.omega[p];
    // ρ ∂ω/∂ρ, and ρ ∂ω/∂∇ρ over ∇ρ
    const double by_rho = 10 * pi / 3 * rho / omega - 2 * omega;
    const double by_gradient = 2 * c_ * product(density, density, p) / (rho * rho * rho * omega);
    energy += w * rho * (beta + sums(0, p) / 2);
    density[0][p] = w * (beta + sums(0, p) + sums(1, p) * by_rho + sums(2, p) * line.kappa[p] / 6);
    for (int k = 1; k <= 3; ++k) density[k][p] *= w * sums(1, p) * by_gradient;
  }
  return energy;
}

void Nonlocal::respond(Index count, const double* weights, const double* fields, const double* field_changes,
                       const Channel& density, const Channel& change) const {
  const Line line(*this, count, weights, density, &change);
  const Matrix sums = line.sums(*this, fields);
  Matrix moved = line.sums(*this, field_changes);
  for (Index j = 0; j < rank(); ++j)
    add_sum_changes(squares_[j], offsets_[j], count, line.omega.data(), line.kappa.data(),
                    line.d_omega.data(), line.d_kappa.data(), fields + j * count, moved.data());
  for (Index p = 0; p < count; ++p) {
    const double w = line.weights[p], rho = std::max(density[0][p], kVacuum), omega = line.omega[p];
    const double d_log_rho = change[0][p] / rho, d_log_omega = line.d_omega[p] / omega;
    const double plasma = 10 * pi / 3 * rho / omega, scale = 2 * c_ / (rho * rho * rho * omega);
    const double by_rho = plasma - 2 * omega, by_gradient = scale * product(density, density, p);
    const double d_by_rho = plasma * (d_log_rho - d_log_omega) - 2 * line.d_omega[p];
    const double d_by_gradient =
        2 * scale * product(density, change, p) - by_gradient * (3 * d_log_rho + d_log_omega);
    change[0][p] = w * (moved(0, p) + moved(1, p) * by_rho + sums(1, p) * d_by_rho +
                        (moved(2, p) * line.kappa[p] + sums(2, p) * line.d_kappa[p]) / 6);
    for (int k = 1; k <= 3; ++k)
      change[k][p] = w * (sums(1, p) * by_gradient * change[k][p] +
                          (moved(1, p) * by_gradient + sums(1, p) * d_by_gradient) * density[k][p]);
  }
}

}  // namespace hfcore::xc
