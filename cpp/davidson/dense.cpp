#include "davidson/dense.hpp"

#include <cstdint>
#include <random>

#include "base/lattice.hpp"
#include "base/workspace.hpp"

namespace hfcore::davidson {
namespace {

// The dense eigenproblem of a larger basis would take longer than an interrupt should wait.
constexpr Index kMaxBasis = 1024;

template <class T>
class DenseSpace {
 public:
  using Scalar = T;
  using Vector = typename Pool<T>::Lease;
  using Vectors = std::vector<Vector>;

  // The preconditioner may be null. The space must outlive its vectors.
  DenseSpace(const Operator<T>& matrix, const Preconditioner<T>* preconditioner)
      : matrix_(matrix), preconditioner_(preconditioner), size_(matrix.size()), pool_(size_) {
    require(!preconditioner || preconditioner->size() == size_,
            "the preconditioner's size is not the operator's");
  }

  Vector copy(const T* values) const {
    Vector vector = pool_.take();
    std::copy_n(values, size_, vector.get());
    return vector;
  }

  Vectors apply(const Refs<Vector>& vectors) const {
    Vectors images;
    for (const Vector* v : vectors) matrix_.apply(v->get(), images.emplace_back(pool_.take()).get());
    return images;
  }

  Vectors precondition(const Refs<Vector>& vectors, const std::vector<double>& values) const {
    Vectors corrections;
    for (std::size_t j = 0; j < vectors.size(); ++j)
      if (preconditioner_)
        preconditioner_->apply(vectors[j]->get(), values[j], corrections.emplace_back(pool_.take()).get());
      else
        corrections.push_back(copy(vectors[j]->get()));
    return corrections;
  }

  // Partial sums are added in a fixed order, so the result does not depend on the number of threads.
  Coefficients<T> inner(const Refs<Vector>& left, const Refs<Vector>& right) const {
    const std::vector<const T*> rows = pointers(left), columns = pointers(right);
    Coefficients<T> total(std::ssize(left), std::ssize(right));
    std::vector<Coefficients<T>> parts(ceil_div(size_, kStreamChunk), total);
    in_strips([&](Index first, Index count) {
      add_dots(rows, columns, first, count, parts[first / kStreamChunk].column(0));
    });
    for (const Coefficients<T>& part : parts)
      for (std::size_t n = 0; n < total.values.size(); ++n) total.values[n] += part.values[n];
    return total;
  }

  Vectors combine(const Refs<Vector>& vectors, const Coefficients<T>& weights) const {
    const std::vector<const T*> rows = pointers(vectors);
    Vectors sums;
    std::vector<T*> outputs;
    for (Index j = 0; j < weights.cols; ++j) outputs.push_back(sums.emplace_back(pool_.take()).get());
    in_strips(
        [&](Index first, Index count) { weighted_sums(rows, weights.column(0), first, count, outputs); });
    return sums;
  }

  Vector random(Index seed) const {
    Vector vector = pool_.take();
    std::mt19937_64 bits(seed);
    double* values = reinterpret_cast<double*>(vector.get());
    for (std::size_t n = 0; n < size_ * sizeof(T) / sizeof(double); ++n)
      values[n] = 0x1p-63 * static_cast<std::int64_t>(bits());
    return vector;
  }

 private:
  // Strips of a few dozen vectors stay in the L2 cache while every column of a block uses them.
  static constexpr Index kStrip = 512;

  template <class Task>
  void in_strips(Task task) const {
    parallel_chunks(size_, kStreamChunk, [&](Index first, Index count) {
      for (Index n = 0; n < count; n += kStrip) task(first + n, std::min(kStrip, count - n));
    });
  }
  static std::vector<const T*> pointers(const Refs<Vector>& vectors) {
    std::vector<const T*> rows;
    for (const Vector* v : vectors) rows.push_back(v->get());
    return rows;
  }

  const Operator<T>& matrix_;
  const Preconditioner<T>* preconditioner_;
  Index size_;
  Pool<T> pool_;
};

}  // namespace

template <class T>
Result<std::vector<T>> solve_dense(const Operator<T>& matrix, const Preconditioner<T>* preconditioner,
                                   const T* guesses, Index guess_count, Options options) {
  const Index size = matrix.size();
  require(options.count <= size, "there are more eigenpairs asked for than the operator has rows");
  options.block = std::min(options.block, options.count);
  require(options.count <= kMaxBasis && options.max_space <= kMaxBasis &&
              options.capacity() + options.count - options.block <= kMaxBasis,
          "the basis would exceed 1024 vectors: lower the number of eigenpairs, the block or max_space");
  const double basis = std::min(size, options.capacity() + options.count - options.block);
  require_memory(sizeof(T) * (basis * (options.store_products ? 3 : 2) + options.count) * size,
                 "Davidson's basis");

  DenseSpace<T> space(matrix, preconditioner);
  typename DenseSpace<T>::Vectors start;
  for (Index n = 0; n < guess_count; ++n) start.push_back(space.copy(guesses + n * size));
  const auto found = solve(space, std::move(start), options);
  Result<std::vector<T>> result{found.values,   {}, found.residuals, found.iterations, found.products,
                                found.converged};
  for (const auto& vector : found.vectors) result.vectors.emplace_back(vector.get(), vector.get() + size);
  return result;
}

template Result<std::vector<double>> solve_dense(const Operator<double>&, const Preconditioner<double>*,
                                                 const double*, Index, Options);
template Result<std::vector<Complex>> solve_dense(const Operator<Complex>&, const Preconditioner<Complex>*,
                                                  const Complex*, Index, Options);

}  // namespace hfcore::davidson
