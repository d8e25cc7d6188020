"""Every functional of the linked libxc is whole, refused with its reason, or named as a component."""

import re

import numpy as np
import pytest
from pyscf.dft import libxc as peer

import hfcore
from hfcore._core import xc
from hfcore._model.methods import Method
from hfcore._model.names import SHORT_NAMES
from molecules import atom

REASONS = (
    "kinetic energy|dimensions|without an energy|Laplacian|Yukawa|non-local|revised form|dispersion"
    "|is wrong in libxc|withdrawn"
)
# Exchange or correlation of one range alone, by libxc's descriptions.
ONE_RANGE = re.compile(r"gga_x_(hjs|ityh|sfat)|lda_x_(erf|yukawa)|lda_c_pmgb06|gga_c_lypr")
PEERS = {name.lower() for name in peer.available_libxc_functionals()}


def outcome(name):
    try:
        return Method.named(name)
    except hfcore.InputError as error:
        return str(error)


@pytest.fixture(scope="module")
def outcomes():
    return {name: outcome(name) for name in xc.names()}


def test_each_is_whole_or_refused_or_a_component(outcomes):
    for name, found in outcomes.items():
        if isinstance(found, str):
            assert re.search(f"{name} .*({REASONS})", found)
        else:
            assert (found.notice is None) == ("_xc_" in name), name
            assert "covers one range" in (found.notice or "") or not ONE_RANGE.match(name), name


def test_the_reasons_agree_with_pyscfs_own_libxc(outcomes):
    for name in outcomes.keys() & PEERS:
        if peer.needs_laplacian(name) or re.search("_k_|_[12]d|camy|lcy|xc_beefvdw|rvv10|_d$", name):
            assert isinstance(outcomes[name], str), name


def test_no_exact_exchange_or_nonlocal_part_is_dropped(outcomes):
    for name in outcomes.keys() & PEERS:
        if isinstance(method := outcomes[name], str) or name.endswith("_d3"):
            continue
        omega, far, more = peer.rsh_coeff(name) if name.startswith("hyb_") else (0, 0, 0)
        if not omega:
            far, more = peer.hybrid_coeff(name), 0
        ranges = method.range_separation
        found = ranges.omega if ranges else 0, method.exact_exchange, method.long_range_exchange
        assert found == pytest.approx((omega, far + more, far), abs=1e-6), name
        kernels = [(method.vv10.b, method.vv10.c)] if method.vv10 else []
        assert kernels == [tuple(kernel) for kernel, _ in peer.nlc_coeff(name)], name


@pytest.mark.parametrize("name", SHORT_NAMES)
def test_a_short_name_is_a_whole_method(name):
    found = outcome(name)
    assert "revised form" in found if name == "scanrvv10" else found.notice is None


@pytest.mark.parametrize(
    ("typed", "name", "parts"),
    [
        ("ωB97X-V", "wb97x-v", "hyb_gga_xc_wb97x_v"),
        ("ΩB97M–V", "wb97m-v", "hyb_mgga_xc_wb97m_v"),
        ("omegaB97X", "wb97x", "hyb_gga_xc_wb97x"),
        ("r²SCAN", "r2scan", "mgga_x_r2scan mgga_c_r2scan"),
        ("M062X", "m062x", "hyb_mgga_x_m06_2x mgga_c_m06_2x"),
        ("M06-L", "m06-l", "mgga_x_m06_l mgga_c_m06_l"),
        ("M11-L", "m11-l", "mgga_x_m11_l mgga_c_m11_l"),
        ("CAMB3LYP", "camb3lyp", "hyb_gga_xc_cam_b3lyp"),
        ("B3-LYP", "b3-lyp", "hyb_gga_xc_b3lyp"),
        ("TPSSh", "tpssh", "hyb_mgga_xc_tpssh"),
        ("B97-1", "b97-1", "hyb_gga_xc_b97_1"),
    ],
)
def test_spellings(typed, name, parts):
    method = Method.named(typed)
    assert (method.name, [f.name for f in method.functionals], method.notice) == (name, parts.split(), None)


@pytest.mark.parametrize(
    ("name", "gap"),
    [
        ("gga_x_hjs_pbe+gga_c_pbe", "covers one range"),
        ("lda_x", "no correlation"),
        ("gga_x_optb88_vdw+lda_c_pw", "vdW-DF"),
        ("b3lyp+gga_c_lyp", "correlation 2 times"),
    ],
)
def test_a_component_runs_with_a_notice(name, gap):
    with pytest.warns(UserWarning, match=f"only a component.*{gap}"):
        result = hfcore.solve(atom("He"), name, 1e-2)
    assert gap in result.to_dict()["notices"][0]
    assert np.isfinite(result.energy)


def test_a_name_of_a_newer_libxc_is_called_so():
    for name in sorted(PEERS - set(xc.names())):
        # The rest were only renamed, or are for no molecule.
        if not re.search("_k_|_1d_|lda_xc_th_fl", name):
            assert re.search(f"newer libxc: .* {xc.version()}", outcome(name)), name
