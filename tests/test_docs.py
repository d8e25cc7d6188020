"""The manual's commands and scripts run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil

import pytest

from command_line import succeeds
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/usage.md",
        "docs/python.md",
        "docs/forces.md",
        "docs/states.md",
        "docs/functionals.md",
    ],
)
def test_a_pages_commands_and_scripts_run(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    lines = [shlex.split(line, comments=True) for b in blocks(ROOT / name, "sh") for line in b.splitlines()]
    commands, script = [line[1:] for line in lines if line[:1] == ["hfcore"]], blocks(ROOT / name, "python")
    assert commands or script
    for command in commands:
        succeeds(*command)
    exec("\n".join(script), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_polarisability_example():
    # From PySCF in 20s12p7d; see benchmarks/forces.py
    assert runpy.run_path(ROOT / "examples" / "polarisability.py")["alpha"] == pytest.approx(1.3222, rel=2e-3)


def test_the_bond_energy_example():
    # In kcal/mol, from the published PBE atomisation energies that GPAW collects
    example = runpy.run_path(ROOT / "examples" / "bond_energy.py")
    assert example["energy"] * example["KJ_PER_MOL"] / 4.184 == pytest.approx(53.5, abs=0.3)
