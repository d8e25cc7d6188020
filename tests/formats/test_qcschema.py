"""QCSchema's inputs and results, as qcelemental makes and validates them."""

import json

import numpy as np
import pytest
from qcelemental.models import v1, v2

import hfcore
from command_line import hfcore_command, succeeds
from molecules import BOND

H2 = {"symbols": ["H", "H"], "geometry": [0, 0, 0, *(1.4 * BOND)]}

ENERGY = -1.13362957  # the Hartree-Fock limit


@pytest.fixture(scope="module")
def peer():
    from pyscf import gto

    field = (
        gto.M(atom=[("H", [0, 0, 0]), ("H", 1.4 * BOND)], unit="bohr", basis="cc-pvqz", verbose=0).HF().run()
    )
    hessian = field.Hessian().kernel().transpose(0, 2, 1, 3).reshape(6, 6)
    return {"energy": ENERGY, "gradient": field.Gradients().kernel(), "hessian": hessian}


@pytest.mark.parametrize(("driver", "tolerance"), [("energy", 1e-4), ("gradient", 3e-4), ("hessian", 2e-3)])
def test_each_driver_in_both_versions(driver, tolerance, peer):
    first = v1.AtomicInput(molecule=H2, driver=driver, model={"method": "HF"}, extras={"tag": 1})
    for given, kind in ((first, v1.AtomicResult), (first.convert_v(2), v2.AtomicResult)):
        result = kind(**hfcore.run_qcschema(given))
        np.testing.assert_allclose(result.return_result, peer[driver], atol=tolerance)
        assert result.properties.return_energy == pytest.approx(ENERGY, abs=1e-4)


def test_the_command_prints_a_result_or_a_failure(tmp_path):
    given = {"molecule": H2, "driver": "energy", "model": {"method": "hf", "basis": "sto-3g"}}
    (tmp_path / "a.json").write_text(json.dumps(given | {"keywords": {"precision": 1e-2}}))
    process = succeeds("qcschema", tmp_path / "a.json")
    assert v1.AtomicResult(**json.loads(process.stdout)).extras["hfcore"]["precision"] == 1e-2
    assert "basis is ignored" in process.stderr
    (tmp_path / "a.json").write_text(json.dumps(given | {"keywords": {"save": "a"}}))
    process = hfcore_command("qcschema", tmp_path / "a.json")
    assert process.returncode == 2
    assert "unknown keyword 'save'" in v1.FailedOperation(**json.loads(process.stdout)).error.error_message


HELIUM = {
    "molecule": {"symbols": ["He"], "geometry": [0, 0, 0]},
    "driver": "energy",
    "model": {"method": "hf"},
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"molecule": HELIUM["molecule"] | {"molecular_charge": 0.5}}, "0.5 is no whole number"),
        ({"molecule": HELIUM["molecule"] | {"molecular_multiplicity": 1.5}}, "1.5 is no whole number"),
        ({"molecule": HELIUM["molecule"] | {"geometry": [0, 0, 10**400]}}, "geometry"),
        ({"keywords": {"unrestricted": "false"}}, "'unrestricted' must be true or false"),
        ({"keywords": {"precision": "0.01"}}, "keyword 'precision'"),
        ({"keywords": {"precision": 10**400}}, "keyword 'precision'"),
        ({"keywords": {"memory": 10**400}}, "keyword 'memory'"),
        ({"keywords": {"field": [10**400, 0, 0]}}, "keyword 'field'"),
        ({"keywords": {"threads": True}}, "keyword 'threads'"),
        ({"extras": [1]}, "extras must be an object"),
    ],
)
def test_what_would_be_misread_is_a_failure(change, message):
    with pytest.raises(hfcore.InputError, match=message):
        hfcore.run_qcschema(HELIUM | change)


def test_warnings_reach_the_result():
    with pytest.warns(UserWarning, match="basis"):
        result = hfcore.run_qcschema(
            HELIUM | {"model": {"method": "hf", "basis": "sto-3g"}, "keywords": {"precision": 0.1}}
        )
    assert "basis is ignored" in result["extras"]["hfcore"]["warnings"][0]
