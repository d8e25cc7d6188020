#include "circulant/even.hpp"

#include <cmath>
#include <numbers>

#include "base/kronecker.hpp"

namespace hfcore::circulant {
namespace {

using std::numbers::pi;

// The real and imaginary parts at kx and at −kx share one entry of the symbol.
constexpr Index kStreams = 4, kPacket = kStreams * kLanes;

// The matrix that takes a kernel's values at n + stagger / 2 to its spectrum. Each distance counts as often
// as a period holds it.
Matrix cosine_transform(Index period, Index stagger, const Vector& gain) {
  Matrix transform(period / 2 + 1, period / 2 + 1);
  for (Index k = 0; k < transform.rows; ++k)
    for (Index n = 0; n < transform.cols; ++n) {
      const Index halves = 2 * n + stagger, copies = halves > period ? 0 : halves % period == 0 ? 1 : 2;
      transform(k, n) = copies * std::cos(pi * (k * halves % (2 * period)) / period) / period;
      if (!gain.empty()) transform(k, n) *= gain[k];
    }
  return transform;
}

HFCORE_SIMD void multiply_scalars(const double* symbol, Index period, Complex* values) {
  for (Index k = 0; k <= period / 2; ++k) values[k] *= symbol[k];
  for (Index k = period / 2 + 1; k < period; ++k) values[k] *= symbol[period - k];
}

// out[a] = Σ_b symbol[table_of[a][b]] in[b], for a register of frequencies and two rows at a time.
HFCORE_SIMD void multiply_packets(const double* symbol, const int* table_of, Index components,
                                  const double* in, double* out) {
  for (Index a = 0; a < components; a += 2) {
    const Index rows[2] = {a, std::min(a + 1, components - 1)};
    Lanes sum[2][kStreams] = {};
    for (Index b = 0; b < components; ++b)
      for (Index r = 0; r < 2; ++r) {
        const Lanes entry = lanes(symbol + table_of[rows[r] * components + b] * kLanes).all;
        for (Index s = 0; s < kStreams; ++s) sum[r][s] += entry * lanes(in + b * kPacket + s * kLanes).all;
      }
    for (Index r = 0; r < 2; ++r)
      for (Index s = 0; s < kStreams; ++s) lanes(out + rows[r] * kPacket + s * kLanes).all = sum[r][s];
  }
}

HFCORE_SIMD void shift_phase(Complex phase, const Complex* phases, bool back, Index size, Complex* values) {
  const double sign = back ? -1 : 1;
  for (Index k = 0; k < size; ++k) {
    const Complex total = phases ? times(phase, phases[k]) : phase;
    values[k] = times({total.real(), sign * total.imag()}, values[k]);
  }
}

}  // namespace

Index even_period(Index size) { return fast_size(2 * size - 2); }

EvenConvolution::EvenConvolution(const Shape& shape, const Shape& period, Index kinds, Buffer tables,
                                 const std::array<Vector, 3>& gain)
    : kinds_(kinds),
      components_(kinds * kinds * kinds),
      tables_(std::ssize(tables) / volume(octant(period))),
      filter_(shape, period, components_),
      symbol_(std::move(tables)),
      scratch_(tables_ * (octant(period)[0] + kLanes) + 2 * components_ * kPacket) {
  const Index pairs = pair_index(kinds, 0);
  const Shape extent = octant(period), all_pairs = {pairs, pairs, pairs}, all_kinds = {kinds, kinds, kinds};
  require(std::ssize(symbol_) == volume(all_pairs) * volume(extent), "the tables do not match the period");
  std::vector<Index> stagger;
  for (Index a = 0; a < kinds; ++a)
    for (Index b = 0; b <= a; ++b) stagger.push_back((a + b) % 2);
  const auto cosines = per_axis([&](int axis) {
    return std::array{cosine_transform(period[axis], 0, gain[axis]),
                      cosine_transform(period[axis], 1, gain[axis])};
  });
  parallel_for(tables_, [&](Index t) {
    const auto [u, v, w] = unflatten(all_pairs, t);
    double* table = &symbol_[t * volume(extent)];
    Buffer spectrum(volume(extent));
    multiply_kronecker(cosines[0][stagger[u]], cosines[1][stagger[v]], cosines[2][stagger[w]], table,
                       spectrum.data());
    for_each_index({extent[2], extent[1], extent[0]},
                   [&](Index k, Index j, Index i) { *table++ = spectrum[flat(extent, i, j, k)]; });
  });
  for_each_index(all_kinds, [&](Index a, Index b, Index c) {
    for_each_index(all_kinds, [&](Index u, Index v, Index w) {
      table_of_.push_back(flat(all_pairs, pair_index(a, u), pair_index(b, v), pair_index(c, w)));
    });
  });
  for (int axis = 0; axis < 3; ++axis)
    for (Index k = 0, n = period[axis]; k < n; ++k)
      half_step_[axis].push_back(std::polar(1.0, -pi * (2 * k > n ? k - n : k) / n));
}

void EvenConvolution::apply(const double* x, double* y) const {
  const Shape &period = filter_.period(), extent = octant(period);
  filter_.apply(x, y, [&](const SpectralLine& line) {
    const double* symbol = &symbol_[(line.kz * extent[1] + mirror(line.ky, period[1])) * extent[0]];
    if (components_ == 1)
      multiply_scalars(symbol, period[0], line.values);
    else
      multiply_blocks(line, symbol);
  });
}

void EvenConvolution::multiply_blocks(const SpectralLine& line, const double* symbol) const {
  const Index period = filter_.period()[0], half = period / 2 + 1,
              table_size = volume(octant(filter_.period()));
  // Referred to their true centres, the components are coupled by real numbers.
  const auto shift_phases = [&](bool back) {
    for (Index c = 0; c < components_; ++c) {
      const auto [u, v, w] = unflatten({kinds_, kinds_, kinds_}, c);
      const Complex phase = times(v % 2 ? half_step_[1][line.ky] : 1, w % 2 ? half_step_[2][line.kz] : 1);
      shift_phase(phase, u % 2 ? half_step_[0].data() : nullptr, back, period, line.values + c * line.stride);
    }
  };
  const auto scratch = scratch_.take();
  double *in = scratch.get(), *out = in + components_ * kPacket, *packed = out + components_ * kPacket;
  const Index whole = half - half % kLanes;
  for (Index t = 0; t < tables_; ++t) {  // as [register of kx][table]
    const double* from = symbol + t * table_size;
    for (Index k = 0; k < whole; k += kLanes)
      lanes(packed + k * tables_ + t * kLanes).all = lanes(from + k).all;
    for (Index l = 0; l < kLanes; ++l)
      packed[whole * tables_ + t * kLanes + l] = whole + l < half ? from[whole + l] : 0;
  }
  shift_phases(false);
  for (Index first = 0; first < half; first += kLanes) {
    const auto each_value = [&](double* packets, auto move) {
      for (Index l = 0; l < kLanes; ++l) {
        const Index k = std::min(first + l, half - 1), opposite = k ? period - k : 0;
        for (Index c = 0; c < components_; ++c) {
          Complex* values = line.values + c * line.stride;
          double* packet = packets + c * kPacket + l;
          move(values[k], packet[0], packet[kLanes], first + l < half);
          move(values[opposite], packet[2 * kLanes], packet[3 * kLanes], first + l < half);
        }
      }
    };
    each_value(in, [](Complex value, double& real, double& imag, bool) {
      real = value.real(), imag = value.imag();
    });
    multiply_packets(packed + first * tables_, table_of_.data(), components_, in, out);
    each_value(out, [](Complex& value, double real, double imag, bool wanted) {
      if (wanted) value = {real, imag};
    });
  }
  shift_phases(true);
}

}  // namespace hfcore::circulant
