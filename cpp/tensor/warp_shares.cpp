// Each sum takes a SIMD register of points at a time, in two passes over the centres. The first finds their
// weights w_A and q = 1 / Σ w, and the second adds to each centre's sums, since u_A = w_A q.
#include "tensor/warp_shares.hpp"

#include <algorithm>

#include "base/range.hpp"
#include "base/simd.hpp"

namespace hfcore::tensor {
namespace {

constexpr double kTouching = 1e-16;    // bohr²: keeps a node that lies on a nucleus finite
constexpr double kRange2 = 2.5 * 2.5;  // L², for about a bond length
constexpr double kBump2 = 1;           // a², in bohr²: the bump covers a core, and has faded at the walls

// The points of a grid, N at a time. The lanes that pad the last register of a plane load zero.
template <int N>
class Points {
 public:
  using Pack = typename Simd<N>::Pack;
  struct Offset {
    Pack along[3], square;
  };

  explicit Points(const Lines& lines) {
    for (const double x : lines[0]) x_.insert(x_.end(), N, x);
    for (const double y : lines[1])
      for (const double z : lines[2]) y_.push_back(y), z_.push_back(z);
    plane_size_ = std::ssize(y_);
    y_.resize(plane_size_ + N), z_.resize(plane_size_ + N);
  }
  HFCORE_INLINE bool remain() const { return plane_ * N < std::ssize(x_); }
  HFCORE_INLINE void advance() {
    if ((first_ += N) >= plane_size_) first_ = 0, ++plane_;
  }

  HFCORE_INLINE void load(const double* field, Pack& values) const {
    const double* first = field + plane_ * plane_size_ + first_;
    if (first_ + N <= plane_size_) return void(values = Simd<N>::at(first).all);
    double rest[N] = {};
    std::copy_n(first, plane_size_ - first_, rest);
    values = Simd<N>::at(rest).all;
  }
  // r - centre
  HFCORE_INLINE void from(const Point& centre, Offset& d) const {
    d.along[0] = Simd<N>::at(&x_[plane_ * N]).all - centre[0];
    d.along[1] = Simd<N>::at(&y_[first_]).all - centre[1];
    d.along[2] = Simd<N>::at(&z_[first_]).all - centre[2];
    d.square = kTouching + d.along[0] * d.along[0] + d.along[1] * d.along[1] + d.along[2] * d.along[2];
  }

 private:
  Vector x_, y_, z_;  // x for each lane of each plane, and y and z for each point of a plane
  Index plane_size_, plane_ = 0, first_ = 0;
};

// A matrix of registers, which starts at zero.
template <int N>
class Registers {
 public:
  Registers(Index rows, Index cols) : cols_(cols), values_(rows * cols) {}
  HFCORE_INLINE auto& operator()(Index i, Index j) { return values_[i * cols_ + j]; }

  // Adds the sum of each register's lanes.
  HFCORE_INLINE void add_to(Matrix& sums) const {
    for (Index n = 0; n < std::ssize(values_); ++n) sums.values[n] += Simd<N>::sum(values_[n].all);
  }

 private:
  struct alignas(N * sizeof(double)) Entry {
    typename Simd<N>::Pack all;
  };
  Index cols_;
  std::vector<Entry> values_;
};

}  // namespace

// w is taken over L² throughout, which leaves u as it is: w = 1 / (r² (r² + L²)).
void add_warp_gradient(const std::vector<Point>& centres, const Lines& points, View force_density,
                       Matrix& gradient) {
  const Index count = std::ssize(centres);
  with_simd([&]<int N>() {
    using Pack = typename Simd<N>::Pack;
    Registers<N> w(count, 1), sums(count, 3);
    typename Points<N>::Offset d;
    for (Points<N> p(points); p.remain(); p.advance()) {
      Pack total = {}, force[3];
      for (Index a = 0; a < count; ++a) {
        p.from(centres[a], d);
        total += w(a, 0).all = 1 / (d.square * (d.square + kRange2));
      }
      const Pack q = 1 / total;
      for (int k = 0; k < 3; ++k) p.load(row_of(force_density, k), force[k]), force[k] *= q;
      for (Index a = 0; a < count; ++a)
        for (int k = 0; k < 3; ++k) sums(a, k).all += w(a, 0).all * force[k];
    }
    sums.add_to(gradient);
  });
}

void add_strain_gradient(const std::vector<Point>& centres, const Lines& points,
                         const std::array<VectorField, 3>& stress, const VectorField& current,
                         Matrix& gradient) {
  constexpr int kValue = 3, kLaplacian = 4, kParts = 5;  // after the three derivatives
  const Index count = std::ssize(centres);
  with_simd([&]<int N>() {
    using Pack = typename Simd<N>::Pack;
    Registers<N> w(count, kParts), sums(count, 3);
    typename Points<N>::Offset d;
    for (Points<N> p(points); p.remain(); p.advance()) {
      Pack total[kParts] = {};
      for (Index a = 0; a < count; ++a) {
        // With s = r², w' = -(2s + L²) w² and w'' = -2 w² - 2 (2s + L²) w w'.
        p.from(centres[a], d);
        const Pack s = d.square, value = 1 / (s * (s + kRange2)), rate = (2 * s + kRange2) * value;
        const Pack first = -rate * value, second = -2 * (value * value + rate * first);
        for (int k = 0; k < 3; ++k) total[k] += w(a, k).all = 2 * first * d.along[k];
        total[kValue] += w(a, kValue).all = value;
        total[kLaplacian] += w(a, kLaplacian).all = 6 * first + 4 * s * second;
      }
      const Pack q = 1 / total[kValue];
      Pack slope[3], laplacian = -q * q * total[kLaplacian];  // of q
      for (int k = 0; k < 3; ++k)
        slope[k] = -q * q * total[k], laplacian += 2 * total[kValue] * slope[k] * slope[k];

      Pack factors[3][kParts];  // of the parts of w_A, by the product rule
      for (int j = 0; j < 3; ++j) {
        Pack flow, strain;
        p.load(current[j], flow);
        factors[j][kValue] = laplacian * flow, factors[j][kLaplacian] = q * flow;
        for (int k = 0; k < 3; ++k) {
          p.load(stress[j][k], strain);
          factors[j][kValue] += slope[k] * strain;
          factors[j][k] = q * strain + 2 * slope[k] * flow;
        }
      }
      for (Index a = 0; a < count; ++a)
        for (int j = 0; j < 3; ++j) {
          Pack sum = sums(a, j).all;
          for (int n = 0; n < kParts; ++n) sum += w(a, n).all * factors[j][n];
          sums(a, j).all = sum;
        }
    }
    sums.add_to(gradient);
  });
}

// χ = (1 + r² / a²)^-4. Unlike a Gaussian, it is resolved by nodes that are even in ln r.
void add_maxwell_gradient(const std::vector<Point>& centres, const Lines& points,
                          const VectorField& force_density, const VectorField& slope, const double* weights,
                          Matrix& gradient) {
  const Index count = std::ssize(centres);
  with_simd([&]<int N>() {
    using Pack = typename Simd<N>::Pack;
    Registers<N> sums(count, 3);
    typename Points<N>::Offset d;
    for (Points<N> p(points); p.remain(); p.advance()) {
      Pack force[3], s[3], weight;
      for (int k = 0; k < 3; ++k) p.load(force_density[k], force[k]), p.load(slope[k], s[k]);
      p.load(weights, weight);
      const Pack pressure = (s[0] * s[0] + s[1] * s[1] + s[2] * s[2]) / 2;
      for (Index a = 0; a < count; ++a) {
        p.from(centres[a], d);
        const Pack root = kBump2 / (kBump2 + d.square), bump = root * root * root * root;
        const Pack rate = -8 / kBump2 * root * bump * weight;  // ∂_k χ over the offset along k
        const Pack outward = d.along[0] * s[0] + d.along[1] * s[1] + d.along[2] * s[2];
        for (int j = 0; j < 3; ++j)
          sums(a, j).all += rate * (outward * s[j] - pressure * d.along[j]) - bump * force[j];
      }
    }
    sums.add_to(gradient);
  });
}

void add_attraction_gradient(const std::vector<Point>& centres, const Vector& charges, const Lines& points,
                             const double* electrons, Matrix& sums) {
  const Index count = std::ssize(centres);
  with_simd([&]<int N>() {
    using Pack = typename Simd<N>::Pack;
    Registers<N> w(count, 1), own(2 * count, 3);
    typename Points<N>::Offset d;
    for (Points<N> p(points); p.remain(); p.advance()) {
      Pack total = {}, force[3] = {}, charge;
      p.load(electrons, charge);
      for (Index a = 0; a < count; ++a) {
        p.from(centres[a], d);
        const Pack value = 1 / (d.square * (d.square + kRange2)), inverse = value * (d.square + kRange2);
        total += w(a, 0).all = value;
        Pack strength = inverse;
        Simd<N>::take_root(strength);
        strength *= charge * inverse;
        for (int k = 0; k < 3; ++k) {
          own(count + a, k).all += strength * d.along[k];
          force[k] += charges[a] * strength * d.along[k];
        }
      }
      const Pack q = 1 / total;
      for (Index a = 0; a < count; ++a)
        for (int k = 0; k < 3; ++k) own(a, k).all += w(a, 0).all * (q * force[k]);
    }
    own.add_to(sums);
  });
}

}  // namespace hfcore::tensor
