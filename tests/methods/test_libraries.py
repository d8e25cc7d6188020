"""Versions of libraries and tables that give wrong numbers are not trusted."""

import shutil
from types import SimpleNamespace

import dftd4
import numpy as np
import pytest
from pyscf import gto

import hfcore
from conftest import ROOT
from hfcore._core import xc
from hfcore._model import completeness
from hfcore._model.corrections import fault
from hfcore._model.ecp import TABLES
from hfcore._support import threads
from molecules import atom


@pytest.mark.parametrize("name", ["x1b95", "xb1k", "b0kcis", "revscan", "hapbe"])
def test_a_corrected_functional_is_right_or_refused(name):
    """PySCF has a libxc with all corrections."""
    try:
        found = hfcore.solve(atom("He"), name, 1e-3).energy
    except hfcore.InputError as error:
        found = str(error)
    if isinstance(found, str):
        assert f"is wrong in libxc {xc.version()}" in found
    else:
        peer = gto.M(atom="He", basis="cc-pv5z", verbose=0).KS(xc=name)
        assert found == pytest.approx(peer.kernel(), abs=2e-3)


def test_a_correction_counts_from_its_version():
    found = [bool(fault("mgga_c_revscan", version)) for version in ("5.2.3", "6.0.0", "6.1.0", "10.0.0")]
    assert found == [True, True, False, False]


def test_coach_lacks_its_dispersion():
    assert "dispersion" in completeness.obstacle(SimpleNamespace(name="hyb_mgga_xc_coach", obstacle=""))


def test_an_old_dispersion_package_is_refused(monkeypatch):
    monkeypatch.setattr(dftd4, "__version__", "4.1.0")
    with pytest.raises(hfcore.InputError, match=r"dftd4 4\.1\.1 or later"):
        hfcore.solve(atom("He"), "pbe-d4")


def test_flexiblas_is_left_to_its_backend(monkeypatch):
    wrapper, backend = SimpleNamespace(internal_api="flexiblas"), SimpleNamespace(internal_api="blis")
    found = SimpleNamespace(select=lambda user_api: SimpleNamespace(lib_controllers=[wrapper, backend]))
    monkeypatch.setattr(threads, "ThreadpoolController", lambda: found)
    assert threads._pooled_blas.__wrapped__() == [backend]


def test_sodium_has_cp2ks_present_potential():
    radii = [
        TABLES[table](11).softening.radius
        for table in ("gth-pade", "gth-pbe", "gth-pade-2016", "gth-pbe-2016")
    ]
    assert radii == [0.18, 0.18, 0.2463178, 0.23652322]


def test_a_stored_result_keeps_sodiums_earlier_potential():
    """The checkpoint is release 0.2's, and so are the forces that it gave for it."""
    result = hfcore.load(ROOT / "tests" / "data" / "sodium.chk")
    assert result.to_dict()["ecp"] == "gth"
    assert "gth-pade-2016" in str(result)
    np.testing.assert_allclose(result.forces[0], [-0.005326, -0.009663, -0.043487], atol=1e-4)
    today = hfcore.solve(result.molecule, "lda", 1e-2, engine=hfcore.Uniform(0.6, 8), ecp="gth", guess=result)
    assert abs(today.energy - result.energy) > 0.1


def test_a_frequency_journal_keeps_sodiums_earlier_potential(tmp_path):
    """The journal is release 0.2's, and so is the frequency that it gave."""
    stored = ROOT / "tests" / "data" / "sodium.jsonl"
    journal, hydride = shutil.copy(stored, tmp_path), hfcore.Molecule(["Na", "H"], [[0, 0, 0], [0, 0, 1.9]])
    settings = {"engine": hfcore.Uniform(0.6, 8), "ecp": "gth", "journal": journal}
    with pytest.warns(UserWarning, match="superseded potential"):
        vibrations = hfcore.frequencies(hydride, "lda", 1e-2, **settings)
    assert vibrations.frequencies == pytest.approx([1316.82], abs=0.01)
    assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()
