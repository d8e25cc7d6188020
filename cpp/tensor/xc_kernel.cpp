#include "tensor/xc_kernel.hpp"

#include "base/parallel.hpp"
#include "tensor/dense.hpp"

namespace hfcore::tensor {
namespace {

constexpr Index kPointsPerTask = 256;

}  // namespace

XcKernel::XcKernel(std::shared_ptr<const Boxes> boxes, const xc::Functional& functional,
                   const std::vector<const double*>& densities, double vacuum, bool triplet)
    : boxes_(std::move(boxes)), channels_(std::ssize(densities)), parts_(functional.parts()) {
  require(boxes_ != nullptr, "a kernel needs boxes");
  require(channels_ == 1 || (channels_ == 2 && !triplet), "only one density can stand for two equal spins");
  const Index rows = channels_ * parts_, spins = channels_ + triplet, all = spins * parts_;
  entries_.resize(boxes_->all().size());
  parallel_for(std::ssize(entries_), [&](Index n) {
    const Box& box = boxes_->all()[n];
    const Index size = box.size();
    Matrix xc_variables = box.xc_variables(densities, parts_);
    if (triplet)
      for (double& value : xc_variables.values) value /= 2;
    const Buffer weights = box.point_weights();
    entries_[n].resize(pair_index(rows, 0) * size);
    parallel_chunks(size, kPointsPerTask, [&](Index first, Index count) {
      std::vector<xc::Channel> channels(spins);
      for (Index row = 0; row < all; ++row)
        channels[row / parts_][row % parts_] = xc_variables.row(row % rows) + first;
      const std::vector<double> second = functional.second_derivatives(count, channels, vacuum);
      for (Index a = 0; a < rows; ++a)
        for (Index b = 0; b <= a; ++b)
          for (Index p = 0; p < count; ++p) {
            const double* at = &second[(p * all + a) * all + b];
            const double value = triplet ? (at[0] - at[parts_]) / 2 : at[0];
            entries_[n][pair_index(a, b) * size + first + p] = static_cast<float>(weights[first + p] * value);
          }
    });
  });
}

void XcKernel::apply(const std::vector<const double*>& changes,
                     const std::vector<double*>& potentials) const {
  require(std::ssize(changes) == channels_ && std::ssize(potentials) == channels_,
          "the kernel was set up for another number of spin channels");
  parallel_for(std::ssize(entries_), [&](Index n) {
    const Box& box = boxes_->all()[n];
    const Matrix xc_variables = box.xc_variables(changes, parts_);
    Matrix derivatives(xc_variables.rows, xc_variables.cols);
    parallel_for(xc_variables.rows, [&](Index a) {
      for (Index b = 0; b < xc_variables.rows; ++b)
        add_times(&entries_[n][pair_index(a, b) * xc_variables.cols], xc_variables.row(b), derivatives.row(a),
                  xc_variables.cols);
    });
    box.add_potentials(derivatives, potentials);
  });
}

}  // namespace hfcore::tensor
