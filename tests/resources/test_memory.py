"""A run stays inside its memory limit, or is refused before it starts."""

import json
import re

import pytest

import hfcore
from command_line import hfcore_command, refusal, succeeds
from conftest import BENCHMARK_DATA

MOLECULES = BENCHMARK_DATA / "molecules"


@pytest.mark.parametrize(("name", "method"), [("ethanol", "hf"), ("butadiene", "pbe"), ("ethanol", "b97m-v")])
def test_the_estimate_in_a_refusal_is_enough(name, method):
    run = (
        "run",
        MOLECULES / f"{name}.xyz",
        "--method",
        method,
        "--precision",
        1e-3,
        "--threads",
        2,
        "--json",
    )
    gigabytes = float(re.search(r"needs about (\S+) GB", refusal(*run, "--memory", "100MB"))[1])
    result = json.loads(succeeds(*run, "--memory", f"{1.01 * gigabytes}gb").stdout)
    assert gigabytes / 3 < result["peak_memory"] / 1e9 < gigabytes


@pytest.mark.parametrize(
    "request_", ["--excitations=3", "--nmr", "--polarisability-at=589nm", "--virtuals=3", "--charges"]
)
def test_a_property_keeps_the_least_limit_that_it_accepts(request_):
    run = ("run", MOLECULES / "formaldehyde.xyz", "--method=pbe0", "--precision=1e-3", request_, "--json")
    gigabytes = 0.1
    while (process := hfcore_command(*run, f"--memory={gigabytes}gb")).returncode:
        assert not process.stdout, "it is refused before the SCF"
        gigabytes = 1.01 * float(re.search(r"needs about (\S+) GB", process.stderr)[1])
    assert gigabytes / 3 < json.loads(process.stdout)["peak_memory"] / 1e9 < gigabytes


def test_a_large_run_is_refused_before_its_first_iteration():
    with pytest.raises(hfcore.InputError, match=r"needs about .* and the limit is 0.268 GB"):
        hfcore.solve(
            hfcore.Molecule.read(MOLECULES / "paracetamol.xyz"), memory="256 MiB", progress=pytest.fail
        )


def test_the_limit_holds_for_the_uniform_engine():
    with pytest.raises(hfcore.InputError, match=r"the limit is 0.01 GB"):
        hfcore.solve(
            hfcore.Molecule(["He"], [[0, 0, 0]]), engine=hfcore.Uniform(spacing=0.2, box=10), memory=1e7
        )
