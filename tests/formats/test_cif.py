"""Crystals against ASE's space groups and structures, and against their files' own formulas."""

from functools import partial

import ase.io
import numpy as np
import pytest
from ase.spacegroup import crystal
from samples import read_back
from scipy.spatial.distance import cdist

from hfcore import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(tmp_path):
    return partial(read_back, tmp_path)


def cif(group, sites, edge=5.431, angle=90, more=""):
    cell = [f"_cell_length_{axis} {edge}(2)" for axis in "abc"]
    cell += [f"_cell_angle_{name} {angle}" for name in ("alpha", "beta", "gamma")]
    columns = ["label", "fract_x", "fract_y", "fract_z", "occupancy"][: len(sites[0].split())]
    loop = ["loop_", *(f"_atom_site_{name}" for name in columns), *sites]
    return "\n".join(["data_a", *cell, f"_symmetry_space_group_name_H-M {group}", more, *loop])


@pytest.mark.parametrize(
    ("content", "formula"),
    [
        (cif("'F d -3 m :1'", ["Si 0 0 0"]), "Si8"),
        (cif("'F d -3 m Z'", ["Si .125 .125 .125"]), "Si8"),
        (cif("F d -3 m :2", ["Si .125 .125 .125"]), "Si8"),
        (cif("Fd-3m", ["Si .125 .125 .125"], more="_space_group.IT_coordinate_system_code 2"), "Si8"),
        (
            cif("Fd-3m", ["Si .125 .125 .125"], more="_chemical_formula_sum Si\n_cell_formula_units_Z 8"),
            "Si8",
        ),
        (cif("'R -3 m'", ["Bi .234 .234 .234"], 4.746, 57.23), "Bi2"),
        (
            cif(
                "?", ["Li 0 0 0"], 3.5, more="loop_\n_symmetry_equiv_pos_as_xyz\nx, y, z\n'X+1/2,Y+1/2,Z+1/2'"
            ),
            "Li2",
        ),
        (cif("P1", ["CA1 0 0 0", "Ow 0 0 .21"], more="_chemical_formula_sum 'C O'\n_note Müller"), "CO"),
        ("data_paper\n_journal_year 2001\n" + cif("'I m -3 m'", ["Fe0+ 0 0 0"], 2.87), "Fe2"),
    ],
)
def test_each_setting_gives_its_cell(read, content, formula):
    assert read(content).formula == formula


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (cif("Fd-3m", ["Si 0 0 0"]), "two origins"),
        (
            cif(
                "Fd-3m:1",
                ["Si .125 .125 .125"],
                7.7,
                more="_chemical_formula_sum Si\n_cell_formula_units_Z 8",
            ),
            "Si16.*Si8",
        ),
        (cif("Im-3m", ["Fe 0 0 0 0.7", "Ni 0 0 0 0.3"], 2.87), "partly occupied"),
        (cif("P1", ["CO1 0 0 0"]), "read as Co, but may mean C"),
    ],
)
def test_a_doubt_is_named(read, content, message):
    with pytest.warns(UserWarning, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (cif("Q9", ["Si 0 0 0"]), "space group 'Q9' is unknown"),
        (cif("P1", ["Si 0 0 0", "Si 0 0"]), "line 10: this is no valid CIF"),
        (cif("P1", ["Si 0 0 0"], angle=130), "no volume"),
        (cif("Fm-3m", [f"C .0{n}1 .13 .27" for n in range(2, 9, 2)], 90), "past the limit of 500"),
    ],
)
def test_a_fault_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_positions_are_ases(read, tmp_path):
    quartz = crystal(
        "SiO",
        [(0.4697, 0, 2 / 3), (0.4135, 0.2669, 0.7858)],
        spacegroup=154,
        cellpar=[4.916, 4.916, 5.405, 90, 90, 120],
    )
    ase.io.write(tmp_path / "whole.cif", quartz)
    unique = cif("'P 32 2 1'", ["Si .4697 0 .6667", "O .4135 .2669 .7858"], 4.916)
    unique = unique.replace("c 4.916", "c 5.405").replace("gamma 90", "gamma 120")
    for content in (unique, (tmp_path / "whole.cif").read_text()):
        atoms = read(content).to_ase()
        assert atoms.get_chemical_formula() == "O6Si3"
        assert cdist(atoms.positions, quartz.positions).min(axis=0) == pytest.approx(np.zeros(9), abs=1e-3)
