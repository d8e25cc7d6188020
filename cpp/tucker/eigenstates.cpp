#include "tucker/eigenstates.hpp"

#include <mutex>
#include <random>

#include "base/parallel.hpp"
#include "davidson/davidson.hpp"
#include "tucker/kinetic.hpp"

namespace hfcore::tucker {
namespace {

// Davidson's vectors are the cores.
struct CoreSpace {
  using Scalar = double;
  using Vector = Buffer;
  using Refs = davidson::Refs<Buffer>;
  using Coefficients = davidson::Coefficients<double>;

  const Block& model;
  const LinearOperator& linear_operator;
  double offset, least_shift;

  Orbitals gather(const Refs& cores) const {
    Orbitals set;
    Block& block = set.blocks.emplace_back(model.space, std::ssize(cores));
    parallel_for(block.count, [&](Index i) { std::ranges::copy(*cores[i], block.data(i)); });
    return set;
  }
  static std::vector<Buffer> scatter(const Block& block) {
    std::vector<Buffer> cores(block.count);
    parallel_for(block.count,
                 [&](Index i) { cores[i].assign(block.core(i).data, block.core(i).data + block.size()); });
    return cores;
  }
  static Matrix stretch(const Refs& cores, Index first, Index count) {
    Matrix rows(std::ssize(cores), count);
    for (Index i = 0; i < rows.rows; ++i) std::copy_n(cores[i]->data() + first, count, rows.row(i));
    return rows;
  }

  std::vector<Buffer> apply(const Refs& cores) const {
    const Orbitals images = linear_operator(gather(cores));
    require(images.blocks.size() == 1 && images.blocks[0].space == model.space &&
                images.count() == std::ssize(cores),
            "the operator must keep the factors and the number of functions");
    return scatter(images.blocks[0]);
  }

  std::vector<Buffer> precondition(const Refs& cores, const std::vector<double>& values) const {
    Orbitals set = gather(cores);
    Matrix shifts(set.count(), set.count());
    for (Index i = 0; i < shifts.rows; ++i) shifts(i, i) = std::max(-values[i] - offset, least_shift);
    apply_resolvent(set, shifts);
    return scatter(set.blocks[0]);
  }

  Coefficients inner(const Refs& left, const Refs& right) const {
    Coefficients sum(std::ssize(left), std::ssize(right));
    std::mutex lock;
    for_each_stretch(model, [&](Index first, Index count) {
      const Matrix part = stretch(right, first, count) * stretch(left, first, count).t();
      const std::scoped_lock guard(lock);
      axpy(1, part.data(), sum.values.data(), sum.rows * sum.cols);
    });
    return sum;
  }

  std::vector<Buffer> combine(const Refs& cores, const Coefficients& weights) const {
    std::vector<Buffer> sums(weights.cols);
    for (Buffer& sum : sums) sum.resize(model.size());
    for_each_stretch(model, [&](Index first, Index count) {
      const Matrix part =
          View(weights.values.data(), weights.cols, weights.rows) * stretch(cores, first, count);
      for (Index j = 0; j < part.rows; ++j) std::copy_n(part.row(j), count, sums[j].data() + first);
    });
    return sums;
  }

  Buffer random(Index seed) const {
    std::mt19937_64 generator(seed);
    Buffer noise(model.size());
    for (double& value : noise) value = std::normal_distribution<double>()(generator);
    return std::move(precondition({&noise}, {0.0})[0]);
  }
};

}  // namespace

std::pair<Vector, Orbitals> lowest_states(const Orbitals& start, const LinearOperator& apply, double offset,
                                          double least_shift, double tolerance, Index max_iterations) {
  require(start.blocks.size() == 1, "the states must share their factors");
  CoreSpace space{start.blocks[0], apply, offset, least_shift};
  // All states at once, since the operator is set up per call; and the least memory that allows.
  const davidson::Options options{.count = start.count(),
                                  .tolerance = tolerance,
                                  .block = start.count(),
                                  .max_space = 3 * start.count(),
                                  .max_iterations = max_iterations};
  auto found = davidson::solve(space, CoreSpace::scatter(start.blocks[0]), options);
  return {std::move(found.values), space.gather(davidson::detail::refs(found.vectors))};
}

}  // namespace hfcore::tucker
