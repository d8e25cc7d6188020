"""Inputs are read by block and by whole statement. What may change the molecule is understood or refused."""

import gzip
import json
import re
import warnings
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from samples import assert_as_meant, bond, read_back
from scipy.spatial.distance import cdist, pdist

from conftest import ROOT
from hfcore import InputError, Molecule
from hfcore._model.masses import masses_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

INPUTS = ROOT / "tests" / "data" / "inputs"
CASES = json.loads((INPUTS / "expected.json").read_text())
# NWChem 7.0.2's images of an atom at (9.1, 2.3, 5.7), in each point group.
IMAGES = json.loads((INPUTS.parent / "nwchem-images.json").read_text())
BOHR, DEUTERIUM = 0.529177211, 2.01410
H2, O2 = "H 0 0 0\nH 0 0 0.74\n", "O 0 0 0\nO 0 0 1.21\n"
NWCHEM, PSI4 = f"geometry\n{O2}end\n", "molecule m {\nH\nF 1 R\n%s\n}\n%s\nenergy('scf')\n"


@pytest.fixture
def read(tmp_path):
    return partial(read_back, tmp_path)


@pytest.mark.parametrize("name", CASES)
def test_each_sample_is_read_as_it_is_meant(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        molecule = Molecule.read(INPUTS / name)
    assert_as_meant(molecule, caught, CASES[name])


@pytest.mark.parametrize(
    ("content", "charge", "multiplicity"),
    [
        (NWCHEM + "scf; triplet; end\ndft; mult 5; end\ntask mp2", 0, 3),
        (NWCHEM + "dft; mult 5; end\nscf; nopen 2; end\ntask dft", 0, 5),
        (NWCHEM + "title 'a; triplet'\nmcscf\nmultiplicity 3\nend\ntask mcscf".replace("'", '"'), 0, 3),
        (NWCHEM + "esp\ncharge 2\nend\ncharge \\\n -1.0\ntask scf", -1, 2),
        (NWCHEM + "nwpw\nsimulation_cell\nsc 20\nend\nmult 3\nend\ntask pspw", 0, 3),
        (NWCHEM + "set dft:mult 3\ntask dft\neof\ncharge 2", 0, 3),
        (f"%tddft mult 5 end %pal nprocs 2 end\n%mrci units bohrs end\n*xyz 0 3\n{O2}*", 0, 3),
        (f"%coords CTyp xyz Charge 1 Mult 2\ncoords\n{O2}end\nend\n%casscf mult 4\nend", 1, 2),
        (
            f"molecule m {{\n{O2}}}\nq = 2 - 1\nm.set_molecular_charge(q); m.set_multiplicity(4)",
            1,
            4,
        ),
        (f"molecule {{\n{O2}}}\ncore.get_active_molecule().set_multiplicity(3)", 0, 3),
        (f"molecule {{\n{O2}}}\nm = get_active_molecule()\nm.set_multiplicity(3)", 0, 3),
        (f"2\n{{'Charge': -1, 'spin_multiplicity': 2}}\n{O2}", -1, 2),
        (f"2\nQ: +1, 2S+1=4\n{O2}", 1, 4),
        (f"2\nthe charge is -2; q=0.37\n{O2}", -2, 1),
    ],
)
def test_the_state_comes_from_its_own_block(read, content, charge, multiplicity):
    molecule = read(content)
    assert (molecule.charge, molecule.multiplicity, bond(molecule)) == (
        charge,
        multiplicity,
        pytest.approx(1.21),
    )


@pytest.mark.parametrize(
    "content",
    [
        f"molecule m\n{{\n{O2}}}",
        f"m = psi4.geometry(\n  '''\n{O2}  '''\n)",
        f"m = psi4.geometry({O2!r})",
        f"text = '''\n{O2}'''\nx = 1\nm = psi4.geometry(text)",
        f"m = psi4.geometry('''\n{O2}'''.strip())\ncopy = psi4.geometry(m.to_string('psi4'))",
        "* xyz 0 1\nO 0 0 0\nnewgto\nS 1\n1 0.05 1.0\nend\nO 0 0 1.21*",
        '* xyz 0 1\nO 0 0 0 newgto "def2-tzvp"\nend\nO 0 0 1.21 newgto "sv" end\n*',
        "geometry\nload format xyz Oxygen.xyz\nend",
    ],
)
def test_all_atoms_are_found_in_any_layout(read, tmp_path, content):
    (tmp_path / "Oxygen.xyz").write_text(f"2\n\n{O2}")
    molecule = read(content)
    assert (molecule.formula, bond(molecule)) == ("O2", pytest.approx(1.21))


@pytest.mark.parametrize(
    "content",
    [
        PSI4 % ("R = 0.8 * 1.1", ""),
        PSI4 % ("R = 0.5", "m.R = 2 * sqrt(0.44**2)"),
        PSI4 % ("R = 0.8", "m.R *= 1.1"),
        PSI4 % ("", "R = 0.44\nm.R = 2 * R"),
        PSI4 % ("R = 1", "m.set_variable('R', 0.88)"),
        "$molecule\n0 1\nH\nF 1 R\nR = 1.0 - 0.12\n$end",
        "# hf\n\nt\n\n0 1\nH\nF 1 R\n\nR = 0.8 * 1.1\n\n",
        "%paras r = 0.78 end\n* gzmt 0 1\nH\nF 1 {r + 0.1}\n*",
    ],
)
def test_a_variable_is_its_whole_statement(read, content):
    assert bond(read(content)) == pytest.approx(0.88)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PSI4 % ("R = 0.9 * f(2)", ""), "line 4: .* no single value"),
        (PSI4 % ("R = __import__('os').getpid()", ""), "line 4: .* no single value"),
        (PSI4 % ("R = 9**9**9", ""), "line 4: .* no single value"),
        (PSI4 % ("R = 1", "for r in rs:\n  m.R = r"), "line 7: .* no single value"),
        (PSI4 % ("R = 1", "m.set_geometry(x)"), "line 6: .* may change the molecule"),
        (PSI4 % ("R = 1\nunits nm", ""), "line 5: expected the units"),
        ("molecule {\npubchem:benzene\n}", "line 2: .* from elsewhere"),
        (f"m = psi4.geometry('''\n{O2}''' + more)", "line 4: .* from elsewhere"),
        ("m = psi4.geometry('He 0 0 0\\n'\n  'He 0 0 3')", "line 1: .* from elsewhere"),
        (f"text = '''\n{O2}'''\ntext += more\npsi4.geometry(text)", "line 6: .* from elsewhere"),
        ("geometry\nload frame 2 a.xyz\nend", "line 2: only a whole XYZ file"),
        (NWCHEM + "charge 0.5\ntask scf", "line 5: expected a whole charge"),
        (NWCHEM + "triplet\ntask scf", "line 5: .* not understood"),
        (NWCHEM + "typo\ncharge 1\ntask scf", "line 5: .* may hide the charge"),
        (NWCHEM.replace("1.21", "1.21 charge 7.5"), "line 3: a changed nuclear charge"),
        (NWCHEM.replace("geometry", "geometry units feet"), "line 1: expected the units"),
        (NWCHEM.replace("end", "symmetry c9v\nend"), "line 4: .* cannot generate"),
        ("geometry\nsymmetry c3v\nN 0 0 0\nH 0.94 0 0.3\nend", "line 2: .* not oriented"),
        (f"* xyz 0 1\n{H2}Q 0.5 0 0 3\n*", "line 4: point charges"),
        (f"* xyz 0 1\n{H2}*\n* xyz 0 1\n{O2}*", "line 5: a job has one geometry"),
        ((INPUTS / "point-charge.nw").read_text(), "line 3: point charges"),
        ((INPUTS / "no-geometry.gjf").read_text(), "line 2: the geometry is in Gaussian's checkpoint"),
    ],
)
def test_what_is_not_understood_is_refused_by_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((INPUTS / "chk.gjf").read_text(), "later job .* --charge 1 --multiplicity 2"),
        (NWCHEM + "task scf\ncharge 1\ntask scf", "later job .* --charge 1"),
        (f"* xyz 0 1\n{H2}*\n$new_job\n* xyzfile 0 3\n", "later job .* --multiplicity 3"),
        (f"$molecule\n0 1\n{H2}$end\n@@@\n$molecule\n1 2\nread\n$end", "later job .* --charge 1"),
        (PSI4 % ("R = 1", "energy('hf')\nm.R = 2"), "line 7: .* later job"),
        (NWCHEM + "scf; triplet; end; task dft", "the spin in scf is not that of dft"),
        (f"# hf opt=addgic\n\nt\n\n0 1\n{H2}\nR(1,2) freeze\n", "line 9: the constraint"),
        (f"# hf opt=qst2\n\nt\n\n0 1\n{H2}\nt\n\n0 1\n{H2}", "only the first is read"),
        (f"2\n-1 2 superoxide\n{O2}", "--charge -1 --multiplicity 2"),
        (f"2\nq = 0 | S = 1\n{O2}", "'s=1', which is ignored"),
        (f"2\nsmiles=[O][O-]\n{O2}", "has the charge -1"),
        (f"2\nO2- from a paper\n{O2}", "'O2-', but states no charge"),
    ],
)
def test_what_is_not_used_is_named(read, content, message):
    with pytest.warns(UserWarning, match=message):
        read(content)


def test_a_task_takes_the_geometry_that_is_set():
    found = Molecule.read_all(INPUTS / "named.nw")
    assert [(own.charge, own.multiplicity) for own in found] == [(0, 1), (1, 2)]
    assert list(map(bond, found)) == pytest.approx([np.hypot(0.7572, 0.5865), np.hypot(0.82, 0.55)])


@pytest.mark.parametrize("group", IMAGES)
def test_symmetry_generates_nwchems_atoms(read, group):
    molecule = read(f"geometry\nsymmetry group {group}\nHe 91 23 57\nend")
    assert len(molecule.symbols) == len(IMAGES[group])
    assert cdist(IMAGES[group], molecule.coordinates * BOHR / 10).min(axis=1).max() < 2e-3


def test_one_atom_makes_a_fullerene(read):
    molecule = read("geometry\nsymmetry Ih\nC -1.2287651 0.0 3.3143121\nend")
    assert molecule.formula == "C60"
    assert np.count_nonzero(np.abs(BOHR * pdist(molecule.coordinates) - 1.42) < 0.04) == 90


def test_a_z_matrix_may_give_two_angles(read):
    """The positions are NWChem's."""
    molecule = read(
        "geometry\nzmatrix\nNa1\nhydrogen Na1 2.\nHw 1 2. 2 107.\nF 1 2. 2 107. 3 100. 1\nend\nend"
    )
    assert molecule.formula == "FH2Na"
    assert molecule.coordinates[3] * BOHR / 2 == pytest.approx([-0.27096947, 0.91711195, -0.2923717])


@pytest.mark.parametrize(
    "content",
    [
        (INPUTS / "mass-numbers.json").read_text(),
        f"geometry\n{H2}end\nfreq\nmass 2 2.0141\nend\ntask scf freq",
        "geometry\nH 0 0 0\nHd 0 0 0.74\nend\ntask scf\nvib\nmass Hd 2.0141\nend\ntask scf freq",
        f"$molecule\n0 1\n{H2}$end\n$isotopes\n1 0\n1\n2 2.0141\n$end",
        f"# hf freq=readisotopes\n\nt\n\n0 1\n{H2}\n300. 1.0\n1\n2\n\n",
        "molecule {\nH 0 0 0\n2H 0 0 0.74\n}",
        "* xyz 0 1\nH 0 0 0\nH 0 0 0.74 m = 2.0141\n*",
        '* xyz 0 1\nH 0 0 0\nH 0 0 0.74 newgto "sv" end M = 2.0141\n*',
        "$coord\n0 0 0 h\n0 0 1.4 h\n$isosub\n2 2.0141\n$end",
        "\n\n\n  2  1  0  0  0  0  0  0  0  0999 V2000\n0 0 0 H 0 0\n0 0 0.74 H 1 0\n  1  2  1  0\nM  END",
    ],
)
def test_isotopes_are_kept(read, content):
    assert masses_of(read(content)) == pytest.approx([1.00783, DEUTERIUM], abs=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"1\n\nH 0 0 0\n" * 10**6), "unpacks past the limit"),
        (b"\n" * 10**6 + b"H 0 0 0", "nearly all empty"),
    ],
    ids=("packed", "blank"),
)
def test_a_file_that_only_costs_time_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("unit", ["a-", "a={", 'a="', "1", " ", "(", "1.0 "])
def test_a_long_comment_is_read_to_its_end(read, unit):
    assert read(f'2\n{unit * 50_000} "" charge=1\n{H2}'.replace('""', '" ' * (unit == 'a="'))).formula == "H2"


@pytest.mark.parametrize(
    "name", sorted(path.name for path in INPUTS.glob("*.*") if path.name != "expected.json")
)
def test_a_damaged_input_is_read_or_refused_and_never_crashes(read, name):
    words, random = re.split(r"(\s+)", (INPUTS / name).read_text()), np.random.default_rng(0)
    scraps = ["", "\n", "0", "-1", "1e999", "nan", "end", "(", '"', "=", "9" * 400, "9" * 5000]
    for _ in range(60):
        damaged = words.copy()
        for place in random.integers(len(damaged), size=2):
            damaged[place] = random.choice([*scraps, *words])
        with suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            assert read("".join(damaged), name).electrons > 0
