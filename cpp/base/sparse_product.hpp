// Products with a small matrix that is mostly zero, such as local functions' values at the nodes of an axis.
#pragma once

#include <vector>

#include "base/range.hpp"

namespace hfcore {

// For each block of kRows rows of a matrix, the columns that are not zero there.
class Sparsity {
 public:
  static constexpr Index kRows = 6;  // so many rows of the result fill the SIMD registers

  // Sets the pattern from the rows that each column uses, or from the columns that each row uses.
  void set_by_columns(const std::vector<Range>& used, Index rows);
  void set_by_rows(const std::vector<Range>& used);

  // out = a b, or out += a b. The storage of `a` must end on a whole block of rows. b is not transposed.
  void multiply(View a, View b, double* out, Index stride, bool add = false) const;

 private:
  std::vector<Index> columns_, ends_;  // the blocks' lists, one after the other, and where each ends
};

}  // namespace hfcore
