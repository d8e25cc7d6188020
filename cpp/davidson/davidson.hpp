// Davidson's method for the lowest eigenpairs of a Hermitian operator, generic over the vector type.
//
// It keeps the Gram matrix of its basis instead of assuming that it is orthonormal. So linear combinations
// may be rounded, as those of low-rank tensors are, and a new vector is orthogonalised only when it must be.
#pragma once

#include <algorithm>
#include <concepts>
#include <utility>

#include "davidson/coefficients.hpp"

namespace hfcore::davidson {

template <class Vector>
using Refs = std::vector<const Vector*>;

// Vectors need only be movable. Every request is for a whole block, which the space may run in parallel.
template <class S>
concept Space =
    std::movable<typename S::Vector> &&
    requires(S& space, const Refs<typename S::Vector>& vectors,
             const Coefficients<typename S::Scalar>& weights, const std::vector<double>& values, Index seed) {
      // A v for each v.
      { space.apply(vectors) } -> std::same_as<std::vector<typename S::Vector>>;
      // About (A − values[j])^-1 vectors[j] for each j.
      { space.precondition(vectors, values) } -> std::same_as<std::vector<typename S::Vector>>;
      // The matrix of <left[i] | right[j]>.
      { space.inner(vectors, vectors) } -> std::same_as<Coefficients<typename S::Scalar>>;
      // Σ_i vectors[i] weights(i, j) for each j.
      { space.combine(vectors, weights) } -> std::same_as<std::vector<typename S::Vector>>;
      // A vector with no symmetry, which differs from seed to seed. It is asked for when guesses run out.
      { space.random(seed) } -> std::same_as<typename S::Vector>;
    };

struct Options {
  Index count = 1;             // eigenpairs wanted
  double tolerance = 1e-8;     // on |A x − value x|, with |x| = 1
  Index block = 1;             // pairs sought together; 1 is the paper's choice
  Index max_space = 0;         // basis vectors before a restart, at least 3 block; 0 for the default
  Index max_iterations = 200;  // for each block
  // The paper's variants: store A times the basis, or halve the memory and multiply twice per iteration.
  bool store_products = true;

  // Larger spaces save few iterations, given the restart below, and each pass over them costs more.
  Index capacity() const { return max_space ? max_space : 4 * block + 4; }
};

template <class Vector>
struct Result {
  std::vector<double> values;  // ascending
  std::vector<Vector> vectors;
  std::vector<double> residuals;
  std::vector<Index> iterations;  // corrections made for each pair
  Index products = 0;
  bool converged = false;
};

namespace detail {

// A basis less independent than this would lose over three digits in the Rayleigh-Ritz problem.
constexpr double kIndependent = 1e-3;
// What orthogonalisation leaves of a vector is rounding error if it is shorter than this, relatively.
constexpr double kNoise = 1e-13;
// Twice is enough for Gram-Schmidt; a vector that a third pass does not settle lies in the span.
constexpr int kPasses = 3;

template <class Vector>
Refs<Vector> refs(const std::vector<Vector>& first, const std::vector<Vector>& second = {}) {
  Refs<Vector> all;
  for (const auto* part : {&first, &second})
    for (const Vector& vector : *part) all.push_back(&vector);
  return all;
}

template <class Item>
void append(std::vector<Item>& to, std::vector<Item> items) {
  std::ranges::move(items, std::back_inserter(to));
}

// A search for eigenpairs in the orthogonal complement of the `locked` ones.
template <Space S>
class Search {
  using T = typename S::Scalar;
  using Vector = typename S::Vector;
  using Vectors = std::vector<Vector>;

 public:
  Search(S& space, const Options& options, const Vectors& locked, Index& seed)
      : space_(space), options_(options), locked_(locked), seed_(seed) {}

  // The lowest `count` pairs, from a basis that begins as `start`.
  Result<Vector> run(Vectors start, Index count) {
    extend(std::move(start));
    for (int attempt = 0; size() < count; ++attempt) {
      require(attempt < kPasses * count, "the space has fewer dimensions than the eigenpairs asked for");
      extend(single(space_.random(seed_++)));
    }
    Result<Vector> result{{}, {}, std::vector<double>(count, INFINITY), std::vector<Index>(count)};
    for (Index iteration = 0;; ++iteration) {
      check_interrupt();
      rayleigh_ritz();
      auto [active, residuals] = unconverged(result.residuals, iteration >= options_.max_iterations);
      result.converged = std::ranges::max(result.residuals) <= options_.tolerance;
      if (active.empty()) break;
      if (size() + std::ssize(active) > capacity(count)) restart(count, active);
      previous_ = ritz_.vectors.columns(active);
      std::vector<double> values;
      for (Index pair : active) values.push_back(ritz_.values[pair]), ++result.iterations[pair];
      // An exact preconditioner returns the Ritz vector itself, and then only the residual is new.
      if (!extend(space_.precondition(refs(residuals), values)) && !extend(std::move(residuals)))
        iteration = options_.max_iterations - 1;
    }
    images_.clear();
    result.values.assign(ritz_.values.begin(), ritz_.values.begin() + count);
    result.vectors = space_.combine(refs(basis_), ritz_.vectors.resized(size(), count));
    result.products = products_;
    return result;
  }

 private:
  Index size() const { return std::ssize(basis_); }
  Index capacity(Index count) const {
    return options_.capacity() + std::max<Index>(count - options_.block, 0);
  }

  static Vectors single(Vector vector) {
    Vectors one;
    one.push_back(std::move(vector));
    return one;
  }
  double square(const Vector& v) { return std::real(space_.inner({&v}, {&v})(0, 0)); }
  Vectors apply(const Refs<Vector>& vectors) {
    products_ += std::ssize(vectors);
    return space_.apply(vectors);
  }
  // vectors − others weights.
  Vectors subtract(const Vectors& vectors, const Vectors& others, const Coefficients<T>& weights) {
    const Index n = std::ssize(others);
    return space_.combine(refs(others, vectors), {n + weights.cols, weights.cols, [&](Index i, Index j) {
                                                    return i < n ? -weights(i, j) : T(i - n == j);
                                                  }});
  }

  // Projects out the locked vectors, and repeats that if it cancelled most of a vector. A vector that never
  // settles is zeroed.
  void deflate(Vectors& vectors) {
    const Index n = std::ssize(locked_), count = std::ssize(vectors);
    if (n == 0) return;
    Coefficients<T> settled(count, count);
    for (int pass = 0; pass < kPasses; ++pass) {
      const Coefficients<T> overlaps = space_.inner(refs(locked_, vectors), refs(vectors));
      vectors = subtract(vectors, locked_, overlaps);
      for (Index j = 0; j < count; ++j) {
        double removed = 0;
        for (Index i = 0; i < n; ++i) removed += std::norm(overlaps(i, j));
        settled(j, j) = removed <= (1 - kIndependent) * std::real(overlaps(n + j, j));
      }
      if (std::ranges::count(settled.values, T{1}) == count) return;
    }
    vectors = space_.combine(refs(vectors), settled);
  }

  // Moves the vectors into the basis if that keeps it well conditioned. Returns their overlaps otherwise.
  Coefficients<T> try_to_admit(Vectors& vectors) {
    Coefficients<T> overlaps = space_.inner(refs(basis_, vectors), refs(vectors));
    Metric<T> metric(metric_.gram.bordered(overlaps));
    // Rounding must not bar an orthogonal vector from a basis that is right at the limit.
    if (metric.independence < std::min(kIndependent, 0.99 * metric_.independence)) return overlaps;
    metric_ = std::move(metric);
    append(basis_, std::exchange(vectors, {}));
    return {};
  }

  void orthogonalise_and_admit(Vectors one) {
    const double floor = kNoise * kNoise * square(one[0]);
    for (int pass = 0; pass < kPasses; ++pass) {
      const Coefficients<T> overlaps = try_to_admit(one);
      if (one.empty()) return;
      one = subtract(one, basis_, metric_.frame * (metric_.frame.adjoint() * overlaps.resized(size(), 1)));
      deflate(one);
      if (square(one[0]) <= floor) return;
    }
  }

  // Adds what is new in the vectors to the basis, and says whether anything was.
  bool extend(Vectors vectors) {
    const Index before = size();
    if (vectors.empty()) return false;
    deflate(vectors);
    try_to_admit(vectors);
    for (Vector& vector : vectors) orthogonalise_and_admit(single(std::move(vector)));
    project_from(before);
    return size() > before;
  }

  // Completes the projected operator, for the basis vectors from `first` on.
  void project_from(Index first) {
    const Refs<Vector> all = refs(basis_);
    while (first < size()) {
      const Index end = std::min(size(), first + options_.block);
      Vectors images = apply({all.begin() + first, all.begin() + end});
      projected_ = projected_.bordered(space_.inner({all.begin(), all.begin() + end}, refs(images)));
      if (options_.store_products) append(images_, std::move(images));
      first = end;
    }
  }

  void rayleigh_ritz() {
    ritz_ = eigh(metric_.frame.adjoint() * projected_ * metric_.frame);
    ritz_.vectors = metric_.frame * ritz_.vectors;
  }

  Vectors residuals_of(const std::vector<Index>& pairs) {
    const auto from = [&](const Vectors& images, const Vectors& vectors, const Coefficients<T>& y) {
      return space_.combine(refs(images, vectors),
                            {2 * y.rows, y.cols, [&](Index i, Index j) {
                               return i < y.rows ? y(i, j) : -ritz_.values[pairs[j]] * y(i - y.rows, j);
                             }});
    };
    const Coefficients<T> y = ritz_.vectors.columns(pairs);
    if (options_.store_products) return from(images_, basis_, y);
    const Vectors x = space_.combine(refs(basis_), y);
    return from(apply(refs(x)), x, {y.cols, y.cols, [](Index i, Index j) { return T(i == j); }});
  }

  // Up to a block of unconverged pairs with their residuals; none in the `last` iteration. Pairs that had
  // converged can move, so they are measured again whenever the search might end.
  std::pair<std::vector<Index>, Vectors> unconverged(std::vector<double>& norms, bool last) {
    std::vector<Index> open, settled, active;
    for (Index pair = 0; pair < std::ssize(norms); ++pair)
      (norms[pair] > options_.tolerance ? open : settled).push_back(pair);
    Vectors kept;
    for (const auto* pairs : {&open, &settled})
      for (auto next = pairs->begin(); next != pairs->end() && active.empty();) {
        const auto end = next + std::min<Index>(options_.block, pairs->end() - next);
        const std::vector<Index> block(std::exchange(next, end), end);
        Vectors residuals = residuals_of(block);
        // No correction can remove the part that the locked vectors' own errors put along them.
        if (!locked_.empty())
          residuals = subtract(residuals, locked_, space_.inner(refs(locked_), refs(residuals)));
        for (std::size_t j = 0; j < block.size(); ++j) {
          norms[block[j]] = std::sqrt(square(residuals[j]));
          if (last || norms[block[j]] <= options_.tolerance) continue;
          active.push_back(block[j]);
          kept.push_back(std::move(residuals[j]));
        }
      }
    return {std::move(active), std::move(kept)};
  }

  // Keeps the lowest Ritz vectors and the direction of the last step, as conjugate gradients would.
  void restart(Index count, const std::vector<Index>& active) {
    const Index room = capacity(count) - std::ssize(active) - previous_.cols;
    const Index keep = std::min(size(), std::max(count, count + (room - count) / 3));
    // In the frame of the Ritz vectors, the step is what the previous ones have beyond those kept.
    Coefficients<T> steps =
        ritz_.vectors.adjoint() * metric_.gram * previous_.resized(size(), previous_.cols);
    for (Index j = 0; j < steps.cols; ++j) {
      std::fill_n(steps.column(j), keep, T{});
      double length = 0;
      for (Index i = keep; i < size(); ++i) length = std::hypot(length, std::abs(steps(i, j)));
      for (Index i = keep; i < size() && length > 0; ++i) steps(i, j) /= length;
    }
    const auto spread = eigh(steps.adjoint() * steps);
    const Coefficients<T> directions = ritz_.vectors * (steps * spread.vectors);
    Coefficients<T> y = ritz_.vectors.resized(size(), keep);
    for (Index j = 0; j < steps.cols; ++j) {
      if (spread.values[j] < kIndependent * kIndependent) continue;
      y = y.resized(size(), y.cols + 1);
      for (Index i = 0; i < size(); ++i) y(i, y.cols - 1) = directions(i, j) / std::sqrt(spread.values[j]);
    }
    // The combinations may be rounded, so both small matrices are measured anew.
    basis_ = space_.combine(refs(basis_), y);
    metric_ = Metric<T>(space_.inner(refs(basis_), refs(basis_)));
    if (!(metric_.independence > 0)) throw std::runtime_error("rounding made the Davidson basis dependent");
    projected_ = {};
    if (options_.store_products) {
      images_ = space_.combine(refs(images_), y);
      projected_ = projected_.bordered(space_.inner(refs(basis_), refs(images_)));
    } else {
      project_from(0);
    }
    rayleigh_ritz();
  }

  S& space_;
  const Options& options_;
  const Vectors& locked_;
  Index& seed_;
  Index products_ = 0;
  Vectors basis_, images_;
  Metric<T> metric_;
  Coefficients<T> projected_, previous_;
  Eigenpairs<T> ritz_;
};

}  // namespace detail

// Finds a block of pairs at a time, each deflated against those before. Every block starts afresh from its
// own guesses, or from random vectors, so no copy of a degenerate eigenvalue is passed over.
template <Space S>
Result<typename S::Vector> solve(S& space, std::vector<typename S::Vector> guesses, Options options) {
  using Vectors = std::vector<typename S::Vector>;
  require(options.count >= 1 && options.block >= 1,
          "the number of eigenpairs and the block must be positive");
  options.block = std::min(options.block, options.count);
  require(options.tolerance > 0, "the tolerance must be positive");
  require(options.max_iterations >= 0, "max_iterations must not be negative");
  require(options.capacity() >= 3 * options.block, "max_space must be at least three times the block");
  require(std::ssize(guesses) <= options.count, "there are more guesses than eigenpairs");

  Result<typename S::Vector> found;
  Index seed = 0;
  for (Index first = 0; first < options.count; first += options.block) {
    const Index count = std::min(options.block, options.count - first);
    Vectors start;
    for (Index n = first; n < first + count; ++n)
      start.push_back(n < std::ssize(guesses) ? std::move(guesses[n]) : space.random(seed++));
    auto block = detail::Search(space, options, found.vectors, seed).run(std::move(start), count);
    if (count == options.count) return block;
    detail::append(found.vectors, std::move(block.vectors));
    detail::append(found.iterations, std::move(block.iterations));
    found.products += block.products;
  }
  // One search over all of them removes the coupling that deflation left, and measures the true residuals.
  const Vectors none;
  auto result = detail::Search(space, options, none, seed).run(std::move(found.vectors), options.count);
  for (Index n = 0; n < options.count; ++n) result.iterations[n] += found.iterations[n];
  result.products += found.products;
  return result;
}

}  // namespace hfcore::davidson
