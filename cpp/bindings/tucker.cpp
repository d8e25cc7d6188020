// The tensor engine's kernels, as the submodule _core.tucker.
#include "bindings/tucker.hpp"
#include "base/parallel.hpp"
#include "tucker/canonical.hpp"
#include "tucker/coulomb.hpp"
#include "tucker/eigenstates.hpp"
#include "tucker/forces.hpp"
#include "tucker/gaussians.hpp"
#include "tucker/kinetic.hpp"
#include "tucker/nuclear.hpp"
#include "tucker/outline.hpp"
#include "tucker/quadrature.hpp"
#include "tucker/rounding.hpp"
#include "tucker/spacing.hpp"

namespace hfcore::bindings {
namespace {

using namespace tucker;

// Builds one axis for each list of breaks, on all threads.
template <class Kind, class Make>
std::vector<std::shared_ptr<Kind>> make_axes(const std::vector<Vector>& breaks, Make make) {
  std::vector<std::shared_ptr<Kind>> axes(breaks.size());
  parallel_for(std::ssize(axes), [&](Index n) { axes[n] = std::make_shared<Kind>(make(breaks[n])); });
  return axes;
}

std::vector<Gaussian> gaussians(const Array<double>& table) {
  const View rows = matrix_view(table);
  require(rows.cols == 7, "a Gaussian is a centre, an exponent and three powers");
  std::vector<Gaussian> result(rows.rows);
  for (Index n = 0; n < rows.rows; ++n) {
    result[n].exponent = rows(n, 3);
    for (int k = 0; k < 3; ++k) {
      require(std::abs(rows(n, 4 + k)) <= kMaxPower, "a Gaussian's power is out of range");
      result[n].centre[k] = rows(n, k);
      result[n].powers[k] = static_cast<int>(rows(n, 4 + k));
    }
  }
  return result;
}

void bind_axes(py::module_& m) {
  py::class_<Basis, std::shared_ptr<Basis>>(m, "Basis")
      .def("__len__", &Basis::size)
      .def_property_readonly("breaks", [](const Basis& b) { return to_array(b.splines.breaks()); })
      .def_property_readonly("coefficients", [](const Basis& b) { return to_array(b.coefficients); })
      .def("totals", [](const Basis& b) { return to_array(b.totals()); })
      .def(
          "values",
          [](const Basis& b, const Vector& x, bool derivative) { return to_array(b.values(x, derivative)); },
          py::arg("points"), py::arg("derivative") = false)
      .def("gaussians",
           [](const Basis& b, double centre, const Vector& ts) {
             return to_array(
                 unlocked([&] { return b.coefficients.t() * gaussian_integrals(b.splines, centre, ts); }));
           })
      .def("overlap", [](const Basis& a, const Basis& b) { return to_array(integrals(a, b)); });
  py::class_<Modes, Basis, std::shared_ptr<Modes>>(m, "Modes")
      .def(py::init([](const Vector& breaks, const Array<double>& coefficients, const Vector& eigenvalues) {
        Modes modes{{Splines(breaks), Matrix(matrix_view(coefficients))}, eigenvalues};
        require(modes.coefficients.rows == modes.splines.size() && modes.size() > 0 &&
                    modes.size() == std::ssize(eigenvalues),
                "the coefficients do not match the breaks and eigenvalues");
        return modes;
      }))
      .def_property_readonly("eigenvalues", [](const Modes& modes) { return to_array(modes.eigenvalues); })
      .def("principal",
           [](const Modes& mesh, const Array<double>& gram, double shift, double tolerance) {
             return unlocked(principal_modes, mesh, Matrix(matrix_view(gram)), shift, tolerance);
           })
      .def("span", [](const Modes& modes, const Array<double>& combinations) {
        return unlocked(spanning_modes, modes, matrix_view(combinations));
      });
  py::class_<Nodes, Basis, std::shared_ptr<Nodes>>(m, "Nodes")
      .def_property_readonly("points", [](const Nodes& nodes) { return to_array(nodes.points); })
      .def_property_readonly("root_weights", [](const Nodes& nodes) { return to_array(nodes.root_weights); });
  m.def("blended_spacing", [](const Array<double>& points, const Vector& centres, const Vector& aside,
                              const Array<double>& distances, const Array<double>& spacings, double blend) {
    const auto all = [](const Array<double>& array) {
      return Vector(array.data(), array.data() + array.size());
    };
    const auto [spacing, nearest] =
        unlocked(blended_spacing, all(points), centres, aside, all(distances), matrix_view(spacings), blend);
    return std::pair(to_array(spacing), to_array(nearest));
  });
  m.def(
      "modes", [](const std::vector<Vector>& breaks) { return make_axes<Modes>(breaks, mesh_modes); },
      ReleaseGil());
  m.def(
      "nodes",
      [](const std::vector<Vector>& breaks, bool vanishing) {
        return make_axes<Nodes>(breaks, [&](const Vector& b) { return axis_nodes(b, vanishing); });
      },
      py::arg("breaks"), py::arg("vanishing"), ReleaseGil());
}

void bind_orbitals(py::module_& m) {
  py::class_<Orbitals>(m, "Orbitals")
      .def(py::init([](const std::vector<Space>& spaces, const std::vector<Array<double>>& cores) {
        require(spaces.size() == cores.size(), "each block needs factors and cores");
        Orbitals orbitals;
        for (Index b = 0; b < std::ssize(spaces); ++b) {
          require(cores[b].ndim() == 4, "cores have four dimensions");
          const Shape shape{cores[b].shape(1), cores[b].shape(2), cores[b].shape(3)};
          require(shape == shape_of(present(spaces[b])), "the cores do not match the factors");
          const Index count = cores[b].shape(0);
          const double* values = cores[b].data();
          py::gil_scoped_release released;
          Block& block = orbitals.blocks.emplace_back(spaces[b], count);
          std::copy_n(values, block.cores.size(), block.cores.data());
        }
        return orbitals;
      }))
      .def("__len__", &Orbitals::count)
      .def_property_readonly("spaces",
                             [](const Orbitals& orbitals) {
                               std::vector<Space> spaces;
                               for (const Block& block : orbitals.blocks) spaces.push_back(block.space);
                               return spaces;
                             })
      .def_property_readonly("cores",
                             [](const py::object& self) {
                               std::vector<Array<double>> cores;
                               for (const Block& block : self.cast<const Orbitals&>().blocks) {
                                 const auto [x, y, z] = block.shape();
                                 cores.emplace_back(py::array::ShapeContainer{block.count, x, y, z},
                                                    block.cores.data(), self);
                               }
                               return cores;
                             })
      .def(
          "zeros", [](const Orbitals& like, const std::vector<Space>& spaces) { return zeros(spaces, like); },
          ReleaseGil())
      .def("overlap", [](const Orbitals& a,
                         const Orbitals& b) { return to_array(unlocked([&] { return overlap(a, b); })); })
      .def("overlap_within_blocks",
           [](const Orbitals& a, const Orbitals& b) {
             return to_array(unlocked(overlap_within_blocks, a, b));
           })
      .def(
          "trace", [](const Orbitals& a, const Orbitals& b) { return trace(a, b); }, ReleaseGil())
      .def(
          "add_mixture",
          [](Orbitals& target, const Orbitals& source, const Array<double>& mixing, Norm norm) {
            const View matrix = matrix_view(mixing);
            unlocked([&] { add_mixture(target, source, matrix, norm); });
          },
          py::arg("source"), py::arg("mixing"), py::arg("shift") = py::none())
      .def(
          "add_projection",
          [](Orbitals& a, const Orbitals& b, double w, Norm norm) { add_projection(a, b, w, norm); },
          py::arg("source"), py::arg("weight"), py::arg("shift") = py::none(), ReleaseGil())
      .def(
          "add_position", [](Orbitals& a, const Orbitals& b, int k, double w) { add_position(a, b, k, w); },
          ReleaseGil())
      .def(
          "add_kinetic", [](Orbitals& a, const Orbitals& b, double w, double s) { add_kinetic(a, b, w, s); },
          ReleaseGil())
      .def("kinetic_products",
           [](const Orbitals& a, const std::vector<const Orbitals*>& others, double shift) {
             return to_array(unlocked(kinetic_products, a, present(others), shift));
           })
      .def(
          "apply_resolvent",
          [](Orbitals& f, const Array<double>& shifts, double weight) {
            return unlocked(apply_resolvent, f, matrix_view(shifts), weight);
          },
          py::arg("shifts"), py::arg("weight") = 1.0)
      .def("axis_gram",
           [](const Orbitals& f, std::size_t block, int axis, const Modes& mesh, double shift) {
             return to_array(unlocked(axis_gram, f.blocks.at(block), axis, mesh, shift));
           })
      .def("evaluate", [](const Orbitals& f, const Array<double>& points) {
        return to_array(unlocked(evaluate, f, matrix_view(points)));
      });
  py::class_<Outline>(m, "Outline")
      .def(py::init([](const Orbitals& orbitals) { return unlocked([&] { return Outline(orbitals); }); }),
           py::keep_alive<1, 2>())
      .def("overlap", [](const Outline& a, const Outline& b,
                         double tolerance) { return to_array(unlocked(&Outline::overlap, a, b, tolerance)); })
      .def(
          "mix_into",
          [](const Outline& source, const Image& targets, const Array<double>& mixing, double tolerance,
             Norm norm) {
            unlocked(&Outline::mix_into, source, present(targets), matrix_view(mixing), tolerance, norm);
          },
          py::arg("targets"), py::arg("mixing"), py::arg("tolerance"), py::arg("shift") = py::none());
  m.def(
      "linear_combination",
      [](const std::vector<const Orbitals*>& terms, const Vector& weights) {
        return linear_combination(present(terms), weights);
      },
      ReleaseGil());
}

void bind_operators(py::module_& m) {
  py::enum_<Widths>(m, "Widths")
      .value("ALL", Widths::kAll)
      .value("WIDE", Widths::kWide)
      .value("NARROW", Widths::kNarrow);
  py::class_<NuclearPotential>(m, "NuclearPotential")
      .def(py::init([](const Grid& mesh, const Vector& charges, const Array<double>& positions,
                       double accuracy, Widths widths) {
        const auto all = nuclei(charges, positions);
        py::gil_scoped_release released;
        return NuclearPotential(present(mesh), all, accuracy, widths);
      }))
      .def("values", [](const NuclearPotential& potential) {
        Tensor values = unlocked(&NuclearPotential::values, potential);
        return adopt(std::move(values.values), values.shape);
      });
  m.def(
      "add_nuclear",
      [](const Image& image, const Orbitals& orbitals,
         const std::vector<const NuclearPotential*>& potentials) {
        add_nuclear(present(image), orbitals, present(potentials));
      },
      ReleaseGil());
  m.def("node_charges", [](const Orbitals& orbitals, const std::vector<Grid>& grids, double weight) {
    return to_arrays(unlocked(node_charges, orbitals, present(grids), weight));
  });
  m.def("add_potential", [](const Image& image, const Orbitals& orbitals, const std::vector<Grid>& grids,
                            const std::vector<Array<double>>& potentials) {
    unlocked(add_potential, present(image), orbitals, present(grids), tensor_views(potentials));
  });
  py::class_<Poisson>(m, "Poisson")
      .def(py::init([](const Space& cube, const std::vector<Grid>& grids) {
        py::gil_scoped_release released;
        return Poisson(present(cube), present(grids));
      }))
      .def("potentials", [](const Poisson& poisson, const std::vector<Array<double>>& charges) {
        return to_arrays(unlocked(&Poisson::potentials, poisson, tensor_views(charges)));
      });
  py::class_<BoxQuadrature>(m, "BoxQuadrature")
      .def(py::init([](const std::vector<Grid>& grids, const std::vector<Grid>& boxes,
                       const std::vector<std::vector<Index>>& sources) {
        py::gil_scoped_release released;
        return BoxQuadrature(present(grids), present(boxes), sources);
      }))
      .def("integrate", [](const BoxQuadrature& quadrature, const xc::Functional& functional,
                           const std::vector<std::vector<Array<double>>>& charges) {
        std::vector<std::vector<TensorView>> views;
        for (const auto& channel : charges) views.push_back(tensor_views(channel));
        auto [energy, potentials] = unlocked(&BoxQuadrature::integrate, quadrature, functional, views);
        py::list arrays;
        for (auto& channel : potentials) arrays.append(to_arrays(std::move(channel)));
        return py::make_tuple(energy, arrays);
      });
  using Triple = std::array<Index, 3>;
  py::class_<PairSet>(m, "PairSet").def(py::init([](Triple a, Triple b, const Grid& grid, const Space& cube) {
    py::gil_scoped_release released;
    return PairSet({a[0], a[1], a[2]}, {b[0], b[1], b[2]}, present(grid), present(cube));
  }));
  m.def(
      "add_exchange",
      [](const Image& image, const Orbitals& orbitals, const std::vector<const PairSet*>& sets, double weight,
         const Image& sample, const Vector& coefficients) {
        add_exchange(present(image), orbitals, present(sets), weight, {present(sample), coefficients});
      },
      py::arg("image"), py::arg("orbitals"), py::arg("pair_sets"), py::arg("weight"),
      py::arg("sample") = Image(), py::arg("coefficients") = Vector(), ReleaseGil());
}

void bind_solvers(py::module_& m) {
  m.def("lowest_states", [](const Orbitals& start, const py::function& apply, double offset,
                            double least_shift, double tolerance, Index max_iterations) {
    const auto call = [&](Orbitals vectors) {
      py::gil_scoped_acquire gil;
      return apply(std::move(vectors)).cast<Orbitals>();
    };
    return unlocked(lowest_states, start, call, offset, least_shift, tolerance, max_iterations);
  });
  m.def("attraction_gradient", [](const Orbitals& orbitals, const std::vector<Grid>& meshes,
                                  const Vector& charges, const Array<double>& positions, double accuracy) {
    return to_array(
        unlocked(attraction_gradient, orbitals, present(meshes), nuclei(charges, positions), accuracy));
  });
  m.def("carrying_gradient", [](const Orbitals& orbitals, const Orbitals& residuals, int axis,
                                const std::vector<Grid>& meshes, const Array<double>& positions) {
    return to_array(
        unlocked(carrying_gradient, orbitals, residuals, axis, present(meshes), matrix_view(positions)));
  });
  m.def("canonical", [](const Array<double>& core, double tolerance) {
    Matrices factors = unlocked(canonical, tensor_views({core})[0], tolerance);
    return py::make_tuple(to_array(factors[0]), to_array(factors[1]), to_array(factors[2]));
  });
}

void bind_gaussians(py::module_& m) {
  m.def("gaussian_overlaps", [](const Array<double>& basis, const Orbitals& orbitals) {
    return to_array(unlocked(gaussian_overlaps, gaussians(basis), orbitals));
  });
  m.def("gaussian_matrices",
        [](const Array<double>& basis, const Array<double>& wells, const Vector& depths) {
          auto [overlap, energy] = unlocked(gaussian_matrices, gaussians(basis), gaussians(wells), depths);
          return std::pair(to_array(std::move(overlap)), to_array(std::move(energy)));
        });
  m.def("gaussian_block", [](const Space& mesh, const Array<double>& basis, const Array<double>& coefficients,
                             double shift, double tolerance) {
    Orbitals orbitals;
    orbitals.blocks.push_back(unlocked(gaussian_block, present(mesh), gaussians(basis),
                                       matrix_view(coefficients), shift, tolerance));
    return orbitals;
  });
}

}  // namespace

void bind_tucker(py::module_& parent) {
  py::module_ m = parent.def_submodule("tucker");
  m.attr("DEGREE") = kDegree;
  m.attr("LARGE_PAIR_SET") = kLargePairSet;
  m.attr("SLAB") = kPotentialSlab;
  bind_axes(m);
  bind_orbitals(m);
  bind_operators(m);
  bind_solvers(m);
  bind_gaussians(m);
}

}  // namespace hfcore::bindings
