#include "circulant/fft.hpp"

#include <fftw3.h>

#include <climits>
#include <map>
#include <mutex>
#include <tuple>

#include "base/workspace.hpp"

namespace hfcore::circulant {
namespace {

// Only fftw_execute is thread-safe. Recursive, as a plan is destroyed under it if caching the plan fails.
std::recursive_mutex planner;

fftw_complex* raw(Complex* values) { return reinterpret_cast<fftw_complex*>(values); }

// Estimated plans, unlike measured ones, cost nothing to make and round the same way in every run.
fftw_plan make_plan(bool real, int sign, int n, int batch, int stride) {
  const Pool<Complex> arrays(Index{batch} * stride);
  const auto first = arrays.take(), second = arrays.take();
  fftw_complex *a = raw(first.get()), *b = raw(second.get());
  constexpr unsigned kFlags = FFTW_ESTIMATE;
  if (!real)
    return fftw_plan_many_dft(1, &n, batch, a, nullptr, 1, stride, b, nullptr, 1, stride, sign, kFlags);
  if (sign == FFTW_FORWARD)
    return fftw_plan_many_dft_r2c(1, &n, batch, *a, nullptr, 1, stride, b, nullptr, 1, stride, kFlags);
  return fftw_plan_many_dft_c2r(1, &n, batch, a, nullptr, 1, stride, *b, nullptr, 1, stride, kFlags);
}

// A plan lives for as long as any operator uses it.
std::shared_ptr<fftw_plan_s> cached_plan(bool real, int sign, Index length, Index batch, Index stride) {
  require(batch * stride <= INT_MAX, "an axis is too long for FFTW");
  static std::map<std::tuple<bool, int, Index, Index>, std::weak_ptr<fftw_plan_s>> cache;
  std::scoped_lock lock(planner);
  std::erase_if(cache, [](const auto& entry) { return entry.second.expired(); });
  auto& entry = cache[{real, sign, length, batch}];
  if (auto plan = entry.lock()) return plan;
  const std::shared_ptr<fftw_plan_s> plan(make_plan(real, sign, length, batch, stride), [](fftw_plan done) {
    std::scoped_lock destroying(planner);
    fftw_destroy_plan(done);
  });
  if (!plan) throw std::runtime_error("FFTW could not plan a transform");
  entry = plan;
  return plan;
}

}  // namespace

Index fast_size(Index size) {
  if (size <= 2) return std::max<Index>(size, 1);
  for (size += size % 2;; size += 2) {  // FFTW's SIMD code for real lines needs an even length
    Index rest = size;
    for (Index prime : {2, 3, 5, 7})
      while (rest % prime == 0) rest /= prime;
    if (rest == 1) return size;
  }
}

template <class T>
LineTransform<T>::LineTransform(Index length, Index batch)
    : length_(length),
      batch_(batch),
      forward_(cached_plan(std::is_same_v<T, double>, FFTW_FORWARD, length, batch, stride())),
      backward_(cached_plan(std::is_same_v<T, double>, FFTW_BACKWARD, length, batch, stride())) {}

template <class T>
void LineTransform<T>::forward(T* lines, Complex* spectra) const {
  if constexpr (std::is_same_v<T, double>)
    fftw_execute_dft_r2c(forward_.get(), lines, raw(spectra));
  else
    fftw_execute_dft(forward_.get(), raw(lines), raw(spectra));
}

template <class T>
void LineTransform<T>::backward(Complex* spectra, T* lines) const {
  if constexpr (std::is_same_v<T, double>)
    fftw_execute_dft_c2r(backward_.get(), raw(spectra), lines);
  else
    fftw_execute_dft(backward_.get(), raw(spectra), raw(lines));
}

template class LineTransform<double>;
template class LineTransform<Complex>;

}  // namespace hfcore::circulant
