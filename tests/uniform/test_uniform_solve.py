"""The uniform engine as users meet it: states, results, files, the command line and refusals."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hfcore
from hfcore import ConvergenceError, InputError, Molecule, Uniform, solve
from hfcore._cli import main

HE = Molecule(["He"], [[0, 0, 0]])
SMALL = Uniform(0.5, 8, 1)


def hydrogens(distance, **options):
    return Molecule(["H", "H"], [[1, 2, 3], [1, 2, 3 + distance]], unit="bohr", **options)


@pytest.fixture(scope="module")
def h2():
    return solve(hydrogens(1.4), "hf", 1e-7, engine=Uniform(0.7, 9))


@pytest.fixture
def helium_file(tmp_path):
    path = tmp_path / "he.xyz"
    edge = 6 * 0.529177210903
    path.write_text(f'1\nLattice="{edge} 0 0 0 {edge} 0 0 0 {edge}"\nHe 0.2 0 0\n')
    return str(path)


def test_functionals_agree_with_the_tensor_engine():
    """In the differences between them, where most of the grid's error cancels."""
    uniform, tensor = (
        np.diff([solve(hydrogens(1.4), method, engine=engine).energy for method in ("lda", "pbe", "b3lyp")])
        for engine in (Uniform(0.35, 9), None)
    )
    assert_allclose(uniform, tensor, atol=5e-4)


@pytest.mark.parametrize("route", [{"start": "bare"}, {"start": "model"}, {"preconditioner": "circulant"}])
def test_every_route_reaches_the_same_energy(h2, route):
    result = solve(h2.molecule, "hf", 1e-7, engine=Uniform(0.7, 9, **route))
    assert result.energy == pytest.approx(h2.energy, abs=1e-7)


def test_cheaper_products_near_the_exact_ones():
    exact, nodal, finer = (
        solve(HE, "hf", 1e-6, engine=Uniform(0.5, 6, 2, periodic=True, products=p)).energy
        for p in ("exact", "nodal", 3)
    )
    assert 0 < abs(finer - exact) < abs(nodal - exact) / 9


def test_lithium_fills_2s_although_its_bare_2p_is_lower():
    result = solve(Molecule(["Li"], [[0, 0, 0]]), "hf", 1e-3, engine=Uniform(1 / 3, 10, 1))
    values = result.orbitals[-1](2.5 * np.vstack([np.eye(3), -np.eye(3)]))
    assert_allclose(values, values[0], rtol=0.05)
    assert result.s_squared == pytest.approx(0.75, abs=1e-3)
    assert result.spin_density.integrate() == pytest.approx(1)


def test_a_stretched_singlet_breaks_symmetry_into_two_atoms():
    result = solve(hydrogens(9), unrestricted=True, engine=Uniform(0.5, (13, 13, 22), 1))
    assert result.energy == pytest.approx(2 * -0.48326086, abs=3e-4)
    assert result.s_squared == pytest.approx(1, abs=1e-3)


def test_a_field_polarises_hydrogen():
    """The exact polarisability is 9/2, and a neutral atom's energy does not depend on where it is."""
    atom, field, engine = Molecule(["H"], [[1, 2, 3]]), np.array([0.003, 0, -0.004]), Uniform(0.6, 18)
    free, polarised = (solve(atom, "bare", 1e-8, field=f, engine=engine) for f in (None, field))
    assert_allclose(polarised.dipole, 4.5 * field, rtol=0.05, atol=1e-5)
    assert polarised.energy - free.energy == pytest.approx(-polarised.dipole @ field / 2, rel=0.01)


def test_a_doubled_cell_of_distant_atoms_has_twice_the_lda_energy():
    """The second cell adds a k point, which bands this narrow hardly feel."""
    pair = Molecule(["He", "He"], [[0, 0, 0], [0, 0, 14]], unit="bohr", cell=np.diag([5, 5, 28]))
    one = solve(HE, "lda", 1e-6, engine=Uniform(0.5, (5, 5, 14), 1, periodic=True))
    two = solve(pair, "lda", 1e-6, engine=Uniform(0.5, degree=1, periodic=True))
    assert two.energy == pytest.approx(2 * one.energy, abs=2e-5)
    assert two.dipole is None
    assert two.density.integrate() == pytest.approx(4)
    assert two.density([0.3, 0.2, 0.1]) == pytest.approx(two.density([5.3, -9.8, 28.1]))


def test_the_box_error_is_estimated():
    result = solve(HE, "hf", 1e-6, engine=Uniform(0.5, 7))
    assert result.discretisation.box_error == pytest.approx(result.energy + 2.80985608, rel=0.3)


def test_orbitals_and_densities_are_functions(h2):
    (orbital,), density = h2.orbitals, h2.density
    assert orbital.integrate(orbital) == pytest.approx(1)
    assert density.integrate() == pytest.approx(2)
    assert_allclose(density, 2 * np.asarray(orbital) ** 2, atol=1e-14)
    points = np.stack(np.meshgrid(*orbital.nodes, indexing="ij"), axis=-1)
    assert_allclose(orbital(points), np.asarray(orbital), atol=1e-13)
    fine = [np.arange(x[0] - 1.05, x[-1] + 1.05, 0.1) for x in density.nodes]
    assert density.integrate(density) == pytest.approx(np.sum(density.on_grid(*fine) ** 2) / 1000, rel=1e-4)
    error = np.einsum("ir,jr,kr->ijk", *orbital.canonical_form(0.01)) - orbital
    assert np.linalg.norm(error) <= 0.01 * np.linalg.norm(orbital)
    assert_allclose(h2.dipole, 0, atol=1e-3)
    assert abs(h2.localised_orbitals[0].integrate(orbital)) == pytest.approx(1)
    assert_allclose(pickle.loads(pickle.dumps(h2)).density, density)


def test_either_engine_starts_from_the_other(h2):
    tensor = solve(h2.molecule, guess=h2)
    assert tensor.energy == pytest.approx(-1.133629573, abs=1e-4)
    again = solve(h2.molecule, "hf", 1e-7, guess=tensor, engine=Uniform(0.7, 9))
    assert again.energy == pytest.approx(h2.energy, abs=1e-7)


def test_failures_are_reported():
    with pytest.raises(ConvergenceError, match="not bound"):
        solve(Molecule(["H"], [[0, 0, 0]], charge=-1), "pbe", engine=Uniform(0.8, 16, 1))
    with pytest.raises(ConvergenceError, match="did not converge") as caught:
        solve(HE, "hf", 1e-8, engine=SMALL, max_iterations=1)
    assert caught.value.result.to_dict()["error_estimate"] is None


def test_a_coarse_spacing_warns_and_has_no_estimate():
    with pytest.warns(UserWarning, match="too coarse for He"):
        result = solve(HE, engine=Uniform(0.8, 8, 1))
    assert result.error_estimate == np.inf
    summary = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert summary["error_estimate"] is None
    assert "too coarse" in summary["discretisation"]["warning"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve(HE, engine="uniform"), "Uniform"),
        (lambda: solve(HE, engine=SMALL, forces=True), "no forces"),
        (lambda: solve(HE, engine=SMALL).forces, "no forces"),
        (lambda: solve(HE, engine=SMALL, virtuals=1), "no virtual"),
        (lambda: solve(HE, engine=Uniform(0.5, 4, periodic=True), field=[0, 0, 0.01]), "field"),
        (lambda: solve(HE, engine=Uniform(0.5, 4, 1, periodic=True)).localised_orbitals, "periodic"),
        (lambda: solve(HE, "pbe", engine=Uniform(0.5, 8, 0)), "gradient"),
        (lambda: solve(HE, engine=Uniform(0.01, 20)), "GB of memory"),
        (lambda: solve(HE, engine=Uniform(0.5, (1, 1, 1500), 0)), "2048"),
        (lambda: solve(hydrogens(9), engine=SMALL), "outside the box"),
        (lambda: solve(hydrogens(4), engine=Uniform(0.5, 4, periodic=True)), "image"),
        (lambda: solve(HE, engine=Uniform(0.5, periodic=True)), "needs a cell"),
        (lambda: solve(hydrogens(1, cell=np.tri(3)), engine=Uniform(0.5, periodic=True)), "orthorhombic"),
        (lambda: Uniform(0.5), "box"),
        (lambda: Uniform(0.5, (8, 8)), "box"),
        (lambda: Uniform(np.nan, 8), "spacing"),
        (lambda: Uniform(0.5, 8, 4), "degree"),
        (lambda: Uniform(0.5, 8, products="fast"), "products"),
        (lambda: Uniform(0.5, 8, start="random"), "start"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_command_line_takes_the_cell_from_the_file_or_the_box(helium_file, capsys):
    command = ["run", helium_file, "--engine", "uniform", "--degree", "1", "--spacing", "0.5", "--periodic"]
    expected = solve(HE, engine=Uniform(0.5, 6, 1, periodic=True, products=2)).energy
    for box in ([], ["--box", "6"], ["--box", "6,6,6"]):
        assert main([*command, *box, "--products", "2", "--json"]) == 0
        summary = json.loads(capsys.readouterr().out)
        assert summary["energy"] == pytest.approx(expected, abs=1e-5)
        assert (summary["engine"], summary["dipole"]) == ("uniform", None)


def test_checkpoints_restarts_and_cubes(helium_file, tmp_path, capsys):
    saved, cube = str(tmp_path / "he.chk"), tmp_path / "he.cube"
    command = ["run", helium_file, "--engine", "uniform", "--degree", "1", "--spacing", "0.5", "--box", "14"]
    assert main([*command, "--precision", "1e-6", "--save", saved]) == 0
    text = capsys.readouterr().out
    assert "-2.67267" in text
    assert "from the spacing" in text
    assert "limit" not in text
    loaded = hfcore.load(saved)
    assert loaded.discretisation.shape == (29, 29, 29)
    assert loaded.energy + 2.861679996 < loaded.error_estimate
    assert main([*command, "--restart", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["iterations"] == 1
    hfcore.write_cube(cube, loaded.molecule, loaded.density, spacing=0.25, margin=5, average=True)
    assert sum(map(float, cube.read_text().split("\n", 7)[7].split())) / 4**3 == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--spacing 0.5", "--spacing needs --engine uniform"),
        ("--degree 0", "--degree needs --engine uniform"),
        ("--engine tensor --periodic", "--periodic needs --engine uniform"),
        ("--engine uniform --box 8", "--spacing"),
        ("--engine uniform --spacing 0.5", "box"),
        ("--engine uniform --spacing 0.5 --box 8,x", "--box"),
        ("--engine uniform --spacing 0.5 --box 8 --products 0", "product"),
        ("--engine uniform --spacing 0.001 --box 20", "GB"),
    ],
)
def test_bad_flags_get_one_line(helium_file, capsys, flags, message):
    assert main(["run", helium_file, *flags.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
