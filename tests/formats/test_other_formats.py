"""Whatever a file says about charge, spin, unit, cell or fixed atoms is used, or is named in a warning."""

import json
import re
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import ase.build
import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.constraints import FixAtoms, FixBondLength, FixedPlane
from ase.units import Bohr
from rdkit import Chem
from rdkit.Chem import AllChem
from samples import assert_as_meant, embedded, read_back

import hfcore
from command_line import succeeds
from conftest import ROOT
from hfcore import InputError, Molecule
from hfcore._formats import text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FILES = ROOT / "tests" / "data" / "files"
CASES = json.loads((FILES / "expected.json").read_text())
TRIALS = 60
OH = "O 0 0 0\nH 0 0 1.0\n"
IN_BOHR = f"O 0 0 0\nH 0 0 {1 / Bohr}\n"
# Each is the triplet of OH+, with a bond of one ångström.
CATIONS = {
    "commas.gjf": "%chk=a\n#P HF\n\ntitle\n\n1,3\nO,0,0,0\nH,0,0,1.0\n",
    "untitled.com": f"# hf\n\n\n1 3\n{OH}\n",
    "bohr.gjf": f"! remark\n# hf\n  Units(AU,Deg)\n\n1\n\n1 3\n{IN_BOHR}\n--Link1--\n# hf geom=allcheck\n\n",
    "dummy.gjf": "# hf\n\nt\n\n1 3\nX\nO1 1 2.0\nH2 O1 r 1 -a\nVariables:\nr 1.0\na=-90.\n\n",
    "labels.gjf": "# hf geom=connectivity\n\nt\n\n1 3\nH(Fragment=1)\nO(Fragment=1) H 1.0\n\n1 2 1.0\n2\n",
    "numbers.gjf": "# hf\n\nt\n\n1 3\n8 0 0.0 0.0 0.0\n1-HO-0.4 0 0.0 0.0 z\n\nz = 1.\n\n",
    "star.inp": f"! HF Bohrs # remark\n*xyz 1 3\n{IN_BOHR}*\n$new_job\n* xyzfile 1 3\n",
    "internal.inp": "* int 1 3\nO(1) 0 0 0 0.0 0.0 0.0\nH(2) 1 0 0 1.0 0.0 0.0\n*\n",
    "gzmt.inp": "%paras r = 1.0 end\n* gzmt 1 3\nO\nH 1 {r}\n*\n",
    "block.inp": f"%coords\n CTyp xyz\n Charge 1\n Mult 3\n Units Bohrs\n coords\n{IN_BOHR} end\nend\n",
    "qchem.in": f"$molecule\n1 3\n{IN_BOHR}$end\n$rem\nINPUT_BOHR 1\n$end\n@@@\n$molecule\nread\n$end",
    "fragments.in": "$molecule\n1 3\n--\n0 3\nO\n--\n1 1\nH 1 r\n\nr = 1.0\n$end\n",
    "dft.nw": f"start a\ncharge 1\ngeometry units au noautoz\n{IN_BOHR}end\ndft; mult 3; end\ntask dft\n",
    "scf.nw": "geometry units pm\nzmatrix\nO\nH 1 r\nvariables\nr 100\nend\nend\ncharge 1\nscf;triplet;end",
    "input.dat": f"molecule oh {{\n 1 3\n{IN_BOHR} units bohr\n no_com\n}}\nenergy('scf')\n",
    "script.py": 'import psi4\nm = psi4.geometry("""\n0 3\nO\n--\n1 1\nH 1 R\nR = 1.0""")\n',
    "coord": f"$coord\n 0 0 0 o\n 0 0 {1 / Bohr} h\n$chrg 1\n$spin 2\n$end\n",
    "colons.xyz": f"2\nCharge: +1, Multiplicity: 3, in Bohr\n{IN_BOHR}",
    "flags.xyz": f"2\nxtb --chrg 1 --uhf 2 energy: -4.1 gnorm: 0.1 Eh/bohr\n{OH}",
    "parts.xyz": f"2\nnet-charge=1 fragment charge = 2 unpaired=2\n{OH}",
    "input.json": json.dumps(
        {
            "molecule": {"symbols": ["O", "H"], "geometry": [0, 0, 0, 0, 0, 1 / Bohr]}
            | {"fragment_charges": [0, 1.0], "fragment_multiplicities": [3, 1]}
        }
    ),
    "data.sdf": Chem.MolToMolBlock(Chem.MolFromXYZBlock(f"2\n\n{OH}"))
    + "> <charge>\n1\n\n> <MULTIPLICITY>\n3\n\n$$$$\n",
}
WATER = "O 0 0 0\nH 0 0.76 0.59\nH 0 -0.76 0.59\n"
GAUSSIAN = f"# hf opt=modredundant\n\nt\n\n0 1\n{WATER}\n"
ORCA, QCHEM, NWCHEM = f"* xyz 0 1\n{WATER}*\n", f"$molecule\n0 1\n{WATER}$end\n", f"geometry\n{WATER}end\n"


@pytest.fixture
def read(tmp_path):
    return partial(read_back, tmp_path)


def as_atoms(molecule):
    return Atoms(molecule.symbols, molecule.coordinates * Bohr)


@pytest.mark.parametrize("name", CASES)
def test_each_sample_is_read_as_it_is_meant(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        molecule = Molecule.read(FILES / name)
        if molecule.cell is not None:
            hfcore.solve(Molecule.read(FILES / name, multiplicity=3), precision=0.1)
    assert_as_meant(molecule, caught, CASES[name])


@pytest.mark.parametrize("name", CATIONS)
def test_each_program_states_charge_spin_and_unit_however_the_file_is_saved(read, name):
    for content in (CATIONS[name], CATIONS[name].replace("\n", "\r\n").encode("utf-16")):
        molecule = read(content, name)
        assert (molecule.formula, molecule.charge, molecule.multiplicity) == ("HO", 1, 3)
        assert as_atoms(molecule).get_distance(0, 1) == pytest.approx(1)


def test_a_z_matrix_has_its_angles_and_their_signs(read):
    rows = "O\nO 1 1.45\nH 1 0.97 2 100.\nH 2 0.96 1 98. 3 d 0\nF 4 1.8 2 170. 1 -d\n\nd=115."
    atoms = as_atoms(read(f"# hf\n\nt\n\n-1 1\n{rows}\n"))
    assert [atoms.get_angle(2, 0, 1), atoms.get_angle(3, 1, 0)] == pytest.approx([100, 98])
    assert [atoms.get_dihedral(3, 1, 0, 2), atoms.get_dihedral(4, 3, 1, 0)] == pytest.approx([115, 245])


@pytest.mark.parametrize(
    "content",
    [
        "# hf\n\nt\n\n0 1\nO 0 0 0 0\nH -1 0 0.76 0.59\nH 0 0 -0.76 0.59\n\n",
        GAUSSIAN + "X 2 F\n",
        "%geom Constraints\n{ C 1 C }\nend\nend\n" + ORCA,
        ORCA.replace("0 0.76 0.59", "0$ 0.76$ 0.59$"),
        QCHEM + "$opt\nFIXED\n2 XYZ\nENDFIXED\n$end\n",
        NWCHEM + "constraints\n fix atom 2\nend\n",
        "$coord angs\n0 0 0 o\n0 0.76 0.59 h f\n0 -0.76 0.59 h\n$end\n",
        "3\nProperties=species:S:1:pos:R:3:move_mask:L:1\nO 0 0 0 T\nH 0 0.76 0.59 F\nH 0 -0.76 0.59 T\n",
    ],
)
def test_fixed_atoms_are_kept(read, content):
    assert read(content)._fixed.tolist() == [[False] * 3, [True] * 3, [False] * 3]


def test_ases_constraints_are_kept_or_named(tmp_path):
    atoms = ase.build.molecule("H2O")
    atoms.constraints = [FixAtoms([1]), FixBondLength(0, 2), FixedPlane(0, [0, 0, 1])]
    ase.io.write(tmp_path / "a.traj", atoms)
    with pytest.warns(UserWarning, match="FixedPlane is ignored"):
        molecule = Molecule.read(tmp_path / "a.traj")
    assert molecule._fixed.any(axis=1).tolist() == [False, True, False]
    assert list(map(str, molecule._held)) == ["bond 1 3"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (GAUSSIAN + "B 1 2 F\n2 1 3 F\n", [("bond 1 2", None), ("angle 2 1 3", None)]),
        (GAUSSIAN + "B 1 2 1.1 F\nA 2 1 3 100 F\n", [("bond 1 2", 1.1), ("angle 2 1 3", 100)]),
        (
            "%geom Constraints {B 0 1 C}\n{ A 1 0 2 100 C } end end\n" + ORCA,
            [("bond 1 2", None), ("angle 2 1 3", 100)],
        ),
        (QCHEM + "$opt\nCONSTRAINT\nstre 1 2 1.0\nENDCONSTRAINT\n$end\n", [("bond 1 2", 1.0)]),
        (NWCHEM.replace("end", "zcoord\nbond 1 2 1.1 oh constant\nend\nend", 1), [("bond 1 2", 1.1)]),
        (
            f'molecule {{\n{WATER}}}\nset optking {{\nfrozen_distance = ("\n1 2\n1 3\n")\n}}\n',
            [("bond 1 2", None), ("bond 1 3", None)],
        ),
    ],
)
def test_fixed_coordinates_are_kept(read, content, expected):
    assert [(str(own), own.value) for own in read(content)._held] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GAUSSIAN + "B 1 * F\n", "line 10: the constraint 'B 1 . F' is ignored"),
        ("# hf\n\nt\n\n0 1\nO\nH 1 r\nH 1 r 2 a\n\nr=0.96\nConstants:\na=104.\n", "constraint"),
        (GAUSSIAN.replace("0 1", "0,1 0,2 0,-2"), "fragments' own spins"),
        (GAUSSIAN.replace("opt=modredundant", "charge"), "background charges"),
        (GAUSSIAN.replace("59\n", "59 H\n"), "ONIOM"),
        ("%geom Constraints {B 0 * C} end end\n" + ORCA, "constraint"),
        ("%scf BrokenSym 1,1 end\n" + ORCA, "BrokenSym"),
        (QCHEM + "$opt\nCONSTRAINT\noutp 1 2 3 4 0\nENDCONSTRAINT\n$end\n", "outp 1 2"),
        (f"molecule {{\n{WATER}}}\nset optking ranged_distance = ('1 2 1 2')\n", "constraint"),
        (f"3\nfragment-charge=1\n{WATER}", "fragment-charge=1 may not be the molecule's charge"),
        (f"3\nch=-2\n{WATER}", "ch=-2 may not be the molecule's charge"),
        (f"3\ntot_chg=2\n{WATER}", "tot_chg=2 may not be the molecule's charge"),
        (f"3\nmul=3\n{WATER}", "mul=3 may not be the molecule's multiplicity"),
        (f"3\ncharge=0 total_charge=2\n{WATER}", "is 0 by line 2, but 2 by line 2"),
        (f"3\nwater dication\n{WATER}", "states no charge"),
        (f"3\ntriplet water\n{WATER}", "'triplet', which is ignored"),
        (f"3\n0 2\n{WATER}", "cannot have --charge 0 --multiplicity 2"),
        (f"3\nunits=furlong\n{WATER}", "unit 'furlong' is ignored"),
        (f"3\ncell 5 5 5\n{WATER}", "cell is ignored"),
        (f'3\nLattice="5 0 0 0 5 0 0 0 5" pbc="T T F"\n{WATER}', "only some"),
        ("# hf\n\nt\n\n0 1\nH 0 0 0\nH 0 0 1.4\n", "check the file's unit$"),
    ],
)
def test_what_is_not_used_is_named(read, content, message):
    with pytest.warns(UserWarning, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GAUSSIAN.replace("H 0 0.76", "H-Bq 0 0.76"), "line 7: .*needs no ghost atoms"),
        (GAUSSIAN.replace("H 0 0.76", "Bq 0 0.76"), "needs no ghost atoms"),
        (ORCA.replace("H 0 0.76", "H : 0 0.76"), "needs no ghost atoms"),
        (QCHEM.replace("H 0 0.76", "@H 0 0.76"), "needs no ghost atoms"),
        (NWCHEM.replace("H 0 0.76", "bqH 0 0.76"), "needs no ghost atoms"),
        ("molecule {\nHe 0 0 0\nGh(He) 0 0 3\n}", "needs no ghost atoms"),
        ('{"symbols": ["He", "He"], "geometry": [0,0,0,0,0,5], "real": [true, false]}', "no ghost atoms"),
        ('{"symbols": ["He"], "geometry": [0, 0]}', "three numbers for each"),
        ('{"symbols": ["He"],\n "geometry": [0, 0', "line 2: this is no valid JSON"),
        ("# hf\n\nt\n\n0 1\nH\nH 1 r\n", "line 7: 'r' is neither a number nor a variable"),
        ("# hf\n\nt\n\n0 1\nH\nH 2 0.7\n", "line 7: '2' is not .* an earlier atom"),
        ("# hf\n\nt\n\n0 1\nH\nH 1 1.\nH 2 1. 1 180.\nH 3 1. 2 90. 1 0.\n", "line 9: .*add a dummy atom"),
        (GAUSSIAN + "X 9 F\n", "fixes an atom that there is not"),
        (ORCA.removesuffix("*\n"), "no end"),
        ("* xyzfile 0 1 missing.xyz\n", "line 1: cannot read .*missing.xyz"),
        ("$molecule\nread a.mol\n$end\n", "another file"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_orca_may_name_another_file(read):
    read(f"2\n\n{OH}", "oh.xyz")
    assert repr(read("* xyzfile -1 1 oh.xyz\n")) == "<Molecule HO, charge -1, multiplicity 1>"


def test_xtbs_files_speak_for_their_folder_and_the_report_says_so(tmp_path):
    (tmp_path / ".CHRG").write_text("1\n")
    (tmp_path / ".UHF").write_text("1\n")
    (tmp_path / "he.xyz").write_text("1\nunits=au\nHe 0 0 0\n")
    report = " ".join(succeeds("run", tmp_path / "he.xyz", "--precision", 0.01, "--forces").stdout.split())
    assert (
        "Unit of the input bohr, from line 2 Charge 1, from the file .CHRG Multiplicity 2, from the file .UHF"
        in report
    )
    assert "net torque" in report
    assert "origin 0 0 0" in report


@pytest.mark.parametrize("kind", ["nwchem-in", "gaussian-in", "proteindatabank"])
def test_a_cell_is_read_as_ase_writes_it(tmp_path, kind):
    atoms = ase.build.bulk("NaCl", "rocksalt", 5.6)
    ase.io.write(tmp_path / "a", atoms, kind)
    molecule = Molecule.read(tmp_path / "a")
    read = Atoms(as_atoms(molecule), cell=molecule.cell * Bohr, pbc=molecule._periodic)
    assert read.cell.cellpar() == pytest.approx(atoms.cell.cellpar(), abs=1e-3)
    assert read.get_distance(0, 1, mic=True) == pytest.approx(2.8, abs=2e-3)


def test_an_output_gives_its_last_geometry_and_not_the_input_that_it_repeats():
    from hfcore._formats import _format

    lines = text.lines_of(f"  Welcome to Q-Chem\n{QCHEM}".encode(), ROOT)
    assert _format(ROOT / "a.out", lines) is None


@pytest.mark.parametrize("smiles", ["C[NH3+]", "CC(=O)[O-]", "c1ccccc1Br", "CS(=O)(=O)NCl", "C#N"])
def test_a_pdb_file_from_rdkit_with_and_without_its_element_column(read, smiles):
    mol = embedded(smiles)
    block, expected = Chem.MolToPDBBlock(mol), Molecule.from_rdkit(mol)
    assert repr(read(block)) == repr(expected)
    if not expected.charge:
        assert read("\n".join(line[:66] for line in block.splitlines())).symbols == expected.symbols
    with pytest.warns(UserWarning, match="hydrogen"):
        read(Chem.MolToPDBBlock(Chem.RemoveHs(mol)))


def test_pdb_names_that_look_like_metals_are_told_from_metals(read):
    mol = Chem.AddHs(Chem.MolFromSequence("K"))
    AllChem.EmbedMolecule(mol, randomSeed=1)
    rows = [
        line[:12] + line[12:16].strip().ljust(4) + line[16:66]
        for line in Chem.MolToPDBBlock(mol).splitlines()
        if line[:4] in ("ATOM", "HETA")
    ]
    rows.append("HETATM   99 CA    CA A   2      20.000   0.000   0.000  1.00  0.00")
    assert read("\n".join(rows)).formula == "C6H14CaN2O2"


def test_mol2_has_its_charge_from_the_atoms(read):
    head = "@<TRIPOS>MOLECULE\noh\n2 1\nSMALL\nUSER_CHARGES\n@<TRIPOS>ATOM\n"
    assert read(head + "1 O1 0 0 0 oh 1 M -1.2\n2 HO 0 0 0.97 ho 1 M 0.2\n").charge == -1
    attributes = "@<TRIPOS>UNITY_ATOM_ATTR\n1 1\ncharge -1\n"
    assert read(head + "1 O 0 0 0 O.3\n2 H 0 0 0.97 H\n" + attributes).charge == -1


@pytest.mark.parametrize(
    ("smiles", "multiplicity"),
    [("[Be]", 1), ("[B]", 2), ("[C]", 3), ("[N]", 4), ("[O]", 3), ("[CH2]", 3), ("[SiH2]", 1), ("[CH]", 2)],
)
def test_an_atom_or_hydride_from_rdkit_has_its_ground_state(smiles, multiplicity):
    assert Molecule.from_rdkit(embedded(smiles)).multiplicity == multiplicity


@pytest.mark.parametrize(("smiles", "multiplicity"), [("F[C]F", 1), ("C[CH]", 3), ("C[N]", 3)])
def test_a_carbene_from_rdkit_has_its_usual_spin_and_a_warning(smiles, multiplicity):
    with pytest.warns(UserWarning, match="does not say how"):
        assert Molecule.from_rdkit(embedded(smiles)).multiplicity == multiplicity


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("a.xyz", "100000\n\n", "C 0.000 0.000 0.000\n"),
        ("b.xyz", "", "C 0.000 0.000 0.000\n"),
        ("a.pdb", "", "ATOM      1  C   LIG A   1       0.000   0.000   0.000  1.00  0.00           C\n"),
        ("a.mol2", "@<TRIPOS>MOLECULE\nt\n100000\n@<TRIPOS>ATOM\n", "1 C 0.0 0.0 0.0 C.3\n"),
        ("a.gjf", "# hf\n\nt\n\n0 1\n", "C 0.000 0.000 0.000\n"),
        ("a.inp", "* xyz 0 1\n", "C 0.000 0.000 0.000\n"),
        ("a.nw", "geometry\n", "C 0.000 0.000 0.000\n"),
        ("a.json", '{"symbols": [', '"C", "H", "C", "H",\n'),
        ("POSCAR", "C\n1.0\n9 0 0\n0 9 0\n0 0 9\nC\n100000\nDirect\n", "0.000 0.000 0.000\n"),
        ("a.cif", "data_a\nloop_\n_atom_site_label\n", "C1 0.000 0.000 0.000\n"),
    ],
)
def test_a_huge_file_is_refused_from_its_head(read, name, head, row):
    """Its end is no text, which would be the error if it were read."""
    with pytest.raises(InputError, match="past the limit of 500 atoms"):
        read(head + row * 100_000 + "\0x", name)


def test_isotopes_are_kept_for_frequencies(read):
    from hfcore._model.masses import masses_of

    expected = pytest.approx([17.99916, 2.01410, 1.00783], abs=3e-3)
    assert masses_of(read("3\n\n18O 0 0 0\nD 0 0.76 0.59\nH 0 -0.76 0.59\n")) == expected
    assert (
        masses_of(read(GAUSSIAN.replace("O 0", "O(Iso=18) 0").replace("H 0 0.", "H(Iso=2.0141) 0 0.")))
        == expected
    )
    assert masses_of(read(Chem.MolToMolBlock(embedded("[18OH][2H]")))) == expected
    assert np.ptp(masses_of(read(GAUSSIAN))[1:]) == 0


@pytest.mark.parametrize("name", [*CATIONS, *CASES])
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read, name):
    words, random = (
        re.split(r"(\s+)", CATIONS.get(name) or (FILES / name).read_text()),
        np.random.default_rng(0),
    )
    scraps = [
        "",
        "\n",
        "\n\n",
        "0",
        "-1",
        "1e999",
        "nan",
        "X",
        "*",
        "--",
        "end",
        "$end",
        ",",
        "(",
        "²",
        "9" * 30,
    ]
    for _ in range(TRIALS):
        damaged = words[: None if random.random() < 0.8 else random.integers(len(words))]
        for place in random.integers(len(damaged), size=2) if damaged else ():
            damaged[place] = random.choice([*scraps, *words])
        with suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            assert read("".join(damaged), Path(name).name).electrons > 0
