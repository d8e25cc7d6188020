#include <pybind11/complex.h>

#include <string>

#include "bindings/bindings.hpp"
#include "circulant/solve.hpp"
#include "davidson/dense.hpp"
#include "integrals/box.hpp"
#include "integrals/closed_form.hpp"
#include "integrals/ewald.hpp"
#include "integrals/table.hpp"

namespace hfcore::bindings {
namespace {

integrals::Polynomial3 polynomial(const Array<double>& coefficients) {
  require(coefficients.ndim() == 3, "a polynomial's coefficients have three dimensions");
  return {coefficients.data(), per_axis([&](int axis) -> Index { return coefficients.shape(axis); })};
}

void bind_integrals(py::module_& m) {
  using namespace integrals;
  m.def("box_integrals", [](const Array<double>& p, const Point& edges, const Array<double>& points) {
    const View rows = matrix_view(points);
    return adopt(unlocked(box_integrals, polynomial(p), edges, rows), {rows.rows});
  });
  m.def("box_pair_integrals",
        [](const Array<double>& p, const Array<double>& q, const Point& edges, const Array<double>& shifts) {
          const View rows = matrix_view(shifts);
          return adopt(unlocked(box_pair_integrals, polynomial(p), polynomial(q), edges, rows), {rows.rows});
        });
  m.def("closed_form_moments", [](const Point& lower, const Point& upper, Index degree) {
    require(degree >= 0 && degree <= kMaxDegree, "the degree must be from 0 to 13");
    const Shape powers = {degree + 1, degree + 1, degree + 1};
    return Array<double>(powers, closed_form_moments(lower, upper, powers).data());
  });
  m.def("spline_table", [](int degree, const Shape& shape, const Point& spacing, const Point& source,
                           bool periodic, double tolerance) {
    SplineTable table = unlocked(spline_table, degree, shape, spacing, source, periodic, tolerance);
    return py::make_tuple(adopt(std::move(table.values), shape), table.radii);
  });
  m.def("madelung_constant", madelung_constant, ReleaseGil());
  m.def("ewald_energy", [](const Point& cell, const Vector& charges, const Array<double>& positions) {
    return unlocked(ewald_energy, cell, charges, matrix_view(positions));
  });
}

// Calls task(row of `vectors`, row of the result) for each row, without the GIL.
template <class T, class Task>
Array<T> map_rows(const Array<T>& vectors, Index size, Task task) {
  require(vectors.ndim() == 2 && vectors.shape(1) == size, "the vectors do not match the operator");
  const Index count = vectors.shape(0);
  Array<T> result({count, size});
  const T* in = vectors.data();
  T* out = result.mutable_data();
  unlocked([&] { parallel_for_large(count, [&](Index n) { task(n, in + n * size, out + n * size); }); });
  return result;
}

template <class T>
Array<T> kernel_values(const circulant::Kernel<T>& kernel) {
  const auto [x, y, z] = kernel.extent;
  return Array<T>({x, y, z, kernel.block, kernel.block}, kernel.values.data());
}

template <class T>
void bind_operators(py::module_& m, const std::string& prefix) {
  using namespace circulant;
  py::class_<Operator<T>, std::shared_ptr<Operator<T>>>(m, (prefix + "Operator").c_str())
      .def("__len__", [](const Operator<T>& a) { return a.size(); })
      .def("apply", [](const Operator<T>& a, const Array<T>& vectors) {
        return map_rows(vectors, a.size(), [&](Index, const T* x, T* y) { a.apply(x, y); });
      });
  py::class_<Preconditioner<T>, std::shared_ptr<Preconditioner<T>>>(m, (prefix + "Preconditioner").c_str())
      .def(
          "at",
          [](const Preconditioner<T>& p, double value) -> std::shared_ptr<Operator<T>> {
            return std::make_shared<FixedPreconditioner<T>>(p, value);
          },
          py::keep_alive<0, 1>());

  py::class_<Convolution<T>, Operator<T>, std::shared_ptr<Convolution<T>>>(m,
                                                                           (prefix + "Convolution").c_str())
      .def(py::init([](const Array<T>& values, const Shape& origin, const Shape& shape, bool periodic,
                       std::optional<bool> stencil) {
        require(values.ndim() == 5, "a kernel has three levels and two block dimensions");
        const Shape extent = per_axis([&](int axis) -> Index { return values.shape(axis); });
        const Index block = values.shape(3);
        const T *first = values.data(), *last = first + values.size();
        const Method method = !stencil ? Method::kAutomatic : *stencil ? Method::kStencil : Method::kFft;
        return unlocked([&] {
          return std::make_shared<Convolution<T>>(
              Kernel<T>{shape, periodic, extent, origin, block, {first, last}}, method);
        });
      }))
      .def("uses_stencil", [](const Convolution<T>& a) { return a.uses_stencil(); })
      .def("kernel", [](const Convolution<T>& a) { return kernel_values(a.kernel()); })
      .def("nearest_circulant",
           [](const Convolution<T>& a) { return kernel_values(unlocked(nearest_circulant<T>, a.kernel())); })
      .def("inverse", [](const Convolution<T>& a) -> std::optional<Array<T>> {
        const auto kernel = unlocked(inverse<T>, a.kernel());
        if (!kernel) return std::nullopt;
        return kernel_values(*kernel);
      });
  py::class_<ToeplitzSolver<T>>(m, (prefix + "ToeplitzSolver").c_str())
      .def(py::init([](std::shared_ptr<Convolution<T>> matrix) {
        require(matrix != nullptr, "the solver needs a matrix");
        return unlocked([&] { return std::make_unique<ToeplitzSolver<T>>(matrix); });
      }))
      .def("solve",
           [](const ToeplitzSolver<T>& solver, const Array<T>& vectors, double tolerance, Index iterations) {
             Vector residuals(vectors.ndim() == 2 ? vectors.shape(0) : 0);
             auto solutions = map_rows(vectors, solver.size(), [&](Index n, const T* b, T* x) {
               residuals[n] = solver.solve(b, x, tolerance, iterations);
             });
             return py::make_tuple(solutions, residuals);
           });
}

// A native operator or preconditioner, or else a Python function of a vector and perhaps a Ritz value.
template <class T>
class AnyOperator final : public Operator<T>, public Preconditioner<T> {
 public:
  AnyOperator(py::handle object, Index size) : object_(object), size_(size) {
    if (py::isinstance<Operator<T>>(object)) fixed_ = &object.cast<const Operator<T>&>();
    if (py::isinstance<Preconditioner<T>>(object)) shifted_ = &object.cast<const Preconditioner<T>&>();
    require((fixed_     ? fixed_->size()
             : shifted_ ? shifted_->size()
                        : size) == size,
            "the sizes of the operator, the preconditioner and the guesses differ");
  }

  Index size() const override { return size_; }
  void apply(const T* x, T* y) const override { fixed_ ? fixed_->apply(x, y) : call(y, x); }
  void apply(const T* x, double value, T* y) const override {
    shifted_ ? shifted_->apply(x, value, y) : fixed_ ? fixed_->apply(x, y) : call(y, x, value);
  }

 private:
  template <class... Values>
  void call(T* y, const T* x, Values... values) const {
    py::gil_scoped_acquire gil;
    const Array<T> result = object_(Array<T>(size_, x), values...);
    require(result.size() == size_, "the operator or the preconditioner returned a vector of the wrong size");
    std::copy_n(result.data(), size_, y);
  }

  py::handle object_;
  Index size_;
  const Operator<T>* fixed_ = nullptr;
  const Preconditioner<T>* shifted_ = nullptr;
};

template <class T>
py::tuple run_davidson(const py::object& matrix, const py::object& preconditioner, const Array<T>& guesses,
                       Index count, double tolerance, Index block, Index max_space, Index max_iterations,
                       bool store_products) {
  require(guesses.ndim() == 2, "the guesses have two dimensions");
  const Index size = guesses.shape(1);
  const AnyOperator<T> a(matrix, size), m(preconditioner, size);
  const auto found = unlocked(
      davidson::solve_dense<T>, a, preconditioner.is_none() ? nullptr : &m, guesses.data(), guesses.shape(0),
      davidson::Options{count, tolerance, block, max_space, max_iterations, store_products});
  Array<T> vectors({count, size});
  for (Index n = 0; n < count; ++n) std::ranges::copy(found.vectors[n], vectors.mutable_data(n));
  return py::make_tuple(found.values, vectors, found.residuals, found.iterations, found.products,
                        found.converged);
}

}  // namespace

void bind_kernels(py::module_& module) {
  bind_integrals(module);
  bind_operators<double>(module, "Real");
  bind_operators<Complex>(module, "Complex");
  module.def("real_davidson", run_davidson<double>);
  module.def("complex_davidson", run_davidson<Complex>);
  module.def("memory_limit", memory_limit);
}

}  // namespace hfcore::bindings
