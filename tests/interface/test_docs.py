"""The manual's commands and scripts run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil

import pytest

from command_line import succeeds
from conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "name",
    [
        "docs/usage.md",
        "docs/python.md",
        "docs/forces.md",
        "docs/optimisation.md",
        "docs/states.md",
        "docs/anions-and-fields.md",
        "docs/charges.md",
        "docs/functionals.md",
        "docs/frequencies.md",
        "docs/excitations.md",
        "docs/polarisabilities.md",
        "docs/nmr.md",
        "docs/crystals.md",
        "docs/tutorial.md",
    ],
)
def test_a_pages_commands_and_scripts_run(name, tmp_path, monkeypatch):
    run_page(name, tmp_path, monkeypatch)


def test_the_solvation_example_is_near_the_measured_value(tmp_path, monkeypatch):
    # FreeSolv's, for acetonitrile. SMD's mean error is 0.5 kcal/mol.
    assert run_page("docs/solvents.md", tmp_path, monkeypatch)["hydration"] == pytest.approx(-3.88, abs=0.5)


def run_page(name, tmp_path, monkeypatch):
    """Returns the names that its scripts define."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    # The tutorial, in less time.
    text = (ROOT / name).read_text(encoding="utf-8").replace('"C=O"', '"[H][H]"')
    found, names = re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL), {}
    assert found
    for language, block in found:
        if language == "python":
            exec(block, names)
        for line in block.splitlines() if language == "sh" else ():
            if line.startswith("hfcore "):
                succeeds(*shlex.split(line, comments=True)[1:])
    return names


def test_the_readmes_example(tmp_path, monkeypatch):
    """Water stands in for methanol, which takes a minute. So only the report's words are compared."""
    monkeypatch.chdir(ROOT)
    (shown,), (script,) = (blocks(ROOT / "README.md", language) for language in ("text", "python"))
    command = blocks(ROOT / "README.md", "sh")[1].replace("--smiles CO", "--smiles O")
    real = succeeds(*shlex.split(command)[1:], cwd=tmp_path).stdout
    shown, real = (
        {re.sub(r"[\d.e+\s-]+", " ", line) for line in text.splitlines()} for text in (shown, real)
    )
    assert shown <= real
    exec(script, names := {})
    assert names["result"].energy == pytest.approx(float(re.findall(r"-76\.\d+", script)[0]), abs=2e-6)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_polarisability_example():
    # From PySCF in 20s12p7d; see benchmarks/validation/forces.py
    assert runpy.run_path(ROOT / "examples" / "polarisability.py")["alpha"] == pytest.approx(1.3222, rel=2e-3)


def test_the_bond_energy_example():
    # In kcal/mol, from the published PBE atomisation energies that GPAW collects
    example = runpy.run_path(ROOT / "examples" / "bond_energy.py")
    assert example["energy"] * example["KJ_PER_MOL"] / 4.184 == pytest.approx(53.5, abs=0.3)
