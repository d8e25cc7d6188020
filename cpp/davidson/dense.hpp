// Davidson's method on plain real or complex arrays.
#pragma once

#include "base/operator.hpp"
#include "davidson/davidson.hpp"

namespace hfcore::davidson {

// `guesses` holds `guess_count` vectors, one after another. The preconditioner may be null.
template <class T>
Result<std::vector<T>> solve_dense(const Operator<T>& matrix, const Preconditioner<T>* preconditioner,
                                   const T* guesses, Index guess_count, Options options);

}  // namespace hfcore::davidson
