#include "tucker/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

using Source = BoxQuadrature::Source;
using Jet = std::vector<Tensor>;  // a function at a box's points, then its gradient if that is needed

// Calls visit(offset in the whole array, offset in the source's part, length) for each line of that part.
void for_each_line(const Source& source, const Shape& whole, const auto& visit) {
  const auto& [x, y, z] = source.values;
  const auto [a, b, c] = source.first;
  for (Index i = 0; i < x.cols; ++i)
    for (Index j = 0; j < y.cols; ++j)
      visit(((a + i) * whole[1] + b + j) * whole[2] + c, (i * y.cols + j) * z.cols, z.cols);
}

Jet to_box(const Tensor& whole, const Source& source, bool gradient) {
  const auto& [x, y, z] = source.values;
  const auto& [dx, dy, dz] = source.slopes;
  Tensor root({x.cols, y.cols, z.cols});
  for_each_line(source, whole.shape, [&](Index from, Index to, Index size) {
    std::copy_n(whole.data() + from, size, root.data() + to);
  });
  Jet jet;
  if (!gradient) {
    jet.push_back(transform(root, forward(source.values)));
    return jet;
  }
  const Tensor along_x = transform(root, {x, {}, {}});
  const Tensor along_xy = transform(along_x, {std::nullopt, y, {}});
  jet.push_back(transform(along_xy, {std::nullopt, {}, z}));
  jet.push_back(transform(root, {dx, y, z}));
  jet.push_back(transform(along_x, {std::nullopt, dy, z}));
  jet.push_back(transform(along_xy, {std::nullopt, {}, dz}));
  return jet;
}

Tensor sum(Tensor a, const Tensor& b) {
  axpy(1, b.data(), a.data(), a.size());
  return a;
}

// The transpose of `to_box`.
Tensor from_box(const Jet& jet, const Source& source) {
  if (jet.size() == 1) return transform(jet[0], backward(source.values));
  const auto& [x, y, z] = source.values;
  const auto& [dx, dy, dz] = source.slopes;
  const Tensor along_xy =
      sum(transform(jet[0], {std::nullopt, {}, z.t()}), transform(jet[3], {std::nullopt, {}, dz.t()}));
  const Tensor along_x =
      sum(transform(along_xy, {std::nullopt, y.t(), {}}), transform(jet[2], {std::nullopt, dy.t(), z.t()}));
  return sum(transform(along_x, {x.t(), {}, {}}), transform(jet[1], {dx.t(), y.t(), z.t()}));
}

// The splines of a grid that do not vanish between a box's ends, and the number of the first.
std::pair<Basis, Index> splines_within(const Splines& splines, const Vector& box) {
  const auto first_at = [&](double x) {
    return splines.at(std::clamp(x, splines.breaks().front(), splines.breaks().back())).first;
  };
  const Index first = first_at(box.front()), count = first_at(box.back()) + kOrder - first;
  return {{splines, Matrix(Matrix::identity(splines.size()).view().col_range(first, count))}, first};
}

// The energy of one plane of a box. Each root's jet becomes the energy's derivative by it.
double integrate_plane(const xc::Functional& functional, std::vector<std::vector<Jet>>& roots, Index first,
                       const Vector& weights) {
  const Index count = std::ssize(weights), components = functional.needs_gradient() ? 4 : 1;
  Matrix fields(4 * std::ssize(roots), count);
  std::vector<xc::Channel> density(roots.size());
  for (Index s = 0; s < std::ssize(roots); ++s)
    for (Index k = 0; k < components; ++k) {
      density[s][k] = fields.row(4 * s + k);
      for (const Jet& jet : roots[s])  // ρ = Σ root² and ∇ρ = 2 Σ root ∇root
        add_product(k ? 2 : 1, jet[0].data() + first, jet[k].data() + first, density[s][k], count);
    }
  const double energy = functional.integrate(count, weights.data(), density);
  for (Index s = 0; s < std::ssize(roots); ++s)
    for (Jet& jet : roots[s]) {
      Vector by_root(count);
      for (Index k = 0; k < components; ++k) {
        add_product(2, density[s][k], jet[k].data() + first, by_root.data(), count);
        if (k == 0) continue;
        std::fill_n(jet[k].data() + first, count, 0.0);
        add_product(2, density[s][k], jet[0].data() + first, jet[k].data() + first, count);
      }
      std::ranges::copy(by_root, jet[0].data() + first);
    }
  return energy;
}

}  // namespace

BoxQuadrature::BoxQuadrature(const std::vector<Grid>& grids, const std::vector<Grid>& boxes,
                             const std::vector<std::vector<Index>>& sources)
    : grids_(grids), boxes_(boxes.size()) {
  require(sources.size() == boxes.size(), "each box needs its list of blocks");
  parallel_for(std::ssize(boxes), [&](Index n) {
    Box& box = boxes_[n];
    for (const Index block : sources[n]) box.sources.push_back({block, {}, {}, {}});
    for (int k = 0; k < 3; ++k) {
      const Nodes& nodes = *boxes[n][k];
      Vector inverse = box.root_weights[k] = nodes.root_weights;
      for (double& value : inverse) value = 1 / value;
      for (Source& source : box.sources) {
        const auto [local, first] =
            splines_within(grids.at(source.block)[k]->splines, nodes.splines.breaks());
        source.first[k] = first;
        source.values[k] = scale_rows(integrals(nodes, local), inverse);
        source.slopes[k] = scale_rows(integrals(nodes, local, Form::kGradient), inverse);
      }
    }
  });
}

std::pair<double, std::vector<std::vector<Tensor>>> BoxQuadrature::integrate(
    const xc::Functional& functional, const std::vector<std::vector<TensorView>>& charges) const {
  // A node with less density than this gets a damped potential: the quotient below would be noise.
  constexpr double kEmpty = 1e-13;
  const Index blocks = std::ssize(grids_), channels = std::ssize(charges);
  require(channels == functional.channels(), "the charges do not match the functional's spin channels");
  for (const auto& channel : charges)
    require(std::ranges::equal(channel, grids_, {}, &TensorView::shape, shape_of<Nodes>),
            "the charges do not match the grids");
  std::vector<std::vector<Tensor>> roots(channels, std::vector<Tensor>(blocks)), potentials = roots;
  parallel_for_large(channels * blocks, [&](Index n) {
    const TensorView charge = charges[n / blocks][n % blocks];
    Tensor root(charge.shape);
    parallel_ranges(root.size(), [&](Index first, Index end) {
      for (Index p = first; p < end; ++p) root.values[p] = std::sqrt(std::abs(charge.data[p]));
    });
    const auto& [x, y, z] = grids_[n % blocks];  // their splines, unlike their nodes, are local
    roots[n / blocks][n % blocks] = transform(root, {x->coefficients, y->coefficients, z->coefficients});
    potentials[n / blocks][n % blocks] = Tensor(roots[n / blocks][n % blocks].shape, 0.0);
  });

  std::atomic<double> energy = 0;
  std::vector<std::mutex> locks(blocks);
  parallel_for_large(std::ssize(boxes_), [&](Index n) {
    const auto& [root_weights, sources] = boxes_[n];
    std::vector<std::vector<Jet>> jets(channels);
    for (Index s = 0; s < channels; ++s)
      for (const Source& source : sources)
        jets[s].push_back(to_box(roots[s][source.block], source, functional.needs_gradient()));
    parallel_for(std::ssize(root_weights[0]), [&](Index x) {
      Vector weights;
      for (const double y : root_weights[1])
        for (const double z : root_weights[2]) weights.push_back(std::pow(root_weights[0][x] * y * z, 2));
      energy += integrate_plane(functional, jets, x * std::ssize(weights), weights);
    });
    for (Index s = 0; s < channels; ++s)
      for (Index j = 0; j < std::ssize(sources); ++j) {
        const Tensor by_root = from_box(jets[s][j], sources[j]);
        const std::scoped_lock guard(locks[sources[j].block]);
        Tensor& total = potentials[s][sources[j].block];
        for_each_line(sources[j], total.shape, [&](Index to, Index from, Index size) {
          axpy(1, by_root.data() + from, total.data() + to, size);
        });
      }
  });

  roots.clear();
  parallel_for_large(channels * blocks, [&](Index n) {
    const auto& [x, y, z] = grids_[n % blocks];
    Tensor& potential = potentials[n / blocks][n % blocks];
    potential = transform(potential, {x->coefficients.t(), y->coefficients.t(), z->coefficients.t()});
    parallel_for(x->size(), [&](Index i) {
      const double* charge = charges[n / blocks][n % blocks].plane(i);
      double* value = potential.plane(i);
      for (const double b : y->root_weights)
        for (const double c : z->root_weights) {
          const double square = std::abs(*charge++), least = kEmpty * std::pow(x->root_weights[i] * b * c, 2);
          *value++ *= std::sqrt(square) / (2 * std::max(square, least));
        }
    });
  });
  return {energy.load(), std::move(potentials)};
}

}  // namespace hfcore::tucker
