// Conversions between NumPy and the tensor engine's types.
#pragma once

#include <functional>
#include <ranges>

#include "bindings/bindings.hpp"
#include "tucker/nuclear.hpp"

namespace hfcore::bindings {

// Calls a kernel without the GIL, once its arguments have been converted.
template <class Kernel, class... Arguments>
auto unlocked(Kernel kernel, Arguments&&... arguments) {
  py::gil_scoped_release released;
  return std::invoke(kernel, std::forward<Arguments>(arguments)...);
}

// pybind11 turns a None inside a list into a null pointer.
template <class Items>
const Items& present(const Items& items) {
  for (const auto& item : items) {
    if constexpr (std::ranges::range<decltype(item)>)
      present(item);
    else
      require(item != nullptr, "None is not allowed here");
  }
  return items;
}

inline View matrix_view(const Array<double>& array) {
  require(array.ndim() == 2, "a matrix has two dimensions");
  return {array.data(), array.shape(0), array.shape(1)};
}

inline std::vector<tucker::TensorView> tensor_views(const std::vector<Array<double>>& arrays) {
  std::vector<tucker::TensorView> views;
  for (const auto& array : arrays) {
    require(array.ndim() == 3, "a grid function has three dimensions");
    views.push_back({array.data(), {array.shape(0), array.shape(1), array.shape(2)}});
  }
  return views;
}

inline std::vector<tucker::Nucleus> nuclei(const Vector& charges, const Array<double>& positions) {
  const View rows = matrix_view(positions);
  require(rows.rows == std::ssize(charges) && rows.cols == 3, "each nucleus needs three coordinates");
  std::vector<tucker::Nucleus> result;
  for (Index a = 0; a < rows.rows; ++a) result.push_back({charges[a], {rows(a, 0), rows(a, 1), rows(a, 2)}});
  return result;
}

// The array takes the buffer over, without a copy.
inline Array<double> adopt(Buffer values, py::array::ShapeContainer shape) {
  auto* owned = new Buffer(std::move(values));
  const py::capsule owner(owned, [](void* buffer) { delete static_cast<Buffer*>(buffer); });
  return Array<double>(std::move(shape), owned->data(), owner);
}

inline Array<double> to_array(const Vector& vector) {
  return Array<double>(std::ssize(vector), vector.data());
}
inline Array<double> to_array(Matrix matrix) {
  return adopt(std::move(matrix.values), {matrix.rows, matrix.cols});
}
inline std::vector<Array<double>> to_arrays(std::vector<tucker::Tensor> tensors) {
  std::vector<Array<double>> arrays;
  for (auto& tensor : tensors) arrays.push_back(adopt(std::move(tensor.values), tensor.shape));
  return arrays;
}

}  // namespace hfcore::bindings
