#include "tensor/window.hpp"

namespace hfcore::tensor {
namespace {

// A part of a window that is moved at once, so that its mixing stays in cache: a plane, or all the Gaussians.
struct Piece {
  Index plane;  // or -1
  Range local;
  std::vector<Range> runs;
};

template <class Visit>
void for_each_piece(const Window& window, Visit visit) {
  const auto [x, y, z] = window.splines;
  Piece piece{0, {0, y.count * z.count}, std::vector<Range>(y.count)};
  for (piece.plane = x.first; piece.plane < x.end(); ++piece.plane, piece.local.first += piece.local.count) {
    for (Index j = 0; j < y.count; ++j)
      piece.runs[j] = {flat(window.whole, piece.plane, y.first + j, z.first), z.count};
    visit(piece);
  }
  if (!window.gaussians.empty())
    visit(Piece{-1, {piece.local.first, window.size() - piece.local.first}, window.gaussians});
}

HFCORE_SIMD void pack(const std::vector<Range>& runs, View functions, double* out, Index stride) {
  for (Index i = 0; i < functions.rows; ++i) {
    double* __restrict next = out + i * stride;
    for (const Range& run : runs) {
      const double* from = row_of(functions, i) + run.first;
      // Adding zero keeps this a loop: a call of memcpy costs more than so short a run.
      for (Index k = 0; k < run.count; ++k) next[k] = from[k] + 0.0;
      next += run.count;
    }
  }
}

HFCORE_SIMD void add_unpacked(const std::vector<Range>& runs, View packed, Output functions) {
  for (Index i = 0; i < functions.rows; ++i) {
    const double* next = row_of(packed, i);
    for (const Range& run : runs) {
      double* __restrict to = functions.row(i) + run.first;
      for (Index k = 0; k < run.count; ++k) to[k] += next[k];
      next += run.count;
    }
  }
}

}  // namespace

Index Window::size() const {
  Index total = volume(shape());
  for (const Range& run : gaussians) total += run.count;
  return total;
}

Matrix Window::take(View functions, std::optional<View> mixing) const {
  Matrix local = Matrix::uninitialised(mixing ? mixing->rows : functions.rows, size());
  Buffer packed;
  for_each_piece(*this, [&](const Piece& piece) {
    if (!mixing) return pack(piece.runs, functions, local.data() + piece.local.first, local.cols);
    packed.resize(functions.rows * piece.local.count);
    pack(piece.runs, functions, packed.data(), piece.local.count);
    gemm(*mixing, View(packed.data(), functions.rows, piece.local.count), local.data() + piece.local.first, 1,
         0, local.cols);
  });
  return local;
}

void Window::give(View local, Output functions, Locks& locks, std::optional<View> mixing) const {
  Buffer packed;
  for_each_piece(*this, [&](const Piece& piece) {
    View part = local.col_range(piece.local.first, piece.local.count);
    if (mixing) {
      packed.resize(functions.rows * part.cols);
      gemm(mixing->t(), part, packed.data());
      part = View(packed.data(), functions.rows, part.cols);
    }
    const std::scoped_lock guard(piece.plane < 0 ? locks.gaussians() : locks.plane(piece.plane));
    add_unpacked(piece.runs, part, functions);
  });
}

}  // namespace hfcore::tensor
