#include "base/kronecker.hpp"

#include "base/parallel.hpp"

namespace hfcore {
namespace {

// Lines per matrix product: wide enough for BLAS to reach its speed, and within the L2 cache.
constexpr Index kLinesPerTask = 256;

}  // namespace

void multiply_axis(View factor, int axis, const Shape& shape, const double* in, double* out) {
  const Index before = axis == 0 ? 1 : axis == 1 ? shape[0] : shape[0] * shape[1];
  const Index after = axis == 2 ? 1 : axis == 1 ? shape[2] : shape[1] * shape[2];
  const Index m = factor.rows, n = factor.cols, parts = ceil_div(after, kLinesPerTask);
  if (after == 1)
    return parallel_chunks(before, kLinesPerTask, [&](Index first, Index count) {
      gemm(View(in + first * n, count, n), factor.t(), out + first * m);
    });
  parallel_for(before * parts, [&](Index task) {
    const Index slab = task / parts, first = task % parts * kLinesPerTask;
    const View lines(in + slab * n * after + first, n, std::min(kLinesPerTask, after - first), after);
    gemm(factor, lines, out + slab * m * after + first, 1, 0, after);
  });
}

void multiply_kronecker(View x, View y, View z, const double* in, double* out) {
  const Index plane = y.rows * z.rows;
  Buffer planes(x.cols * plane);
  parallel_for(x.cols, [&](Index i) {
    Buffer half(y.cols * z.rows);
    gemm(View(in + i * y.cols * z.cols, y.cols, z.cols), z.t(), half.data());
    gemm(y, View(half.data(), y.cols, z.rows), planes.data() + i * plane);
  });
  multiply_axis(x, 0, {x.cols, y.rows, z.rows}, planes.data(), out);
}

}  // namespace hfcore
