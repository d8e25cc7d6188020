#include "xc/table.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>
#include <numbers>

#include "base/aligned.hpp"
#include "base/simd.hpp"

namespace hfcore::xc {
namespace {

// The error allowed in ε, relative to |ε| + ρ^(1/3). Most cells are a hundred times better, and the error
// changes its sign from node to node, so that little of it reaches the energy.
constexpr double kTolerance = 1e-10;

// One variable's cells. A number's exponent and first `bits` binary digits name its cell, with no logarithm.
struct Axis {
  int lowest, highest;  // the cells run between these powers of two
  int bits;
  int nodes;  // in each cell

  constexpr Index cells() const { return Index{highest - lowest} << bits; }
  constexpr int shift() const { return std::numeric_limits<double>::digits - 1 - bits; }
  constexpr Index offset() const {
    return Index{std::numeric_limits<double>::max_exponent - 1 + lowest} << bits;
  }

  Index cell(double x) const {
    return static_cast<Index>(std::bit_cast<std::uint64_t>(x) >> shift()) - offset();
  }
  double start(Index cell) const {
    return std::bit_cast<double>(static_cast<std::uint64_t>(cell + offset()) << shift());
  }
  // The point at t, from -1 to 1, of a cell.
  double point(Index cell, double t) const { return std::lerp(start(cell), start(cell + 1), (1 + t) / 2); }
};

// From the vacuum to the cusp of the heaviest nucleus. The widest SIMD register holds the nodes.
constexpr Axis kRho{-40, 22, 2, kMostLanes};
// Outside these lie only the critical points of the density, and the noise of its tails.
constexpr Axis kQ{-6, 16, 0, 16};

Vector chebyshev_nodes(int count) {
  Vector nodes;
  for (int n = 0; n < count; ++n) nodes.push_back(std::cos(std::numbers::pi * (n + 0.5) / count));
  return nodes;
}

// From values at the nodes to the coefficients of powers. The two steps as one matrix would lose five digits.
struct Interpolation {
  Vector nodes;
  Matrix to_chebyshev, to_powers;

  explicit Interpolation(int count)
      : nodes(chebyshev_nodes(count)), to_chebyshev(count, count), to_powers(Matrix::identity(count)) {
    for (int k = 0; k < count; ++k)
      for (int n = 0; n < count; ++n) {
        to_chebyshev(k, n) = (k ? 2.0 : 1.0) / count * std::cos(std::numbers::pi * k * (n + 0.5) / count);
        if (k >= 2) to_powers(n, k) = (n ? 2 * to_powers(n - 1, k - 1) : 0) - to_powers(n, k - 2);
      }
  }
  Matrix of_columns(View values) const { return to_powers * (to_chebyshev * values); }
};

}  // namespace

// ε = Σ powers[j][i] x^i y^j, where x and y run from -1 to 1 as ρ and q cross the cell.
struct Table::Cell {
  alignas(kCacheLine) double powers[kQ.nodes][kRho.nodes];
  double rho_middle, rho_scale, q_middle, q_scale;

  struct Value {
    double energy, by_rho, by_q;
  };
  template <int N>
  HFCORE_INLINE Value at(double rho, double q) const {
    using S = Simd<N>;
    const double x = (rho - rho_middle) * rho_scale, y = (q - q_middle) * q_scale, x2 = x * x, y2 = y * y;
    double e[kRho.nodes], by_y[kRho.nodes];  // the coefficients of the powers of x
    for (int i = 0; i < kRho.nodes; i += N) {
      // Horner's rule in y², whose chain of dependent steps is half as long.
      typename S::Pack even = {}, odd = {}, even_slope = {}, odd_slope = {};
#pragma GCC unroll 8
      for (int j = kQ.nodes - 2; j >= 0; j -= 2) {
        even_slope = even_slope * y2 + even, odd_slope = odd_slope * y2 + odd;
        even = even * y2 + S::at(&powers[j][i]).all, odd = odd * y2 + S::at(&powers[j + 1][i]).all;
      }
      S::at(e + i).all = even + y * odd;
      S::at(by_y + i).all = odd + 2 * y * (even_slope + y * odd_slope);
    }
    double energy = 0, along_x = 0, along_y = 0;
#pragma GCC unroll 4
    for (int i = kRho.nodes - 2; i >= 0; i -= 2) {
      along_x = along_x * x2 + (i + 1) * e[i + 1] + (i + 2 < kRho.nodes ? (i + 2) * x * e[i + 2] : 0);
      energy = energy * x2 + (e[i] + x * e[i + 1]);
      along_y = along_y * x2 + (by_y[i] + x * by_y[i + 1]);
    }
    return {energy, along_x * rho_scale, along_y * q_scale};
  }
};

namespace {

const Table::Cell kFailed{};

// Evaluates the polynomials at the points that have a cell.
template <int N>
HFCORE_INLINE void interpolate(const std::vector<const Table::Cell*>& cells, const double* rho,
                               const double* q, Derivatives out) {
  for (Index p = 0; p < std::ssize(cells); ++p) {
    if (cells[p] == &kFailed) continue;
    const auto [energy, by_rho, by_q] = cells[p]->at<N>(rho[p], q[p]);
    out.energy[p] = energy;
    out.by_rho[p] = energy + rho[p] * by_rho - 2 * q[p] * by_q;
    out.by_sigma[p] = by_q / rho[p];
  }
}

}  // namespace

Table::Table(bool gradient, Source source)
    : gradient_(gradient), source_(std::move(source)), cells_(kRho.cells() * kQ.cells()) {}

Table::~Table() {
  for (const Cell* cell : cells_)
    if (cell != &kFailed) delete cell;
}

const Table::Cell* Table::fit(Index rho_cell, Index q_cell) const {
  const auto energies = [&](const Vector& xs, const Vector& ys) {
    Vector rho, sigma;
    for (const double y : ys)
      for (const double x : xs) {
        rho.push_back(kRho.point(rho_cell, x));
        sigma.push_back(kQ.point(q_cell, y) * rho.back() * rho.back());
      }
    Matrix energy(std::ssize(ys), std::ssize(xs)), unused(2, std::ssize(rho));
    source_(std::ssize(rho), rho.data(), sigma.data(), {energy.data(), unused.row(0), unused.row(1)});
    return energy;
  };
  static const Interpolation in_x(kRho.nodes), in_y(kQ.nodes);
  const Matrix powers = in_y.of_columns(in_x.of_columns(energies(in_x.nodes, in_y.nodes).t()).t());
  auto cell = std::make_unique<Cell>();
  for (int j = 0; j < kQ.nodes; ++j) std::copy_n(powers.row(j), kRho.nodes, cell->powers[j]);
  cell->rho_middle = kRho.point(rho_cell, 0), cell->rho_scale = 1 / (cell->rho_middle - kRho.start(rho_cell));
  cell->q_middle = kQ.point(q_cell, 0), cell->q_scale = 1 / (cell->q_middle - kQ.start(q_cell));

  const Vector probes{-1, 0, 1};  // where the error of such an interpolant peaks
  const Matrix exact = energies(probes, probes);
  for (Index j = 0; j < exact.rows; ++j)
    for (Index i = 0; i < exact.cols; ++i) {
      const double rho = kRho.point(rho_cell, probes[i]), q = kQ.point(q_cell, probes[j]);
      const double error = std::abs(cell->at<2>(rho, q).energy - exact(j, i));
      if (!(error < kTolerance * (std::abs(exact(j, i)) + std::cbrt(rho)))) return &kFailed;
    }
  return cell.release();
}

inline const Table::Cell* Table::cell_at(double rho, double q) const {
  const Index i = kRho.cell(rho), j = kQ.cell(q);
  if (i < 0 || i >= kRho.cells() || j < 0 || j >= kQ.cells()) return &kFailed;
  std::atomic<const Cell*>& slot = cells_[i * kQ.cells() + j];
  const Cell* known = slot;
  if (known) return known;
  const Cell* fitted = fit(i, j);
  if (!slot.compare_exchange_strong(known, fitted) && fitted != &kFailed)
    delete fitted;  // another thread fitted it first
  return slot;
}

void Table::evaluate(Index count, const double* rho, const double* sigma, Derivatives out) const {
  Buffer q(count);
  for (Index p = 0; p < count; ++p) q[p] = gradient_ ? sigma[p] / (rho[p] * rho[p]) : 1;
  std::vector<const Cell*> cells(count);
  std::vector<Index> missed;
  for (Index p = 0; p < count; ++p)
    if ((cells[p] = cell_at(rho[p], q[p])) == &kFailed) missed.push_back(p);
  with_simd([&]<int N>() { interpolate<N>(cells, rho, q.data(), out); });
  if (missed.empty()) return;

  Matrix at(2, std::ssize(missed)), exact(3, at.cols);
  for (Index n = 0; n < at.cols; ++n) at(0, n) = rho[missed[n]], at(1, n) = sigma[missed[n]];
  source_(at.cols, at.row(0), at.row(1), {exact.row(0), exact.row(1), exact.row(2)});
  for (Index n = 0; n < at.cols; ++n) {
    const Index p = missed[n];
    out.energy[p] = exact(0, n), out.by_rho[p] = exact(1, n), out.by_sigma[p] = exact(2, n);
  }
}

}  // namespace hfcore::xc
