"""The cavity and the dielectric, for point charges, against closed forms and PySCF."""

import numpy as np
import pytest
from pyscf import gto
from pyscf.solvent import smd as pyscf_smd
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.spatial.transform import Rotation

from hfcore import InputError
from hfcore._core import solvent
from hfcore._model.elements import ANGSTROM
from hfcore._model.settings import Settings
from hfcore._model.solvent import catalogue
from hfcore._model.solvent.dielectric import Dielectric
from hfcore._model.solvent.errors import Roughness
from hfcore._model.solvent.smd import coulomb_radii, surface_term
from hfcore._model.solvent.surface import Surface


def embedded(smiles):
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMolecule(molecule, randomSeed=1)
    AllChem.ComputeGasteigerCharges(molecule)
    atoms = [(atom.GetAtomicNum(), atom.GetDoubleProp("_GasteigerCharge")) for atom in molecule.GetAtoms()]
    elements, charges = map(np.array, zip(*atoms, strict=True))
    return elements, ANGSTROM * molecule.GetConformer().GetPositions(), 2 * charges


def polarised(surface, permittivity, conductor_like, positions, charges):
    dielectric = Dielectric(surface, permittivity, conductor_like)
    return dielectric, dielectric.polarised(
        solvent.charge_potential(surface.points, positions, charges), 1e-8
    )


@pytest.mark.parametrize("count", [110, 302, 974])
@pytest.mark.parametrize("permittivity", [1.0, 2.4, 78.0, 1e12])
@pytest.mark.parametrize("conductor_like", [True, False])
def test_borns_ion(count, permittivity, conductor_like):
    centre = np.array([[0.3, -1.0, 2.0]])
    _, found = polarised(
        Surface(centre, np.array([3.0]), count), permittivity, conductor_like, centre, np.ones(1)
    )
    assert found.energy == pytest.approx(-(1 - 1 / permittivity) / 6, abs=1e-10)
    assert found.charges.sum() == pytest.approx(1 / permittivity - 1, abs=1e-7)


@pytest.mark.parametrize("permittivity", [2.4, 78.0])
def test_a_charge_off_centre_has_kirkwoods_energy(permittivity):
    surface, degrees = Surface(np.zeros((1, 3)), np.array([4.0]), 590), np.arange(40)
    _, found = polarised(surface, permittivity, False, np.array([[0.4, 0.6, 1.2]]), np.ones(1))
    factors = (degrees + 1) * (permittivity - 1) / ((degrees + 1) * permittivity + degrees)
    assert found.energy == pytest.approx(-factors @ (1.4 / 4) ** (2 * degrees) / 8, rel=1e-3)


@pytest.mark.parametrize("conductor_like", [True, False])
def test_the_gradient_is_that_of_the_energy(conductor_like):
    elements, positions, charges = embedded("CC(=O)N")
    radii, move = coulomb_radii(elements, "water"), np.random.default_rng(0).normal(size=positions.shape)
    dielectric, found = polarised(Surface(positions, radii, 110), 4.0, conductor_like, positions, charges)
    points = dielectric.surface.points
    gradient = dielectric.gradient(found)
    gradient += dielectric.surface.on_centres(
        found.charges[:, None] * solvent.charge_slopes(points, positions, charges)
    )
    up, down = (
        polarised(Surface(positions + step * move, radii, 110), 4.0, conductor_like, positions, charges)[
            1
        ].energy
        for step in (1e-4, -1e-4)
    )
    assert np.vdot(gradient, move) == pytest.approx((up - down) / 2e-4, abs=1e-6)


def test_turning_a_molecule_changes_its_energy_by_less_than_the_estimate():
    elements, positions, charges = embedded("OCC=O")
    radii = coulomb_radii(elements, "water")
    limit = polarised(Surface(positions, radii, 974), 78.0, False, positions, charges)[1].energy
    for count, turn in zip((110, 194, 302), Rotation.random(3, random_state=0).as_matrix(), strict=True):
        surface = Surface(positions @ turn, radii, count)
        _, found = polarised(surface, 78.0, False, positions @ turn, charges)
        assert abs(found.energy - limit) < Roughness.measured(surface, found.charges).errors(count)[0]


def test_the_areas_of_two_spheres():
    apart = np.array([[0, 0, 0], [1.0, 2.0, 2.0]])
    for radii, areas in [((1, 1.5), (4, 9)), ((5, 1), (100, 0)), ((2, 2), (14, 14))]:
        assert solvent.exposure(apart, np.array(radii, float), np.ones(2))[0] == pytest.approx(
            np.pi * np.array(areas)
        )


def test_spheres_that_share_a_circle():
    heights = np.array([0, 1.0, 2.5])
    radii = np.hypot(heights + 1, 2)  # each cuts the plane z = −1 in a circle of radius 2
    areas, _ = solvent.exposure(np.outer(heights, [0, 0, 1]), radii, np.ones(3))
    caps = 2 * np.pi * radii * (radii + np.array([-1, 0, 1]) * (heights + 1))
    assert areas == pytest.approx([caps[0], 0, caps[2]], abs=1e-4)


@pytest.mark.parametrize("name", ["water", "toluene", "ethanol", "chloroform"])
@pytest.mark.parametrize(
    "smiles",
    ["CC(=O)Nc1ccccc1O", "CC#N", "C[N+](=O)[O-]", "COOP(=O)(O)O", "FC(Cl)(Br)CNCI", "CS[SiH3]", "O=C=O"],
)
def test_smds_surface_term_is_that_of_the_authors_library(smiles, name):
    elements, positions, _ = embedded(smiles)
    peer = pyscf_smd.SMD(
        gto.M(atom=list(zip(elements.tolist(), positions, strict=True)), unit="bohr", verbose=0)
    )
    peer.solvent = name
    for ours, theirs in zip(
        surface_term(elements, positions, name), pyscf_smd.get_cds_legacy(peer), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-7)


@pytest.mark.parametrize(
    ("given", "name", "permittivity"),
    [
        ("Water", "water", 78.355),
        ("H2O", "water", 78.355),
        ("DMSO", "dimethylsulfoxide", 46.826),
        ("dimethyl sulfoxide", "dimethylsulfoxide", 46.826),
        ("CH2Cl2", "dichloromethane", 8.93),
        ("ethyl acetate", "ethylethanoate", 5.987),
        ("iPrOH", "2-propanol", 19.264),
        ("1,4-Dioxane", "1,4-dioxane", 2.210),
        (4, None, 4),
        ("78.4", None, 78.4),
    ],
)
def test_names(given, name, permittivity):
    found = Settings.checked(solvent=given).continuum
    assert (found.name, found.model) == (name, "smd" if name else "iefpcm")
    assert found.permittivity == pytest.approx(permittivity, abs=1e-3)


def test_no_two_solvents_share_a_name():
    for name, others in (dict.fromkeys(catalogue.descriptors(), "") | catalogue._OTHER_NAMES).items():
        assert name in catalogue.descriptors()
        assert {catalogue.standard_name(own) for own in [name, *others.split(", ")] if own} == {name}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"solvent": "watr"}, "nearest names are water"),
        ({"solvent": ""}, "unknown solvent"),
        ({"solvent": 0.5}, "at least 1"),
        ({"solvent": "nan"}, "at least 1"),
        ({"solvent": True}, "a name or a permittivity"),
        ({"solvent": 4, "solvent_model": "smd"}, "smd needs a solvent's name"),
        ({"solvent_model": "cpcm"}, "needs a solvent"),
        ({"solvent": "water", "solvent_model": "cosmo"}, "one of smd, iefpcm, cpcm"),
        ({"solvent": "water", "point_charges": [[0, 0, 9, 1]]}, "give only one"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        Settings.checked(**settings)
