#include "uniform/quadrature.hpp"

#include "uniform/band.hpp"

namespace hfcore::uniform {
namespace {

constexpr Index kMaxOrder = 16;  // far more than the splines' own error could justify

// A pair function that does not vanish at a point. Its row is kind × (points on the axis) + index.
struct Tap {
  Index row;
  double value, slope;
  double kinetic;  // half the product of the two splines' slopes
};
struct Node {
  double weight;
  std::vector<Tap> taps;
};
using Rule = std::vector<Node>;

Rule rule_on(const Grid& grid, int axis, Index order) {
  require(order >= 1 && order <= kMaxOrder, "the quadrature has 1 to 16 points per cell and axis");
  const Index n = grid.shape[axis], cells = grid.periodic ? n : n + grid.degree;
  const integrals::GaussRule& gauss = integrals::gauss_legendre(order);
  const auto functions = Band::pair_functions(grid, axis);
  const auto slopes = grid.degree ? Band::pair_functions(grid, axis, true) : functions;
  Rule rule;
  for (Index cell = 0; cell < cells; ++cell)
    for (Index q = 0; q < order; ++q) {
      Node& node = rule.emplace_back(Node{gauss.weights[q] * grid.spacing[axis], {}});
      for (Index kind = 0; kind <= grid.degree; ++kind) {
        const integrals::Piecewise& f = functions[kind];
        for (Index piece = 0; piece < f.count(); ++piece) {
          // Spline i begins in cell i, and a pair begins with its second spline.
          const Index i = cell - piece - (kind + 1) / 2;
          if (!grid.periodic && (i < 0 || i >= n)) continue;
          const double t = gauss.nodes[q];
          node.taps.push_back({kind * n + wrap(i, n), integrals::evaluate(f.pieces[piece], t),
                               grid.degree ? integrals::evaluate(f.derivative().pieces[piece], t) : 0,
                               integrals::evaluate(slopes[kind].pieces[piece], t) / 2});
        }
      }
    }
  return rule;
}

// A field with x fixed at one node, as [kind y][j][kind z][k]; its derivative along x; and x's share of τ.
struct Plane {
  Vector value, dx, tau;
  explicit Plane(Index size = 0) : value(size), dx(size), tau(size) {}
};
// A field with both x and y fixed, as [kind z][k].
struct Line {
  Vector value, dx, dy, tau;
  explicit Line(Index size) : value(size), dx(size), dy(size), tau(size) {}
};

// Each `to_` fixes one more coordinate of a density, and each `add_` is its transpose, for a potential.
class Quadrature {
 public:
  Quadrature(const Grid& grid, const xc::Functional& functional, Index order)
      : functional_(functional),
        gradient_(functional.parts() > 1),
        kinetic_(functional.parts() == xc::kMetaGgaVariables),
        shape_(grid.shape),
        kinds_(grid.degree + 1),
        line_(kinds_ * shape_[2]),
        rules_(per_axis([&](int axis) { return rule_on(grid, axis, order); })) {}

  const Rule& planes() const { return rules_[0]; }

  // The energy of one plane, and for each channel its derivative.
  double integrate_plane(const Node& x, const std::vector<Buffer>& densities, std::vector<Plane>& out) const {
    const Index spins = std::ssize(densities), count = std::ssize(rules_[2]);
    std::vector<Plane> planes;
    for (const Buffer& density : densities) planes.push_back(to_plane(x, density));
    out.assign(spins, Plane(plane_size()));
    Vector weights(count), storage(xc::kMetaGgaVariables * spins * count);
    std::vector<xc::Channel> points(spins);
    for (Index n = 0; n < xc::kMetaGgaVariables * spins; ++n)
      points[n / xc::kMetaGgaVariables][n % xc::kMetaGgaVariables] = &storage[n * count];
    double energy = 0;
    for (const Node& y : rules_[1]) {
      for (Index p = 0; p < count; ++p) weights[p] = x.weight * y.weight * rules_[2][p].weight;
      for (Index s = 0; s < spins; ++s) to_points(to_line(y, planes[s]), points[s]);
      energy += functional_.integrate(count, weights.data(), points);
      for (Index s = 0; s < spins; ++s) add_line(y, from_points(points[s]), out[s]);
    }
    return energy;
  }

  void add_plane(const Node& x, const Plane& plane, Buffer& field) const {
    parallel_for(kinds_ * kinds_, [&](Index kinds) {
      for_each_run(x, kinds, [&](const Tap& tap, Index in_field, Index in_plane) {
        axpy(tap.value, &plane.value[in_plane], &field[in_field], shape_[2]);
        if (gradient_) axpy(tap.slope, &plane.dx[in_plane], &field[in_field], shape_[2]);
        if (kinetic_) axpy(tap.kinetic, &plane.tau[in_plane], &field[in_field], shape_[2]);
      });
    });
  }

 private:
  Index plane_size() const { return kinds_ * shape_[1] * line_; }

  // Visits the runs along z that a node joins, for one pair of kinds along y and z.
  template <class Visit>
  void for_each_run(const Node& x, Index kinds, Visit visit) const {
    for (const Tap& tap : x.taps) {
      const Index component = tap.row / shape_[0] * kinds_ * kinds_ + kinds;
      for (Index j = 0; j < shape_[1]; ++j)
        visit(tap, component * volume(shape_) + flat(shape_, tap.row % shape_[0], j, 0),
              (kinds / kinds_ * shape_[1] + j) * line_ + kinds % kinds_ * shape_[2]);
    }
  }

  Plane to_plane(const Node& x, const Buffer& field) const {
    Plane plane(plane_size());
    for (Index kinds = 0; kinds < kinds_ * kinds_; ++kinds)
      for_each_run(x, kinds, [&](const Tap& tap, Index in_field, Index in_plane) {
        axpy(tap.value, &field[in_field], &plane.value[in_plane], shape_[2]);
        if (gradient_) axpy(tap.slope, &field[in_field], &plane.dx[in_plane], shape_[2]);
        if (kinetic_) axpy(tap.kinetic, &field[in_field], &plane.tau[in_plane], shape_[2]);
      });
    return plane;
  }

  Line to_line(const Node& y, const Plane& plane) const {
    Line line(line_);
    for (const Tap& tap : y.taps) {
      axpy(tap.value, &plane.value[tap.row * line_], line.value.data(), line_);
      if (!gradient_) continue;
      axpy(tap.value, &plane.dx[tap.row * line_], line.dx.data(), line_);
      axpy(tap.slope, &plane.value[tap.row * line_], line.dy.data(), line_);
      if (!kinetic_) continue;
      axpy(tap.value, &plane.tau[tap.row * line_], line.tau.data(), line_);
      axpy(tap.kinetic, &plane.value[tap.row * line_], line.tau.data(), line_);
    }
    return line;
  }

  void add_line(const Node& y, const Line& line, Plane& plane) const {
    for (const Tap& tap : y.taps) {
      axpy(tap.value, line.value.data(), &plane.value[tap.row * line_], line_);
      if (!gradient_) continue;
      axpy(tap.value, line.dx.data(), &plane.dx[tap.row * line_], line_);
      axpy(tap.slope, line.dy.data(), &plane.value[tap.row * line_], line_);
      if (!kinetic_) continue;
      axpy(tap.value, line.tau.data(), &plane.tau[tap.row * line_], line_);
      axpy(tap.kinetic, line.tau.data(), &plane.value[tap.row * line_], line_);
    }
  }

  void to_points(const Line& line, const xc::Channel& points) const {
    for (Index p = 0; p < std::ssize(rules_[2]); ++p) {
      double rho = 0, dx = 0, dy = 0, dz = 0, tau = 0;
      for (const auto& [row, value, slope, kinetic] : rules_[2][p].taps) {
        rho += value * line.value[row];
        dx += value * line.dx[row];
        dy += value * line.dy[row];
        dz += slope * line.value[row];
        tau += value * line.tau[row] + kinetic * line.value[row];
      }
      points[0][p] = rho, points[1][p] = dx, points[2][p] = dy, points[3][p] = gradient_ ? dz : 0;
      points[xc::kTau][p] = kinetic_ ? tau : 0;
    }
  }

  Line from_points(const xc::Channel& points) const {
    Line line(line_);
    for (Index p = 0; p < std::ssize(rules_[2]); ++p)
      for (const auto& [row, value, slope, kinetic] : rules_[2][p].taps) {
        line.value[row] += value * points[0][p] + slope * points[3][p] + kinetic * points[xc::kTau][p];
        line.tau[row] += value * points[xc::kTau][p];
        line.dx[row] += value * points[1][p];
        line.dy[row] += value * points[2][p];
      }
    return line;
  }

  const xc::Functional& functional_;
  bool gradient_, kinetic_;
  Shape shape_;
  Index kinds_, line_;
  std::array<Rule, 3> rules_;
};

Buffer density_of(const Basis& basis, const Band& band, View orbitals, double occupation) {
  const Matrix coefficients = basis.lowdin(orbitals);
  Buffer density(band.field_size(), 0.0);
  for (Index n = 0; n < coefficients.rows; ++n) {
    const Buffer phi = band.bordered(coefficients.row(n));
    band.add_product(occupation, phi, phi, density.data());
  }
  return density;
}

}  // namespace

ExchangeCorrelation integrate_functional(const Basis& basis, const xc::Functional& functional,
                                         const std::vector<View>& channels, Index order) {
  const Index spins = std::ssize(channels);
  require(spins == 1 || spins == 2, "there are one or two spin channels");
  require(basis.grid().degree > 0 || functional.parts() == 1, "splines of degree 0 have no gradient");
  const Band band(basis.grid());
  require_memory(2.0 * sizeof(double) * spins * band.field_size(), "the exchange-correlation potential");
  std::vector<Buffer> densities;
  for (const View& orbitals : channels) densities.push_back(density_of(basis, band, orbitals, 2.0 / spins));

  const Quadrature quadrature(basis.grid(), functional, order);
  const Rule& nodes = quadrature.planes();
  ExchangeCorrelation result;
  for (Index s = 0; s < spins; ++s) result.potentials.emplace_back(band.field_size(), 0.0);
  // Neighbouring planes add to the same entries, so each batch is computed in parallel and added in order.
  const Index batch = 2 * thread_count();
  std::vector<std::vector<Plane>> planes(batch);
  Vector energies(batch);
  for (Index first = 0; first < std::ssize(nodes); first += batch) {
    const Index count = std::min(batch, std::ssize(nodes) - first);
    parallel_for(count, [&](Index n) {
      energies[n] = quadrature.integrate_plane(nodes[first + n], densities, planes[n]);
    });
    for (Index n = 0; n < count; ++n) {
      result.energy += energies[n];
      for (Index s = 0; s < spins; ++s)
        quadrature.add_plane(nodes[first + n], planes[n][s], result.potentials[s]);
    }
  }
  return result;
}

Matrix pair_quadrature(const Basis& basis, int axis, Index order) {
  require(axis >= 0 && axis < 3, "space has three axes");
  const Grid& grid = basis.grid();
  const Rule rule = rule_on(grid, axis, order);
  Matrix weights((grid.degree + 1) * grid.shape[axis], std::ssize(rule));
  for (Index p = 0; p < weights.cols; ++p)
    for (const Tap& tap : rule[p].taps) weights(tap.row, p) += rule[p].weight * tap.value;
  return weights;
}

}  // namespace hfcore::uniform
