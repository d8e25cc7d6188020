#include "tensor/canonical.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

namespace hfcore::tensor {
namespace {

constexpr int kMaxSweeps = 200;    // for each number of terms
constexpr double kStalled = 2e-3;  // a sweep that cuts the error by less than this share calls for more terms
constexpr double kRidge = 1e-3;    // times the squared error: stops terms from growing and cancelling
constexpr double kLeastError = 1e-6;  // the normal equations square the error, so they cannot see less

Matrix hadamard(Matrix a, const Matrix& b) {
  multiply(a.data(), b.data(), a.data(), std::ssize(a.values));
  return a;
}

Tensor remainder(TensorView core, const Matrices& terms) {
  Tensor rest(core.shape);
  std::copy_n(core.data, rest.size(), rest.data());
  Vector weights(terms[0].rows);
  for (Index x = 0; x < core.shape[0]; ++x) {
    for (Index r = 0; r < terms[0].rows; ++r) weights[r] = terms[0](r, x);
    gemm(scale_rows(terms[1], weights).t(), terms[2], rest.data() + x * core.shape[1] * core.shape[2], -1, 1);
  }
  return rest;
}

// For each term, the core contracted with that term's vectors on the two other axes.
Matrix contracted(TensorView core, const Matrices& terms, int axis) {
  const auto [nx, ny, nz] = core.shape;
  const Matrix planes =
      axis == 0 ? terms[2] * View(core.data, nx * ny, nz).t() : terms[0] * View(core.data, nx, ny * nz);
  Matrix result(planes.rows, core.shape[axis]);
  for (Index r = 0; r < result.rows; ++r) {
    if (axis == 2)
      for (Index y = 0; y < ny; ++y) axpy(terms[1](r, y), planes.row(r) + y * nz, result.row(r), nz);
    const Matrix& other = terms[axis + 1 - axis / 2];
    for (Index n = 0; axis < 2 && n < result.cols; ++n)
      result(r, n) = dot(planes.row(r) + n * other.cols, other.row(r), other.cols);
  }
  return result;
}

// Solves for each axis's vectors in turn. Returns the squared error, less the core's squared norm.
double sweep(TensorView core, Matrices& terms, double ridge) {
  double error = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const Matrix &u = terms[(axis + 1) % 3], &v = terms[(axis + 2) % 3];
    const Matrix gram = hadamard(u * u.t(), v * v.t()), right = contracted(core, terms, axis);
    Matrix damped = gram;
    for (Index r = 0; r < gram.rows; ++r) damped(r, r) += ridge * gram(r, r) + 1e-300;
    const Matrix lower = cholesky(std::move(damped));
    const Matrix& x = terms[axis] = cholesky_solve(lower, right);
    error = dot((gram * x).data(), x.data(), std::ssize(x.values)) -
            2 * dot(right.data(), x.data(), std::ssize(x.values));
  }
  return error;
}

// The best single term, from the largest entry on.
Matrices leading_term(const Tensor& rest) {
  const Index at =
      std::ranges::max_element(rest.values, {}, [](double x) { return std::abs(x); }) - rest.values.begin();
  const auto [nx, ny, nz] = rest.shape;
  Matrices term{Matrix(1, nx), Matrix(1, ny), Matrix(1, nz)};
  term[1](0, at / nz % ny) = term[2](0, at % nz) = 1;
  for (int step = 0; step < 5; ++step) sweep(rest, term, 0);
  return term;
}

// Alternating least squares creeps along valleys, so each sweep starts from further along the last change.
void refine(TensorView core, Matrices& terms, double square, double wanted) {
  double error = square + sweep(core, terms, kRidge * wanted / square);
  Matrices before = terms;
  for (int step = 0, slow = 0; step < kMaxSweeps && error > wanted && slow < 5; ++step) {
    check_interrupt();
    Matrices trial = terms;
    for (int k = 0; k < 3; ++k)
      for (Index n = 0; n < std::ssize(trial[k].values); ++n)
        trial[k].values[n] += terms[k].values[n] - before[k].values[n];
    const double reached = square + sweep(core, trial, std::max(kRidge * error / square, 1e-14));
    slow = reached > error * (1 - 2 * kStalled) ? slow + 1 : 0;
    before = terms;
    if (reached >= error) continue;
    terms = std::move(trial);
    error = reached;
  }
}

}  // namespace

Matrices canonical(TensorView core, double tolerance) {
  require(tolerance >= kLeastError && tolerance < 1, "the tolerance must be from 1e-6 to 1");
  require(volume(core.shape) > 0, "the core is empty");
  const double square = dot(core.data, core.data, volume(core.shape)),
               wanted = tolerance * tolerance * square;
  require(std::isfinite(square), "the core holds NaN or infinity");
  Matrices terms{Matrix(0, core.shape[0]), Matrix(0, core.shape[1]), Matrix(0, core.shape[2])};
  for (;;) {
    Tensor rest = remainder(core, terms);
    if (dot(rest.data(), rest.data(), rest.size()) <= wanted) return terms;
    if (terms[0].rows > volume(core.shape)) throw std::runtime_error("the canonical form does not converge");
    for (Index added = 0, count = 1 + terms[0].rows / 16; added < count; ++added) {
      const Matrices term = leading_term(rest);
      rest = remainder(rest, term);
      for (int k = 0; k < 3; ++k) {
        ++terms[k].rows;
        terms[k].values.insert(terms[k].values.end(), term[k].values.begin(), term[k].values.end());
      }
    }
    refine(core, terms, square, wanted);
  }
}

}  // namespace hfcore::tensor
