// Square matrices known by their action. Both kinds may be applied from several threads at once.
#pragma once

#include "base/common.hpp"

namespace hfcore {

template <class T>
struct Operator {
  virtual ~Operator() = default;
  virtual Index size() const = 0;
  // y = A x. The arrays must not overlap.
  virtual void apply(const T* x, T* y) const = 0;
};

template <class T>
struct Preconditioner {
  virtual ~Preconditioner() = default;
  virtual Index size() const = 0;
  // y ≈ (A − value)^-1 x. The arrays must not overlap.
  virtual void apply(const T* x, double value, T* y) const = 0;
};

// A preconditioner held at one value, for solvers that cannot vary it. It must outlive this object.
template <class T>
class FixedPreconditioner final : public Operator<T> {
 public:
  FixedPreconditioner(const Preconditioner<T>& family, double value) : family_(family), value_(value) {}
  Index size() const override { return family_.size(); }
  void apply(const T* x, T* y) const override { family_.apply(x, value_, y); }

 private:
  const Preconditioner<T>& family_;
  double value_;
};

}  // namespace hfcore
