// Threaded products of sets of functions. A set is a matrix with a few very long rows, one per function.
#pragma once

#include "base/range.hpp"

namespace hfcore {

// a b^T
Matrix inner(View a, View b);
// The diagonal of a b^T.
Vector row_products(View a, View b);
// out = mixing functions + beta out. With beta = 0, `out` may be the functions themselves.
void mix(View mixing, View functions, Output out, double beta);
// Row i of `out` becomes own[i] times itself, plus other[i] times row i of the functions.
// A row whose weight is zero may hold anything.
void combine_rows(const Vector& own, Output out, const Vector& other, View functions);

// The L-BFGS history is kept in single precision. Each of its arrays is as long as `values`.
// Returns the inner product of each array with `values`.
Vector products(const std::vector<const float*>& history, const double* values, Index size);
// values += Σ_n weights[n] history[n]
void add_combination(const std::vector<const float*>& history, const Vector& weights, double* values,
                     Index size);
// out = weight values + kept out
void store(double weight, const double* values, double kept, float* out, Index size);

}  // namespace hfcore
