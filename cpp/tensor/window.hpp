// The few coefficients of a function that matter in one region.
#pragma once

#include <mutex>
#include <optional>

#include "tensor/space.hpp"

namespace hfcore::tensor {

// Lets several threads add to the same functions: a lock for each plane of splines, and one for Gaussians.
class Locks {
 public:
  explicit Locks(const Space& space) : locks_(space.shape()[0] + 1) {}
  std::mutex& plane(Index x) { return locks_[x]; }
  std::mutex& gaussians() { return locks_.back(); }

 private:
  std::vector<std::mutex> locks_;
};

// A box of splines, then runs of Gaussians. Its local coefficients are rows in that order.
struct Window {
  Shape whole{};  // the splines of the space
  std::array<Range, 3> splines{};
  std::vector<Range> gaussians;  // places in a function's row

  Shape shape() const { return {splines[0].count, splines[1].count, splines[2].count}; }
  Index size() const;

  // The local coefficients of the functions, or of their combinations in the rows of `mixing`.
  Matrix take(View functions, std::optional<View> mixing = {}) const;
  // Applies the transpose of `take`, and adds the result to the functions.
  void give(View local, Output functions, Locks& locks, std::optional<View> mixing = {}) const;
};

}  // namespace hfcore::tensor
