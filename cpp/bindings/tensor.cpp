#include "bindings/bindings.hpp"
#include "tensor/canonical.hpp"
#include "tensor/current.hpp"
#include "tensor/double_integral.hpp"
#include "tensor/exchange.hpp"
#include "tensor/meta_gga.hpp"
#include "tensor/one_electron.hpp"
#include "tensor/pair_poisson.hpp"
#include "tensor/plateau.hpp"
#include "tensor/resolvent.hpp"
#include "tensor/space_warp.hpp"
#include "tensor/spacing.hpp"
#include "tensor/stockholder.hpp"
#include "tensor/stress.hpp"
#include "tensor/wells.hpp"
#include "tensor/xc_kernel.hpp"

namespace hfcore::bindings {
namespace {

using namespace tensor;
using Rows = const Array<double>&;
using Field = py::array_t<double, py::array::c_style>;
using Points = const std::vector<Point>&;

template <class T>
const double* field_of(const Boxes& boxes, const T& field, Index parts = 1) {
  require(field.size() == fields_for(parts) * boxes.size(), "a field does not match the boxes");
  return field.data();
}

using Fields = const std::vector<Array<double>>&;

std::vector<const double*> fields_of(const Boxes& boxes, Fields fields, Index parts) {
  std::vector<const double*> all;
  for (const auto& field : fields) all.push_back(field_of(boxes, field, parts));
  return all;
}

std::vector<double*> fields_of(const Boxes& boxes, Output rows, Index parts) {
  require(rows.cols == fields_for(parts) * boxes.size(), "a field does not match the boxes");
  std::vector<double*> all;
  for (Index n = 0; n < rows.rows; ++n) all.push_back(rows.row(n));
  return all;
}

Field zero_field(const Boxes& boxes) {
  Field field(boxes.size());
  std::fill_n(field.mutable_data(), field.size(), 0.0);
  return field;
}

void bind_spaces(py::module_& m) {
  m.attr("DEGREE") = kDegree;
  m.attr("MADELUNG") = kMadelung;
  py::class_<Basis>(m, "Basis")
      .def(py::init([](const Vector& breaks, Rows coefficients) {
        Basis basis{Splines(breaks), Matrix(matrix_view(coefficients))};
        require(basis.coefficients.rows == basis.splines.size(), "each spline needs a row of coefficients");
        return basis;
      }))
      .def("__len__", &Basis::size)
      .def_property_readonly("breaks", [](const Basis& b) { return to_array(b.splines.breaks()); })
      .def_property_readonly("coefficients", [](const Basis& b) { return to_array(b.coefficients); })
      .def("values", [](const Basis& b, const Vector& points) { return to_array(b.values(points)); })
      .def("overlap", [](const Basis& a, const Basis& b) { return to_array(integrals(a, b)); });
  py::class_<Dvr, Basis>(m, "Dvr")
      .def_property_readonly("points", [](const Dvr& n) { return to_array(n.points); })
      .def_property_readonly("root_weights", [](const Dvr& n) { return to_array(n.root_weights); });
  m.def("b_splines", [](const Vector& breaks) { return b_splines(breaks, true); });
  m.def("nodes", [](const Vector& breaks) { return axis_nodes(breaks, true); }, ReleaseGil());
  m.def("blended_spacing", [](const Array<double>& points, const Vector& centres,
                              const Array<double>& distances, const Array<double>& spacings, double blend) {
    const auto [spacing, nearest] = unlocked(blended_spacing, to_vector(points), centres,
                                             to_vector(distances), matrix_view(spacings), blend);
    return std::pair(to_array(spacing), to_array(nearest));
  });

  py::class_<EvenTemperedSet>(m, "EvenTemperedSet")
      .def(py::init<Point, const Vector&, const std::vector<int>&>())
      .def_property_readonly("functions",
                             [](const EvenTemperedSet& set) {
                               std::vector<Shape> all;
                               for (Index n = 0; n < set.size(); ++n) all.push_back(set.function(n));
                               return all;
                             })
      .def("values", [](const EvenTemperedSet& set, int axis, const Vector& points) {
        require(axis >= 0 && axis < 3, "there are three axes");
        return to_array(set.values(axis, points));
      });
  py::class_<Space, std::shared_ptr<Space>>(m, "Space")
      .def(py::init<std::vector<Basis>, std::vector<EvenTemperedSet>, double>())
      .def("__len__", &Space::size)
      .def("evaluate",
           [](const Space& space, Rows functions, Rows points) {
             return to_array(unlocked(&Space::evaluate, space, matrix_view(functions), matrix_view(points)));
           })
      .def("add_point_sources", [](const Space& space, Rows points, Rows strengths, Output dual) {
        unlocked(&Space::add_point_sources, space, matrix_view(points), to_vector(strengths), dual);
      });
  py::class_<OneElectronMatrix>(m, "OneElectronMatrix")
      .def(py::init([](std::shared_ptr<Space> left, std::shared_ptr<Space> right, double overlap,
                       double kinetic, Point slope) {
             py::gil_scoped_release released;
             return OneElectronMatrix(left, right, {overlap, kinetic, slope});
           }),
           py::arg("left"), py::arg("right"), py::arg("overlap") = 0.0, py::arg("kinetic") = 0.0,
           py::arg("slope") = Point{})
      .def("apply", [](const OneElectronMatrix& matrix, Rows functions, Output out) {
        unlocked(&OneElectronMatrix::apply, matrix, matrix_view(functions), out);
      });
  m.def(
      "derivative",
      [](const Space& space, int along, int times) {
        require(along >= 0 && along < 3 && times >= -1 && times < 3 && times != along,
                "two different axes are needed");
        Weights weights;
        weights.factors[along] = Form::kGradient;
        if (times >= 0) weights.factors[times] = Form::kPosition;
        return OneElectronMatrix(std::make_shared<Space>(space), std::make_shared<Space>(space), weights);
      },
      py::arg("space"), py::arg("along"), py::arg("times") = -1, ReleaseGil());
  py::class_<Resolvent>(m, "Resolvent")
      .def(py::init<std::shared_ptr<Space>, double>(), ReleaseGil())
      .def("apply", [](const Resolvent& r, Output dual, const Vector& shifts) {
        return to_array(unlocked(&Resolvent::apply, r, dual, shifts));
      });
  py::class_<Well>(m, "Well").def(py::init<Vector, Vector, EvenTemperedSet>());
  py::class_<Wells>(m, "Wells")
      .def(py::init<std::shared_ptr<Space>, const std::vector<Well>&>(), ReleaseGil())
      .def("apply", [](const Wells& wells, Rows functions, Output image) {
        return unlocked(&Wells::apply, wells, matrix_view(functions), image);
      });
}

void bind_boxes(py::module_& m) {
  py::class_<SmoothedCharge>(m, "SmoothedCharge").def(py::init<Point, Vector, Vector, Vector>());
  py::class_<Planes>(m, "Planes").def(py::init<Point, double, double, double>());
  m.def("crowding_of", [](const std::vector<Planes>& planes, int axis, Vector x) {
    require(axis >= 0 && axis < 3, "there are three axes");
    for (double& point : x) point = crowding_of(planes, axis, point);
    return x;
  });
  py::class_<Boxes, std::shared_ptr<Boxes>>(m, "Boxes")
      .def(py::init([](Points centres, const Vector& inner_radii, const Vector& per_fold, double spacing,
                       double growth, const std::vector<Planes>& planes, Points lower, Points upper,
                       const Boxes* like) {
        py::gil_scoped_release released;
        return std::make_shared<Boxes>(NodeDensity{centres, inner_radii, per_fold, spacing, growth, planes},
                                       lower, upper, like);
      }))
      .def("__len__", &Boxes::size)
      .def_property_readonly("lines",
                             [](const Boxes& boxes) {
                               std::vector<Lines> all;
                               for (const Box& box : boxes.all()) all.push_back(box.points);
                               return all;
                             })
      .def("integral",
           [](const Boxes& boxes, Rows a, Rows b) {
             return unlocked(&Boxes::integral, boxes, field_of(boxes, a), field_of(boxes, b));
           })
      .def("integral", [](const Boxes& boxes,
                          Rows a) { return unlocked(&Boxes::integral, boxes, field_of(boxes, a), nullptr); })
      .def("weighted",
           [](const Boxes& boxes, Rows values) {
             Field field(boxes.size(), field_of(boxes, values));
             for (const Box& box : boxes.all()) box.weigh(field.mutable_data() + box.first);
             return field;
           })
      .def("smoothed_attraction",
           [](const Boxes& boxes, const std::vector<SmoothedCharge>& charges) {
             Field field(boxes.size());
             unlocked(&Boxes::smoothed_attraction, boxes, charges, field.mutable_data());
             return field;
           })
      .def("plateau",
           [](const Boxes& boxes, Points centres, const Vector& radii) {
             Field field(boxes.size());
             unlocked(plateau, boxes, centres, radii, field.mutable_data());
             return field;
           })
      .def("plateau_gradient",
           [](const Boxes& boxes, Points centres, const Vector& radii, Rows density) {
             return to_array(unlocked(plateau_gradient, boxes, centres, radii, field_of(boxes, density)));
           })
      .def("add_functional",
           [](const Boxes& boxes, const xc::Functional& functional, Fields densities, Output potentials) {
             return unlocked(&Boxes::add_functional, boxes, functional,
                             fields_of(boxes, densities, functional.parts()),
                             fields_of(boxes, potentials, functional.parts()));
           })
      .def("local_gradient",
           [](const Boxes& boxes, Points centres, Rows density, Rows potential) {
             return to_array(unlocked(local_gradient, boxes, centres, field_of(boxes, density),
                                      field_of(boxes, potential)));
           })
      .def("hartree_gradient",
           [](const Boxes& boxes, Points centres, Rows density, Rows potential) {
             return to_array(unlocked(hartree_gradient, boxes, centres, field_of(boxes, density),
                                      field_of(boxes, potential)));
           })
      .def("functional_gradient",
           [](const Boxes& boxes, Points centres, const xc::Functional& functional, Fields densities,
              Output potentials) {
             return to_array(unlocked(functional_gradient, boxes, centres, functional,
                                      fields_of(boxes, densities, functional.parts()),
                                      fields_of(boxes, potentials, 1)));
           })
      .def("attraction_gradient", [](const Boxes& boxes, Points centres, const Vector& charges,
                                     Rows density) {
        auto [warp, field] = unlocked(attraction_gradient, boxes, centres, charges, field_of(boxes, density));
        return std::pair(to_array(std::move(warp)), to_array(std::move(field)));
      });
  py::class_<XcKernel>(m, "XcKernel")
      .def(py::init([](std::shared_ptr<Boxes> boxes, const xc::Functional& functional, Fields densities,
                       double vacuum, bool triplet) {
        require(boxes != nullptr, "a kernel needs boxes");
        const auto fields = fields_of(*boxes, densities, functional.parts());
        py::gil_scoped_release released;
        return XcKernel(boxes, functional, fields, vacuum, triplet);
      }))
      .def("apply", [](const XcKernel& k, Fields changes, Output potentials) {
        unlocked(&XcKernel::apply, k, fields_of(k.boxes(), changes, k.parts()),
                 fields_of(k.boxes(), potentials, k.parts()));
      });
  py::class_<DoubleIntegral>(m, "DoubleIntegral")
      .def(py::init<std::shared_ptr<Boxes>, const Lines&, xc::Nonlocal>(), ReleaseGil())
      .def("fields",
           [](const DoubleIntegral& d, Rows density) {
             return to_array(unlocked(&DoubleIntegral::fields, d, field_of(d.boxes(), density), nullptr));
           })
      .def("potential",
           [](const DoubleIntegral& d, Rows density, Rows fields) {
             Field potential = zero_field(d.boxes());
             const double energy = unlocked(&DoubleIntegral::add_potential, d, field_of(d.boxes(), density),
                                            matrix_view(fields), potential.mutable_data());
             return std::pair(energy, potential);
           })
      .def("response", [](const DoubleIntegral& d, Rows density, Rows fields, Rows change) {
        Field potential = zero_field(d.boxes());
        unlocked(&DoubleIntegral::add_response, d, field_of(d.boxes(), density), matrix_view(fields),
                 field_of(d.boxes(), change), potential.mutable_data());
        return potential;
      });
}

void bind_sampling(py::module_& m) {
  py::class_<Compression>(m, "Compression");
  py::class_<Sampling>(m, "Sampling")
      .def(py::init<std::shared_ptr<Space>, std::shared_ptr<Boxes>>(), ReleaseGil())
      .def("compress",
           [](const Sampling& s, Rows functions, const Vector& tolerances) {
             return unlocked(&Sampling::compress, s, matrix_view(functions), tolerances);
           })
      .def("density",
           [](const Sampling& s, Rows functions, const Compression& compression, double weight) {
             Field field(s.boxes().size());
             unlocked(&Sampling::density, s, matrix_view(functions), compression, weight,
                      field.mutable_data());
             return field;
           })
      .def("add_potential",
           [](const Sampling& s, Rows functions, const Compression& compression, Rows potential,
              Output image) {
             unlocked(&Sampling::add_potential, s, matrix_view(functions), compression,
                      field_of(s.boxes(), potential), image);
           })
      .def("xc_variables",
           [](const Sampling& s, Rows functions, const Compression& compression, double weight) {
             Field variables(xc::kMetaGgaVariables * s.boxes().size());
             unlocked(fill_variables, s, matrix_view(functions), compression, weight,
                      variables.mutable_data());
             return variables;
           })
      .def("add_meta_gga_potential",
           [](const Sampling& s, Rows functions, const Compression& compression, Rows potential,
              Rows derivatives, Output image) {
             unlocked(add_meta_gga_potential, s, matrix_view(functions), compression,
                      field_of(s.boxes(), potential), field_of(s.boxes(), derivatives, xc::kMetaGgaVariables),
                      image);
           })
      .def("values",
           [](const Sampling& s, Rows function) {
             Field field(s.boxes().size());
             unlocked(&Sampling::values, s, matrix_view(function), field.mutable_data());
             return field;
           })
      .def("add_dual",
           [](const Sampling& s, Rows field, Output dual) {
             unlocked(&Sampling::add_dual, s, field_of(s.boxes(), field), dual);
           })
      .def("induced_fields",
           [](const Sampling& s, Rows orbitals, Rows changes, Points origins, Points nuclei) {
             return to_array(
                 unlocked(induced_fields, s, matrix_view(orbitals), matrix_view(changes), origins, nuclei));
           })
      .def("current",
           [](const Sampling& s, Rows orbitals, Rows change, Points origins, int axis) {
             return to_array(unlocked(current, s, matrix_view(orbitals), matrix_view(change), origins, axis));
           })
      .def("add_transposed_current",
           [](const Sampling& s, Rows orbitals, Rows field, Output image) {
             unlocked(add_transposed_current, s, matrix_view(orbitals), matrix_view(field), image);
           })
      .def("result_gradient",
           [](const Sampling& s, Points centres, Rows functions, const Compression& compression,
              const Sampling& other, Rows results) {
             return to_array(unlocked(result_gradient, s, centres, matrix_view(functions), compression, other,
                                      matrix_view(results)));
           })
      .def("kinetic_gradient", [](const Sampling& s, Points centres, Rows functions,
                                  const Compression& compression, std::optional<Array<double>> by_tau) {
        return to_array(unlocked(kinetic_gradient, s, centres, matrix_view(functions), compression,
                                 by_tau ? field_of(s.boxes(), *by_tau) : nullptr));
      });
}

void bind_stockholder(py::module_& m) {
  py::class_<RadialTables>(m, "RadialTables")
      .def(py::init([](Points centres, Rows values, double reach) {
        return RadialTables(centres, Matrix(matrix_view(values)), reach);
      }))
      .def("superpose",
           [](const RadialTables& t, const Boxes& boxes) {
             Field field(boxes.size());
             unlocked(&RadialTables::superpose, t, boxes, field.mutable_data());
             return field;
           })
      .def("gather",
           [](const RadialTables& t, const Boxes& boxes, Rows field) {
             return to_array(unlocked(&RadialTables::gather, t, boxes, field_of(boxes, field)));
           })
      .def("overlaps", [](const RadialTables& t, const Sampling& s, Rows functions,
                          const Compression& compression, Rows field) {
        return to_array(unlocked(&RadialTables::overlaps, t, s, matrix_view(functions), compression,
                                 field_of(s.boxes(), field)));
      });
}

Interaction interaction(const Point& parts) { return {parts[0], parts[1], parts[2]}; }

void bind_exchange(py::module_& m) {
  using Domain = std::pair<Index, Index>;
  py::class_<PairSet>(m, "PairSet")
      .def(py::init([](Domain a, Domain b, Lines grid, Lines cube, double weakest, bool single) {
        return PairSet{
            {a.first, a.second}, {b.first, b.second}, std::move(grid), std::move(cube), weakest, single};
      }));
  m.def("add_exchange", [](std::shared_ptr<Space> space, Rows orbitals, const std::vector<PairSet>& sets,
                           const Point& kernel, Output image, Points centres) {
    Matrix gradient(std::ssize(centres), 3);
    const View rows = matrix_view(orbitals);
    const double sum = unlocked(
        [&] { return add_exchange(space, rows, sets, interaction(kernel), image, centres, gradient); });
    return std::pair(sum, to_array(std::move(gradient)));
  });
  m.def("add_exchange_with", [](std::shared_ptr<Space> space, Rows orbitals, Rows functions,
                                const std::vector<PairSet>& sets, const Point& kernel, Output image) {
    const View occupied = matrix_view(orbitals), others = matrix_view(functions);
    unlocked([&] { add_exchange(space, occupied, others, sets, interaction(kernel), image); });
  });
  m.def("add_exchange_changes",
        [](std::shared_ptr<Space> space, Rows orbitals, Rows changes, const std::vector<PairSet>& sets,
           const Point& kernel, Output image, int backward) {
          unlocked(add_exchange_changes, space, matrix_view(orbitals), matrix_view(changes), sets,
                   interaction(kernel), image, backward);
        });
  m.def("add_exchange_phases", [](std::shared_ptr<Space> space, Rows orbitals, Points slopes,
                                  const std::vector<PairSet>& sets, const Point& kernel, Output image) {
    return unlocked(add_exchange_phases, space, matrix_view(orbitals), slopes, sets, interaction(kernel),
                    image);
  });
}

void bind_canonical(py::module_& m) {
  m.def("canonical", [](Rows core, double tolerance) {
    require(core.ndim() == 3, "a core has three dimensions");
    const TensorView view{core.data(), {core.shape(0), core.shape(1), core.shape(2)}};
    Matrices factors = unlocked(canonical, view, tolerance);
    return py::make_tuple(to_array(factors[0]), to_array(factors[1]), to_array(factors[2]));
  });
}

}  // namespace

void bind_tensor(py::module_& parent) {
  py::module_ m = parent.def_submodule("tensor");
  bind_spaces(m);
  bind_boxes(m);
  bind_sampling(m);
  bind_stockholder(m);
  bind_exchange(m);
  bind_canonical(m);
}

}  // namespace hfcore::bindings
