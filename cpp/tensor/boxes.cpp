#include "tensor/boxes.hpp"

#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "base/simd.hpp"

namespace hfcore::tensor {
namespace {

HFCORE_SIMD void add_coulomb(double charge, double aside, double centre, const Vector& z,
                             double* __restrict line) {
  for (Index k = 0; k < std::ssize(z); ++k)
    line[k] -= charge / std::sqrt(aside + (z[k] - centre) * (z[k] - centre));
}

// A smoothed charge's potential. Up close it is read from a table, since erf and exp would take most of the
// time.
class Smoothed {
 public:
  explicit Smoothed(const SmoothedCharge& source)
      : centre_(source.centre),
        charge_(std::reduce(source.charges.begin(), source.charges.end())),
        reach_(kReach / std::ranges::min(source.omegas)),
        step_(reach_ / kSteps),
        table_(kSteps + 4) {
    for (Index p = 0; p < std::ssize(table_); ++p) {
      const double r = std::abs(p - 1) * step_ + 1e-50;
      for (Index n = 0; n < std::ssize(source.omegas); ++n) {
        const double s = source.omegas[n] * r;
        table_[p] += source.lifts[n] * std::exp(-s * s) - source.charges[n] * std::erf(s) / r;
      }
    }
  }

  void add(double x, double y, const Vector& z, double* line) const {
    const auto [cx, cy, cz] = centre_;
    const double aside = (x - cx) * (x - cx) + (y - cy) * (y - cy);
    if (aside > reach_ * reach_) return add_coulomb(charge_, aside, cz, z, line);
    for (Index k = 0; k < std::ssize(z); ++k) {
      const double r = std::sqrt(aside + (z[k] - cz) * (z[k] - cz));
      line[k] += r < reach_ ? interpolated(r / step_) : -charge_ / r;
    }
  }

 private:
  static constexpr double kReach = 6;    // where erfc and the Gaussian are below the rounding error
  static constexpr Index kSteps = 4096;  // cubics then have a relative error of about 1e-11

  double interpolated(double place) const {
    const Index whole = static_cast<Index>(place);
    const double t = place - whole, *f = &table_[whole];
    return (t * (t - 1) * ((t + 1) * f[3] - (t - 2) * f[0]) / 3 +
            (t + 1) * (t - 2) * ((t - 1) * f[1] - t * f[2])) /
           2;
  }

  Point centre_;
  double charge_, reach_, step_;
  Vector table_;
};

}  // namespace

void Box::weigh(double* values, double factor) const {
  with_simd([&]<int>() {
    const double* z = weights[2].data();
    const Index width = std::ssize(weights[2]);
    for (const double x : weights[0])
      for (const double y : weights[1]) {
        const double across = factor * x * y;
        for (Index k = 0; k < width; ++k) values[k] *= across * z[k];
        values += width;
      }
  });
}

Buffer Box::point_weights(double factor) const {
  Buffer values(size(), 1.0);
  weigh(values.data(), factor);
  return values;
}

Buffer Box::weighted(const double* field) const {
  Buffer values(field + first, field + first + size());
  weigh(values.data());
  return values;
}

void Box::add_unweighted(const double* values, double* out) const {
  Vector z = weights[2];
  for (double& weight : z) weight = 1 / weight;
  for (const double x : weights[0])
    for (const double y : weights[1]) {
      add_product(1 / (x * y), z.data(), values, out, std::ssize(z));
      values += z.size(), out += z.size();
    }
}

void Box::differentiate(int axis, const double* values, double* out) const {
  transform({values, shape()}, along(axis, slopes[axis]), out);
}

void Box::add_transposed_derivative(int axis, const double* values, double* out, double weight) const {
  transform({values, shape()}, along(axis, slopes[axis].t()), out, weight, 1);
}

Matrix Box::xc_variables(const std::vector<const double*>& fields, Index parts) const {
  Matrix rows = Matrix::uninitialised(std::ssize(fields) * parts, size());
  for (Index s = 0; s < std::ssize(fields); ++s) {
    std::copy_n(fields[s] + first, size(), rows.row(s * parts));
    for (int k = 1; k < parts; ++k)
      if (parts == xc::kMetaGgaVariables)
        std::copy_n(fields[s] + k * stride + first, size(), rows.row(s * parts + k));
      else
        differentiate(k - 1, rows.row(s * parts), rows.row(s * parts + k));
  }
  return rows;
}

double Box::integrate(const xc::Functional& functional, Matrix& variables, double* each) const {
  constexpr Index kPointsPerTask = 8192;
  const Index parts = functional.parts();
  const Buffer volumes = point_weights();
  Vector sums(ceil_div(size(), kPointsPerTask));
  parallel_chunks(size(), kPointsPerTask, [&](Index at, Index count) {
    std::vector<xc::Channel> channels(variables.rows / parts);
    for (Index row = 0; row < variables.rows; ++row)
      channels[row / parts][row % parts] = variables.row(row) + at;
    sums[at / kPointsPerTask] =
        functional.integrate(count, &volumes[at], channels, each ? each + at : nullptr);
  });
  return std::reduce(sums.begin(), sums.end());
}

void Box::add_potentials(Matrix& derivatives, const std::vector<double*>& potentials) const {
  const Index parts = derivatives.rows / std::ssize(potentials);
  const Index kept = fields_for(parts);
  for (Index s = 0; s < std::ssize(potentials); ++s) {
    for (int k = kept; k < parts; ++k)
      add_transposed_derivative(k - 1, derivatives.row(s * parts + k), derivatives.row(s * parts));
    for (Index k = 0; k < kept; ++k)
      add_unweighted(derivatives.row(s * parts + k), potentials[s] + k * stride + first);
  }
}

Boxes::Boxes(const NodeDensity& density, const std::vector<Point>& lower, const std::vector<Point>& upper,
             const Boxes* like)
    : boxes_(density.centres.size()) {
  require(!boxes_.empty() && lower.size() == boxes_.size() && upper.size() == boxes_.size() &&
              density.inner_radii.size() == boxes_.size() && density.per_fold.size() == boxes_.size(),
          "each nucleus needs a box and an inner radius");
  require(std::ranges::min(density.per_fold) > 0 && density.spacing > 0 && density.growth >= 0 &&
              std::ranges::min(density.inner_radii) > 0,
          "the density of nodes must be positive");
  parallel_for(3 * std::ssize(boxes_), [&](Index task) {
    const Index n = task / 3, k = task % 3;
    Rule rule = box_rule(density, n, lower[n], upper[n], k, like ? &like->boxes_.at(n).sides[k] : nullptr);
    boxes_[n].sides[k] = rule.sides;
    boxes_[n].points[k] = std::move(rule.points);
    boxes_[n].weights[k] = std::move(rule.weights);
    boxes_[n].slopes[k] = std::move(rule.slope);
  });
  Index next = 0;
  for (Box& box : boxes_) box.first = next, next += box.size();
  for (Box& box : boxes_) box.stride = next;
}

double Boxes::integral(const double* a, const double* b) const {
  Vector sums(boxes_.size());
  parallel_for(std::ssize(boxes_), [&](Index n) {
    const Box& box = boxes_[n];
    const Vector& z = box.weights[2];
    Vector line(z.size());
    Index next = box.first;
    for (const double x : box.weights[0]) {
      double sum = 0;
      for (const double y : box.weights[1]) {
        if (b) multiply(a + next, b + next, line.data(), std::ssize(z));
        sum += y * dot(b ? line.data() : a + next, z.data(), std::ssize(z));
        next += std::ssize(z);
      }
      sums[n] += x * sum;
    }
  });
  return std::reduce(sums.begin(), sums.end());
}

void Boxes::smoothed_attraction(const std::vector<SmoothedCharge>& charges, double* field) const {
  for (const SmoothedCharge& source : charges)
    require(!source.omegas.empty() && source.charges.size() == source.omegas.size() &&
                source.lifts.size() == source.omegas.size() && std::ranges::min(source.omegas) > 0,
            "each width needs a charge and a lift");
  std::vector<std::optional<Smoothed>> sources(charges.size());
  parallel_for(std::ssize(sources), [&](Index n) { sources[n].emplace(charges[n]); });
  parallel_for(std::ssize(boxes_), [&](Index n) {
    const Box& box = boxes_[n];
    const Shape shape = box.shape();
    parallel_for(shape[0], [&](Index i) {
      for (Index j = 0; j < shape[1]; ++j) {
        double* line = field + box.first + flat(shape, i, j, 0);
        std::fill_n(line, shape[2], 0.0);
        for (const auto& source : sources)
          source->add(box.points[0][i], box.points[1][j], box.points[2], line);
      }
    });
  });
}

double Boxes::add_functional(const xc::Functional& functional, const std::vector<const double*>& densities,
                             const std::vector<double*>& potentials) const {
  const Index spins = std::ssize(densities), parts = functional.parts();
  require(spins > 0 && std::ssize(potentials) == spins, "the spin channels need one potential each");
  Vector energies(boxes_.size());
  parallel_for(std::ssize(boxes_), [&](Index n) {
    const Box& box = boxes_[n];
    Matrix xc_variables = box.xc_variables(densities, parts);  // overwritten by the derivatives
    energies[n] = box.integrate(functional, xc_variables);
    box.add_potentials(xc_variables, potentials);
  });
  return std::reduce(energies.begin(), energies.end());
}

}  // namespace hfcore::tensor
