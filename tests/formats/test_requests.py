"""A run names what its input asks for and it does not do, with the command that would."""

import json
import shlex

import pytest
from samples import read_back

import hfcore
from command_line import succeeds
from conftest import ROOT
from hfcore._model.settings import Settings
from hfcore._workflows.requests import unmet

INPUTS = ROOT / "tests" / "data" / "inputs"
H2 = "H 0 0 0\nH 0 0 0.74\n"
GAUSSIAN, ORCA = f"\n\nt\n\n0 1\n{H2}\n", f"\n* xyz 0 1\n{H2}*\n"
QCHEM, NWCHEM, PSI4 = f"$molecule\n0 1\n{H2}$end\n", f"geometry\n{H2}end\n", f"molecule {{\n{H2}}}\n"
SMD = "--solvent water --solvent-model smd"
OCCUPIED = "its own choice of occupied orbitals"


@pytest.mark.parametrize(
    ("content", "command"),
    [
        ("#p UPBE1PBE/6-31+G(d,p) EM=GD3BJ" + GAUSSIAN, "run F --method pbe0-d3bj --unrestricted"),
        (
            "# opt = (ts, calcfc) freq\nb3lyp/gen temp=310" + GAUSSIAN,
            "optimize F --method b3lyp --transition-state --frequencies --temperature 310",
        ),
        (
            "#hf scrf(cpcm,solvent=1,4-dioxane) nmr" + GAUSSIAN,
            "run F --method hf --solvent 1,4-dioxane --solvent-model cpcm --nmr",
        ),
        (
            "# rcam-b3lyp td=(nstates=6,triplets)" + GAUSSIAN,
            "run F --method cam-b3lyp --excitations 6 --triplets",
        ),
        ("# hf field=y-25 force" + GAUSSIAN, "run F --method hf --field 0 -0.0025 0 --forces"),
        (
            "# hf opt" + GAUSSIAN + "--link1--\n# hf freq geom=allcheck\n\n",
            "optimize F --method hf --frequencies",
        ),
        ("# wb97xd/def2svp irc" + GAUSSIAN, "irc F --method wb97x-d3"),
        ("# cis(nstates=4)/6-31g*" + GAUSSIAN, "run F --method hf --excitations 4 --tda"),
        (
            "# hf opt scrf=smd" + GAUSSIAN + "--link1--\n# hf freq geom=allcheck scrf=check\n\n",
            f"optimize F --method hf {SMD} --frequencies",
        ),
        (
            "! LibXC(PBE0) CPCM(water) CPCMC" + ORCA,
            "run F --method pbe0 --solvent water --solvent-model cpcm",
        ),
        ("%method functional pbe\nruntyp opt end" + ORCA, "optimize F --method pbe"),
        (
            '! Opt\n%base "first"' + ORCA + "$new_job\n! Freq\n* xyzfile 0 1 first.xyz",
            "optimize F --method hf --frequencies",
        ),
        (QCHEM + "$rem\nexchange slater\ncorrelation vwn\n$end", "run F --method lda"),
        (QCHEM.replace("0 1", "0 3") + "$rem\nunrestricted false\n$end", "run F --method rohf"),
        (
            NWCHEM + "cosmo; solvent acetntrl; end\ntask scf numerical freq",
            "frequencies F --method hf --solvent acetonitrile --solvent-model cpcm",
        ),
        (PSI4 + "level = 'pbe'\nset t 310\nfreq(level)", "frequencies F --method pbe --temperature 310"),
        (
            PSI4 + "energy(\n  name='pbe')\ntdscf_excitations(w, states=2)",
            "run F --method pbe --excitations 2",
        ),
        ("! RKS BP86 D3 def2-SVP TightOpt SMD(water)" + ORCA, f"optimize F --method bp86-d3bj {SMD}"),
        (
            '! HF CPCM\n%cpcm smd true\nSMDsolvent "Water" end\n%tddft nroots 2 end' + ORCA,
            f"run F --method hf {SMD} --excitations 2 --tda",
        ),
        (
            QCHEM + "$rem\njobtype = freq\nexchange b\ncorrelation lyp\nsolvent_method smd\n$end",
            f"frequencies F --method blyp {SMD}",
        ),
        (
            NWCHEM + "dft; xc xpbe96 cpbe96; end\ncosmo; dielec 4; end\ntask dft optimize",
            "optimize F --method pbe --solvent 4 --solvent-model cpcm",
        ),
        (
            PSI4 + "set opt_type ts\noptimize('b3lyp-d3bj/def2-svp')",
            "optimize F --method b3lyp-d3bj --transition-state",
        ),
        ("$coord\n0 0 0 h\n0 0 1.4 h\n$dft\nfunctional b-p\n$disp3 -bj\n$end", "run F --method bp86-d3bj"),
        (
            json.dumps(
                {
                    "molecule": {"symbols": ["He"], "geometry": [0, 0, 0]},
                    "driver": "gradient",
                    "model": {"method": "pbe"},
                }
            ),
            "run F --method pbe --forces",
        ),
    ],
)
def test_the_command_that_would_do_it(tmp_path, content, command):
    message = unmet(read_back(tmp_path, content), Settings())
    assert message.endswith("run: hfcore " + command.replace("F", str(tmp_path / "input")))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("# ccsd(t)/cc-pvtz" + GAUSSIAN, "ccsd(t)"),
        ("# apfd/6-31g" + GAUSSIAN, "apfd"),
        ("# hf/cc-pvtz//b3lyp/6-31g counterpoise=2" + GAUSSIAN, "an optimisation and a counterpoise"),
        ("# hf td opt" + GAUSSIAN, "an optimisation in an excited state"),
        ("# hf scrf=(smd,solvent=ketchup)" + GAUSSIAN, "the solvent ketchup"),
        ("! RHF DLPNO-CCSD(T) ZORA" + ORCA, "dlpno-ccsd(t) (which hfcore lacks) and zora"),
        ("# wb97xd/def2svp" + GAUSSIAN, "the nearest is wb97x-d3"),
        ("# rob3lyp/6-31g" + GAUSSIAN.replace("0 1", "0 3"), "the method b3lyp and a restricted open shell"),
        ("! ROKS PBE" + ORCA.replace("0 1", "0 3"), "the method pbe and a restricted open shell"),
        ("# hf td=50-50" + GAUSSIAN, "both singlet and triplet"),
        ("%tddft triplets true end" + ORCA, "both singlet and triplet"),
        ("! STEOM-DLPNO-CCSD def2-SVP" + ORCA, "steom-dlpno-ccsd"),
        ("! B3LYP\n%method ScalHFX 0.15 end" + ORCA, "the functional that %method defines"),
        ("%paras r = 0.7, 0.9, 3 end" + ORCA.replace("0.74", "{r}"), "a scan"),
        (PSI4 + "energy(levels[0])", "the method that line 5 chooses"),
        ("$coord\n0 0 0 he\n$electrostatic field\n0 0 1 0.01\n$end", "$electrostatic field"),
        (NWCHEM + "task scf\ntask mp2", "a later job with mp2"),
        ("# hf freq=(raman,anharmonic)" + GAUSSIAN, "Raman or chiral intensities and anharmonic"),
        ("# hf nmr=spinspin scrf=(dipole,a0=3)" + GAUSSIAN, "spin-spin couplings and its own cavity"),
        ("# ghf/sto-3g" + GAUSSIAN, "not collinear"),
        ("! PBE D3\n%method D3A1 0.3 end\n%tddft sf true end" + ORCA, "dispersion correction and spin flips"),
        ("! PBE COSMORS(water)" + ORCA, "cosmors(water)"),
        (QCHEM + "$rem\nmethod wb97x\nomega 200\n$end", "its own changes to the functional"),
        (QCHEM + "$rem\nqm_mm_interface janus\n$end", "an embedding"),
        (NWCHEM + "dft; xc b3lyp; disp; end\ntask dft", "b3lyp-d2 (which hfcore lacks"),
        (NWCHEM + "dft; xc pbe0; cam 0.3 cam_alpha 0 cam_beta 1; end\ntask dft", "changes to the functional"),
        (NWCHEM + "dft; xdm a1 0.5 a2 2; end\ntask sodft", "spin-orbit coupling and its own dispersion"),
        (PSI4 + "set dft_omega 0.2\nenergy('wb97x')", "its own changes to the functional"),
        ("# uhf guess=(read,alter)" + GAUSSIAN + "1 2\n", OCCUPIED),
        ("%scf rotate {0,1,90} end end" + ORCA, OCCUPIED),
        ("! UHF DeltaSCF\n%scf AlphaConf 0,1 end" + ORCA, f"deltascf and {OCCUPIED}"),
        ("%scf FracOcc true end" + ORCA, "fractional occupations"),
        (QCHEM + "$occupied\n2\n1\n$end", OCCUPIED),
        (QCHEM + "$rem\ncdft true\nrel_x2c = 1\n$end", "constrained DFT and relativity"),
        (NWCHEM + "scf; vectors input atomic swap 1 2; end\ntask scf", OCCUPIED),
        (NWCHEM + "occup\n2 2\n1 0\n0 1\nend\ntask dft", OCCUPIED),
        (NWCHEM + "dft; smear; cdft 1 1 charge 0.5; end\ntask dft", "occupations and constrained DFT"),
        (PSI4 + "set socc [1, 0, 0, 0, 0, 1, 0, 0]\nenergy('scf')", OCCUPIED),
        (PSI4 + "psi4.set_options({'frac_occ': [1]})\nenergy('scf')", "fractional occupations"),
    ],
)
def test_what_hfcore_lacks_is_named(tmp_path, content, named):
    assert named in unmet(read_back(tmp_path, content), Settings())


@pytest.mark.parametrize(
    "content",
    [
        "#n RHF/cc-pVDZ scf=tight pop=full" + GAUSSIAN,
        ORCA,
        QCHEM,
        NWCHEM + "task scf\ntask esp",
        PSI4 + "energy('scf')",
        "# hf guess=huckel" + GAUSSIAN,
        QCHEM + "$rem\nspin_flip 0\n$end",
        "%scf FracOcc false end" + ORCA,
        QCHEM + "$rem\ncdft false\n$end",
        NWCHEM + "dft; smear; end\ntask scf",
        PSI4 + "set frozen_docc [0]\nenergy('scf')",
    ],
)
def test_what_leaves_the_limit_as_it_is_gives_no_warning(tmp_path, content):
    assert unmet(read_back(tmp_path, content), Settings()) is None


def test_each_of_psi4s_calls_goes_to_its_molecule(tmp_path):
    molecules = "".join(PSI4.replace("{", f"{name} {{") for name in "ab")
    calls = "energy('pbe', molecule=a)\nenergy('b3lyp')\nactivate(a)\ngradient('pbe')"
    first, second = read_back(tmp_path, molecules + calls, reader=hfcore.Molecule.read_all)
    assert unmet(first, Settings()).endswith("--method pbe --forces")
    assert unmet(second, Settings()).endswith("--method b3lyp")


@pytest.mark.parametrize(
    ("name", "named"),
    [("method.inp", "b3lyp-d3bj"), ("field.gjf", "field"), ("solvent.gjf", "solvent water")],
)
def test_the_printed_command_runs_without_that_warning(tmp_path, name, named):
    path = tmp_path / f"it's $(my) {name}"
    path.write_bytes((INPUTS / name).read_bytes())
    warning = succeeds("run", path, "--precision=0.1").stderr.splitlines()[0]
    assert named in warning
    assert (
        "asks for"
        not in succeeds(*shlex.split(warning.partition("run: hfcore")[2]), "--precision=0.1").stderr
    )


def test_python_warns_once_and_only_of_what_is_left_out(tmp_path):
    with pytest.warns(UserWarning, match="a search for a transition state") as caught:
        hfcore.optimize(INPUTS / "saddle-search.inp", precision=0.1, max_force=0.5)
    assert sum("asks for" in str(own.message) for own in caught) == 1
    (path := tmp_path / "a.gjf").write_text("# hf freq polar" + GAUSSIAN)
    with pytest.warns(UserWarning, match="asks for the polarisability, which") as caught:
        hfcore.frequencies(path, precision=1e-2)
    assert sum("asks for" in str(own.message) for own in caught) == 1
