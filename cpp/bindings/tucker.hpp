// Conversions between NumPy and the tensor engine's types.
#pragma once

#include "bindings/bindings.hpp"
#include "tucker/nuclear.hpp"

namespace hfcore::bindings {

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

inline std::vector<Array<double>> to_arrays(std::vector<tucker::Tensor> tensors) {
  std::vector<Array<double>> arrays;
  for (auto& tensor : tensors) arrays.push_back(adopt(std::move(tensor.values), tensor.shape));
  return arrays;
}

}  // namespace hfcore::bindings
